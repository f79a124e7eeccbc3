"""Find the tables on a sheet: where each stands, and which of its lines hold labels."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from ...formats.grid import Indices, address, cross, position
from .finding_long import long_settings
from .labels import loose
from .memos import memo_cells
from .panel import CODE_AND_NAME
from .printed import sounds_like_total
from .remarks import stands_for_figure
from .sheet import Mask, Sheet, columns_in, rows_in
from .stated import is_title
from .units import units_in
from .wide_table import WIDEST_SUMMARY

Settings = dict[str, Any]

_MOST_HEADER_ROWS, _MOST_LABEL_COLUMNS = 5, 6


def shapes_in(sheet: Sheet, cells: str | None = None) -> list[Settings]:
    """The settings that place each table, on the whole sheet or in the range `cells`."""
    inside = sheet.inside(cells)
    if (sheet.is_figure & inside).sum() < 4:
        return []
    within = {"range": cells} if cells else {}
    long = [within | {"long": each} for each in long_settings(sheet, sheet.filled & inside)]
    return long or list(_wide_shapes(sheet, inside))


def block_settings(sheet: Sheet, shape: Settings) -> Iterator[Settings]:
    """The settings of a shape's blocks, if labels stand again after an empty column.

    Each may be a table of its own, or another page of the first.
    """
    inside = sheet.inside(shape.get("range"))
    is_empty = (sheet.filled & inside).sum(axis=0) == 0
    repeated = (re.fullmatch("column ([A-Z]+)", name) for name in shape.get("skip", []))
    labels = (position(f"{found[1]}1")[1] for found in repeated if found)
    starts = [at for at in labels if is_empty[at - 1] and (sheet.is_figure & inside)[:, at:].any()]
    columns = np.arange(sheet.grid.width)
    for left, right in pairwise([0, *starts, len(columns)]) if starts else ():
        yield from _wide_shapes(sheet, inside & (left <= columns) & (columns < right))


def _wide_shapes(sheet: Sheet, inside: Mask) -> Iterator[Settings]:
    """A table is a run of rows of figures under some rows of headings."""
    figures, filled = sheet.is_figure & inside, sheet.filled & inside
    body = _columns_of_figures(sheet, figures, filled)
    kinds = {row: _kind_of(sheet, row, body) for row in rows_in(filled)}
    for row in kinds if len(body) else ():
        kinds[row] = _kind_among(sheet, row, body, kinds, filled)
    heads: list[int] = []
    rows: list[int] = []
    for row, kind in (*kinds.items(), (-1, "heading")):
        if kind == "heading" and rows:
            rows = rows if row < 0 else _without_summary(sheet, rows, body)
            if heads and len(rows) > 1 and (shape := _shape(sheet, filled, heads, rows)):
                yield shape
            heads, rows = [], []
        if kind == "figures":
            rows.append(row)
        elif kind == "heading" or (kind == "text" and not rows):
            heads.append(row)


def _without_summary(sheet: Sheet, rows: list[int], body: Indices) -> list[int]:
    """A few figures under the next table's title are its summary, and no lines of this one."""
    counts = sheet.is_figure[cross(rows, body)].sum(axis=1)
    wide = np.flatnonzero(counts > min(WIDEST_SUMMARY, counts.max() / 2))
    for row in range(rows[wide[-1]] + 1, rows[-1]) if len(wide) else ():
        texts = sheet.texts(takewhile(sheet.is_remark, range(row, rows[-1])))
        if not sheet.filled[row - 1].any() and is_title(texts):
            return [each for each in rows if each < row]
    return rows


def _columns_of_figures(sheet: Sheet, figures: Mask, filled: Mask) -> Indices:
    """The first column has labels, and so has any before the names, whatever its figures."""
    counts, words = figures.sum(axis=0), sheet.is_word & filled
    body = np.flatnonzero((counts > 1) & (counts >= words.sum(axis=0) / 2))
    rows = figures.any(axis=1)
    first = last = int(filled[rows].any(axis=0).argmax())
    for at in range(first + 1, min(first + _MOST_LABEL_COLUMNS, len(counts))):
        if not filled[rows, at].any() or 2 * (body < at).sum() >= len(body):
            break
        if 2 * words[rows, at].sum() > rows.sum():
            last = at
    return body[body > last]


def _kind_among(sheet: Sheet, row: int, body: Indices, kinds: dict[int, str], filled: Mask) -> str:
    """A row's neighbours tell codes that are numbers from figures, and notes from headings."""
    before, after = kinds.get(row - 1), kinds.get(row + 1)
    is_labelled = (filled[row] & ~sheet.is_zero[row])[: body[0]].any()
    words = sheet.is_word[row, body].sum()
    if kinds[row] == "figures" and before != "figures" and sheet.is_in_order(row, body):
        is_bare = before == "heading" and (words or not is_labelled)
        if sheet.is_figure[row, body].sum() > 2 and (after == "heading" or is_bare):
            return "heading"
    elif kinds[row] == "heading" and is_labelled and words:
        is_nil = sheet.is_zero[row, body] | sheet.dashes[row, body]
        is_empty = is_nil.sum() > words and is_nil[words:].all()  # after some more labels
        are_codes = sheet.is_in_order(row, body) or sheet.counts_up((row, body)) > 0.9
        lead = sheet.is_figure[row, body][: sheet.is_word[row, body].argmax()]
        goes_on = before == "figures" and lead.sum() > 2
        if not are_codes and (goes_on or is_empty):
            return "figures"
    return kinds[row]


