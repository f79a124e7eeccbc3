"""The chain model, with the estimated system in place of its prices of final demand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..chain import ChainOptions, lone_cells, step
from ..model import Drivers, Start, Year, parsed, per_unit, ratio
from ..no_effect import EMPTY, ModelScope, unread
from ..sourcing import Sourcing
from .markup import required_markup
from .options import NAME, SicklesThurmanOptions
from .prices import PriceHistory, price_change
from .system import Sample, estimate, prices_for

CLOSURES = {"singular": "demand prices share out the total that the supply prices give"}
# A gap between buyers of one commodity counts this much more than one between industries.
_COST_OF_A_GAP = 100.0
_COSTS = ("unit_value_added", "import_prices")
_A_FORECAST = (
    "Demand prices move with supply prices as they did in history, when dearer imports came with "
    "dearer exports, for one. They are a forecast, and not what costs alone imply."
)


def project(
    start: Start, drivers: Sequence[Drivers], closure: str, options: Mapping[str, Any]
) -> Iterator[Year]:
    """Yield each year of the chain model, with final demand's prices from the estimated system.

    Source: the share equations (15) of Sickles and Thurman.
    """
    settings = parsed(SicklesThurmanOptions, options, NAME)
    if start.scenario.tariffs:
        raise DataError(
            f"scenario: the model {NAME} cannot take tariffs. Its equations know the price of "
            "imports only as it moved in history, along with that of exports. Use the model chain "
            "for their effect on prices, or monash for volumes too."
        )
    prices = prices_for(start, settings)
    sourcing = prices.sourcing
    system = estimate(Sample.of(prices, len(prices.history)), settings)
    flows, last = start.base.current, np.ones(len(prices.demands))
    supply_prices = [np.ones(len(prices.supplies))]
    markup = required_markup(start, prices, settings)
    for each in drivers:
        each = markup.applied(each, flows, prices.reference, start.base.year) if markup else each
        year = step(sourcing, flows, each, "proportional", ChainOptions())
        changes = [price_change(year, cells, name) for name, cells in prices.supplies.items()]
        supply_prices.append(supply_prices[-1] * changes)
        relative = system.forecast(np.array(supply_prices[1:]))[-1]
        if relative.min() <= 0:
            raise DataError(
                f"The price system has no solution in {year.year}: the price of "
                f"{prices.demands[int(relative.argmin())].name} would fall to zero or below. "
                f"Project fewer years, or lower options.{NAME}.trend_damping."
            )
        spending = prices.spending(year.volumes) * relative / last
        year = _through_costs(prices, sourcing.after(year), year, spending)
        spending *= prices.spending(year.current).sum() / spending.sum()
        flows, last = _repriced(prices, year, spending), relative
        year = Year(year.year, flows, year.volumes, notes=[_A_FORECAST])
        sourcing = sourcing.after(year)
        yield year


def scope(start: Start, closure: str, options: Mapping[str, Any]) -> ModelScope:
    """Say which of the scenario's settings the linked model cannot act on."""
    settings, causes = parsed(SicklesThurmanOptions, options, NAME), {}
    if not settings.trend:
        causes["trend_damping"] = "with trend = false there is no trend to damp"
    if not settings.lags:
        causes["smoothness_weight"] = "with lags = 0 there are no lags to smooth"
    idle_cells = lone_cells(start)
    if settings.wages is not None or settings.productivity is not None:
        sector = prices_for(start, settings).reference
        by_markup = {EMPTY: start.base.current == 0, "the markup equation sets it": sector}
        idle_cells["unit_value_added"] = by_markup
    return ModelScope(unread=unread(NAME, options, causes), idle_cells=idle_cells)


def link_cautions(start: Start) -> list[str]:
    """Warn if costs differ from a baseline's, since a regression does not trace their effect."""
    ours, theirs = start.scenario, start.baseline_scenario
    is_alike = all(getattr(ours, name) == getattr(theirs, name) for name in _COSTS)
    text = (
        f"The deviations of the model {NAME} are not the effects of this change in costs alone. "
        "For those, use the model chain or monash."
    )
    return [text] * (not is_alike)


def _through_costs(prices: PriceHistory, sourcing: Sourcing, year: Year, wanted: Floats) -> Year:
    """Move industries' value added so that spending comes near to the proportions `wanted`.

    Equipment gets cheaper because its makers' prices fall, and not because its buyers pay less
    than others do. Each supply keeps its total, and each part of a commodity its one price.
    """
    n, flows = prices.network.nodes, year.current
    is_added = prices.network.rows_of("value_added")
    added = flows[is_added, :n].sum(axis=0)
    # Adjustments would pass the moves on to imports, whose total is given.
    sourcing = replace(sourcing, adjustments=0.0).fitted_to(flows)
    costs = sourcing.costs(flows, flows)
    system, _ = per_unit(flows[:, :n].sum(axis=0), costs[:n, :n].T, added)
    passed_on = np.linalg.solve(system, np.diag(ratio(added, flows[:, :n].sum(axis=0), 0.0)))
    bought = np.array([costs[:n, demand.columns].sum(axis=1) for demand in prices.demands])
    spent, size = prices.spending(flows), abs(added)
    response = bought @ passed_on / spent[:, None]
    misses = wanted / spent * spent.sum() / wanted.sum() - 1
    totals = np.array(
        [(flows * cells)[is_added, :n].sum(axis=0) for cells in prices.supplies.values()]
    )
    totals = totals[totals.any(axis=1)]
    weighted = _COST_OF_A_GAP * response.T * spent
    normal = np.diag(np.where(size > 0, size, 1.0)) + weighted @ response
    bordered = np.block([[normal, totals.T], [totals, np.zeros((len(totals), len(totals)))]])
    moves = np.linalg.solve(bordered, np.append(weighted @ misses, np.zeros(len(totals))))[:n]
    changes = 1 + passed_on @ moves
    moved = flows * (1 + sourcing.premiums(flows, flows, changes))
    moved[:n] += flows[:n] * (changes - 1)[:, None]
    moved[is_added, :n] *= 1 + moves
    return replace(year, current=moved)


def _repriced(prices: PriceHistory, year: Year, spending: Floats) -> Floats:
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
