"""A file of row or column totals: label, total and perhaps reliability."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ....schemas.errors import listed
from ...formats.guard import guarded
from ...formats.numbers import Floats
from .labels import Labels, loose
from .printed import sounds_like_total
from .sheet import Sheet

_LABEL_HEADINGS = {"", "label", "code", "name", "row", "column", "sector", "industry", "product"}


@dataclass(frozen=True)
class Targets:
    """In the matrix's order. A total of NaN is unknown; one of infinite reliability is hard."""

    totals: Floats
    reliability: Floats | None


def labels_in(sheet: Sheet) -> set[str]:
    """Every text that may be a label, for telling a matrix's empty last row from a footnote."""
    rows = np.flatnonzero(sheet.filled.any(axis=1)).tolist()
    return {loose(sheet.label(row, int(sheet.filled[row].argmax()))) for row in rows}


@guarded(lambda sheet: sheet.grid.file)
def read_targets(sheet: Sheet, labels: Labels, left_out: Collection[str]) -> Targets:
    rows, columns = _layout(sheet, labels)
    sheet.refuse_outside(rows, columns)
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
    for row in np.array(rows)[sheet.dashes[rows, figure_columns[0]]]:
        raise sheet.grid.error(
            "a dash may mean zero or unknown. Write 0, or leave the total empty.",
            (int(row), figure_columns[0]),
        )
    if unknown := [labels.labels[at] for at in np.flatnonzero(np.isnan(totals))]:
        sheet.note(f"the total is empty, and so left unknown, for {listed(unknown)}.")
    if len(figure_columns) == 1:
        return Targets(totals, None)
    return Targets(totals, np.nan_to_num(figures[:, 1], nan=np.inf))


def _layout(sheet: Sheet, labels: Labels) -> tuple[list[int], list[int]]:
    """The rows of data, and the columns of the label, the total and any reliability."""
    rows: list[int] = np.flatnonzero(sheet.filled.any(axis=1)).tolist()

    def is_known(row: int) -> bool:
        return bool(labels.matches(sheet.label(row, int(sheet.filled[row].argmax()))))

    while rows and sheet.is_remark(rows[-1]) and not is_known(rows[-1]):
        rows.pop()
    header = None
    while rows and not is_known(rows[0]) and _may_be_heading(sheet, rows[0]):
        header = rows.pop(0)
    if not rows:
        raise sheet.grid.error(
            f"found no totals. Give a line of label,total for each {labels.kind} of the matrix."
        )
    used = sheet.filled[rows].any(axis=0)
    if header is not None and sheet.filled[header].sum() > 1:
        return rows, _headed_columns(sheet, header, np.flatnonzero(used | sheet.filled[header]))
    columns: list[int] = np.flatnonzero(used).tolist()
    if len(columns) < 2:
        raise sheet.grid.error("found one column only. Write each line as label,total.")
    if len(columns) > 2:
        _require_no_split_figures(sheet, rows, columns[2])
        sheet.note("there is no header; the third column is read as reliability.")
    return rows, columns[:3]


def _may_be_heading(sheet: Sheet, row: int) -> bool:
    """A heading may be a year, so a line with a figure is one if it starts as headers do."""
    if sheet.is_remark(row) or not sheet.is_figure[row].any():
        return True
    return loose(sheet.first_text(row)) in _LABEL_HEADINGS


def _headed_columns(sheet: Sheet, header: int, used: Collection[int]) -> list[int]:
    headings = {int(column): loose(sheet.label(header, column)) for column in used}
    reliability = [column for column, text in headings.items() if text == "reliability"][:1]
    others = [column for column in headings if column not in reliability]
    if len(others) == 2:
        turned = headings[others[0]] == "total" and headings[others[1]] in _LABEL_HEADINGS
        return [*(reversed(others) if turned else others), *reliability]
    raise sheet.grid.error(
        f"the columns are headed {listed(repr(text) for text in headings.values())}, but a totals "
        "file has a label, a total and perhaps a third column headed reliability. Correct the "
        "columns, and put quotes around any cell that contains the separator.",
        (header, min(headings)),
    )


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
