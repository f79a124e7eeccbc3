"""The codes that all frames share, and helpers that build a frame to its Pandera schema."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import polars as pl

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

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
TABLEAU_AXES = {axis for axes in BLOCK_AXES.values() for axis in axes}
CELL_KEY = ("block", "row_code", "col_code")
INVESTMENT = "investment"
"""The name of the bridge from commodities to the industries that buy them as capital."""

INVESTMENT_CELL = ("final_use", "row_code", "col_code")
SATELLITE_COLUMNS = ("satellite", "axis", "code", "value", "unit")
DISCREPANCY_KINDS = ("rounding", "concept", "revision", "statistical", "deflation", "imbalance")


def bridge_block(name: str) -> str:
    """The block that holds a bridge beside the tableau. Its columns are on the axis `name`."""
    return f"bridge:{name}"


def _as_type(column: pl.Series, dtype: pl.DataType) -> pl.Series:
    return column if column.dtype == dtype else column.cast(dtype)


class Layout:
    """Builds frames to the schema `name` in tables.py, which is slow to import and loads on use."""

    def __init__(self, name: str) -> None:
        self.name = name

    @cached_property
    def schema(self) -> "DataFrameSchema":
        from .stored import SCHEMAS

        return SCHEMAS[self.name]

    @cached_property
    def columns(self) -> Mapping[str, pl.DataType]:
        return pl.Schema({n: c.dtype.type for n, c in self.schema.columns.items()})

    @property
    def key(self) -> tuple[str, ...]:
        return tuple(self.schema.unique or ())

    def validate(self, frame: pl.DataFrame, place: str) -> pl.DataFrame:
        """The frame if it passes the schema, or else a DataError that begins with `place`."""
        from .validation import validate

        return validate(frame, self.schema, place)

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


CELLS = Layout("cells")


def axes_of(block: str) -> tuple[str, str]:
    """The axis of the rows and of the columns, of a tableau's block or of a bridge."""
    return BLOCK_AXES.get(block) or ("commodity", block.removeprefix("bridge:"))
