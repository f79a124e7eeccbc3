"""The columns of every frame that moves between steps, stated once.

The Pandera schemas are built from these layouts. This module does not import Pandera, so that
commands that only read start quickly.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

CURRENT = "current"
PREVIOUS_YEAR = "previous_year"
PRICE_BASES = (CURRENT, PREVIOUS_YEAR)

BLOCK_AXES = {
    "make": ("commodity", "industry"),
    "supply": ("commodity", "supply"),
    "use": ("commodity", "industry"),
    "final_demand": ("commodity", "final_demand"),
    "value_added": ("value_added", "industry"),
}
"""The blocks of a tableau, each with the axis of its rows and of its columns."""

HALVES = ("make", "use")
"""The two published tables that a tableau cannot do without."""

BLOCKS = tuple(BLOCK_AXES)
CELL_KEY = ("block", "row_code", "col_code")
DISCREPANCY_KINDS = ("rounding", "concept", "revision", "statistical", "deflation", "imbalance")


def bridge_block(name: str) -> str:
    """The block that holds a bridge beside the tableau. Its columns are on the axis `name`."""
    return f"bridge:{name}"


Text, Number, Whole, Flag = pl.String(), pl.Float64(), pl.Int32(), pl.Boolean()


def _as_type(column: pl.Series, dtype: pl.DataType) -> pl.Series:
    return column if column.dtype == dtype else column.cast(dtype)


@dataclass(frozen=True)
class Layout:
    """A frame's columns, the ones that identify a row, and the ones that may be null."""

    name: str
    columns: Mapping[str, pl.DataType]
    key: tuple[str, ...]
    nullable: tuple[str, ...] = ()

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=dict(self.columns))

    def from_rows(self, rows: Iterable[Sequence[Any] | Mapping[str, Any]]) -> pl.DataFrame:
        return pl.DataFrame(list(rows), schema=dict(self.columns), orient="row")

    def conform(self, frame: pl.DataFrame, **constants: object) -> pl.DataFrame:
        """The frame with just these columns, in order; `constants` fill whole columns."""
        return pl.DataFrame(
            [
                pl.Series(name, [constants[name]], dtype).new_from_index(0, frame.height)
                if name in constants
                else _as_type(frame.get_column(name), dtype)
                for name, dtype in self.columns.items()
            ]
        )

    def concat(self, frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
        return pl.concat([self.empty(), *(self.conform(frame) for frame in frames)])


CELL_COLUMNS = {"block": Text, "row_code": Text, "col_code": Text}
CELLS = Layout("cells", {**CELL_COLUMNS, "value": Number}, CELL_KEY)
