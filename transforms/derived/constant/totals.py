"""Chain a total of cells, and measure how far the cells' own volumes miss it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ....schemas.tables.identities import NOISE
from ...balancing.problem import Floats
from .chaining import LinkedFigures, YearlyLines, changes, divided, own_steps


@dataclass(frozen=True)
class CellTotals:
    """Totals of some cells, one for each code.

    Attributes:
        cells: The cells.
        code: Gives the code of the total that a cell belongs to.
        sign: Gives 1 for a cell that is added, -1 for one that is deducted, and 0 for any other.
    """

    cells: LinkedFigures
    code: pl.Expr
    sign: pl.Expr

    @cached_property
    def _members(self) -> pl.DataFrame:
        own = self.cells.lines.select(place=pl.int_range(pl.len()), code=self.code, sign=self.sign)
        return own.filter(pl.col("sign") != 0).with_columns(total=pl.col("code").rank("dense") - 1)

    @cached_property
    def sums(self) -> LinkedFigures:
        """The totals in both price bases. One that only the arithmetic keeps from nil is nil."""
        current, deflated = (
            np.where(abs(net := self.summed(each)) > NOISE * self.gross(each), net, 0.0)
            for each in (self.cells.current, self.cells.deflated)
        )
        codes = self._members.select("code").unique().sort("code")
        return LinkedFigures(self.cells.span, codes, current, deflated)

    def summed(self, figures: Floats) -> Floats:
        """Sum a figure of each cell into the totals."""
        return self._added(figures, self._members["sign"].to_numpy())

    def gross(self, figures: Floats) -> Floats:
        """Sum a figure of each cell into the totals, without regard to sign."""
        return self._added(abs(figures), 1.0)

    def _added(self, figures: Floats, signs: Floats | float) -> Floats:
        places, totals = (self._members[name].to_numpy() for name in ("place", "total"))
        sums = [np.bincount(totals.astype(np.intp), year[places] * signs) for year in figures]
        return np.array(sums, float).reshape(len(figures), self._members["code"].n_unique())

    def prices(self, of_cells: Floats, formula: str, steps: Floats | None = None) -> YearlyLines:
        """Chain each total's price, by the `formula` over its cells or else by the `steps` given.

        Where that chain is broken, it follows the mean of the prices `of_cells`.
        """
        current, span = self.cells.current, self.cells.span
        guide = divided(self.gross(current), self.gross(current / of_cells), 1.0)
        if steps is None:
            steps = own_steps(self.sums.current, self.sums.deflated, guide)
            steps = self._by_formula(steps, changes(of_cells), formula)
        return YearlyLines(self.sums.lines, span.linked(steps, guide))

    def _by_formula(self, paasche: Floats, of_cells: Floats, formula: str) -> Floats:
        """The price change that goes with a volume formula, from Paasche's, Σc / Σd."""
        if formula == "laspeyres":
            return paasche
        cells, sums = self.cells.current, self.sums.current

        if formula == "tornqvist":
            step = self._by_tornqvist(of_cells)
        else:
            step = divided(self.summed(cells[:-1] * of_cells), sums[:-1])
            step = np.where(step > 0, step, np.nan)
            step = np.sqrt(step * paasche) if formula == "fisher" else step
        return np.where(np.isnan(paasche), np.nan, step)

    def _by_tornqvist(self, of_cells: Floats) -> Floats:
        """As in `links`: over the cells' volumes if all are positive, or else their prices."""
        cells, sums, deflated = self.cells.current, self.sums.current, self.cells.deflated[1:]

        def mean(factors: Floats) -> Floats:
            years = (slice(None, -1), slice(1, None))
            logs = [divided(self.summed(cells[y] * np.log(factors)), sums[y]) for y in years]
            return np.asarray(np.exp(np.mean(logs, axis=0)))

        amounts = np.array([cells[:-1], deflated, cells[1:]])
        is_positive = (amounts > 0).all(axis=0)
        growth = mean(np.where(is_positive, divided(deflated, cells[:-1]), 1.0))
        has_other = self.gross(np.where(is_positive, 0.0, abs(amounts).sum(axis=0))) > 0
        return np.where(has_other, mean(of_cells), divided(sums[1:], sums[:-1] * growth))

    def frame(self, name: str, axis: str, prices: Floats, of_cells: Floats) -> pl.DataFrame:
        """List each total's value, price and volume, beside the sum of its cells' volumes.

        The `residual` is the volume less that sum. A total whose price is NaN has no chain, and its
        volume is that sum.
        """
        value, added = self.sums.current, self.summed(self.cells.current / of_cells)
        volume = np.where(np.isnan(prices), added, value / prices)
        found = self.sums.frame(
            self.gross(self.cells.current) != 0,
            value=value,
            price=np.where(value != 0, prices, np.nan),
            volume=volume,
            sum_of_cells=added,
            residual=volume - added,
        )
        return found.select("year", pl.lit(name).alias("total"), pl.lit(axis).alias("axis")).hstack(
            found.drop("year")
        )
