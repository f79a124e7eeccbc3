"""Which of a scenario's settings Meade's model can act on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....schemas.settings.scenario import ALL, rate_in
from ...balancing.problem import Flags
from ..drivers import trends
from ..model import Start, parsed
from ..no_effect import NO_IMPORTS, CompetingItems, IdleCells, ModelScope, unread
from ..tariffs import on_fixed_shares
from .calibration import calibrated, made_at_home
from .options import MeadeOptions
from .prices import PriceSolver


def scope(start: Start, closure: str, settings: Mapping[str, Any]) -> ModelScope:
    """Say which of the scenario's settings Meade's model cannot act on under this closure."""
    options, network = parsed(MeadeOptions, settings, "meade"), start.network
    causes = {}
    if closure != "scale":
        causes["scaling"] = "it needs the closure scale"
    if closure != "discrepancy-sector":
        causes["discrepancy_column"] = "it needs the closure discrepancy-sector"
    if options.solver == "direct" and (closure, options.scaling) != ("scale", "iteration"):
        causes["max_iterations"] = 'it needs solver = "seidel", or a scale found by "iteration"'
    overrides: list[CompetingItems] = []
    idle_cells: dict[str, IdleCells] = {}
    if options.prices == "export":
        economy = calibrated(start, start.base.current, with_import_matrix=False)
        exported = PriceSolver(economy, options).is_exported
        cells = {code: _nodes(start, code) for code in options.export_items}
        one_price = {"only what is sold both at home and abroad has an export price": ~exported}
        overrides = [
            CompetingItems.of(
                "options.meade.export_prices", options.export_prices, cells, one_price
            )
        ]
        for code, rate in options.export_prices.items():
            if rate_in(rate, start.base.year + 1) is not None:
                exported = exported & ~cells[code]
        # An export price that is not given follows the import price, imports or none.
        followed = _in_columns(start, exported)
        idle_cells["import_prices"] = {NO_IMPORTS: (start.base.current == 0) & ~followed}
    # Without a trend to fall back on, the scenario has to give import prices all the same.
    elif options.prices == "single" and np.isfinite(trends(start).import_prices):
        idle_cells["import_prices"] = _at_row_price(
            start, made_at_home(network, start.base.current)
        )
    return ModelScope(overrides, unread("meade", settings, causes), idle_cells)


def meade_cautions(start: Start) -> list[str]:
    """Warn of what the model cannot tell of a tariff, and of discrepancies in a deviation."""
    options = parsed(MeadeOptions, start.scenario.options.get("meade", {}), "meade")
    year = start.base.year
    is_exact = {options.coefficient_year, options.reference_year} - {None} == {year}
    text = (
        "The deviations of the model meade rest on another year's coefficients or prices, and on "
        "discrepancies that do not follow the shock. For the effects of the shock alone, set "
        f"options.meade.coefficient_year = {year} in both scenarios, or use the model chain."
    )
    is_blurred = start.baseline is not None and not is_exact
    return [*on_fixed_shares(start), *[text] * is_blurred]


def _nodes(start: Start, code: str) -> Flags:
    nodes = start.network.rows[: start.network.nodes]
    return np.array([kind == "commodity" and code in (ALL, own) for kind, own in nodes])


def _in_columns(start: Start, nodes: Flags) -> Flags:
    return np.pad(nodes, (0, start.network.shape[1] - len(nodes)))


def _at_row_price(start: Start, made: Flags) -> IdleCells:
    return {
        NO_IMPORTS: start.base.current == 0,
        'with prices = "single", imports take the domestic price': _in_columns(start, made),
    }
