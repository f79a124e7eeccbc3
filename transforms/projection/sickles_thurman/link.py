"""The chain model, with the estimated system in place of its prices of final demand."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..chain import ChainOptions, lone_cells, step
from ..model import Drivers, Start, Year, parsed
from ..no_effect import Scope, unread
from .options import NAME, Options
from .prices import Prices, price_change
from .system import Sample, estimate, prices_for

CLOSURES = {"singular": "demand prices share out the total that the supply prices give"}


def project(
    start: Start, drivers: Sequence[Drivers], closure: str, options: Mapping[str, Any]
) -> Iterator[Year]:
    """The chain model, with demand prices from the share equations (Sickles and Thurman 15)."""
    settings = parsed(Options, options, NAME)
    prices = prices_for(start, settings)
    system = estimate(Sample.of(prices, len(prices.history)), settings)
    flows, last = start.base.current, np.ones(len(prices.demands))
    supply_prices = [np.ones(len(prices.supplies))]
    for each in drivers:
        year = step(start.network, flows, each, "proportional", ChainOptions())
        assert year.deflated is not None
        changes = [price_change(year, cells, name) for name, cells in prices.supplies.items()]
        supply_prices.append(supply_prices[-1] * changes)
        relative = system.forecast(np.array(supply_prices[1:]))[-1]
        if relative.min() <= 0:
            raise DataError(
                f"The price system has no solution in {year.year}: the price of "
                f"{prices.demands[int(relative.argmin())].name} would fall to zero or below. "
                f"Project fewer years, or lower options.{NAME}.trend_damping."
            )
        spending = prices.spending(year.deflated) * relative / last
        spending *= prices.spending(year.current).sum() / spending.sum()
        flows, last = _repriced(prices, year, spending), relative
        yield Year(year.year, flows, year.deflated)


def scope(start: Start, closure: str, options: Mapping[str, Any]) -> Scope:
    settings, causes = parsed(Options, options, NAME), {}
    if not settings.trend:
        causes["trend_damping"] = "with trend = false there is no trend to damp"
    if not settings.lags:
        causes["smoothness_weight"] = "with lags = 0 there are no lags to smooth"
    return Scope(unread=unread(NAME, options, causes), idle_cells=lone_cells(start))


def _repriced(prices: Prices, year: Year, spending: Floats) -> Floats:
    """The nearest flows, in entropy, with this spending on each demand. Every node stays balanced,
    and each supply and the rest of final demand keep their totals.

    Sellers and buyers each get a potential, and a flow moves with the difference of its two.
    """
    n, flows = prices.network.nodes, year.current
    first_demand = n + len(prices.supplies)
    size = first_demand + len(spending) + 1
    seller, buyer = (np.array(each) for each in np.indices(flows.shape))
    buyer[:, n:] = size - 1
    for k, cells in enumerate(prices.supplies.values()):
        seller[cells] = n + k
    for k, demand in enumerate(prices.demands):
        buyer[:, demand.columns] = first_demand + k
    filled = flows != 0
    seller, buyer, values = seller[filled], buyer[filled], flows[filled]

    def net_purchases(values: Floats) -> Floats:
        return np.asarray(np.bincount(buyer, values, size) - np.bincount(seller, values, size))

    targets = net_purchases(values)
    targets[first_demand:-1] = spending
    for _ in range(100):
        ties = np.bincount(buyer * size + seller, abs(values), size**2).reshape(size, size)
        ties = ties + ties.T
        turnover, gaps = ties.sum(axis=1), targets - net_purchases(values)
        if (abs(gaps) <= 1e-12 * turnover).all():
            repriced = np.zeros(flows.shape)
            repriced[filled] = values
            return repriced
        # Only differences of potentials matter; the small ridge fixes their level.
        newton = np.diag(np.where(turnover > 0, turnover * (1 + 1e-9), 1.0)) - ties
        potentials = np.linalg.solve(newton, gaps)
        moves = np.sign(values) * (potentials[buyer] - potentials[seller])
        values = values * np.exp(moves / max(1.0, abs(moves).max()))
    raise DataError(
        f"No tableau for {year.year} has both the estimated demand prices and the scenario's "
        f"supply prices. Use fewer options.{NAME}.sectors, or another model."
    )
