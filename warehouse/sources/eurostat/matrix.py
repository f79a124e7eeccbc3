"""One country's table for one year as a matrix, and its printed totals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.tables.flags import merged_flags
from ...formats.numbers import Floats, last_digit
from ..totals import add_up

Sums = Mapping[str, Sequence[str]]
"""The lines that each total adds up."""


class Incomplete(DataError):
    """A table that cannot be used, though others in its file may be."""


@dataclass(frozen=True)
class MatrixSection:
    """A part of a matrix, with the totals that are printed below and beside it.

    Attributes:
        rows, columns: The codes of its cells.
        row_sums, column_sums: The rows or the columns that each total adds up.
        needed: The rows in which a cell that no total covers is not taken for nil.
    """

    rows: Sequence[str]
    columns: Sequence[str]
    row_sums: Sums
    column_sums: Sums
    needed: Sequence[str]


class WithheldCell(NamedTuple):
    """A cell of a withheld line.

    Attributes:
        row_code, col_code, value: Its place in the table, and its figure.
        cell: Where in the file it comes from.
        precision, flag: As they are stored in `source_cells`.
    """

    row_code: str
    col_code: str
    value: float
    cell: str
    precision: float
    flag: str | None = None


class EurostatMatrix:
    """`rows` and `columns` give the position of each code that has a figure."""

    def __init__(self, figures: pl.DataFrame, place: str, precision: float | None = None) -> None:
        self.place, self._given = place, figures
        flagged = figures.filter(pl.col("value").is_null(), pl.col("confidential"))
        self.confidential: list[tuple[str, str]] = flagged["row_code", "col_code"].rows()
        self._figures = figures = figures.drop_nulls("value")
        self.rows, self.columns = (
            {code: k for k, code in enumerate(figures[axis].unique(maintain_order=True))}
            for axis in ("row_code", "col_code")
        )
        at = tuple(
            figures[axis].replace_strict(codes, return_dtype=pl.Int64).to_numpy()
            for axis, codes in (("row_code", self.rows), ("col_code", self.columns))
        )
        self._values = np.full((len(self.rows), len(self.columns)), np.nan)
        self._values[at] = figures["value"].to_numpy()
        self._index = np.zeros(self._values.shape, dtype=np.int64)
        self._index[at] = np.arange(figures.height)
        self._padded = np.pad(self._values, (0, 1), constant_values=np.nan)
        self.precision = precision or float(last_digit(self._values))

    @cached_property
    def transposed(self) -> "EurostatMatrix":
        swapped = self._given.with_columns(row_code="col_code", col_code="row_code")
        return EurostatMatrix(swapped, self.place, self.precision)

    def with_cells(self, cells: list[WithheldCell]) -> "EurostatMatrix":
        schema = WithheldCell.__annotations__ | {"flag": str}
        figures = pl.DataFrame(cells, schema, orient="row")
        both = pl.concat([self._given, figures], how="diagonal")
        return EurostatMatrix(both, self.place, self.precision)

    def at(self, rows: Sequence[str], columns: Sequence[str]) -> Floats:
        """The figures of any codes, with NaN where there is none."""
        down = [self.rows.get(code, -1) for code in rows]
        across = [self.columns.get(code, -1) for code in columns]
        return self._padded[np.ix_(down, across)]

    def cell(self, row: str, column: str) -> str:
        return str(self._figures["cell"][int(self._index[self.rows[row], self.columns[column]])])

    def flag(self, rows: Sequence[str], columns: Sequence[str]) -> str | None:
        """All the flags of the figures in these rows and columns."""
        return merged_flags(map(self._flags.get, product(rows, columns))) if self._flags else None

    @cached_property
    def _flags(self) -> dict[tuple[str, str], str]:
        flagged = self._figures.drop_nulls("flag")["row_code", "col_code", "flag"]
        return {(row, column): flag for row, column, flag in flagged.rows()}

    def rows_add_up(self, whole: str, parts: Sequence[str]) -> bool:
        """Whether the row `whole` is the sum of the rows `parts`, within their rounding."""
        values, rows, across = self._values, self.rows, self.columns
        gaps = values[rows[whole]] - np.nansum(values[[rows[part] for part in parts]], axis=0)
        # Judged on the total, so that one bad cell is reported and does not hide all the detail.
        if "TOTAL" in across and not np.isnan(gaps[across["TOTAL"]]):
            gaps = gaps[[across["TOTAL"]]]
        return not (np.abs(gaps) > (len(parts) + 1) * self.precision / 2 + 1e-9).any()

    def block(self, name: str, rows: Sequence[str], columns: Sequence[str]) -> pl.DataFrame:
        chosen = pl.col("row_code").is_in(list(rows)) & pl.col("col_code").is_in(list(columns))
        precision = pl.col("precision").fill_null(self.precision)
        return self._figures.filter(chosen).select(
            "row_code", "col_code", "value", "cell", "flag", precision, block=pl.lit(name)
        )

    def totals(self, section: MatrixSection) -> pl.DataFrame:
        """Every printed total of the section, at its `row` and `column`, beside its cells' sum."""
        rows, columns = section.rows, section.columns
        (down, by_row), (across, by_column) = (
            _members_of_sums(self.rows, rows, section.row_sums),
            _members_of_sums(self.columns, columns, section.column_sums),
        )
        at = np.ix_([self.rows[c] for c in down], [self.columns[c] for c in across])
        printed, (summed, terms) = self._values[at], add_up(self._values, by_row, by_column)
        is_total = ~np.outer([c in rows for c in down], [c in columns for c in across]).astype(bool)
        r, c = np.nonzero(is_total & ~np.isnan(printed))
        return pl.DataFrame(
            {
                "row": pl.Series(down, dtype=pl.String).gather(r),
                "column": pl.Series(across, dtype=pl.String).gather(c),
                "printed": printed[r, c],
                "summed": summed[r, c],
                "allowance": (terms[r, c] + 1) * self.precision / 2,
                "cell": self._figures["cell"].gather(self._index[at][r, c]),
            }
        ).with_columns(name=pl.col("row") + " / " + pl.col("column"))

    def require_vouched(self, section: MatrixSection) -> None:
        """A missing cell is nil only where a printed total, which the others meet, covers it."""
        rows = [code for code in section.needed if code in self.rows]
        columns = [code for code in section.columns if code in self.columns]
        printed = ~np.isnan(self._values)
        below = _members_of_sums(self.rows, (), section.row_sums)
        beside = _members_of_sums(self.columns, (), section.column_sums)
        known = printed.copy()
        for total, members in zip(*below, strict=True):
            known |= np.outer(members > 0, printed[self.rows[total]])
        for total, members in zip(*beside, strict=True):
            known |= np.outer(printed[:, self.columns[total]], members > 0)
        at = np.ix_([self.rows[c] for c in rows], [self.columns[c] for c in columns])
        unknown = [(rows[r], columns[c]) for r, c in np.argwhere(~known[at])]
        if rows and not (below[0] and beside[0]):  # A whole line may then be withheld unnoticed.
            unknown += self.confidential
        if unknown:
            raise Incomplete(
                f"{self.place}: there is no figure for {listed(map(' / '.join, unknown), 3)}, and "
                "no printed total shows it to be nil. Download the table with its totals."
            )


def _members_of_sums(
    positions: Mapping[str, int], lines: Sequence[str], sums: Sums
) -> tuple[list[str], Floats]:
    members = {**sums, **{line: [line] for line in lines}}
    codes = [code for code in members if code in positions]
    weights = np.zeros((len(codes), len(positions)))
    for k, code in enumerate(codes):
        weights[k, [positions[part] for part in members[code] if part in positions]] = 1
    return codes, weights
