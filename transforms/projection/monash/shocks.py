"""The closure: a year's drivers and options as changes in the exogenous variables."""

from typing import NamedTuple

import numpy as np

from ....schemas.errors import DataError
from ....schemas.scenario import Scenario, rate_in
from ...balancing.problem import Floats
from ..model import Drivers, ratio
from .database import Flows
from .layout import Layout
from .options import Options, items


class Shocks(NamedTuple):
    """Proportional changes. Prices are in the home currency, and include the numeraire's."""

    demand: Floats  # commodity, user: per unit of activity for an industry, else the volume
    factor_use: Floats  # row of value added, industry
    unit_costs: Floats  # row of value added, industry
    capital: Floats  # row of value added, industry
    world_prices: Floats  # commodity
    twist: Floats  # commodity, user
    tastes: Floats  # commodity
    tax_rates: Floats  # tax, commodity

    def part(self, steps: int) -> "Shocks":
        """The change that compounds to this one."""
        return Shocks(*((1 + change) ** (1 / steps) - 1 for change in self))


def require_exogenous(scenario: Scenario, layout: Layout) -> None:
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


def shocks_of(drivers: Drivers, options: Options, layout: Layout, database: Flows) -> Shocks:
    count, purchases = len(layout.commodities), database.purchases.sum(axis=1)

    def factors(name: str, usual: float = 1.0) -> Floats:
        axes = layout.axes[name]
        found = np.full([len(codes) for _, codes in axes], usual)
        for cells, rate in items(name, getattr(options, name), *axes):
            found[cells] = rate_in(rate, drivers.year) or found[cells]
        return found

    used = np.ix_(layout.commodities, layout.users)
    earned = np.ix_(layout.value_added, layout.users[layout.industries])
    demand = (drivers.growth * (1 + drivers.jrf))[used]
    final = purchases[:, layout.finals]
    overall = float(ratio((final * drivers.growth[used][:, layout.finals]).sum(), final.sum()))
    technical = factors("technical_change").T
    demand[:, layout.industries] *= technical[:count]
    demand[:, layout.exports] *= factors("export_demand")[:, None]
    numeraire = rate_in(options.numeraire, drivers.year) or 1
    foreign = drivers.inflation[np.ix_(layout.imports, layout.commodities)]
    world = foreign[0] if len(foreign) else np.ones(count)
    levels = (
        demand,
        technical[count:] * (1 + drivers.jrf[earned]),
        drivers.inflation[earned] * numeraire,
        factors("capital", usual=overall).T,
        world * numeraire,
        factors("twist"),
        factors("tastes"),
        factors("taxes"),
    )
    return Shocks(*(level - 1 for level in levels))
