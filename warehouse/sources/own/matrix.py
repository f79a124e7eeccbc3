"""A matrix with labels in one of its columns and in its header row."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from ....schemas.errors import UsageError, listed
from ...formats.grid import Position, address
from ...formats.guard import guarded
from ...formats.numbers import Floats
from .labels import Labels, loose
from .matrix_columns import Columns
from .printed import find_total
from .sheet import Sheet, rows_in


@dataclass(frozen=True)
class OwnMatrix:
    """A user's matrix, as `quesnay balance` reads it.

    Attributes:
        corner: The text above the labels of the rows.
        rows, columns, values: Its labels and its figures, without any totals.
        printed: The place and the label of the row and of the column of totals, by kind.
        left_out: The `loose` labels of the lines that were skipped or taken for totals.
    """

    corner: str
    rows: Labels
    columns: Labels
    values: Floats
    printed: dict[str, tuple[int, str]]
    left_out: frozenset[str]

    def with_totals(self, values: Floats) -> tuple[list[str], list[str], Floats]:
        """New values laid out as the file was, with its printed totals summed afresh."""
        labels = [list(self.rows.labels), list(self.columns.labels)]
        for axis, kind in enumerate(("row", "column")):
            if kind in self.printed:
                index, label = self.printed[kind]
                labels[axis].insert(index, label)
                values = np.insert(values, index, values.sum(axis), axis)
        return labels[0], labels[1], values


@guarded(lambda sheet: sheet.grid.file)
def read_matrix(
    sheet: Sheet,
    named: Mapping[str, Collection[str]],
    skip: Collection[str] = (),
    keep: Collection[str] = (),
) -> OwnMatrix:
    """`named` holds, for "row" and "column", the loose labels of its totals file if it has one."""
    skip, keep = {loose(label) for label in skip}, {loose(label) for label in keep}
    header, rows = _header_and_rows(sheet, {*named.get("row", ()), *keep})
    left, columns = Columns(sheet, header, rows, named, skip, keep).sort()
    if not columns:
        raise _no_table(sheet)
    places = {"row": [(at, left) for at in rows], "column": [(header, at) for at in columns]}
    lines = {kind: _labelled(sheet, kind, cells, skip) for kind, cells in places.items()}
    headings = [(header, at) for at in np.flatnonzero(sheet.filled[header]).tolist()]
    present = {loose(sheet.label(*place)) for place in (*places["row"], *headings)}
    if unknown := (skip | keep) - present:
        raise UsageError(f"{sheet.grid.file} has no row or column {listed(sorted(unknown))}.")
    values = _values(
        sheet, [at[0] for at in lines["row"].values()], [at[1] for at in lines["column"].values()]
    )
    labels, printed = {kind: list(found) for kind, found in lines.items()}, {}
    for axis, kind in enumerate(labels):
        turned = values.T if axis else values
        index = find_total(sheet, kind, labels[kind], turned, named.get(kind), keep)
        if index is not None:
            label = labels[kind].pop(index)
            printed[kind], values = (index, label), np.delete(values, index, axis)
            sheet.note(f"the {kind} {label!r} holds totals: it is summed afresh, not balanced.")
    if not values.size:
        raise _no_table(sheet)
    return OwnMatrix(
        sheet.label(header, left),
        Labels("row", labels["row"]),
        Labels("column", labels["column"]),
        values,
        printed,
        frozenset({*skip, *(loose(label) for _, label in printed.values())}),
    )


def _header_and_rows(sheet: Sheet, named: Collection[str]) -> tuple[int, list[int]]:
    rows = rows_in(sheet.filled)
    remarks = []
    while len(rows) > 1 and not sheet.bare and _is_title(sheet, rows):
        remarks.append(rows.pop(0))
    while rows and sheet.is_remark(rows[-1]) and loose(sheet.first_text(rows[-1])) not in named:
        remarks.append(rows.pop())
    if len(rows) < 2:
        raise _no_table(sheet)
    if remarks:
        texts = (repr(sheet.first_text(row)[:40]) for row in sorted(remarks))
        sheet.note(f"read as titles or notes, and left out: {listed(texts)}.")
    return rows[0], rows[1:]


def _is_title(sheet: Sheet, rows: list[int]) -> bool:
    this, below = (np.flatnonzero(sheet.filled[row]) for row in rows[:2])
    figures_below = sheet.is_figure[rows[1], below[1:]].any()
    if figures_below and this[0] > below[0]:  # a header with an empty corner
        return False
    if len(this) == 1:
        return True
    # A title that a separator split stops short of the header.
    set_apart = rows[1] > rows[0] + 1 or sheet.is_remark(rows[0])
    return bool(this[-1] < below[-1] and (set_apart or not figures_below))


def _labelled(
    sheet: Sheet, kind: str, places: list[Position], skip: Collection[str]
) -> dict[str, Position]:
    found = [(sheet.label(*place), place) for place in places]
    for label, place in found:
        if not label:
            raise sheet.grid.error(f"this {kind} has no label. Add one, or delete it.", place)
    found = [(label, place) for label, place in found if loose(label) not in skip]
    sheet.grid.refuse_duplicates(f"{kind} label", found)
    return dict(found)


def _values(sheet: Sheet, rows: list[int], columns: list[int]) -> Floats:
    sheet.refuse_absent(rows, columns)
    texts = (sheet.filled & ~sheet.is_figure & ~sheet.dashes)[rows]
    wordy = np.asarray(texts.any(axis=0) & ~sheet.is_figure[rows].any(axis=0))
    for column in (column for column in columns if wordy[column]):
        place = rows[int(texts[:, column].argmax())], column
        raise sheet.grid.error(
            f"found {sheet.grid.describe(place)}, and no figure in the whole column. If its "
            "figures are suppressed, put estimates there. If it holds names or remarks, give its "
            "heading to --skip.",
            place,
        )
    values = sheet.figures(rows, columns)
    blank = np.isnan(values)
    if blank.all():
        raise _no_table(sheet)
    if blank.any():
        down, across = np.unravel_index(blank.argmax(), blank.shape)
        first = address(rows[down], columns[across])
        sheet.note(f"blank cells and dashes are read as zero: {blank.sum():,}, from {first} on.")
        values[blank] = 0
    return values


def _no_table(sheet: Sheet) -> Exception:
    return sheet.grid.error(
        "found no matrix. It needs a header row of column labels, then rows of a label and "
        "figures, separated in a text file by commas, semicolons or tabs."
    )
