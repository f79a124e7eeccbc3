"""How rates of return respond to capital and investment, to first order, in the base year."""

from dataclasses import dataclass

import numpy as np

from ...balancing.problem import Floats
from ..model import ratio
from .database import CgeFlows
from .economy import MonashEconomy
from .euler import YearSolver
from .shocks import Shocks
from .system import MarketClosure

_SMALL = 1e-6


@dataclass(frozen=True)
class Sensitivities:
    """Elasticities, with a row for the industry that acts and a column for each one affected.

    Attributes:
        yields: Those of the affected industry's rental, over the cost of its investment.
        costs: Those of that cost, over consumer prices.
    """

    yields: Floats
    costs: Floats


def sensitivities(
    economy: MonashEconomy, database: CgeFlows, closure: MarketClosure
) -> tuple[Sensitivities, Sensitivities]:
    """Give the elasticities to each industry's capital, and then those to its investment."""
    layout, (year, shocks) = economy.layout, next(iter(economy.shocks.items()))
    none = Shocks(*map(np.zeros_like, shocks))
    solver = YearSolver(economy.system_at(closure), database, none, year)
    earned = database.value_added.clip(min=0) * layout.capital[:, None]
    shares = ratio(earned, earned.sum(axis=0), 0.0)
    budget = database.purchases[..., layout.households].sum()

    def effects(shocks: Shocks) -> tuple[Floats, Floats]:
        found = solver.marginal(shocks)
        rentals, costs = (shares * found.prices.value_added).sum(axis=0), found.prices.stock
        return rentals - costs, costs - found.unit_costs[layout.households] / budget

    def to_each(shocks: list[Shocks]) -> Sensitivities:
        return Sensitivities(*np.stack([effects(each) for each in shocks], axis=1) / _SMALL)

    alone = _SMALL * np.eye(len(database.stock))
    return (
        to_each([none._replace(capital=np.outer(layout.capital, own)) for own in alone]),
        to_each([none._replace(investment=own) for own in alone]),
    )
