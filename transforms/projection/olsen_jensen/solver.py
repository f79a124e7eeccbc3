"""One year of the model, at the prices of the year before: volumes, prices, then the closure."""

from dataclasses import dataclass

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..model import Drivers, Year, ratio, require_positive, solved
from ..network import Network
from ..sourcing import Sourcing
from .closures import IdentityClosure
from .options import OlsenJensenOptions
from .residual_items import ResidualItems, correction_rates

_MOST_ROUNDS, _SETTLED = 10, 1e-7


@dataclass(frozen=True)
class Correction:
    """The `amounts` that a closure moves at current prices, and the `rates` that move them."""

    amounts: Floats
    rates: Floats

    def figures(self) -> dict[str, float]:
        """Give the figures to report: the sum of the amounts' sizes, and the largest rate."""
        largest = self.rates[abs(self.rates).argmax()]
        return {
            "correction": float(abs(self.amounts).sum()),
            "correction_percent": 100 * float(largest),
        }


class Solver:
    """The model on one network under one closure. `step` solves a year from the year before."""

    def __init__(
        self, network: Network, closure: IdentityClosure, options: OlsenJensenOptions
    ) -> None:
        self._network, self._closure, self._additive = network, closure, options.additive
        self._residual_items, self._n = ResidualItems(network, options), network.nodes
        self._is_final = network.columns_of("final_demand")

    def step(
        self,
        sourcing: Sourcing,
        last: Floats,
        last_prices: Floats,
        drivers: Drivers,
        quantity_errors: Floats,
        price_errors: Floats,
    ) -> Year:
        """Solve one year from the `last` year's flows and its nodes' prices.

        The errors are fractions for each cell, as `ErrorTerms.of` gives them.
        """
        n, closure, year = self._n, self._closure, drivers.year
        planned = last * drivers.growth
        supplied = planned * (1 + quantity_errors)
        # Final demand keeps its planned volume. It pays for a quantity error only where the model
        # has cells (1.16); otherwise the error is supply that no one buys (1.2).
        counted = np.where(self._is_final, planned, supplied)
        bought = supplied if closure.keeps == "rows" else counted
        growth = self._growth(sourcing, last, supplied, year)
        volumes, errors = bought * growth, price_errors[:n]
        if closure.pooled:
            errors = _pooled(errors, volumes[:n])
        primary = drivers.inflation[n:] * (1 + price_errors[n:])
        # A multiplicative error is a share of its own cell's price, which the errors move a little.
        given, levels = errors, np.ones(errors.shape)
        for _ in range(1 if self._additive or not given.any() else _MOST_ROUNDS):
            errors = given * levels
            corrected, rates = errors, np.zeros(n)
            if closure.keeps == "rows" and closure.moves == "demand prices":
                corrected, rates = self._close_rows(volumes[:n], errors, levels, year)
            supply, premiums = self._supply_prices(
                sourcing, last * growth, volumes, corrected, primary
            )
            before, levels = levels, 1 + ratio(premiums[:n], supply[:, None], 0.0)
            if abs((levels - before) * (volumes[:n] != 0)).max() < _SETTLED:
                break
        prices = np.vstack([self._priced(supply, corrected), primary]) + premiums
        current, at_cost = volumes * prices, supply[:, None] + premiums[:n]
        moved = self._priced(supply, corrected) - self._priced(supply, errors)
        amounts = (volumes[:n] * moved).sum(axis=1)
        correction = Correction(amounts, rates)

        if closure.keeps == "total":
            prices, correction = self._close_total(volumes, prices, year)
            current = volumes * prices
        elif closure.moves == "supply prices":
            current, correction = self._pay_suppliers(current, volumes, at_cost, year)
        elif closure.moves == "supply volumes":
            worth = np.vstack([bought[:n] * ratio(prices[:n], at_cost), bought[n:]])
            before, growth = growth, self._growth(sourcing, last, worth, year)
            sizes = (abs(last) * each for each in (growth, before))
            rates = ratio(*(each[:, :n].sum(axis=0) for each in sizes)) - 1
            amounts = (current * (ratio(growth, before) - 1))[:, :n].sum(axis=0)
            correction = Correction(amounts, rates)
            at_supply = np.vstack([np.ones(errors.shape), primary]) * (real := worth * growth)
            premiums[n:] = sourcing.premiums(real, at_supply, supply)[n:]
            prices[n:] = primary + premiums[n:]
            current = bought * growth * prices
        self._require_positive(prices - premiums, volumes, year)

        paid = ratio(current[:, :n].sum(axis=0), (last * growth)[:, :n].sum(axis=0))
        index = last_prices * paid if closure.keeps == "rows" else None
        return Year(year, current, counted * growth, prices=index, figures=correction.figures())

    def _growth(self, sourcing: Sourcing, last: Floats, demand: Floats, year: int) -> Floats:
        """Each cell's factor. That of final demand is in its cells already."""
        sales, network = last[: self._n].sum(axis=1), self._network
        growth = solved(sales, *sourcing.demand(last, demand), network, "quantity model")
        require_positive(growth, "volume", year, network)
        return sourcing.cell_growth(last, demand, growth)

    def _priced(self, supply: Floats, errors: Floats) -> Floats:
        """(19), or (2.19)."""
        return supply[:, None] + errors * (1 if self._additive else supply[:, None])

    def _supply_prices(
        self, sourcing: Sourcing, grown: Floats, volumes: Floats, errors: Floats, primary: Floats
    ) -> tuple[Floats, Floats]:
        """The prices at which each node covers its costs, error terms included, and the premiums.

        A node's output is its column of last year's flows, `grown` by their factors.
        """
        n = self._n
        priced = volumes * np.vstack([1 + errors * (not self._additive), primary])
        costs = sourcing.costs(volumes, priced)
        given = costs[n:].sum(axis=0) + (volumes[:n] * errors).sum(axis=0) * self._additive
        output = grown[:, :n].sum(axis=0)
        prices = solved(output, costs[:n, :n].T, given[:n], self._network, "price model")
        return prices, sourcing.premiums(volumes, priced, prices)

    def _close_rows(
        self, volumes: Floats, errors: Floats, levels: Floats, year: int
    ) -> tuple[Floats, Floats]:
        """Errors that cancel along each row. The row's price drops out of (26) and (2.29)."""
        residual = self._closure.residual
        corrected = self._residual_items.chosen(volumes) if residual else np.ones(volumes.shape)
        shifts = corrected * (1 if self._additive else levels + errors)
        rates = correction_rates(
            volumes * errors,
            volumes * shifts,
            lambda row: self._nothing_to_correct(self._network.row_name(row), year),
        )
        return errors + rates[:, None] * shifts, rates

    def _close_total(self, volumes: Floats, prices: Floats, year: int) -> tuple[Floats, Correction]:
        """Final demand prices at which the two GDPs agree: (1.9), (1.13) or (2.13)."""
        network, current = self._network, volumes * prices
        corrected = self._is_final
        if self._closure.residual:
            corrected = self._residual_items.chosen((volumes.sum(axis=0) * corrected)[None])[0]
        shifts = corrected * (np.ones(prices.shape) if self._additive else prices)
        expenditure, income = network.gdp(current)
        weights = (volumes * shifts).reshape(1, -1)
        rates = correction_rates(
            np.array([[expenditure, -income]]),
            weights,
            lambda _: self._nothing_to_correct("the economy", year),
        )
        return prices + rates * shifts, Correction(rates * weights.sum(), rates)

    def _pay_suppliers(
        self, current: Floats, volumes: Floats, at_cost: Floats, year: int
    ) -> tuple[Floats, Correction]:
        """Pass what buyers pay beyond cost to makers and importers, and from makers to surplus."""
        n, network = self._n, self._network
        sellers = current[:, :n] * network.rows_of("industry", "imports")[:, None]
        extra = current[:n] - volumes[:n] * at_cost
        rates = correction_rates(
            -extra, sellers.T, lambda row: self._nothing_to_correct(network.row_name(row), year)
        )
        if len(wrong := np.flatnonzero(rates <= -1)):
            raise DataError(self._no_price(network.row_name(int(wrong[0])), year))
        paid = sellers * rates
        earners = abs(current[:, :n]) * self._residual_items.surplus[:, None]
        shares = correction_rates(
            -paid[:n],
            earners.T,
            lambda row: (
                f"The surplus of {network.row_name(row)} is zero in {year}, so it cannot take up "
                "the error terms. Name another row in options.olsen-jensen.surplus_row, or none."
            ),
        )
        settled = current.copy()
        settled[:, :n] += paid + earners * shares
        return settled, Correction(paid.sum(axis=0), rates)

    def _require_positive(self, prices: Floats, volumes: Floats, year: int) -> None:
        if len(wrong := np.argwhere((prices <= 0) & (volumes != 0))):
            row, column = wrong[0].tolist()
            buyer = self._network.column_name(column)
            raise DataError(self._no_price(f"{self._network.row_name(row)} to {buyer}", year))

    def _no_price(self, item: str, year: int) -> str:
        return (
            f"The scenario has no solution in {year}: the price of {item} would fall to zero or "
            "below. Set smaller error terms, a larger residual item or another closure."
        )

    def _nothing_to_correct(self, place: str, year: int) -> str:
        if self._closure.residual:
            return self._residual_items.zero_item_message(place, year)
        return (
            f"The scenario has no solution in {year}: the supply of {place} is zero, so it cannot "
            "offset its error terms. Set them to 0, or use a residual closure."
        )


def _pooled(errors: Floats, volumes: Floats) -> Floats:
    """(24), with absolute weights, so that a column of mixed signs cannot magnify an error."""
    mean = ratio((errors * abs(volumes)).sum(axis=0), abs(volumes).sum(axis=0), 0.0)
    return np.broadcast_to(mean, errors.shape)
