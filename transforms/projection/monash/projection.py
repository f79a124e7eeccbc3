"""MONASH as a projection model: each year's database starts the next."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ....schemas.settings.scenario import ALL, rate_in
from ..drivers import trends
from ..model import Drivers, Model, Start, Year, parsed
from .database import CgeFlows
from .dynamics import Dynamics
from .economy import MonashEconomy
from .investors import Investors
from .options import MonashOptions
from .scope import scope
from .shocks import Shocks
from .system import MarketClosure

CLOSURES = {
    "short-run": "capital, wages, world prices and real spending at home are given",
    "dynamic": "as short-run, but investment follows expected returns, and builds capital",
    "long-run": "rates of return and employment are given; capital and wages adjust",
}
_ON_WAGES = (
    "Wages adjust to keep employment as given, so a rate of unit_value_added that all industries "
    "share moves nothing. The closures short-run and dynamic take a shock to wages."
)


def project(
    start: Start, drivers: Sequence[Drivers], closure: str, options: Mapping[str, Any]
) -> Iterator[Year]:
    """Solve one year for each set of drivers, under the short-run, long-run or dynamic closure."""
    economy = MonashEconomy(start, drivers, parsed(MonashOptions, options, "monash"))
    notes = list(economy.layout.notes)
    if closure == "dynamic":
        dynamics = Dynamics(economy)
        years = dynamics.years()
        notes += dynamics.notes
    elif closure == "long-run":
        investors = Investors.of(start, economy.layout, economy.options, economy.database)
        years = _long_run(economy, investors)
        notes += [*investors.stocks.on_investment, *investors.notes, _ON_WAGES]
    else:
        years = _one_by_one(economy, economy.database, MarketClosure(), lambda _, shocks: shocks)
    return (replace(year, notes=notes) for year in years)


def _long_run(economy: MonashEconomy, investors: Investors) -> list[Year]:
    """Investment grows as capital does, whether that is free or given.

    The level of wages and other costs is found, so the scenario gives only their differences.
    """
    rows, start = economy.layout.capital, economy.start
    overall, trend = start.scenario.unit_value_added.get(ALL, {}), trends(start).unit_value_added

    def adjusted(year: int, shocks: Shocks) -> Shocks:
        level = (rate_in(overall, year) or trend) * (rate_in(economy.options.numeraire, year) or 1)
        shocks = shocks._replace(unit_costs=(1 + shocks.unit_costs) / level - 1)
        given = shocks.capital[rows].sum(axis=0) / max(rows.sum(), 1)
        return investors.with_investment(shocks, given)._replace(stock=given)

    closure = MarketClosure(
        investors.stocks.columns, mobile=investors.responsive, given_employment=True
    )
    return _one_by_one(economy, investors.database, closure, adjusted)


def _one_by_one(
    economy: MonashEconomy,
    database: CgeFlows,
    closure: MarketClosure,
    adjusted: Callable[[int, Shocks], Shocks],
) -> list[Year]:
    years = []
    for year, shocks in economy.shocks.items():
        solved = economy.step(database, year, adjusted(year, shocks), closure)
        database = solved.database
        years.append(solved.year)
    return years


MODEL = Model(project, CLOSURES, scope, compared=False, implied={"expectations": "dynamic"})
