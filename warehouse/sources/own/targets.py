"""A file of row or column totals: label, total, and perhaps reliability and remarks."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ....schemas.errors import listed
from ...formats.guard import guarded
from ...formats.numbers import Floats
from .labels import Labels, loose
from .printed import sounds_like_total
from .remarks import as_label, heads_labels, heads_words, holds_remarks, leave_out
from .sheet import Sheet, columns_in, rows_in

_MOST_COLUMNS = 20  # Labels are not sought further, in case the file is a whole table.


@dataclass(frozen=True)
class Targets:
    """The `totals` that a matrix's rows or columns are to meet, in order, and their `reliability`.

    A total of NaN is unknown, and one of infinite reliability is hard.
    """

    totals: Floats
    reliability: Floats | None


def labels_in(sheet: Sheet) -> set[str]:
    """Every text that may be a label, for telling the matrix's lines from its notes."""
    filled = sheet.filled.copy()
    above = filled[: sheet.is_figure.any(axis=1).argmax()]
    above[above.sum(axis=1) > 1] = False  # a header
    cells = np.argwhere(filled[:, : _searched(sheet)[-1] + 1])
    return {loose(as_label(sheet, row, column)) for row, column in cells.tolist()}


@guarded(lambda sheet: sheet.grid.file)
def read_targets(sheet: Sheet, labels: Labels, left_out: Collection[str]) -> Targets:
    rows, columns = _layout(sheet, labels)
    label_column, *figure_columns = columns
    rows = [row for row in rows if not _is_sum(sheet, (row, label_column), labels, left_out)]
    order = [labels.index(sheet, (row, label_column)) for row in rows]
    found = [(labels.labels[at], (row, label_column)) for at, row in zip(order, rows, strict=True)]
    sheet.grid.refuse_duplicates("label", found)
    if missing := sorted(set(range(len(labels.labels))) - set(order)):
        raise sheet.grid.error(
            f"there is no line for the matrix's {labels.kind} "
            f"{listed(labels.labels[at] for at in missing)}. "
            "Add it, with an empty total if that is unknown."
        )
    if sheet.separator:
        sheet.refuse_absent(rows, figure_columns[:1])
    rows = [rows[at] for at in np.argsort(order)]
    figures = sheet.figures(rows, figure_columns)
    totals = figures[:, 0]
    problem = "a dash may mean zero or unknown. Write 0, or leave the total empty."
    sheet.refuse_marked(sheet.dashes, rows, figure_columns[:1], problem)
    if unknown := [labels.labels[at] for at in np.flatnonzero(np.isnan(totals))]:
        sheet.note(f"the total is empty, and so left unknown, for {listed(unknown)}.")
    if len(figure_columns) == 1:
        return Targets(totals, None)
    return Targets(totals, np.nan_to_num(figures[:, 1], nan=np.inf))


def _layout(sheet: Sheet, labels: Labels) -> tuple[list[int], list[int]]:
    """The rows of data, and the columns of the label, the total and any reliability."""
    rows = rows_in(sheet.filled)
    label = _label_column(sheet, rows, labels)

    def is_known(row: int) -> bool:
        return bool(labels.matches(sheet.label(row, label)))

    while rows and sheet.is_remark(rows[-1]) and not is_known(rows[-1]):
        rows.pop()
    header = None
    while rows and not is_known(rows[0]) and _may_be_heading(sheet, rows[0], label):
        header = rows.pop(0)
    if not rows:
        raise sheet.grid.error(
            f"found no totals. Give a line of label,total for each {labels.kind} of the matrix."
        )
    if header is not None and sheet.filled[header].sum() > 1:
        return rows, [label, *_headed_columns(sheet, header, rows, label)]
    return rows, [label, *_bare_columns(sheet, rows, label)]


def _searched(sheet: Sheet) -> list[int]:
    return columns_in(sheet.filled)[:_MOST_COLUMNS]


def _label_column(sheet: Sheet, rows: list[int], labels: Labels) -> int:
    """The one with most of the matrix's labels; of equals, the first that is not headed total."""
    top = next((row for row in rows if not sheet.is_remark(row)), rows[0])

    def merit(column: int) -> tuple[int, bool]:
        known = {at for row in rows for at in labels.matches(as_label(sheet, row, column))}
        return len(known), loose(as_label(sheet, top, column)) != "total"

    return max(_searched(sheet), key=merit)


def _may_be_heading(sheet: Sheet, row: int, label: int) -> bool:
    """A heading may be a year, so a line with a figure is one if its label is a header's."""
    if sheet.is_remark(row) or not sheet.is_figure[row].any():
        return True
    return heads_labels(sheet.label(row, label))


def _headed_columns(sheet: Sheet, header: int, rows: list[int], label: int) -> list[int]:
    used = columns_in(sheet.filled[[header, *rows]])
    headings = {column: sheet.label(header, column) for column in used}
    reliability = [at for at in used if loose(headings[at]) == "reliability"][:1]
    others = [at for at in used if at not in (label, *reliability)]
    remarks = [
        at
        for at in others
        if len(others) > 1
        and loose(headings[at]) != "total"
        and (heads_words(headings[at]) or holds_remarks(sheet, rows, at, headings[at]))
    ]
    if len(totals := [at for at in others if at not in remarks]) != 1:
        raise sheet.grid.error(
            f"the columns are headed {listed(map(repr, headings.values()))}, but a totals file has "
            "a label, a total, and perhaps columns headed reliability and remarks. Correct the "
            "columns, and put quotes around any cell that contains the separator.",
            (header, used[0]),
        )
    for at in remarks:
        leave_out(sheet, rows, at, headings[at])
    return [*totals, *reliability]


def _bare_columns(sheet: Sheet, rows: list[int], label: int) -> list[int]:
    used = columns_in(sheet.filled[rows])
    others = [at for at in used if at != label]
    if not others:
        raise sheet.grid.error("found one column only. Write each line as label,total.")
    remarks = [at for at in others if holds_remarks(sheet, rows, at, "")]
    columns = [at for at in others if at not in remarks] or others
    if len(columns) > 1:
        if columns[0] < label:
            raise sheet.grid.error(
                "more than one column may hold the totals. Add a header, such as code,label,total.",
                (rows[0], columns[0]),
            )
        _require_no_split_figures(sheet, rows, columns[1])
        sheet.note("there is no header; the column after the total is read as reliability.")
    sheet.refuse_outside(rows, [label, *columns[:2], *remarks])
    for at in (at for at in remarks if at not in columns):
        leave_out(sheet, rows, at, "")
    return columns[:2]


def _require_no_split_figures(sheet: Sheet, rows: list[int], column: int) -> None:
    """In a file of commas, `a,1,234` may be a total of 1,234 that lacks its quotes."""
    for row in rows if sheet.separator == "," else ():
        text = sheet.grid.text(row, column)
        whole = text.partition(".")[0]
        ragged = sheet.absent is not None and sheet.absent[rows, column].any()
        if whole.isdigit() and (len(whole) == 3 or ragged):
            raise sheet.grid.error(
                f"{text} may be a reliability, or the end of a total that a comma split. Add the "
                "header label,total,reliability, or put quotes around the total.",
                (row, column),
            )


def _is_sum(
    sheet: Sheet, place: tuple[int, int], labels: Labels, left_out: Collection[str]
) -> bool:
    label = sheet.label(*place)
    if labels.matches(label) or not (loose(label) in left_out or sounds_like_total(label)):
        return False
    sheet.note(f"{label!r} is no {labels.kind} to balance, so its line is left out.")
    return True
