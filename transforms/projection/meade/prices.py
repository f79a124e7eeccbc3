"""The four price systems as one set of linear equations.

The weighted price (2.9) is the network's own, and the import matrix (2.3) is its `Sourcing`.
One price a row (2.1) values imports at their commodity's price. With an export price (2.12), the
other buyers pay what is left of the row's value.
"""

from dataclasses import dataclass

import numpy as np

from ....schemas.errors import DataError
from ....schemas.settings.scenario import ALL, rate_in
from ...balancing.problem import Flags, Floats
from ..model import Drivers, ratio
from .calibration import MeadeEconomy, made_at_home
from .options import MeadeOptions
from .solver import solution


@dataclass(frozen=True)
class MeadePrices:
    """One year's prices, which are 1 in the base year.

    Attributes:
        nodes: The average price of each node's sales.
        cells: The price in each cell of the flows.
        home: The price that buyers at home pay to each node, on average.
        pe: The value of each node's discrepancy e at that price, or at those of its parts.
    """

    nodes: Floats
    cells: Floats
    home: Floats
    pe: Floats

    def towards(self, other: "MeadePrices", share: float) -> "MeadePrices":
        """Give the prices that lie this `share` of the way from these to the `other`."""
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return MeadePrices(*(ours + share * (theirs - ours) for ours, theirs in pairs))


class PriceSolver:
    """Keeps the prices that the scenario gives from year to year, and solves for the rest.

    Attributes:
        at_row_price: Marks the cells of imports that take their commodity's price.
        is_exported: Marks the nodes that have an export price of their own.
    """

    def __init__(self, economy: MeadeEconomy, options: MeadeOptions) -> None:
        self._economy, self._options = economy, options
        network, n = economy.network, economy.network.nodes
        self._primary, self._export_prices = np.ones(network.shape), np.ones(n)
        self.at_row_price: Flags = np.zeros(network.shape, bool)
        if options.prices == "single":
            self.at_row_price[network.rows_of("imports"), :n] = made_at_home(network, economy.flows)
        self._exports = np.zeros(network.shape, bool)
        if options.prices == "export":
            self._exports = self._export_cells()
        elif options.export_prices:
            raise DataError('scenario: options.meade.export_prices needs prices = "export".')
        self.is_exported: Flags = np.asarray(self._exports[:n].any(axis=1))

    def advance(self, drivers: Drivers) -> None:
        """Carry the given prices, of primary inputs and of exports, one year on."""
        self._primary = self._primary * drivers.inflation
        if self._options.prices == "export":
            step = self._export_step(drivers.inflation / drivers.tariff, drivers.year)
            self._export_prices = self._export_prices * step

    def solve(self, flows: Floats, volumes: Floats, growth: Floats, scale: float) -> MeadePrices:
        """Solve p' = p'A + v' + scale * d' for the year's prices (Meade 3.2).

        `flows` hold the coefficients, `volumes` the year's cells at base-year prices, and `growth`
        each node's output over the base year's.
        """
        economy, n = self._economy, self._economy.network.nodes
        if self._options.prices == "import-matrix":
            return self._by_part(volumes, growth, scale)
        exports = (volumes * self._exports)[:n].sum(axis=1)
        leverage = ratio(exports, economy.output * growth - exports, 0.0)
        slope, offset = 1 + leverage, -leverage * self._export_prices
        inputs = flows[:n, :n].T
        own = inputs * slope + np.diag((flows * self.at_row_price)[:, :n].sum(axis=0))
        primary = (flows * self._primary * ~self.at_row_price)[n:, :n].sum(axis=0)
        given = inputs @ offset + primary + scale * economy.d
        nodes = solution(economy.output, own, given, economy.network, "price model", self._options)
        home, cells = slope * nodes + offset, self._primary.copy()
        cells[:n] = np.where(self._exports[:n], self._export_prices[:, None], home[:, None])
        cells[:, :n] = np.where(self.at_row_price[:, :n], nodes, cells[:, :n])
        return MeadePrices(nodes, cells, home, home * economy.e)

    def _by_part(self, volumes: Floats, growth: Floats, scale: float) -> MeadePrices:
        economy, sourcing, n = self._economy, self._economy.sourcing, self._economy.network.nodes
        priced = volumes * self._primary
        costs = sourcing.costs(volumes, priced)
        own, given = costs[:n, :n].T, costs[n:, :n].sum(axis=0) + scale * economy.d * growth
        output = economy.output * growth
        nodes = solution(output, own, given, economy.network, "price model", self._options)
        cells = self._primary + sourcing.premiums(volumes, priced, nodes)
        cells[:n] += nodes[:, None] - 1
        of_parts = (sourcing.unsold * sourcing.part_prices(volumes, priced, nodes)).sum(axis=0)
        pe = np.append(of_parts, (nodes * economy.e)[len(of_parts) :])
        return MeadePrices(nodes, cells, nodes, pe)

    def _export_cells(self) -> Flags:
        """A commodity with no buyers at home has nobody to pay a second price."""
        network, n = self._economy.network, self._economy.network.nodes
        columns = network.columns_with_role("exports")
        if not columns.any():
            raise DataError('The tableau has no exports, so prices = "export" cannot be used.')
        exports = self._economy.flows[:n, columns].sum(axis=1)
        rows = np.zeros(network.shape[0], bool)
        rows[:n] = (exports > 0) & (exports < (1 - 1e-6) * self._economy.output)
        for code in sorted(set(self._options.export_prices) - {ALL}):
            network.require("commodity", code)
        return np.outer(rows, columns)

    def _export_step(self, inflation: Floats, year: int) -> Floats:
        """Where the scenario gives no rate, exports follow the commodity's import price."""
        network, rates = self._economy.network, self._options.export_prices
        imports = inflation[network.rows_of("imports"), : network.nodes]
        step = imports[0].copy() if len(imports) else np.full(network.nodes, np.nan)
        for code in self._options.export_items:
            if (factor := rate_in(rates[code], year)) is not None:
                where = slice(None) if code == ALL else network.rows.index(("commodity", code))
                step[where] = factor
        if np.isnan(step).any():
            raise DataError(
                "The tableau has no imports for export prices to follow. In options.meade, set "
                f"export_prices = RATE from {year} on."
            )
        return step