def _kind_of(sheet: Sheet, row: int, body: Indices) -> str:
    words, figures = sheet.is_word[row, body].sum(), sheet.is_figure[row, body].sum()
    if not figures and words < 2:
        return "text" if words else "figures" if sheet.dashes[row, body].any() else "label"
    return "heading" if sheet.is_heading(row, body) else "figures"


def _shape(sheet: Sheet, filled: Mask, heads: list[int], rows: list[int]) -> Settings | None:
    columns = columns_in(filled[rows])
    words, figures = (each[rows].sum(axis=0) for each in (sheet.is_word, sheet.is_figure))
    texts = {
        at: {sheet.grid.text(row, at) for row in rows if sheet.is_word[row, at]} for at in columns
    }
    wordy = [at for at in columns if words[at] > figures[at] / 2 and len(texts[at]) > words[at] / 4]
    wordy = [at for at in wordy if len(texts[at]) > 1 or at == columns[0]]
    width = max([1, *(n + 1 for n, at in enumerate(columns[:_MOST_LABEL_COLUMNS]) if at in wordy)])
    while width < len(columns) and (
        _numbers_lines(sheet, heads, rows, columns[width])
        or _has_kinds(sheet, rows, columns[width])
    ):
        width += 1
    wordy += [at for at in columns[width:] if _repeats_labels(sheet, rows, at, columns[:width])]
    body = [at for at in columns[width:] if at not in wordy]
    if not body:
        return None
    # Headings reach as far up as they add labels.
    heads = [row for row in heads[-_MOST_HEADER_ROWS:] if filled[row, body].any()]
    texts_of = ({sheet.grid.text(row, at) for at in body} - {""} for row in heads)
    spanning = [
        at
        for at, texts in enumerate(texts_of)
        if len(texts) > 1 and (len(texts) > 3 or not units_in(texts))
    ]
    bare_columns = ~filled[heads[spanning[0] :] if spanning else []][:, body].any(axis=0)
    lone = [at for at, row in enumerate(heads) if filled[row, body][bare_columns].any()]
    if not (spanning or lone):
        return None
    top = heads[min([*spanning, *lone[-1:]])]
    right = max(
        at for at in range(filled.shape[1]) if at in body or filled[top : rows[0], at].any()
    )
    right = max(body) if filled[rows][:, max(body) + 1 : right + 1].any() else right
    if right + 1 in wordy and figures[right + 1]:  # The codes again, at the far end.
        right += 1
    lines = [row for row in range(top, rows[0]) if filled[row, columns[0] : right + 1].any()]
    # Labels alone, between the headings and the first figures, are no part of the header.
    heads = [row for row in lines if row <= heads[-1]]
    sides = np.flatnonzero(filled[top : rows[-1] + 1].any(axis=0))
    sides = sides[(sides >= columns[0]) & (sides < body[0])].tolist()
    bottom = _last_line(filled, rows, sides, body)
    shape: Settings = {
        "range": f"{address(top, columns[0])}:{address(bottom, right)}",
        "header_rows": _label_roles([[sheet.grid.text(row, at) for at in body] for row in heads]),
        "label_columns": _label_roles([[sheet.grid.text(row, at) for row in rows] for at in sides]),
    }
    skip = [f"column {xl_col_to_name(at)}" for at in sorted({*wordy}) if body[0] < at <= right]
    skip += memo_cells(sheet, rows, body)
    skip += _cut_off(sheet, filled, (heads, range(rows[0], bottom + 1)), (sides, body), right)
    return shape | ({"skip": skip} if skip else {})


def _has_kinds(sheet: Sheet, rows: list[int], column: int) -> bool:
    """Whether a column has a few words over and over, such as public and private, and no figure."""
    filled = [row for row in rows if sheet.filled[row, column]]
    if any(sheet.is_figure[row, column] or stands_for_figure(sheet, row, column) for row in filled):
        return False
    return len({sheet.grid.text(row, column) for row in filled}) > 1


def _repeats_labels(sheet: Sheet, rows: list[int], column: int, sides: list[int]) -> bool:
    """Whether a column has the lines' codes again, which may be numbers."""
    filled = [row for row in rows if sheet.filled[row, column]]
    text = sheet.grid.text
    return len(filled) > 1 and any(
        all(loose(text(row, column)) == loose(text(row, side)) for row in filled) for side in sides
    )


