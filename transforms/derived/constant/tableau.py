"""A run's tableaux in the money of one reference year."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from ....schemas.tables.codes import CELL_KEY, CHAINED, CURRENT, TABLEAU_AXES
from ....schemas.tables.identities import codes_with_role, imported_parts
from ....schemas.tables.layers import layers_in, no_layers
from ....schemas.tables.matrices import has_import_split
from ....schemas.tables.result import LABELS, Table
from ...balancing.problem import Floats
from ..indexes import FARTHEST_PRICE, price_step
from .chaining import ChainSpan, LinkedFigures, YearlyLines, changes, own_steps
from .totals import CellTotals

_BLOCK, _ROW, _COLUMN = (pl.col(name) for name in CELL_KEY)
_ROW_AXIS = pl.when(_BLOCK == "value_added").then(_BLOCK).otherwise(pl.lit("commodity"))
PARTS = ("domestic", "imported")


class _Kind(NamedTuple):
    """A kind of total: its codes' axis, its cells, and any axis of the links that has its price."""

    axis: str
    code: pl.Expr
    sign: pl.Expr
    line: str | None = None


@dataclass(frozen=True)
class ConstantPrices:
    """The prices that take a run's cells and totals to the money of the reference year.

    A volume is a value at current prices over a price that is 1 in that year. In the basis
    `chained` each cell has its own price, p(t) = p(t-1) c(t) / d(t). In `pseudo_fixed` it has its
    row's, so the cell is a f in the ADAM paper's terms. Totals have their own chained prices in
    both.

    Attributes:
        span: The years, the reference year and the formula.
        cells: The cells of those years in both stored price bases, with their `imported` parts.
        labels: Their labels, by year and price basis.
        links: The run's yearly links, by year.
        layers: The margins and taxes in those cells, if they have any.
    """

    span: ChainSpan
    cells: pl.DataFrame
    labels: pl.DataFrame
    links: pl.DataFrame
    layers: pl.DataFrame = field(default_factory=no_layers)

    @cached_property
    def figures(self) -> LinkedFigures:
        """The cells as arrays."""
        return LinkedFigures.of(self.cells, CELL_KEY, self.span)

    @cached_property
    def economy(self) -> Floats:
        """The price of GDP, as one column."""
        steps = self._steps.of(pl.DataFrame({"axis": "gdp", "code": "gdp"}))
        return self.span.linked(steps, np.ones((len(self.span.years), 1)))

    def row_prices(self, axis: str, codes: pl.Series) -> Floats:
        """Give the price of each of these commodities, or components of value added."""
        return self._rows.of(_lines_on_axis(axis, codes), self.economy)

    def cell_prices(self, basis: str) -> YearlyLines:
        """Give each cell's price in a constant price `basis`."""
        return self._own if basis == CHAINED else YearlyLines(self.figures.lines, self._by_row)

    def total_prices(self, name: str) -> YearlyLines:
        """Give the price of each total of one kind, such as `industry_output`."""
        return self._totals[name][1]

    @cached_property
    def own_steps(self) -> Floats:
        """Each cell's own price changes, which are NaN where it takes its row's.

        A change in inventories is a net figure of either sign, and always takes its row's.
        """
        steps = own_steps(self.figures.current, self.figures.deflated, self._by_row)
        is_stock = self.figures.lines.select(self._has_role("final_demand", "inventories"))
        return np.where(is_stock.to_series().to_numpy(), np.nan, steps)

    def volumes(self, basis: str) -> pl.DataFrame:
        """List every year's cells in a constant price `basis`."""
        return self.figures.frame(value=self.figures.current / self.cell_prices(basis).values)

    def parts(self, origin: pl.DataFrame, basis: str) -> pl.DataFrame:
        """Restate the `value`, `domestic` and `imported` of cells that are given at current prices.

        In the basis `chained` each part has its own chain, or else its cell's price. The parts then
        miss their cell, by the new column `residual`.
        """
        keys, own = origin.select(CELL_KEY), origin["year"].to_numpy() - self.span.years[0]
        lines = keys.unique()
        places = YearlyLines(lines, np.arange(lines.height, dtype=float)[None]).of(keys)[0]
        by_row = self._rows.of(lines.select(_ROW_AXIS, _ROW), self.economy)
        prices = dict.fromkeys(("value", *PARTS), self.cell_prices(basis).of(lines, by_row))
        if basis == CHAINED:
            prices |= {part: self._parts[part].of(lines, prices["value"]) for part in PARTS}
        restated = (pl.col(name) / each[own, places.astype(int)] for name, each in prices.items())
        left = pl.col("value") - pl.col("domestic") - pl.col("imported")
        return origin.with_columns(restated).with_columns(residual=left)

    def totals(self, basis: str) -> pl.DataFrame:
        """List every total of every year, with the amount by which its cells miss it."""
        of_cells = self.cell_prices(basis).values
        return pl.concat(
            sums.frame(name, self._kinds[name].axis, prices.values, of_cells)
            for name, (sums, prices) in self._totals.items()
        )

    def stored(self, year: int, basis: str) -> Table:
        """Give one year's table at current or at previous-year prices."""
        cells = self.cells.filter(year=year, price_basis=basis)
        labels = LABELS.conform(self.labels.filter(year=year, price_basis=basis))
        return Table(
            year,
            basis,
            cells.select(*CELL_KEY, "value", "imported"),
            labels.sort("axis", "position"),
            layers=layers_in(self.layers, year, basis),
        )

    def table(self, year: int, basis: str) -> Table:
        """Give one year's table in a constant `basis`, with `domestic` and `imported` parts."""
        table = self.stored(year, CURRENT)
        has_parts = pl.col("imported").is_not_null() | self._has_role("final_demand", "imports")
        imported = pl.when(has_parts, has_import_split(table.cells)).then(
            imported_parts(table.labels)
        )
        split = table.cells.with_columns(imported=imported, year=year).with_columns(
            domestic=pl.col("value") - pl.col("imported")
        )
        return Table(year, basis, self.parts(split, basis).drop("year", "residual"), table.labels)

    def broken_totals(self) -> Iterator[str]:
        """Name each line of the links that has no usable price in some year of the span."""
        is_broken = self._links.filter(pl.col("step").is_nan())
        stocks = codes_with_role(self.labels, "inventories")
        for axis, code, year in is_broken.sort("year")["axis", "code", "year"].rows():
            if not (axis == "final_demand" and code in stocks):
                yield f"{axis} {code} in {year}"

    def drifting_cells(self) -> list[str]:
        """Name the flows of goods whose chained price ends over four times off their row's.

        Those that this moves most come first.
        """
        current, apart = self.figures.current, self._own.values / self._by_row
        is_far = (apart > FARTHEST_PRICE) | (apart < 1 / FARTHEST_PRICE)
        moves = (abs(current / self._own.values - current / self._by_row) * is_far).max(axis=0)
        far = self.figures.lines.with_columns(move=moves).filter(pl.col("move") > 0)
        far = far.filter(_BLOCK != "value_added").sort("move", descending=True)
        return [" ".join(key) for key in far.select(CELL_KEY).rows()]

    def _has_role(self, block: str, role: str) -> pl.Expr:
        codes = codes_with_role(self.labels.filter(axis=block), role)
        return (block == _BLOCK) & _COLUMN.is_in(set(codes))

    @cached_property
    def _links(self) -> pl.DataFrame:
        step, years = price_step(self.span.formula), self.span.years
        return self.links.filter(pl.col("year").is_between(years[0] + 1, years[-1])).select(
            "year",
            "axis",
            "code",
            step=pl.when(step > 0, step.is_finite()).then(step).otherwise(np.nan),
        )

    @cached_property
    def _steps(self) -> YearlyLines:
        """The price changes of the lines that `chain` has, so that these totals agree with it."""
        lines = self._links.select("axis", "code").unique()
        steps = np.full((len(self.span.years) - 1, lines.height), np.nan)
        placed = self._links.join(lines.with_row_index("place"), on=["axis", "code"])
        steps[placed["year"] - self.span.years[0] - 1, placed["place"]] = placed["step"]
        return YearlyLines(lines, steps)

    @cached_property
    def _rows(self) -> YearlyLines:
        """A row with no usable link follows the price of its gross figures, or else GDP's."""
        gross = self.cells.with_columns(pl.col("value").abs(), axis=_ROW_AXIS, code=_ROW)
        rows = LinkedFigures.of(gross, ("axis", "code"), self.span)
        guide = rows.prices(self.economy).values
        return YearlyLines(rows.lines, self.span.linked(self._steps.of(rows.lines), guide))

    @cached_property
    def _by_row(self) -> Floats:
        return self._rows.of(self.figures.lines.select(_ROW_AXIS, _ROW))

    @cached_property
    def _own(self) -> YearlyLines:
        return YearlyLines(self.figures.lines, self.span.linked(self.own_steps, self._by_row))

    @cached_property
    def _parts(self) -> dict[str, YearlyLines]:
        is_stock = self._has_role("final_demand", "inventories")
        split = self.cells.filter(pl.col("imported").is_not_null(), ~is_stock)
        values = (pl.col("value") - pl.col("imported"), pl.col("imported"))
        parts = (LinkedFigures.of(split.with_columns(value=v), CELL_KEY, self.span) for v in values)
        return {
            name: part.prices(self._own.of(part.lines))
            for name, part in zip(PARTS, parts, strict=True)
        }

    @cached_property
    def _kinds(self) -> dict[str, _Kind]:
        def among(*blocks: str) -> pl.Expr:
            return _BLOCK.is_in(blocks).cast(pl.Float64)

        imports, taxes = (
            self._has_role("supply", r).cast(pl.Float64) for r in ("imports", "taxes")
        )
        gdp, axes = pl.lit("gdp"), set(self.labels["axis"]) & TABLEAU_AXES
        # Where imports are a negative final use, a row's total is its output.
        of_output = None if "supply" in axes else "commodity"
        return {
            "gdp_expenditure": _Kind("gdp", gdp, among("final_demand") - imports, "gdp"),
            "gdp_production": _Kind("gdp", gdp, among("make") - among("use") + taxes, "gdp"),
            "gdp_income": _Kind("gdp", gdp, among("value_added") + taxes, "gdp"),
            "final_demand": _Kind("final_demand", _COLUMN, among("final_demand"), "final_demand"),
            "supply": _Kind("supply", _COLUMN, among("supply")),
            "value_added": _Kind("value_added", _ROW, among("value_added"), "value_added"),
            "commodity_uses": _Kind("commodity", _ROW, among("use", "final_demand"), "commodity"),
            "commodity_supply": _Kind("commodity", _ROW, among("make", "supply"), "commodity"),
            "commodity_output": _Kind("commodity", _ROW, among("make"), of_output),
            "industry_output": _Kind("industry", _COLUMN, among("make"), "industry"),
            "industry_costs": _Kind("industry", _COLUMN, among("use", "value_added"), "industry"),
            "industry_inputs": _Kind("industry", _COLUMN, among("use")),
            "industry_value_added": _Kind(
                "industry", _COLUMN, among("value_added"), "industry_value_added"
            ),
        }

    @cached_property
    def _totals(self) -> dict[str, tuple[CellTotals, YearlyLines]]:
        found, stocks = {}, codes_with_role(self.labels.filter(axis="final_demand"), "inventories")
        for name, (axis, code, sign, line) in self._kinds.items():
            sums = CellTotals(self.figures, code, sign)
            codes = sums.sums.lines["code"]
            steps = None if line is None else self._steps.of(_lines_on_axis(line, codes))
            if line in ("commodity", "value_added"):
                steps = changes(self.row_prices(line, codes))
            prices = sums.prices(self._own.values, self.span.formula, steps)
            if axis == "final_demand":
                prices.values[:, codes.is_in(set(stocks)).to_numpy()] = np.nan
            found[name] = sums, prices
        return found


def _lines_on_axis(axis: str, codes: pl.Series) -> pl.DataFrame:
    return codes.to_frame("code").select(pl.lit(axis).alias("axis"), "code")
