"""The panel of a wide table, which has headings along the top and labels down the side."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from ....schemas.settings.table_layout import TableLayout
from .panel import Entries, Panel, PanelLine, lines_at
from .sheet import Mask, Sheet, columns_in, rows_in

WIDEST_SUMMARY = 4  # figures in a row: a number, an amount, last year's and the change
_WIDEST_TITLE = 3  # cells


def wide_panel(sheet: Sheet, inside: Mask, layout: TableLayout) -> Panel:
    filled, depth, width = sheet.filled & inside, len(layout.header_rows), len(layout.label_columns)
    top = _first_heading(sheet, filled, layout)
    rows = rows_in(filled, top)
    # The last products of an import matrix may well be empty. Its range says where it ends, or
    # else its headings, where it is symmetric.
    is_imports = layout.is_beside_uses
    bound = np.flatnonzero(inside.any(axis=1))[-1] if is_imports and layout.range else None
    headings = (
        sheet.grid.text(row, int(at)) for row in rows[:depth] for at in np.flatnonzero(filled[row])
    )
    known = list(headings) if is_imports else layout.value_added
    while rows and sheet.is_remark(rows[-1]) and rows[-1] != bound:
        if PanelLine(sheet.first_text(rows[-1]), "", (0, 0)).is_among(known):
            break
        rows.pop()
    columns = columns_in(filled[rows])
    if len(rows) <= depth or len(columns) <= width:
        raise sheet.grid.error("found labels but no figures. Check the sheet and the range.")
    heads, rows, sides, columns = rows[:depth], rows[depth:], columns[:width], columns[width:]
    if sheet.separator:
        sheet.refuse_absent([row for row in rows if not sheet.is_remark(row)], columns[:1])
    above = _rows_above(sheet, top, inside)
    titles = [*sheet.texts(above), *sheet.texts(heads, columns[0])]
    is_last = not sheet.holds_figures[rows[-1] + 1 :].any()
    # What stands before another table may be that table's title.
    notes = sheet.texts(range(rows[-1] + 1, sheet.grid.height)) if is_last else []
    has_figure = (sheet.filled & ~sheet.dashes & ~sheet.is_zero)[np.ix_(rows, columns)]
    down = lines_at(sheet, [[(row, at) for at in sides] for row in rows], layout.label_columns)
    down = [replace(line, position=f"row {line.place[0] + 1}") for line in down]
    across = _columns(sheet, heads, columns, layout.header_rows)
    # A line with neither a label nor a figure only makes space.
    down, across = (
        [line for line, matters in zip(lines, figures, strict=True) if line.code or matters]
        for lines, figures in ((down, has_figure.sum(axis=1)), (across, has_figure.sum(axis=0)))
    )
    if not (down and across):
        raise sheet.grid.error("found no labelled figures. Check the sheet and the range.")
    at = [line.place[0] for line in down], [line.place[1] for line in across]
    i, j = np.divmod(np.arange(len(down) * len(across)), len(across))
    entries = Entries(i, j, np.take(at[0], i), np.take(at[1], j))
    is_title = ~sheet.holds_figures & (sheet.filled.sum(axis=1) <= _WIDEST_TITLE)
    panel = Panel(
        sheet,
        down,
        across,
        entries,
        [*titles, *notes],
        len(titles),
        headline=_headline(sheet, above.start, len(across)),
        earlier=sheet.texts(np.flatnonzero(is_title[: above.start]).tolist()),
    )
    if layout.range:
        _refuse_cut(panel, inside, layout.skip, heads, sides)
    return panel


def _first_heading(sheet: Sheet, filled: Mask, layout: TableLayout) -> int:
    """A sparse row is a title, unless the header would reach into the figures without it."""
    rows = rows_in(filled)
    at, depth = rows.index(sheet.header_row(filled)), len(layout.header_rows)
    columns = np.flatnonzero(filled[rows[at:]].any(axis=0))
    sides, body = np.split(columns, [len(layout.label_columns)])
    # Labels that stand again on a further page would make any row look like headings.
    skipped = [PanelLine("", "", (0, n), "column").is_among(layout.skip) for n in body]
    body = body[~np.array(skipped, dtype=bool)]
    # A row of labels alone may stand between two rows of headings.
    reach = max(depth - 1, 1)
    while (layout.range or depth > 1) and filled[rows[max(at - reach, 0) : at]][:, body].any():
        last = rows[min(at + depth, len(rows)) - 1]
        if not filled[last, sides].any() or sheet.is_heading(last, body):
            break
        at -= 1
    return int(rows[at])


def _columns(
    sheet: Sheet, heads: Sequence[int], columns: Sequence[int], parts: Sequence[str]
) -> list[PanelLine]:
    """A heading in a row that is skipped spans the columns up to the next, as if merged."""
    lines = []
    spanning = {row: "" for row, part in zip(heads, parts, strict=True) if part == "skip"}
    places = [[(row, column) for row in heads] for column in columns]
    for column, line in zip(columns, lines_at(sheet, places, parts), strict=True):
        spanning = {row: sheet.label(row, column) or text for row, text in spanning.items()}
        group = " ".join(text for text in spanning.values() if text != line.name).strip()
        lines.append(replace(line, position=f"column {xl_col_to_name(column)}", group=group))
    repeats = Counter(line.code for line in lines)
    return [
        replace(line, code=line.in_group)
        if line.code and line.group and repeats[line.code] > 1
        else line
        for line in lines
    ]


def _rows_above(sheet: Sheet, top: int, inside: Mask) -> range:
    """Titles reach up to the table before, or to the blank row that ends it."""
    others = np.flatnonzero(sheet.holds_figures[:top] & ~inside[:top].any(axis=1))
    if not len(others):
        return range(top)
    after = range(others[-1] + 1, top)
    blank = next((row for row in after if not sheet.filled[row].any()), top)
    return range(blank, top) if sheet.filled[blank:top].any() else after


def _headline(sheet: Sheet, end: int, width: int) -> list[str]:
    """The texts above any rows before `end` that have too few figures for a table of `width`."""
    is_wide = sheet.is_figure[:end].sum(axis=1) > min(WIDEST_SUMMARY, width / 2)
    start = int(np.flatnonzero(is_wide).max(initial=-1)) + 1
    summary = np.flatnonzero(sheet.holds_figures[start:end])
    return sheet.texts(range(start, start + summary[0])) if len(summary) else []


def _refuse_cut(
    panel: Panel, inside: Mask, skip: Collection[str], heads: Sequence[int], sides: Sequence[int]
) -> None:
    """A table that has outgrown its range would lose its last lines."""
    sheet, (bottom, right) = panel.sheet, panel.entries.place(-1)
    (_, side), (head, _) = panel.rows[0].place, panel.columns[0].place
    under = [(bottom + 1, at) for at in (side, *sides)]
    beside = [(at, right + 1) for at in (head, *heads)]
    rows, columns = np.unique(panel.entries.row), np.unique(panel.entries.column)
    beyond = sheet.is_figure & ~inside
    is_header = bottom + 1 < sheet.grid.height and sheet.is_heading(bottom + 1, columns)
    for places, position, figures in (
        (under, f"row {bottom + 2}", beyond[bottom + 1 : bottom + 2, columns] & (not is_header)),
        (beside, f"column {xl_col_to_name(right + 1)}", beyond[rows, right + 1 : right + 2]),
    ):
        labels = [PanelLine(sheet.label(*place), "", place, position) for place in places]
        first = next((label for label in labels if label.code), labels[0])
        if figures.any() and not (first.is_like_total or any(n.is_among(skip) for n in labels)):
            raise sheet.grid.error(
                f"the table goes on past its range, with {first.code or position!r}. Widen the "
                "range, or list that line under skip.",
                first.place,
            )
