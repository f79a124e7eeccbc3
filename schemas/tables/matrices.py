"""A dense matrix with the codes of its rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import DTypeLike, NDArray

from .codes import BLOCK_AXES
from .identities import imported_parts


@dataclass(frozen=True)
class CodedMatrix:
    rows: Sequence[str]
    columns: Sequence[str]
    values: NDArray[np.float64]

    @classmethod
    def from_cells(cls, cells: pl.DataFrame, rows: Sequence[str], columns: Sequence[str]) -> Self:
        """From row_code, col_code and value. A cell that is absent is zero."""
        row, column = (
            cells[name].cast(pl.Enum(codes)).to_physical().to_numpy()
            for name, codes in (("row_code", rows), ("col_code", columns))
        )
        values = np.zeros((len(rows), len(columns)))
        values[row, column] = cells["value"].to_numpy()
        return cls(rows, columns, values)

    def frame(self) -> pl.DataFrame:
        """The row codes in `row_code`, then a column for each column code."""
        figures = map(pl.Series, self.columns, self.values.T)
        return pl.DataFrame([pl.Series("row_code", self.rows, pl.String), *figures])

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)


@dataclass(frozen=True)
class Extension:
    """Satellites, in rows, by a symmetric table's columns and by its final uses."""

    by_column: CodedMatrix
    by_final_use: CodedMatrix
    units: Sequence[str]


@dataclass(frozen=True)
class OpenSystem:
    """A symmetric table whose rows, and whose columns with their `inputs`, add up to `output`."""

    axis: str
    intermediate: CodedMatrix
    final_demand: CodedMatrix
    inputs: CodedMatrix
    final_inputs: CodedMatrix
    output: NDArray[np.float64]
    notes: tuple[str, ...]
    satellites: Extension | None = None


def codes_of(labels: pl.DataFrame, axis: str) -> list[str]:
    return labels.filter(axis=axis).sort("position")["code"].to_list()


def has_import_split(cells: pl.DataFrame) -> bool:
    return "imported" in cells.columns and cells["imported"].is_not_null().any()


def block_matrix(
    cells: pl.DataFrame, labels: pl.DataFrame, block: str, part: str = "total"
) -> CodedMatrix:
    """One block of a tableau: its `total`, or its `domestic` or `imported` part."""
    if part != "total":
        imported = imported_parts(labels)
        cells = cells.with_columns(
            value=imported if part == "imported" else pl.col("value") - imported
        )
    cells = cells.filter(block=block)
    rows, columns = (codes_of(labels, axis) for axis in BLOCK_AXES[block])
    return CodedMatrix.from_cells(cells, rows, columns)
