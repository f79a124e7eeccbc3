"""Bridges in the money of a reference year, with their shares, indexes and coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ....schemas.tables.codes import CHAINED, CURRENT, bridge_block
from ....schemas.tables.identities import NOISE
from ...balancing.problem import Floats
from ..indexes import FARTHEST_PRICE
from .chaining import LinkedFigures, YearlyLines, changes, divided, own_steps
from .tableau import ConstantPrices
from .totals import CellTotals

_ROW, _COLUMN, _VALUE = pl.col("row_code"), pl.col("col_code"), pl.col("value")


def bridge_shares(cells: pl.DataFrame) -> pl.DataFrame:
    """Replace each `value` of bridges by its `share` of its category: D in C = DJ (Meade 4.1).

    The cells are at current or previous-year prices. A category that nets to nil has no shares.
    """
    category = ("year", "price_basis", "bridge", "col_code")
    total, size = _VALUE.sum().over(category), _VALUE.abs().sum().over(category)
    share = pl.when(total.abs() > NOISE * size).then(_VALUE / total)
    return cells.with_columns(value=share).rename({"value": "share"})


@dataclass(frozen=True)
class ConstantBridge:
    """One bridge through the years, in the money of the reference year.

    A cell whose chain is broken follows its row of the bridge. That row follows the tableau's cells
    that it adds up to, and so has a price in years that have no bridge.

    Attributes:
        prices: The tableau's prices.
        name: The bridge's name.
        cells: Its `year`, `price_basis`, `row_code`, `col_code` and `value`.
        columns: The columns of final demand that it makes up, as far as they are known.
    """

    prices: ConstantPrices
    name: str
    cells: pl.DataFrame
    columns: Sequence[str] = ()

    @cached_property
    def figures(self) -> LinkedFigures:
        """The cells as arrays."""
        return LinkedFigures.of(self.cells, ("row_code", "col_code"), self.prices.span)

    @cached_property
    def own_steps(self) -> Floats:
        """Each cell's own price changes, which are NaN where it takes its row's."""
        return own_steps(self.figures.current, self.figures.deflated, self._guide)

    def cell_prices(self, basis: str) -> YearlyLines:
        """Give each cell's price: its own if `chained`, and else that of its commodity."""
        lines = self.figures.lines
        if basis == CHAINED:
            return YearlyLines(lines, self.prices.span.linked(self.own_steps, self._guide))
        return YearlyLines(lines, self.prices.row_prices("commodity", lines["row_code"]))

    def volumes(self, basis: str) -> pl.DataFrame:
        """List every year's cells in a constant price `basis`, each with its `share`.

        That is the cell over its category's chained volume, so a category's shares need not sum
        to 1.
        """
        volumes = self.figures.current / self.cell_prices(basis).values
        return self._named(self.figures.frame(value=volumes, share=divided(volumes, self._sizes)))

    def totals(self, basis: str) -> pl.DataFrame:
        """List the totals of its categories and of its rows, with what their cells miss them by."""
        of_cells, rows = self.cell_prices(basis).values, CellTotals(self.figures, _ROW, pl.lit(1.0))
        codes, (categories, prices) = rows.sums.lines, self._categories
        by_row = self.prices.row_prices("commodity", codes["code"])
        by_row = self._rows.of(codes) if basis == CHAINED else by_row
        return pl.concat(
            [
                categories.frame(bridge_block(self.name), self.name, prices.values, of_cells),
                rows.frame(f"bridge_row:{self.name}", "commodity", by_row, of_cells),
            ]
        )

    def indexes(self) -> pl.DataFrame:
        """List each category's `value`, chained `price` and `volume`, with the bridge as `axis`."""
        categories = self.totals(CHAINED).filter(total=bridge_block(self.name))
        return categories.select("year", "axis", "code", "value", "price", "volume")

    def coefficients(self) -> pl.DataFrame:
        """List each cell's pseudo-fixed-price coefficient, with its two residuals.

            a = c / (p_i f_k) = a⁻ (1 + JRf)(1 + JRp)

        p is the commodity's price and f the category's volume (the ADAM paper, 8-10). A cell that
        appears or changes sign has no residuals.
        """
        current, deflated = self.figures.current, self.figures.deflated
        price = self.prices.row_prices("commodity", self.figures.lines["row_code"])
        size = self._sizes
        growth = divided(divided(deflated[1:], current[:-1]), divided(size[1:], size[:-1]))
        step = divided(current[1:], deflated[1:]) / changes(price)
        jrf, jrp = (
            np.vstack([current[:1] * np.nan, np.where((growth > 0) & (step > 0), each - 1, np.nan)])
            for each in (growth, step)
        )
        levels = {"pseudo_fixed": divided(current / price, size), "jrf": jrf, "jrp": jrp}
        return self._named(self.figures.frame(**levels, row_price=price, column_volume=size))

    def unlinked(self) -> list[str]:
        """List the categories that the reference year lacks, whose level is that of their cells."""
        held = self.cells.filter(_VALUE != 0, price_basis=CURRENT)
        if self.prices.span.lacks_first:
            return []
        known = held.filter(year=self.prices.span.reference_year)["col_code"]
        return sorted(set(held["col_code"]) - set(known))

    def drifting_cells(self) -> list[str]:
        """Name the cells whose chained price is over four times off their row's and category's."""
        lines, own = self.figures.lines, self.cell_prices(CHAINED).values
        is_far = self.figures.current != 0
        for other in (self._guide, self._categories[1].of(lines.select("col_code"))):
            is_far &= (own > FARTHEST_PRICE * other) | (FARTHEST_PRICE * own < other)
        return [" ".join(cell) for cell in lines.filter(is_far.any(axis=0)).rows()]

    def bridged_over(self) -> list[int]:
        """List the years that its chain passes through with no price change of its own."""
        span, has_figures = self.prices.span, np.count_nonzero(self.figures.current, axis=1) > 0
        ends = [span.reference_year, *np.array(span.years)[has_figures].tolist()]
        is_linked = has_figures[:-1] & self.figures.deflated[1:].any(axis=1)
        lacking = np.array(span.years[1:])[~is_linked].tolist()
        return [year for year in lacking if min(ends) < year <= max(ends)]

    def _named(self, cells: pl.DataFrame) -> pl.DataFrame:
        return cells.select("year", pl.lit(self.name).alias("bridge"), pl.exclude("year"))

    @cached_property
    def _rows(self) -> YearlyLines:
        span, key = self.prices.span, ["row_code"]
        spent = self.prices.cells.filter(_COLUMN.is_in(set(self.columns)), block="final_demand")
        column, rows = (LinkedFigures.of(each, key, span) for each in (spent, self.cells))
        of_column, of_rows = (
            self.prices.row_prices("commodity", each.lines["row_code"]) for each in (column, rows)
        )
        return rows.prices(column.prices(of_column).of(rows.lines, of_rows))

    @cached_property
    def _guide(self) -> Floats:
        return self._rows.of(self.figures.lines.select("row_code"))

    @cached_property
    def _categories(self) -> tuple[CellTotals, YearlyLines]:
        """A category is held to a published price, so it is one item, and takes no formula."""
        sums = CellTotals(self.figures, _COLUMN, pl.lit(1.0))
        return sums, sums.prices(self.cell_prices(CHAINED).values, "laspeyres")

    @cached_property
    def _sizes(self) -> Floats:
        """The volume of each cell's category."""
        sums, prices = self._categories
        volumes = YearlyLines(prices.lines, sums.sums.current / prices.values)
        return volumes.of(self.figures.lines.select("col_code"))
