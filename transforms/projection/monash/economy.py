"""The model set up on a base year, and the step from one year's database to the next."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..model import Drivers, Start, Year, ratio
from ..network import Network
from .database import CgeFlows, database_of, deflated, table_of
from .elasticities import elasticities_of
from .euler import Factorised, YearSolver
from .layout import CgeLayout
from .options import MonashOptions
from .shocks import Shocks, require_exogenous, shocks_of, usual_growth
from .system import LinearSystem, MarketClosure

_GROWTH = ("real_gdp_growth", "from_factors", "from_taxes", "from_technical_change")


@dataclass(frozen=True)
class Solved:
    """One solved year.

    Attributes:
        year: Its flows and figures, as users get them.
        database: Its flows in the model's form, from which the next year starts.
        prices: The price of each of those flows, over the year before's.
        consumer_prices: The price of households' spending, over the year before's.
    """

    year: Year
    database: CgeFlows
    prices: CgeFlows
    consumer_prices: float


class MonashEconomy:
    """The model, set up on a base year for one scenario.

    Attributes:
        start, options: What it was set up from.
        layout: Where its commodities, users and factors are in the network.
        database: The base year's flows.
        elasticities: How buyers and producers respond to prices.
        shocks: The changes in the exogenous variables, by year.
    """

    def __init__(self, start: Start, drivers: Sequence[Drivers], options: MonashOptions) -> None:
        cge = start.cge() if start.cge and options.use_database else None
        self.start, self.options, self.layout = start, options, CgeLayout.of(start, options, cge)
        require_exogenous(start.scenario, self.layout)
        database = database_of(start.base, self.layout, cge, start.layers())
        budget = database.purchases[..., self.layout.households].sum(axis=1).clip(min=0)
        self.elasticities = elasticities_of(self.layout, options, cge, budget)
        extra = np.array([budget.sum() / -self.elasticities.frisch])
        self.database = database._replace(supernumerary=extra)
        _require_balance(start.network, table_of(database, self.layout), start.base.year)
        self.shocks = self.shocks_of(drivers, options)
        self._factorised: dict[int, Factorised] = {}

    def shocks_of(self, drivers: Sequence[Drivers], options: MonashOptions) -> dict[int, Shocks]:
        """Turn each year's drivers, with these options, into that year's shocks."""
        return {
            each.year: shocks_of(each, options, self.layout, self.elasticities.markets, usual)
            for each, usual in zip(drivers, usual_growth(self.start), strict=True)
        }

    def system_at(self, closure: MarketClosure) -> Callable[[CgeFlows], LinearSystem]:
        """Give the function that builds the linear system at a database, under this closure."""
        return partial(
            LinearSystem, layout=self.layout, elasticities=self.elasticities, closure=closure
        )

    def step(self, last: CgeFlows, year: int, shocks: Shocks, closure: MarketClosure) -> Solved:
        """Solve one year from the `last` year's database.

        Markets clear and pure profits stay zero (42.1), so the year's table balances.
        """
        layout = self.layout
        solver = YearSolver(self.system_at(closure), last, shocks, year, self._factorised.get(year))
        self._factorised[year] = solver.factorised
        best, error = solver.solved(sorted(set(self.options.steps)))
        current = table_of(best.values, layout)
        _require_balance(self.start.network, current, year)
        real = table_of(deflated(best.values, best.prices, layout), layout)
        figures = dict(zip(_GROWTH, (100 * best.growth).tolist(), strict=True))
        figures |= {} if error is None else {"step_error": error}
        wages = (best.values.value_added / best.prices.value_added, last.value_added)
        hired = ratio(*(each[layout.labour].sum(axis=0) for each in wages))
        households = layout.users[layout.households]
        return Solved(
            Year(year, current, real, figures=figures, by_industry={"labour_growth": hired}),
            best.values,
            best.prices,
            float(current[:, households].sum() / real[:, households].sum()),
        )


def _require_balance(network: Network, flows: Floats, year: int) -> None:
    n = network.nodes
    gaps = abs(flows[:n].sum(axis=1) - flows[:, :n].sum(axis=0))
    gaps -= 1e-6 * abs(flows[:n]).sum(axis=1) + 1e-12 * abs(flows).sum()
    if gaps.max() > 0:
        name = network.row_name(int(np.argmax(gaps)))
        raise DataError(
            f"The model monash cannot balance {name} in {year}: it needs both a supply and a "
            "buyer. Merge it with another in the recipe, or use another model."
        )
