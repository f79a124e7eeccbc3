"""Build a frame to the Pandera schema of a stored table."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import polars as pl

if TYPE_CHECKING:
    from pandera.polars import DataFrameSchema

    from .validation import Place


def _as_type(column: pl.Series, dtype: pl.DataType) -> pl.Series:
    return column if column.dtype == dtype else column.cast(dtype)


def stacked(owners: pl.Series, frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Join frames into one, in which each row starts with its frame's entry in `owners`."""
    column = [owners.new_from_index(at, frame.height) for at, frame in enumerate(frames)]
    filled = [frame for frame in frames if frame.height] or frames[:1]
    return pl.concat(column, rechunk=True).to_frame().hstack(pl.concat(filled, rechunk=True))


class Layout:
    """Builds frames to the schema `name` in stored.py, which is slow to import and loads on use."""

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

    def validate(self, frame: pl.DataFrame, place: "Place") -> pl.DataFrame:
        """The frame if it passes the schema, or else a DataError that begins with `place`."""
        from .validation import validate

        return validate(frame, self.schema, place)

    def empty(self) -> pl.DataFrame:
        return self._empty.clear()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=dict(self.columns))

    def from_rows(self, rows: Iterable[Sequence[Any] | Mapping[str, Any]]) -> pl.DataFrame:
        listed = list(rows)
        return pl.DataFrame(listed, dict(self.columns), orient="row") if listed else self.empty()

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
