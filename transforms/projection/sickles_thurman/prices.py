"""The demand prices and supply prices of a run's history, and the input-output link of the two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Flags, Floats
from ..model import Start, Year, ratio, solved
from ..network import Network
from ..sourcing import Sourcing
from .options import NAME

FROM_TABLEAUX = "tableaux"


@dataclass(frozen=True)
class Demand:
    """Some columns of final demand that have one price.

    Attributes:
        name: The name of their control, or the code of the one column.
        columns: Marks them in the network.
        source: The line of the accounts that has their price, or `tableaux` if those imply it.
        prices: That price in each year.
    """

    name: str
    columns: Flags
    source: str
    prices: Floats


@dataclass(frozen=True)
class PriceHistory:
    """The demand and supply prices of a run's linked years.

    Attributes:
        sourcing: What each purchase is made of in the base year.
        history: The years.
        demands: The demands, each with its prices.
        supplies: The cells of primary inputs behind each supply price. The first is the reference.
        supply_prices: A row for each year, and a column for each supply.
    """

    sourcing: Sourcing
    history: Sequence[Year]
    demands: Sequence[Demand]
    supplies: Mapping[str, Flags]
    supply_prices: Floats

    @classmethod
    def of(
        cls, start: Start, history: Sequence[Year], sectors: Mapping[str, list[str]]
    ) -> "PriceHistory":
        """Gather the prices of these years, with a supply price for each of the `sectors` too."""
        supplies = _supplies(start, sectors)
        prices = [_chained(history, cells, name) for name, cells in supplies.items()]
        demands = _demands(start, history)
        return cls(Sourcing.of(start), history, demands, supplies, np.array(prices).T)

    @property
    def network(self) -> Network:
        """The layout of the flows."""
        return self.sourcing.network

    @property
    def reference(self) -> Flags:
        """The cells of the reference supply, which is the value added that is in no sector."""
        return next(iter(self.supplies.values()))

    @property
    def demand_prices(self) -> Floats:
        """A row for each year, and a column for each demand."""
        return np.array([demand.prices for demand in self.demands]).T

    def spending(self, flows: Floats) -> Floats:
        """Sum a table of flows over each demand's columns."""
        return np.array([flows[:, demand.columns].sum() for demand in self.demands])

    def content(self, flows: Floats, primary: Floats) -> Floats:
        """Give the amount of the `primary` costs that ends up in a unit of each demand.

        These take the place of the primary inputs among the `flows`.
        """
        n = self.network.nodes
        costs = self.sourcing.fitted_to(flows).costs(flows, np.vstack([flows[:n], primary[n:]]))
        totals, given = flows[:, :n].sum(axis=0), costs[n:, :n].sum(axis=0)
        in_nodes = solved(totals, costs[:n, :n].T, given, self.network, "input-output link")
        costs[:n] *= in_nodes[:, None]
        return self.spending(costs) / self.spending(flows)

    def linked(self, base: int) -> Floats:
        """Forecast the demand prices of the years after position `base` by the input-output link.

        It uses the table at `base`, and the observed prices of every industry's value added and of
        every commodity's imports and taxes.
        """
        network, flows, found = self.network, self.history[base].current, []
        kinds = np.array([network.rows_of(k) for k in ("value_added", "imports", "taxes")], float)
        costs = flows
        for year in self.history[base + 1 :]:
            change = ratio(kinds @ year.current, kinds @ year.volumes)
            costs = costs * (kinds.T @ np.where(change > 0, change, 1.0))
            found.append(self.content(flows, costs))
        return np.array(found)


def price_change(year: Year, cells: Flags, name: str) -> float:
    """Give the cells' price over that of the year before: their value over their volume."""
    current, deflated = year.current[cells].sum(), year.volumes[cells].sum()
    if current * deflated <= 0:
        raise DataError(
            f"The price system needs a price of {name} in {year.year}, but its value is zero or "
            "changes sign. Use another model."
        )
    return float(current / deflated)


def _chained(history: Sequence[Year], cells: Flags, name: str) -> Floats:
    return np.asarray(np.cumprod([1.0, *(price_change(year, cells, name) for year in history[1:])]))


def _supplies(start: Start, sectors: Mapping[str, list[str]]) -> dict[str, Flags]:
    network, used = start.network, start.base.current != 0
    everywhere = np.ones(network.shape[1], bool)
    rest = np.outer(network.rows_of("value_added"), everywhere)
    found = {"value added": rest}
    for name, codes in sectors.items():
        for code in codes:
            network.require("industry", code)
        chosen = [kind == "industry" and code in codes for kind, code in network.columns]
        cells = np.outer(network.rows_of("value_added"), chosen)
        if (cells & ~rest).any() or not (rest & ~cells & used).any():
            raise DataError(
                f"scenario: options.{NAME}.sectors.{name} must not share an industry with another "
                "sector, and some industry must be in no sector."
            )
        rest &= ~cells
        found[f"value added of {name}"] = cells
    for kind in ("imports", "taxes"):
        if (used & (cells := np.outer(network.rows_of(kind), everywhere))).any():
            found[kind] = cells
    return found


def _demands(start: Start, history: Sequence[Year]) -> list[Demand]:
    """Inventories, and any column that is not always positive, have no price to explain."""
    network, found = start.network, []
    left = network.columns_of("final_demand") & ~network.columns_with_role("inventories")
    left &= np.all([year.current.sum(axis=0) > 0 for year in history], axis=0)
    for name, codes, line in sorted(_priced_controls(start), key=lambda each: len(each[1])):
        columns = left & [code in codes for _, code in network.columns]
        if columns.sum() == len(codes) and (prices := _published(start, line, history)) is not None:
            found.append(Demand(name, columns, line, prices))
            left &= ~columns
    for k in np.flatnonzero(left).tolist():
        name, columns = network.columns[k][1], np.arange(len(left)) == k
        prices = _chained(history, np.broadcast_to(columns, network.shape), name)
        found.append(Demand(name, columns, FROM_TABLEAUX, prices))
    if len(found) < 2:
        raise DataError("The price system needs two kinds of final demand besides inventories.")
    return sorted(found, key=lambda demand: int(demand.columns.argmax()))


def _priced_controls(start: Start) -> list[tuple[str, set[str], str]]:
    """The controls that give one price for whole columns of final demand."""
    return [
        (name, set(cells.columns), control.volume.price[0])
        for name, control in start.recipe.controls.items()
        if control.volume and len(control.volume.price) == len(control.cells) == 1
        for cells in control.cells
        if cells.block == "final_demand" and cells.columns and not cells.rows
    ]


def _published(start: Start, line: str, history: Sequence[Year]) -> Floats | None:
    try:
        figures = start.series(line)
    except DataError:
        return None
    prices = np.array([figures.get(year.year, 0.0) for year in history])
    return prices if (prices > 0).all() else None
