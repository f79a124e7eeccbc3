"""Which of a scenario's settings MONASH can act on."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ....schemas.settings.scenario import ALL
from ...balancing.problem import Flags
from ..model import Start, parsed
from ..no_effect import EMPTY, CompetingItems, IdleCells, Item, ModelScope, unread
from .database import CgeFlows, database_of
from .investors import Investors
from .layout import CgeLayout
from .options import MonashOptions, items
from .system import consumed_capital

_OF_DYNAMIC = ("expectations", "depreciation", "trend_growth", "interest", "slope", "ceiling")
_OF_FORWARD = ("announced", "damping", "passes")


def scope(start: Start, closure: str, options: Mapping[str, Any]) -> ModelScope:
    """Say which of the scenario's settings MONASH cannot act on under this closure."""
    settings, causes = parsed(MonashOptions, options, "monash"), {}
    stored = start.cge() if start.cge else None
    cge = stored if settings.use_database else None
    layout = CgeLayout.of(start, settings, cge)
    database = database_of(start.base, layout, cge, start.layers())
    if stored is None:
        causes["use_database"] = "the tableau did not come from an ORANI database"
    if set(settings.tastes) == {ALL}:
        causes["tastes"] = "the budget is given, so a taste for all goods alike changes nothing"
    causes |= _unread(start, closure, settings)
    overrides = [
        CompetingItems([Item(f"options.monash.{name}", np.ones(1, bool), rate)])
        for name in ("numeraire", "employment", "household_growth", "world_inflation")
        if (rate := getattr(settings, name)) is not None
    ]
    in_options = _idle_in_options(layout, database)
    in_sections = _idle_in_sections(start, layout, database)
    if closure != "short-run":
        investors = Investors.of(start, layout, settings, database)
        own = investors.accumulate if closure == "dynamic" else investors.responsive
        cause = f"the closure {closure} determines it"
        in_options["capital"] = {**in_options["capital"], cause: np.outer(own, layout.capital)}
        induced = np.isin(np.arange(start.network.shape[1]), layout.users[investors.induced])
        for name in ("final_demand", "quantity"):
            in_sections[name] = {EMPTY: start.base.current == 0, cause: induced}
    for name, idle_cells in in_options.items():
        given = getattr(settings, name)
        cells = {
            item: where for where, item in items(name, {i: i for i in given}, *layout.axes[name])
        }
        overrides.append(CompetingItems.of(f"options.monash.{name}", given, cells, idle_cells))
    return ModelScope(overrides, unread("monash", options, causes), in_sections)


def _unread(start: Start, closure: str, settings: MonashOptions) -> dict[str, str]:
    causes = {}
    if start.baseline is None:
        causes["announced"] = "only a scenario that is set --against a baseline can be a surprise"
    if settings.expectations == "static":
        causes |= dict.fromkeys(_OF_FORWARD, 'it needs expectations = "forward"')
    if closure != "dynamic":
        causes |= dict.fromkeys((*_OF_DYNAMIC, *_OF_FORWARD), "it needs the closure dynamic")
    if closure != "long-run":
        causes["employment"] = "it needs the closure long-run"
    return causes


def _idle_in_options(layout: CgeLayout, database: CgeFlows) -> dict[str, IdleCells]:
    purchases, earned = database.purchases.sum(axis=1), database.value_added.T
    costs = np.hstack([purchases[:, layout.industries].T, earned])
    one_source = {
        "the buyer does not take the commodity both from home and from abroad": ~np.asarray(
            (database.purchases > 0).all(axis=1)
        )
    }
    not_consumed = {"households buy none of it": purchases[:, layout.households] <= 0}
    exports, not_exported = purchases[:, layout.exports], "nothing is exported there"
    factors = (earned > 0) & (layout.labour | layout.fixed) & ~consumed_capital(database, layout).T
    return {
        "technical_change": {EMPTY: costs == 0},
        "capital": {"no fixed factor earns anything there": ~((earned > 0) & layout.fixed)},
        "twist": one_source,
        "armington": one_source,
        "tastes": not_consumed,
        "expenditure_elasticity": not_consumed,
        "margin_change": {
            "no margin is paid there": ~np.asarray(database.margins.any(axis=(0, 2)))
        },
        "factor_twist": {
            "the industry lacks labour, or capital that earns a rental": ~np.all(
                [factors[:, rows].any(axis=1) for rows in (layout.labour, layout.capital)],
                axis=0,
            )
        },
        **{
            name: {not_exported: ~np.asarray(exports.any(axis=1))}
            for name in ("export_demand", "export_preference")
        },
        **{
            name: {not_exported: ~np.asarray((exports > 0).any(axis=1))}
            for name in ("export_elasticity", "export_charges")
        },
        "taxes": {"no such tax is paid there": ~np.asarray(database.taxes.any(axis=(2, 3)))},
        "factor_substitution": _no_choice(factors, "factor"),
        "transformation": _no_choice(database.make.T > 0, "product"),
    }


def _no_choice(used: Flags, what: str) -> IdleCells:
    """`used` has a row for each industry."""
    return {EMPTY: ~used, f"the industry has only one {what}": used.sum(axis=1, keepdims=True) < 2}


def _idle_in_sections(start: Start, layout: CgeLayout, database: CgeFlows) -> dict[str, IdleCells]:
    flows = start.base.current
    rentals, priced = np.zeros(flows.shape, bool), np.zeros(flows.shape[1], bool)
    rentals[layout.value_added[layout.fixed]] = True
    exports = database.purchases.sum(axis=1)[:, layout.exports]
    # A world price is also that of exports' rivals.
    priced[layout.commodities] = database.basic[:, 1].any(axis=1) | (exports > 0).any(axis=1)
    return {
        "unit_value_added": {
            EMPTY: flows == 0,
            "monash determines rentals and product taxes itself": (rentals & (flows > 0))
            | start.network.rows_of("taxes")[:, None],
        },
        "import_prices": {"nothing is imported or exported there in the base year": ~priced},
    }