def _cut_off(
    sheet: Sheet,
    filled: Mask,
    rows: tuple[Sequence[int], Sequence[int]],
    columns: tuple[Sequence[int], Sequence[int]],
    right: int,
) -> Iterator[str]:
    """Name the lines just past the cells that were searched, which the user meant to leave out.

    `rows` and `columns` each have those of labels and those of figures. A label is better than a
    position, which a new line of the table might take.
    """
    (heads, down), (sides, across), below = rows, columns, rows[1][-1] + 1
    beyond, text = sheet.is_figure & ~filled, sheet.grid.text
    labels = {loose(text(row, at)) for row in down for at in sides}
    labels |= {loose(text(row, at)) for row in heads for at in across} | {""}
    for figures, texts, place in (
        (beyond[below : below + 1, across], [text(below, at) for at in sides], f"row {below + 1}"),
        (
            beyond[down, right + 1 : right + 2],
            [text(at, right + 1) for at in heads],
            f"column {xl_col_to_name(right + 1)}",
        ),
    ):
        if figures.any():
            yield max((each for each in texts if loose(each) not in labels), key=len, default=place)


def _last_line(filled: Mask, rows: list[int], sides: list[int], body: list[int]) -> int:
    """Where zeros are left blank, the last lines may have nothing but their labels."""
    last = rows[-1]
    if not filled[np.ix_(rows, body)].all():
        while last + 1 < len(filled) and np.flatnonzero(filled[last + 1]).tolist() == sides:
            last += 1
    return last


def _numbers_lines(sheet: Sheet, heads: Sequence[int], rows: Sequence[int], column: int) -> bool:
    """Whether a column of figures is one of codes: they count up, or have leading zeros."""
    texts = [sheet.grid.text(row, column) for row in rows]
    if sum(bool(re.fullmatch(r"0\d+", text)) for text in texts) > 1:
        return True
    has_heading = sheet.filled[list(heads[-2:]), column].any()
    rises = sheet.counts_up((list(rows), column)) > 0.9
    return bool(rises and (len(rows) > 4 or not has_heading))


def _label_roles(lines: Sequence[Sequence[str]]) -> list[str]:
    """Of the lines of labels, codes are the shortest that tell most lines apart, names the next."""
    distinct = [len(set(texts) - {"", "0"}) for texts in lines]
    lengths = [np.mean([len(text) for text in texts if text] or [0]) for texts in lines]
    full = [at for at, count in enumerate(distinct) if count > 0.5 * max(distinct)] or [0]
    coded = [at for at in full if _is_coded(lines[at])] or full
    code = min(coded, key=lambda at: (_counts(lines[at]), lengths[at]))
    # Codes that several lines share are too few to be taken above.
    others = [] if _is_coded(lines[code]) else [at for at in range(code) if _is_coded(lines[at])]
    pairs = ((one, at) for one in (*others, code) for at in range(one + 1, len(lines)))
    codes = next((p for p in pairs if _tells_apart(lines[p[0]], lines[p[1]])), (code,))
    parts = ["code" if at in codes else "skip" for at in range(len(lines))]
    names = [at for at in full if parts[at] == "skip" and not _counts(lines[at])]
    if not names and _counts(lines[code]):  # Names may repeat, as under industries in three parts.
        names = [at for at, texts in enumerate(lines) if parts[at] == "skip" and _is_filled(texts)]
    if names:
        parts[max(names, key=lambda at: (_is_latin(lines[at]), lengths[at]))] = "name"
    elif len(codes) == 1:
        split = [found[1] for text in lines[code] if (found := CODE_AND_NAME.fullmatch(text))]
        if len(set(split)) == len(split) > min(0.6 * len(lines[code]), 5 + len(lines[code]) / 4):
            parts[code] = "both"
    return parts


def _tells_apart(codes: Sequence[str], kinds: Sequence[str]) -> bool:
    """Whether a few recurring `kinds` tell apart lines that share a code, and are no totals."""
    pairs, last = [], ""
    for code, kind in zip(codes, kinds, strict=True):
        last = code or last
        pairs += [(last, kind)] if last and kind else []
    owners, own = {code for code, _ in pairs}, {kind for _, kind in pairs}
    # Where each code has a text of its own, that is the name of a whole, and the rest its parts.
    names = [kind for code, kind in zip(codes, kinds, strict=True) if code]
    if any(map(sounds_like_total, own)) or len(set(names)) == len(names):
        return False
    return len(set(pairs)) == len(pairs) > len(owners) and len(pairs) >= 2 * len(own)


def _is_filled(texts: Sequence[str]) -> bool:
    """Unlike a heading that spans several lines, it changes from each line to the next."""
    return sum(bool(text) and text != last for last, text in pairwise(texts)) > 0.8 * len(texts)


def _is_coded(texts: Sequence[str]) -> bool:
    codes = sum(bool(re.fullmatch(r"\S*\d\S*|[A-Z_-]+", text)) for text in texts)
    return 2 * codes > sum(map(bool, texts))


def _counts(texts: Sequence[str]) -> bool:
    """Running numbers make poorer codes than a classification's."""
    return [text for text in texts if text][:3] == ["1", "2", "3"]


def _is_latin(texts: Sequence[str]) -> bool:
    return sum(text.isascii() and not text.isdigit() for text in texts) > len(texts) / 2
