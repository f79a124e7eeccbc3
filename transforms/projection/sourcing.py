"""What each purchase is made of: home output, imports, each margin and each tax.

The network has one node for a commodity, which alone would give every buyer the same blend. These
shares let a purchase call for its own parts and pay their prices, so that exports hold no imports
and bear no VAT. With one part for all of supply, the models are those of the blend again.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..balancing.problem import Flags, Floats
from ..core.keys import Places
from .model import Start, Year, ratio
from .network import Network

_DOMESTIC, _IMPORTED = 0, 1
_NEGLIGIBLE = 1e-12
_LEAST_EXCESS = 1e-3  # of a commodity's uses


@dataclass(frozen=True)
class Sourcing:
    """Each part's share in each purchase of a commodity. Commodities are the first nodes.

    Attributes:
        network: The layout of the flows.
        part_of: For each of its rows, the part of a commodity's supply that the row belongs to.
        shares: By part, commodity and buyer. They sum to 1 over the parts.
        adjustments: The home output of each commodity that the table sets against its imports, as
            BEA's does with duties and freight. It is kept as a share of all final demand, and has
            the price of home output.
        unsold: By part and commodity, the supply that no buyer takes, as Meade's e is.
    """

    network: Network
    part_of: Places
    shares: Floats
    adjustments: Floats | float = 0.0
    unsold: Floats | float = 0.0

    @classmethod
    def blended(cls, network: Network) -> Self:
        """Give every buyer of a commodity the same blend of its supply."""
        shape = 1, int(network.rows_of("commodity").sum()), network.shape[1]
        return cls(network, np.zeros(network.shape[0], np.intp), np.ones(shape))

    @classmethod
    def of(cls, start: Start) -> Self:
        """Take the base year's shares from its imported parts and its valuation layers.

        What those do not place goes to buyers at home, and to exports only if it must.
        """
        network, flows, layers = start.network, start.base.current, start.layers()
        others = np.flatnonzero(network.rows_of("margin", "taxes")).tolist()
        part_of = np.where(network.rows_of("imports"), _IMPORTED, _DOMESTIC)
        part_of[others] = np.arange(len(others)) + 2
        imported = layers.imported if layers else start.base.imported
        known = layers.by_layer if layers else {}
        parts = [None, imported, *(known.get(network.rows[row][1]) for row in others)]
        count = int(network.rows_of("commodity").sum())
        amounts = np.array([0 * flows if part is None else part for part in parts])[:, :count]
        unfitted, bought = cls(network, part_of, amounts), flows[:count]
        made, imports = unfitted._by_part(flows)[:2]
        beyond = (
            (amounts[_IMPORTED].sum(axis=1) - imports).clip(min=0) * (made > 0) * (imports != 0)
        )
        # Layers may load a margin's own taxes and imports on the few who buy it directly.
        is_margin = bought[:, network.columns_of("margin")].any(axis=1)
        is_overloaded = ((abs(amounts).sum(axis=0) >= abs(bought)) & (bought != 0)).any(axis=1)
        amounts[:, is_margin & is_overloaded] = 0
        # An import matrix may put 170 in a cell of 2, whose price would then mean nothing.
        within = amounts[_IMPORTED].clip(bought.clip(max=0), bought.clip(min=0))
        least = _LEAST_EXCESS * abs(bought).sum(axis=1, keepdims=True)
        np.copyto(amounts[_IMPORTED], within, where=abs(amounts[_IMPORTED] - within) < least)
        return replace(unfitted, adjustments=beyond / unfitted._final(flows))._fitted(
            amounts, flows
        )

    @property
    def _count(self) -> int:
        return int(self.shares.shape[1])

    def _by_part(self, flows: Floats) -> Floats:
        """Sum each commodity's supply by part."""
        is_in = self.part_of == np.arange(len(self.shares))[:, None]
        return np.asarray(is_in @ flows[:, : self._count])

    def _final(self, flows: Floats) -> float:
        return float(flows[:, self.network.nodes :].sum())

    def _adjusted(self, flows: Floats) -> Floats:
        """What the adjustments take of each part, beside the buyers in these flows."""
        taken = np.zeros(self.shares.shape[:2])
        if np.any(self.adjustments):
            taken[_DOMESTIC] = self.adjustments * self._final(flows)
            taken[_IMPORTED] = -taken[_DOMESTIC]
        return taken

    def _fitted(self, amounts: Floats, flows: Floats) -> Self:
        """Take the shares from `amounts`, once each part's total is as in the supply of `flows`.

        Home output takes what is left of each purchase, or else the commodity's largest part does.
        """
        network, bought = self.network, flows[: self._count]
        supply = self._by_part(flows) - self._adjusted(flows)
        size = abs(supply).sum(axis=0)
        whole = np.where(abs(supply.sum(axis=0)) > _NEGLIGIBLE * size, supply.sum(axis=0), 0)
        wanted = supply * ratio(bought.sum(axis=1), whole)
        main = np.where(supply[_DOMESTIC] != 0, _DOMESTIC, abs(supply).argmax(axis=0))
        is_main = (np.arange(len(supply))[:, None] == main)[..., None]
        amounts = amounts * ((supply != 0)[..., None] & ~is_main & (bought != 0))
        at_home = network.columns_of("industry", "margin", "final_demand")
        at_home &= ~network.columns_with_role("exports") & ~network.columns_with_role("inventories")
        for part, own in enumerate(amounts):
            gaps = np.where(main == part, 0, wanted[part] - own.sum(axis=1))
            if (abs(gaps) > _NEGLIGIBLE * size).any():
                own += _placed(gaps, own, bought - amounts.sum(axis=0), bought, at_home)
        amounts = np.where(is_main, bought - amounts.sum(axis=0), amounts)
        # An empty cell may come to be filled, as by another year's coefficients.
        usual = np.where(whole != 0, ratio(supply, whole), is_main[..., 0])[..., None]
        return replace(self, shares=np.where(bought != 0, ratio(amounts, bought), usual))

    def fitted_to(self, flows: Floats) -> Self:
        """Give the nearest shares for other flows, in which supply may have another mix."""
        return self._fitted(self.shares * flows[: self._count], flows)

    def after(self, year: Year) -> Self:
        """Give the shares at a year's current prices, from these at the year before's."""
        volumes, prices = self.shares * year.volumes[: self._count], self._price_changes(year)
        dearer = prices[_DOMESTIC] * self._final(year.volumes) / self._final(year.current)
        moved = replace(self, adjustments=self.adjustments * dearer)
        return moved._fitted(volumes * prices[..., None], year.current)

    def with_unsold(self, flows: Floats) -> Self:
        """Record the supply in these flows that their buyers leave over."""
        return replace(self, unsold=self._by_part(flows) - self._sold(flows))

    def implied_prices(self, year: Year) -> Floats:
        """Give the price change of each purchase that the year's prices of supply imply."""
        return np.asarray(np.einsum("pcu,pc->cu", self.shares, self._price_changes(year)))

    def _price_changes(self, year: Year) -> Floats:
        current, deflated = self._by_part(year.current), self._by_part(year.volumes)
        taken, at_home = self._adjusted(year.volumes), ratio(current, deflated)[_DOMESTIC]
        return ratio(current - taken * at_home, deflated - taken)

    def _direct(self, supply: Floats, totals: Floats, bought: Floats) -> Floats:
        """What each seller delivers to each buyer, through the parts whose `totals` are not 0."""
        direct, per_unit = np.zeros(self.network.shape), ratio(supply, totals[self.part_of], 0.0)
        for part, shares in enumerate(self.shares):
            rows = (self.part_of == part) & per_unit.any(axis=1)
            direct[rows] = per_unit[rows] @ (shares * bought)
        return direct

    def _sold(self, flows: Floats) -> Floats:
        sold = np.einsum("pcu,cu->pc", self.shares, flows[: self._count])
        sold += self._adjusted(flows) + self.unsold
        return np.asarray(sold * (abs(sold) > _NEGLIGIBLE * abs(flows[: self._count]).sum(axis=1)))

    def demand(self, last: Floats, inputs: Floats) -> tuple[Floats, Floats]:
        """State the quantity model as sales * g = own @ g + given, and give `own` and `given`.

        g is each node's growth. `inputs` are the cells at g = 1, with final demand at its new
        volume, and `last` are the flows that g is measured from.
        """
        n, count, sold = self.network.nodes, self._count, self._sold(last)
        supply = inputs[:, :count] * (sold != 0)[self.part_of]
        demand = inputs + self._direct(supply, sold, inputs[:count])
        demand[:, :count] -= supply
        unsold = self._adjusted(inputs) + self.unsold
        given = (supply * ratio(unsold, sold, 0.0)[self.part_of]).sum(axis=1)
        given[:count] += unsold.sum(axis=0)
        return demand[:n, :n], demand[:n, n:].sum(axis=1) + given[:n]

    def cell_growth(self, last: Floats, inputs: Floats, growth: Floats) -> Floats:
        """Give the factor on each of the `inputs`: its column's `growth`, or its part's."""
        factors = np.ones(self.network.shape)
        factors[:, : len(growth)] = growth
        sold = self._sold(last)
        by_part = np.where(
            sold != 0, ratio(self._sold(inputs * factors), sold), growth[: self._count]
        )
        factors[:, : self._count] = by_part[self.part_of]
        return factors

    def costs(self, volumes: Floats, priced: Floats) -> Floats:
        """Restate the `priced` cells so that each purchase is bought from its parts' sellers.

        `priced` are the `volumes` with the prices of primary inputs, and with any residuals. Those
        stay with the commodity, at its average price. A column's costs are then these cells times
        their rows' prices, as before.
        """
        count, totals = self._count, self._by_part(volumes)
        costs = priced + self._direct(priced[:, :count], totals, volumes[:count])
        costs[:count] -= volumes[:count] * (self.shares * (totals != 0)[..., None]).sum(axis=0)
        return costs

    def part_prices(self, volumes: Floats, priced: Floats, prices: Floats) -> Floats:
        """Give the price of each part of each commodity, from the nodes' `prices`."""
        by_row = np.append(prices, np.ones(len(priced) - len(prices)))[:, None]
        totals = self._by_part(volumes)
        own = ratio(self._by_part(priced * by_row), totals)
        return np.asarray(np.where(totals != 0, own, prices[: self._count]))

    def premiums(self, volumes: Floats, priced: Floats, prices: Floats) -> Floats:
        """Give what each cell's price has beyond its row's, because of what it is made of."""
        beyond = self.part_prices(volumes, priced, prices) - prices[: self._count]
        premiums, is_import = np.zeros(self.network.shape), self.network.rows_of("imports")
        imports = volumes[is_import, : self._count]
        adjusted = ratio(
            (self._adjusted(volumes) * beyond).sum(axis=0), abs(imports).sum(axis=0), 0.0
        )
        premiums[is_import, : self._count] = -adjusted * np.sign(imports)
        premiums[: self._count] = np.einsum("pcu,pc->cu", self.shares, beyond)
        return premiums


def _placed(gaps: Floats, own: Floats, rest: Floats, bought: Floats, at_home: Flags) -> Floats:
    """Share each commodity's gap in a part among its buyers, first where there is room for it."""
    room = np.where(gaps[:, None] > 0, rest, own).clip(min=0)
    placed = np.zeros(bought.shape)
    for weights in (room * at_home, room * ~at_home):
        taken = gaps.clip(-weights.sum(axis=1), weights.sum(axis=1))
        placed += weights * ratio(taken, weights.sum(axis=1), 0.0)[:, None]
        gaps = gaps - taken
    weights = abs(bought) * (at_home | ~(bought * at_home).any(axis=1, keepdims=True))
    return placed + weights * ratio(gaps, weights.sum(axis=1), 0.0)[:, None]
