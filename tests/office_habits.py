"""What offices print in and around a table, added at random to those of `office_layouts.py`.

Each habit changes a table's rows in place: two of titles, a blank one, the headings and the lines.
"""

import random
import re

from xlsxwriter.utility import xl_rowcol_to_cell

FULL_WIDTH = str.maketrans("01", "\uff10\uff11")
FIRST_HEADING = 3


def add_habits(office, tables, seed):
    """Change the tables, and give the range that `init` must be told, if there is one."""

    def has(habit, odds=0.3):
        return random.Random(f"{habit} {seed}").random() < odds

    labels = 1 if office.codes == "names" else 2
    has_own_codes = office.codes == "prefixed" and not office.twists & {"sectors"}
    for rows in tables:
        width = max(map(len, rows))
        for row in rows[FIRST_HEADING:]:
            row += [None] * (width - len(row)) * bool(row)
        if has("memo"):
            _type_memo(rows, office.word("wages"))
        if has("ratios") and office.digits is not None:
            _add_ratios(rows, labels, office.word("imports"))
        if has("pages"):
            _repeat_labels(rows, labels, office.word("households"))
        if has_own_codes and has("owners", 0.4):
            _share_codes(rows)
        elif has_own_codes:
            _number_lines(rows)
        if has("unit", 0.8) and rows[1][0].endswith("円"):
            rows[1] = ["金額は" + rows[1][0].translate(FULL_WIDTH)]
        if has("prices"):
            rows[0] = [f"{rows[0][0]}, a precios {re.search(r'[0-9]{4}', rows[0][0])[0]}"]
        if has("summary"):
            rows[FIRST_HEADING:FIRST_HEADING] = [[1, "Population", 2011], [2, "Area", 1950], []]
    if len(tables) == 1 and has("range", 0.5):
        rows, width = tables[0], max(map(len, tables[0]))
        rows.append(
            [*[None] * (labels - 1), "Tonnes", *(7 * n % 23 for n in range(width - labels))]
        )
        return f"A1:{xl_rowcol_to_cell(len(rows) - 2, width - 1)}"
    return None


def _is_product(row):
    return bool(row and row[0]) and any(str(cell).startswith("Branch") for cell in row[:2])


def _type_memo(rows, wages):
    for row in rows:
        if wages in row[:2] and row[-4:] == [None] * 4:
            row[-3:-1] = "Memo: population", 6_543


def _add_ratios(rows, labels, imports):
    first = next((at for at, row in enumerate(rows) if _is_product(row)), None)
    if first and max(abs(c) for c in rows[first][labels:] if c is not None) > 20:
        rows[FIRST_HEADING] += [None, f"{imports} %"]
        for at, row in enumerate(filter(_is_product, rows)):
            row += [None, round((at + 1) * 7 % 13 / 13.1, 4)]


def _repeat_labels(rows, labels, households):
    """Final uses begin another page."""
    heads = rows[FIRST_HEADING : FIRST_HEADING + 2]
    at = next((row.index(households) for row in heads if households in row), labels)
    for row in rows[FIRST_HEADING:] if at > labels + 2 else ():
        row[at:at] = [None, *row[:labels]] if row else []


def _recode(rows, new):
    for row in rows[FIRST_HEADING:]:
        row[:] = [new(int(c[1:])) if re.fullmatch(r"[PI]\d\d", str(c)) else c for c in row]


def _number_lines(rows):
    """Codes are numbers but for one, and a running number stands before them."""
    _recode(rows, lambda number: "18-19" if number == 8 else 10 + number + (number > 8))
    for number, row in enumerate(row for row in rows[FIRST_HEADING + 2 :] if row):
        row.insert(0, number + 1)
    for row in rows[FIRST_HEADING : FIRST_HEADING + 2]:
        row.insert(0, None)


def _share_codes(rows):
    """Each code has a public and a private line."""

    def owner(cell):
        return (
            ("Private", "Public")[int(cell[1:]) % 2]
            if re.fullmatch(r"[PI]\d\d", str(cell))
            else None
        )

    heads = rows[FIRST_HEADING : FIRST_HEADING + 2]
    owners = [owner(one) or owner(other) for one, other in zip(*heads, strict=False)]
    rows[FIRST_HEADING + 2 : FIRST_HEADING + 2] = [owners] * any(owners)
    for row in filter(None, rows[FIRST_HEADING:]):
        row.insert(2, owner(row[0]))
    _recode(rows, lambda number: f"K{(number + 1) // 2}")
