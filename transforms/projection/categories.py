"""Spending by a bridge's categories: as a scenario sets it, and as it is carried forward.

The categories of a commodity share its price, so their shares of it move only with their volumes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.settings.scenario import rate_in
from ...schemas.tables.matrices import CodedMatrix
from ..balancing.problem import Flags, Floats
from ..core.axes import Axes, suggestion
from .model import Drivers, Start, ratio
from .no_effect import EMPTY, CompetingItems


@dataclass(frozen=True)
class Categories:
    """The categories of one bridge, such as those of consumption.

    Attributes:
        name: The bridge's name.
        codes: The categories' codes.
        columns: Marks the network's columns that they make up.
        shares: Each category's share of each commodity in the base year, with commodities in rows.
    """

    name: str
    codes: list[str]
    columns: Flags
    shares: Floats

    @classmethod
    def of(cls, start: Start, name: str) -> "Categories":
        """Take the categories from the run's latest bridge of this name."""
        network, cells = start.network, start.bridges[name]
        axes = Axes.of(network.labels, start.recipe)
        wanted = axes.bridged(start.recipe, name)
        columns = np.array(
            [kind == "final_demand" and code in wanted for kind, code in network.columns]
        )
        categories = [*dict.fromkeys([*axes.on(name), *cells["col_code"]])]
        values = CodedMatrix.from_cells(cells, axes.on("commodity"), categories).values
        return cls(name, categories, columns, ratio(values, values.sum(axis=1, keepdims=True), 0.0))

    def paths(self, start: Start, drivers: Sequence[Drivers]) -> Iterator[tuple[Floats, Floats]]:
        """Yield each year's shares, and each commodity's growth factor beyond the `drivers`' own.

        A category with no rate in the scenario grows as the drivers have its commodities grow.
        """
        rates, shares = start.scenario.bridges.get(self.name, {}), self.shares
        spent = start.base.current[: len(shares), self.columns]
        for each in drivers:
            planned = each.growth[: len(shares), self.columns]
            usual = ratio((abs(spent) * planned).sum(axis=1), abs(spent).sum(axis=1))
            given = [rate_in(rates.get(code, {}), each.year) or np.nan for code in self.codes]
            grown = shares * np.where(np.isnan(given), usual[:, None], given)
            shares = ratio(grown, grown.sum(axis=1, keepdims=True), 0.0)
            yield shares, np.where(shares.any(axis=1), grown.sum(axis=1) / usual, 1.0)

    def cells(self, shares: Floats, flows: Floats, commodities: Sequence[str]) -> pl.DataFrame:
        """Give a year's bridge as cells, by dividing its spending in `flows` by these `shares`."""
        values = shares * flows[: len(shares), self.columns].sum(axis=1, keepdims=True)
        wide = CodedMatrix(commodities, self.codes, values).frame()
        return wide.unpivot(index="row_code", variable_name="col_code").filter(pl.col("value") != 0)


def with_categories(start: Start, drivers: Sequence[Drivers]) -> list[Drivers]:
    """Give the drivers with the scenario's rates by category in their commodities' growth."""
    found = list(drivers)
    for name, rates in start.scenario.bridges.items():
        if name not in start.bridges:
            raise DataError(
                f"scenario: the run has no bridge {name} to project from {start.base.year}. It has "
                f"{listed(start.bridges) or 'none'}: only the recipe's [bridges] count."
            )
        bridge = Categories.of(start, name)
        for code in rates.keys() - {*bridge.codes}:
            raise DataError(
                f"scenario: bridges.{name} has no category {code}.{suggestion(code, bridge.codes)}"
            )
        for at, (_, extra) in enumerate(bridge.paths(start, drivers)):
            growth = found[at].growth.copy()
            growth[: len(extra), bridge.columns] *= extra[:, None]
            found[at] = replace(found[at], growth=growth)
    return found


def category_overrides(start: Start) -> Iterator[CompetingItems]:
    """Give the scenario's rates for each bridge's categories, to check that each has an effect."""
    for name, rates in start.scenario.bridges.items():
        bridge = Categories.of(start, name)
        cells = {code: np.array(bridge.codes) == code for code in rates}
        yield CompetingItems.of(
            f"bridges.{name}", rates, cells, {EMPTY: abs(bridge.shares).sum(axis=0) == 0}
        )
