"""Spending by a bridge's categories: as a scenario sets it, and as it is carried forward.

The categories of a commodity share its price, so their shares of it move only with their volumes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.settings.recipe import Recipe
from ...schemas.settings.scenario import rate_in
from ...schemas.tables.codes import bridge_block
from ...schemas.tables.identities import codes_with_role
from ...schemas.tables.matrices import CodedMatrix
from ...schemas.tables.result import Table
from ..balancing.problem import Flags, Floats
from ..core.axes import Axes, suggestion
from ..starts.bridges.parts import bridge_parts
from ..starts.bridges.volumes import bridges_among
from .model import Drivers, Start, ratio
from .no_effect import EMPTY, CompetingItems


@dataclass(frozen=True)
class Categories:
    """The categories of one bridge, such as those of consumption, or of one of its parts.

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
    def of(cls, start: Start, name: str) -> list["Categories"]:
        """Take the categories from the run's latest bridge of this name, part by part."""
        network, axes, cells = start.network, start.axes, start.bridges[name]
        held, found = dict.fromkeys([*axes.on(name), *cells["col_code"]]), []
        for part in bridge_parts(name, held, axes, start.recipe):
            codes = [code for code in held if code in (*part.categories, part.unallocated)]
            columns = np.array(
                [kind == part.block and code in part.columns for kind, code in network.columns]
            )
            own = cells.filter(pl.col("col_code").is_in(codes))
            values = CodedMatrix.from_cells(own, axes.on("commodity"), codes).values
            shares = ratio(values, values.sum(axis=1, keepdims=True), 0.0)
            found.append(cls(name, codes, columns, shares))
        return found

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
                f"scenario: the run has no bridge {name} to project from {start.base.year}. "
                f"It has {listed(start.bridges) or 'none'}."
            )
        parts = Categories.of(start, name)
        codes = [code for part in parts for code in part.codes]
        for code in rates.keys() - {*codes}:
            raise DataError(
                f"scenario: bridges.{name} has no category {code}.{suggestion(code, codes)}"
            )
        for part in parts:
            for at, (_, extra) in enumerate(part.paths(start, drivers)):
                growth = found[at].growth.copy()
                growth[: len(extra), part.columns] *= extra[:, None]
                found[at] = replace(found[at], growth=growth)
    return found


def category_overrides(start: Start) -> Iterator[CompetingItems]:
    """Give the scenario's rates for each bridge's categories, to check that each has an effect."""
    for name, rates in start.scenario.bridges.items():
        parts = Categories.of(start, name)
        codes = np.array([code for part in parts for code in part.codes])
        is_empty = np.concatenate([abs(part.shares).sum(axis=0) == 0 for part in parts])
        cells = {code: codes == code for code in rates}
        yield CompetingItems.of(f"bridges.{name}", rates, cells, {EMPTY: is_empty})


def projected_bridges(tables: Sequence[Table], recipe: Recipe) -> dict[str, pl.DataFrame]:
    """Give the cells of each bridge that a projection from the last of the `tables` can carry.

    A bridge of imports is left out, since they are no final use in the models. So is an estimated
    one that the last table lacks.
    """
    base, axes = tables[-1], Axes.of(tables[-1].labels, recipe)
    imports = set(codes_with_role(base.labels, "imports"))
    return {
        name: table.cells.filter(block=bridge_block(name))
        for table in tables
        for name in bridges_among(table.cells)
        if name in recipe.bridges or table is base
        if (parts := bridge_parts(name, axes.on(name), axes, recipe))
        if all(part.block == "final_demand" and imports.isdisjoint(part.columns) for part in parts)
    }
