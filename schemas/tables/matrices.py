"""A dense matrix with the codes of its rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import DTypeLike, NDArray

from .codes import BLOCK_AXES
from .identities import imported_parts

_MODEST_PAIRS, _MOST_PAIRS_FOR_A_FIGURE = 1_000_000, 100


@dataclass(frozen=True)
class CodedMatrix:
    """A dense matrix of `values`, with the codes of its `rows` and its `columns` in order."""

    rows: Sequence[str]
    columns: Sequence[str]
    values: NDArray[np.float64]

    @classmethod
    def from_cells(cls, cells: pl.DataFrame, rows: Sequence[str], columns: Sequence[str]) -> Self:
        """Build it from a frame of row_code, col_code and value. A cell that is absent is zero."""
        row, column = (
            cells[name].cast(pl.Enum(codes)).to_physical().to_numpy()
            for name, codes in (("row_code", rows), ("col_code", columns))
        )
        values = np.zeros((len(rows), len(columns)))
        values[row, column] = cells["value"].to_numpy()
        return cls(rows, columns, values)

    def on(self, rows: Sequence[str], columns: Sequence[str]) -> "CodedMatrix":
        """Give the matrix on other rows and columns. A code that it lacks has zeros."""
        places = []
        for own, wanted in ((self.rows, rows), (self.columns, columns)):
            known = {code: at for at, code in enumerate(own)}
            places.append([known.get(code, -1) for code in wanted])
        return CodedMatrix(rows, columns, np.pad(self.values, (0, 1))[np.ix_(*places)])

    def frame(self) -> pl.DataFrame:
        """Give a frame with the row codes in `row_code`, then a column for each column code."""
        figures = map(pl.Series, self.columns, self.values.T)
        return pl.DataFrame([pl.Series("row_code", self.rows, pl.String), *figures])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)


@dataclass(frozen=True)
class Extension:
    """The satellites of a symmetric table, with a row for each satellite.

    Attributes:
        by_column: The amounts that arise in producing each of the table's columns.
        by_final_use: The amounts that final users account for themselves.
        units: Each satellite's unit.
    """

    by_column: CodedMatrix
    by_final_use: CodedMatrix
    units: Sequence[str]


@dataclass(frozen=True)
class OpenSystem:
    """A symmetric table in the blocks of an open Leontief model, ready to export.

    Attributes:
        axis: Whether its lines are commodities or industries.
        intermediate: What each line sells to each other.
        final_demand: What each line sells to each final use.
        inputs: Each line's value added, taxes on products and any imported inputs.
        final_inputs: The same rows, under the final uses.
        output: Each line's output, to which both its row and its column add up.
        notes: What a reader should know of how it was made.
        satellites: Its satellites, if it has any.
    """

    axis: str
    intermediate: CodedMatrix
    final_demand: CodedMatrix
    inputs: CodedMatrix
    final_inputs: CodedMatrix
    output: NDArray[np.float64]
    notes: tuple[str, ...]
    satellites: Extension | None = None


def is_out_of_proportion(pairs: int, figures: int) -> bool:
    """Say whether so many `pairs` of codes would take far more memory than a table's `figures`."""
    return pairs > max(_MODEST_PAIRS, _MOST_PAIRS_FOR_A_FIGURE * figures)


def codes_of(labels: pl.DataFrame, axis: str) -> list[str]:
    """List the codes on one axis of the labels, in the table's order."""
    return labels.filter(axis=axis).sort("position")["code"].to_list()


def has_import_split(cells: pl.DataFrame) -> bool:
    """Say whether the cells tell their imported parts."""
    return "imported" in cells.columns and cells["imported"].is_not_null().any()


def block_matrix(
    cells: pl.DataFrame, labels: pl.DataFrame, block: str, part: str = "total"
) -> CodedMatrix:
    """Give one block of a tableau as a matrix. `part` is `total`, `domestic` or `imported`."""
    if part != "total" and "domestic" in cells.columns:  # Chained parts do not add up.
        cells = cells.with_columns(value=pl.col(part).fill_null(0.0))
    elif part != "total":
        imported = imported_parts(labels)
        cells = cells.with_columns(
            value=imported if part == "imported" else pl.col("value") - imported
        )
    cells = cells.filter(block=block)
    rows, columns = (codes_of(labels, axis) for axis in BLOCK_AXES[block])
    return CodedMatrix.from_cells(cells, rows, columns)
