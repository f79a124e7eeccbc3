"""Each elasticity from the scenario, else from the database, else a default."""

from dataclasses import dataclass

import numpy as np

from ...balancing.problem import Flags, Floats
from ..model import CgeDatabase
from . import equations
from .layout import CgeLayout
from .options import Axis, Market, MonashOptions, filled, items


@dataclass(frozen=True)
class Elasticities:
    """How buyers and producers respond to prices.

    Attributes:
        armington: Substitution between domestic and imported supplies.
        factors: Substitution among primary factors.
        transformation: How readily an industry changes its mix of products.
        frisch: The Frisch parameter in the base year.
        exports: The price elasticity of each commodity's exports.
        collective: Marks the exports that share one demand curve instead.
        collective_exports: The elasticity of that curve.
        markets: The foreign market behind each commodity's exports.
        marginal_shares: The shares in which households spend a further unit.
    """

    armington: Floats  # commodity, user
    factors: Floats  # industry, row of value added
    transformation: Floats  # industry, commodity
    frisch: float
    exports: Floats
    collective: Flags
    collective_exports: float
    markets: equations.ExportMarket
    marginal_shares: Floats


def elasticities_of(
    layout: CgeLayout, options: MonashOptions, cge: CgeDatabase | None, budget: Floats
) -> Elasticities:
    """Take each elasticity from the options, or else from the CGE database, or else its default.

    `budget` is what households spend on each commodity.
    """
    commodity, industry = layout.commodity_axis, layout.industry_axis
    known = cge.parameters if cge else {}
    own_codes = {
        "commodity": list(cge.commodities) if cge else [],
        "industry": [code for _, code in cge.users] if cge else [],
    }

    def ordered(values: Floats, axis: Axis) -> Floats:
        return values[[own_codes[axis[0]].index(code) for code in axis[1]]]

    def stored(name: str, axis: Axis, default: float) -> Floats:
        return ordered(known[name], axis) if name in known else np.full(len(axis[1]), default)

    armington = np.full((len(layout.users), len(commodity[1])), equations.ARMINGTON_ELASTICITY)
    for k, column in enumerate(layout.users):
        if cge and (user := layout.network.columns[column]) in cge.armington:
            armington[k] = ordered(cge.armington[user], commodity)
        elif cge and cge.armington:  # ORANI's other users do not substitute.
            armington[k] = 0
    armington[layout.exports | layout.inventories] = 0
    factors = stored("SIGMA1PRIM", industry, equations.FACTOR_ELASTICITY)[:, None]
    outputs = stored("SIGMA1OUT", industry, equations.TRANSFORMATION_ELASTICITY)[:, None]
    spending = stored("EPS", commodity, equations.EXPENDITURE_ELASTICITY)
    # Databases differ in whether they store the signs of these three.
    exports = -abs(stored("EXP_ELAST", commodity, equations.EXPORT_ELASTICITY))
    frisch = -abs(float(known.get("FRISCH", equations.FRISCH)))
    collective_exports = -abs(float(known.get("EXP_ELAST_NT", equations.EXPORT_ELASTICITY)))
    collective = stored("ISINDIVEXP", commodity, 1.0) <= 0.5
    figures = np.tile(list(Market().model_dump().values()), (len(exports), 1))
    is_described = np.zeros(len(exports), bool)
    for cells, market in items("export_markets", options.export_markets, commodity):
        figures[cells], is_described[cells] = list(market.model_dump().values()), True
    markets = equations.ExportMarket(*figures.T)
    exports = np.where(is_described, markets.elasticity, exports)
    collective &= ~is_described
    for cells, _ in items("export_elasticity", options.export_elasticity, commodity):
        collective &= ~cells

    def overridden(name: str, usual: Floats) -> Floats:
        return filled(name, options, usual, *layout.axes[name])

    return Elasticities(
        overridden("armington", armington.T),
        overridden("factor_substitution", factors),
        overridden("transformation", outputs),
        options.frisch or frisch,
        overridden("export_elasticity", exports),
        collective,
        collective_exports,
        markets,
        equations.shares_of(budget.clip(min=0) * overridden("expenditure_elasticity", spending)),
    )
