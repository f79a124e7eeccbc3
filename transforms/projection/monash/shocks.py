"""A year's drivers and options as changes in the exogenous variables."""

from typing import NamedTuple

import numpy as np

from ....schemas.errors import DataError
from ....schemas.settings.scenario import ALL, Rate, Scenario, rate_in
from ...balancing.problem import Floats
from ..drivers import trends
from ..model import Drivers, Start
from .equations import ExportMarket
from .layout import CgeLayout
from .options import MonashOptions, items


class Shocks(NamedTuple):
    """One year's proportional changes in the exogenous variables, with their axes noted beside.

    Prices are in the home currency, and include the change in the numeraire.

    Attributes:
        demand: Purchases of commodities.
        factor_use: Primary inputs per unit of activity.
        unit_costs: The prices of the rows of value added that earn no rental.
        capital: The supply of fixed factors.
        world_prices: The prices of imports at the border.
        import_prices: The same with the scenario's tariffs.
        twist, factor_twist, tastes, employment: As in `MonashOptions`.
        tax_rates: The rates of the taxes on products.
        margin_use: The margins on a unit bought.
        export_prices: The shift of each export demand curve along its price axis.
        households: The number of households.
        stock: Each industry's capital at the start of the year.
        investment: Each industry's investment.
    """

    demand: Floats  # commodity, user: per unit of activity for an industry, else the volume
    factor_use: Floats  # row of value added, industry
    unit_costs: Floats  # row of value added, industry
    capital: Floats  # row of value added, industry
    world_prices: Floats  # commodity
    import_prices: Floats  # row of imports, commodity
    twist: Floats  # commodity, user
    tastes: Floats  # commodity
    tax_rates: Floats  # tax, commodity
    margin_use: Floats  # commodity, user
    factor_twist: Floats  # industry
    export_prices: Floats  # commodity: the price at which as much is demanded
    households: Floats  # one figure: their number
    employment: Floats  # one figure
    stock: Floats  # industry
    investment: Floats  # industry, or column and industry: at an unchanged rate of return

    def part(self, steps: int) -> "Shocks":
        """Give the changes that compound to these in so many steps."""
        return Shocks(*((1 + change) ** (1 / steps) - 1 for change in self))


def require_exogenous(scenario: Scenario, layout: CgeLayout) -> None:
    """Refuse settings for what the model itself determines."""
    fixed = layout.codes(layout.value_added[layout.fixed])
    for item in scenario.unit_value_added:
        if item.partition(":")[2] in fixed:
            raise DataError(
                f"scenario: unit_value_added.{item} is a rental, which monash determines. "
                "Set its stock in options.monash.capital."
            )
    for each in scenario.residuals:
        is_demand = each.block == "final_demand" and each.column in layout.user_axis[1]
        if each.price or not (is_demand or each.block in ("use", "value_added")):
            raise DataError(
                f"scenario: monash cannot take the residual of {each.row}, {each.column}. It takes "
                "only `quantity`, in use, value_added and final_demand other than imports."
            )


def usual_growth(start: Start) -> list[float]:
    """Give each year's growth factor for the fixed factors that nothing else determines.

    It is that of `all` final demand, or else the trend. A shock to demand must not bring its own
    capital, so rates for single items do not count, and a baseline's comes before the scenario's.
    """
    columns = start.base.current[:, start.network.nodes :].sum(axis=0)
    trend = np.nan_to_num(trends(start).final_demand[start.network.nodes :], nan=1.0)
    overall = start.baseline_scenario.final_demand.get(ALL, {})
    return [
        rate_in(overall, year) or float(trend @ columns / columns.sum())
        for year in start.projected_years
    ]


def shocks_of(
    drivers: Drivers, options: MonashOptions, layout: CgeLayout, markets: ExportMarket, usual: float
) -> Shocks:
    """Turn one year's drivers and options into changes in the exogenous variables."""
    count, industries = len(layout.commodities), len(layout.industry_axis[1])

    def factor(rate: Rate | None) -> float | None:
        return None if rate is None else rate_in(rate, drivers.year)

    def factors(name: str, usual: Floats | float = 1.0) -> Floats:
        axes = layout.axes[name]
        found = np.broadcast_to(usual, [len(codes) for _, codes in axes]).astype(float)
        for cells, rate in items(name, getattr(options, name), *axes):
            found[cells] = factor(rate) or found[cells]
        return found

    used = np.ix_(layout.commodities, layout.users)
    earned = np.ix_(layout.value_added, layout.users[layout.industries])
    demand = (drivers.growth * (1 + drivers.jrf))[used]
    technical = factors("technical_change").T
    demand[:, layout.industries] *= technical[:count]
    imports = np.ix_(layout.imports, layout.commodities)
    foreign = (drivers.inflation / drivers.tariff)[imports]
    world = foreign[0] if len(foreign) else np.ones(count)
    # The market's equations are linear in logarithms. Goods that are valued more save their use.
    wanted = np.log([factors("export_demand"), 1 / factors("export_preference"), np.ones(count)])
    demand[:, layout.exports] *= np.exp(markets.quantity_shift(*wanted))[:, None]
    inflation = factor(options.world_inflation)
    level = world if inflation is None else np.full(count, inflation)
    abroad = np.exp(markets.price_shift(*np.log([factors("export_charges", world), world, level])))
    numeraire = factor(options.numeraire) or 1
    levels = (
        demand,
        technical[count:] * (1 + drivers.jrf[earned]),
        drivers.inflation[earned] * numeraire,
        factors("capital", usual).T,
        world * numeraire,
        drivers.inflation[imports] * numeraire,
        factors("twist"),
        factors("tastes"),
        factors("taxes"),
        factors("margin_change"),
        factors("factor_twist"),
        abroad * numeraire,
        np.array([factor(options.household_growth) or 1.0]),
        np.array([factor(options.employment) or usual]),
        np.ones(industries),
        np.ones(industries),
    )
    return Shocks(*(level - 1 for level in levels))
