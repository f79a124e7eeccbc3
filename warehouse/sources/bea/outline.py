"""The outline of a table of the accounts: its indented lines, and its columns of periods."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ...formats.grid import Grid
from ..yearly_sheets import YEAR

# Workbooks put a footnote's number between backslashes, and iTable right after the last word.
_FOOTNOTE_MARK = re.compile(r"\s*\\[\d, ]+\\|(?<=[a-z):])\d\d?(, ?\d\d?)*$")

_MOST_DIGITS = 9
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_QUARTER_NUMBERS = {"Q1": 1, "Q2": 2, "Q3": 3, "Q4": 4, "I": 1, "II": 2, "III": 3, "IV": 4}
_QUARTER, _MONTH = "|".join(_QUARTER_NUMBERS), rf"M\d\d|{'|'.join(MONTHS)}"


@dataclass(frozen=True)
class OutlineLine:
    """A line of a table: its `row` in the sheet, its line `number`, and any series `code`."""

    row: int
    number: int
    code: str
    path: tuple[str, ...]
    """The line's name, after those of its parents."""
    headings: tuple[str, ...]
    """The lines without figures, such as `Addenda:`, that it is indented under."""


def read_outline(grid: Grid, top: int, left: int) -> list[OutlineLine]:
    """The numbered lines below the header row `top`."""
    lines = []
    above: list[tuple[int, str, bool]] = []
    for row in range(top + 1, grid.height):
        number, name = grid.text(row, left), _FOOTNOTE_MARK.sub("", grid.text(row, left + 1))
        if not name:
            continue
        indent = grid.indent(row, left + 1)
        is_heading = not number.isdecimal() or not any(
            grid.text(row, column) for column in range(left + 2, grid.width)
        )
        # Line 1 is indented for show, and the addenda are part of nothing above them.
        above = [] if name.startswith("Addend") else [each for each in above if each[0] < indent]
        above.append((indent, name, is_heading))
        if not is_heading:
            path = tuple(text for _, text, heading in above if not heading)
            headings = tuple(text for _, text, heading in above if heading)
            if len(number) > _MOST_DIGITS:
                raise grid.error(f"{number} is no line's number. Restore it.", (row, left))
            lines.append(OutlineLine(row, int(number), grid.text(row, left + 2), path, headings))
    return lines


def unique_names(lines: Sequence[OutlineLine]) -> list[str]:
    """Each line's name, after as few of its parents as make it unique."""
    endings = [[line.path[-size:] for size in range(1, len(line.path) + 1)] for line in lines]
    counts = Counter(ending for each in endings for ending in each)
    return ["/".join(next((end for end in each if counts[end] == 1), each[-1])) for each in endings]


@dataclass(frozen=True)
class Periods:
    """The periods that head the columns of a table of the accounts.

    Attributes:
        years: The columns of each whole year: one, or its four quarters, or twelve months.
        last_header_row: The row below which the table's lines begin.
    """

    years: dict[int, list[int]]
    columns: list[int]
    """Every column of figures, those of an incomplete year too."""
    last_header_row: int
    quarters: dict[int, tuple[int, int]]
    """The year and the number of each column that is a quarter."""


def read_periods(grid: Grid, top: int, first: int) -> Periods:
    """A period is one heading, as in 2020Q1, or a year above a row of quarters or months."""
    across = range(first, grid.width)
    parts = [grid.text(top + 1, column) for column in across]
    has_parts = any(re.fullmatch(f"{_QUARTER}|{_MONTH}", part, re.I) for part in parts)
    found: dict[tuple[int, int], list[int]] = defaultdict(list)
    headings, quarters, year = [], {}, ""
    for column, part in zip(across, parts, strict=True):
        # A year is printed once, above the first of its quarters.
        year = grid.text(top, column) or (year if has_parts and part else "")
        heading = year + part if has_parts else year
        if period := re.fullmatch(f"({YEAR}) ?(?:({_QUARTER})|({_MONTH}))?", heading, re.I):
            found[int(period[1]), 4 if period[2] else 12 if period[3] else 1].append(column)
            headings.append((heading, (top, column)))
            if period[2]:
                quarters[column] = int(period[1]), _QUARTER_NUMBERS[period[2].upper()]
    grid.refuse_duplicates("year", headings)
    # The coarsest figures of a year come last, and win.
    whole = {y: at for (y, count), at in sorted(found.items(), reverse=True) if len(at) == count}
    columns = [column for _, (_, column) in headings]
    return Periods(dict(sorted(whole.items())), columns, top + has_parts, quarters)
