"""A dense matrix with the codes of its rows and columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray


@dataclass(frozen=True)
class LabelledMatrix:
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
