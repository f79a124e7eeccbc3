"""MONASH as a projection model: each year's database starts the next."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..model import Drivers, Model, Start, Year, parsed, ratio
from ..network import Network
from .database import database_of, deflated, table_of
from .elasticities import elasticities_of
from .euler import Solution, YearSolver, extrapolated
from .layout import Layout
from .options import Options
from .scope import scope
from .shocks import require_exogenous, shocks_of

CLOSURES = {"short-run": "capital, wages, world prices and real spending at home are given"}
_GROWTH = ("real_gdp_growth", "from_factors", "from_taxes", "from_technical_change")
_WORST_STEP_ERROR = 1.0  # percent


def project(
    start: Start, drivers: Sequence[Drivers], closure: str, options: Mapping[str, Any]
) -> Iterator[Year]:
    """Step the database so that markets clear and pure profits stay zero (MONASH 42.1)."""
    settings = parsed(Options, options, "monash")
    cge = start.cge() if start.cge and settings.use_database else None
    layout, steps = Layout.of(start, settings, cge), sorted(set(settings.steps))
    require_exogenous(start.scenario, layout)
    elasticities = elasticities_of(layout, settings, cge)
    database = database_of(start.base, layout, cge)
    _require_balance(start.network, table_of(database, layout), start.base.year)
    for each in drivers:
        shocks = shocks_of(each, settings, layout, database)
        solver = YearSolver(database, layout, elasticities, shocks, each.year)
        solutions = [solver.euler(count) for count in steps]
        best = extrapolated(steps, solutions)
        solver.require_signs(database := best.values)
        current = table_of(database, layout)
        _require_balance(start.network, current, each.year)
        figures = dict(zip(_GROWTH, (100 * best.growth).tolist(), strict=True))
        if len(steps) > 1:
            figures["step_error"] = _step_error(best, extrapolated(steps[1:], solutions[1:]))
            if not figures["step_error"] <= _WORST_STEP_ERROR:
                raise DataError(
                    f"The model monash has no reliable solution in {each.year}: its steps disagree "
                    f"by {figures['step_error']:.1f}%. Use smaller shocks or more "
                    "options.monash.steps."
                )
        real = table_of(deflated(database, best.prices, layout), layout)
        yield Year(each.year, current, real, figures=figures)


def _step_error(best: Solution, rougher: Solution) -> float:
    """The most that an industry's output changes when the coarsest solution is left out."""
    ours, theirs = (each.values.make.sum(axis=0) for each in (best, rougher))
    return float(100 * abs(ratio(theirs, ours) - 1).max())


def _require_balance(network: Network, flows: Floats, year: int) -> None:
    n = network.nodes
    gaps = abs(flows[:n].sum(axis=1) - flows[:, :n].sum(axis=0))
    gaps -= 1e-6 * abs(flows[:n]).sum(axis=1) + 1e-12 * abs(flows).sum()
    if gaps.max() > 0:
        name = network.name(network.rows[int(np.argmax(gaps))])
        raise DataError(
            f"The model monash cannot balance {name} in {year}: it needs both a supply and a "
            "buyer. Merge it with another in the recipe, or use another model."
        )


MODEL = Model(project, CLOSURES, scope, compared=False)
