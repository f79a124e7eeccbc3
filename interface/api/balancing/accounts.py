"""Pair the rows of a social accounting matrix with its columns."""

from typing import Any

from ...schemas.errors import DataError, listed
from ...transforms.balancing.accounts import require_circular_flow, row_less_column
from ...transforms.balancing.table import GroupTotal
from ...warehouse.sources.own.labels import Labels
from .arguments import Aligner
from .containers import Unpacked


def account_totals(table: Unpacked, may_cross_zero: Any) -> list[GroupTotal]:
    columns = _columns_of_rows(table)
    either_way = Aligner(table).flags(may_cross_zero, "may_cross_zero flags")
    require_circular_flow(table.matrix, table.rows, columns, either_way)
    return row_less_column(table.matrix, table.rows, columns)


def _columns_of_rows(table: Unpacked) -> list[int]:
    """By label, or by position if either side has no labels."""
    height, width = table.matrix.shape
    if isinstance(table.rows, range) or isinstance(table.columns, range):
        if height != width:
            raise DataError(f"Rows can equal columns only in a square table: {height} x {width}.")
        return list(range(width))
    headings = Labels("column", [str(label) for label in table.columns])
    pairs: dict[int, int] = {}
    for row, label in enumerate(table.rows):
        if len(found := headings.matches(str(label))) == 1:
            pairs.setdefault(found[0], row)
    rows = set(pairs.values())
    lone = [
        *(f"the row {label}" for k, label in enumerate(table.rows) if k not in rows),
        *(f"the column {label}" for k, label in enumerate(table.columns) if k not in pairs),
    ]
    if lone:
        raise DataError(
            f"Rows can equal columns only if each account has one of each, under one label. "
            f"These have no partner: {listed(lone)}."
        )
    return list(pairs)
