"""One country's table for one year as a matrix, and the check on its printed totals."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from ....schemas.errors import DataError, listed
from ...formats.numbers import Floats, last_digit
from ..totals import add_up
from .classification import is_name

Sums = Mapping[str, Sequence[str]]
"""The lines that each total adds up."""


class Incomplete(DataError):
    """A table that cannot be used, though others in its file may be."""


class Matrix:
    """`rows` and `columns` give the position of each code that has a figure."""

    def __init__(self, figures: pl.DataFrame, place: str) -> None:
        self.place = place
        self._withheld = figures.filter(pl.col("value").is_null(), pl.col("confidential"))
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
        self.precision = float(last_digit(self._values))

    def rows_add_up(self, whole: str, parts: Sequence[str]) -> bool:
        return self._adds_up(self._values, self.rows, self.columns, whole, parts)

    def columns_add_up(self, whole: str, parts: Sequence[str]) -> bool:
        return self._adds_up(self._values.T, self.columns, self.rows, whole, parts)

    def _adds_up(
        self,
        values: Floats,
        codes: Mapping[str, int],
        across: Mapping[str, int],
        whole: str,
        parts: Sequence[str],
    ) -> bool:
        gaps = values[codes[whole]] - np.nansum(values[[codes[part] for part in parts]], axis=0)
        # Judged on the total, so that one bad cell is reported and does not hide all the detail.
        if "TOTAL" in across and not np.isnan(gaps[across["TOTAL"]]):
            gaps = gaps[[across["TOTAL"]]]
        return not (np.abs(gaps) > (len(parts) + 1) * self.precision / 2 + 1e-9).any()

    def block(self, name: str, rows: Sequence[str], columns: Sequence[str]) -> pl.DataFrame:
        chosen = pl.col("row_code").is_in(list(rows)) & pl.col("col_code").is_in(list(columns))
        return self._figures.filter(chosen).select(
            "row_code", "col_code", "value", "cell", block=pl.lit(name), precision=self.precision
        )

    def totals(
        self, rows: Sequence[str], columns: Sequence[str], row_sums: Sums, column_sums: Sums
    ) -> pl.DataFrame:
        """Every printed total of these lines, each of which its cells must meet."""
        (down, by_row), (across, by_column) = (
            _weights(self.rows, rows, row_sums),
            _weights(self.columns, columns, column_sums),
        )
        at = np.ix_([self.rows[c] for c in down], [self.columns[c] for c in across])
        printed, (summed, terms) = self._values[at], add_up(self._values, by_row, by_column)
        is_total = ~np.outer([c in rows for c in down], [c in columns for c in across]).astype(bool)
        r, c = np.nonzero(is_total & ~np.isnan(printed))
        totals = pl.DataFrame(
            {
                "name": pl.Series(
                    [f"{down[i]} / {across[j]}" for i, j in zip(r, c, strict=True)], dtype=pl.String
                ),
                "printed": printed[r, c],
                "summed": summed[r, c],
                "allowance": (terms[r, c] + 1) * self.precision / 2,
                "cell": self._figures["cell"].gather(self._index[at][r, c]),
            }
        )
        self._require_met(totals, rows, columns)
        return totals

    def _require_met(
        self, totals: pl.DataFrame, rows: Sequence[str], columns: Sequence[str]
    ) -> None:
        gap = (pl.col("printed") - pl.col("summed")).abs()
        missed = totals.filter(gap > pl.col("allowance") + 1e-12 * pl.col("printed").abs())
        if missed.is_empty():
            return
        name, printed, summed, _, cell = missed.sort("allowance").row(0)
        cause = "A figure is missing or was changed: download the whole table again"
        if self._withheld.height:
            places = (f"{r} / {c}" for r, c in self._withheld["row_code", "col_code"].rows())
            cause = f"Confidential cells are not zero ({listed(places, 3)}): fill in estimates"
        elif abs(summed) > abs(printed) and any(map(is_name, (*rows, *columns))):
            cause = "Groups cannot be told from their parts by label: download it with codes"
        raise Incomplete(
            f"{self.place}, cell {cell}: the total {name} is printed as {printed:,.12g} but its "
            f"cells add up to {summed:,.12g}. {cause}."
        )

    def require_vouched(
        self, rows: Sequence[str], columns: Sequence[str], row_sums: Sums, column_sums: Sums
    ) -> None:
        """A missing cell is nil only where a printed total, which the others meet, covers it."""
        printed = ~np.isnan(self._values)
        below = _weights(self.rows, (), row_sums)
        beside = _weights(self.columns, (), column_sums)
        known = printed.copy()
        for total, members in zip(*below, strict=True):
            known |= np.outer(members > 0, printed[self.rows[total]])
        for total, members in zip(*beside, strict=True):
            known |= np.outer(printed[:, self.columns[total]], members > 0)
        at = np.ix_([self.rows[c] for c in rows], [self.columns[c] for c in columns])
        unknown = [(rows[r], columns[c]) for r, c in np.argwhere(~known[at])]
        if not below[0] or not beside[0]:  # A whole line may then be withheld unnoticed.
            unknown += self._withheld["row_code", "col_code"].rows()
        if unknown:
            raise Incomplete(
                f"{self.place}: there is no figure for {listed(map(' / '.join, unknown), 3)}, and "
                "no printed total shows it to be nil. Download the table with its totals."
            )


def _weights(
    positions: Mapping[str, int], lines: Sequence[str], sums: Sums
) -> tuple[list[str], Floats]:
    members = {**sums, **{line: [line] for line in lines}}
    codes = [code for code in members if code in positions]
    weights = np.zeros((len(codes), len(positions)))
    for k, code in enumerate(codes):
        weights[k, [positions[part] for part in members[code] if part in positions]] = 1
    return codes, weights
