"""Go through a whole scenario for settings that have no effect under one model and closure."""

from collections.abc import Iterator

import numpy as np

from ...schemas.settings.scenario import Residual
from .categories import category_overrides
from .drivers import SECTIONS, ItemRates, dutiable
from .model import Start
from .models import model_named
from .no_effect import EMPTY, NO_IMPORTS, CompetingItems, Idle, Item, ModelScope, broadest, idle_in


def settings_without_effect(start: Start, model: str, closure: str) -> list[Idle]:
    """List the settings of `start.scenario` that have no effect under this model and closure.

    The model must have accepted the scenario already.
    """
    scenario, years = start.scenario, start.projected_years
    scope = model_named(model).scope(start, closure, scenario.options.get(model, {}))
    overrides = [*_sections(start, scope), *category_overrides(start), *scope.overrides]
    found = [idle for each in overrides for idle in idle_in(each, years)]
    for_others = [
        Idle(f"options.{other}", "a model's options count only when that model is run")
        for other, options in scenario.options.items()
        if other != model and options
    ]
    return broadest([*found, *_residuals(start, scope, years), *scope.unread, *for_others])


def _sections(start: Start, scope: ModelScope) -> Iterator[CompetingItems]:
    for section in SECTIONS:
        usual = {NO_IMPORTS if section == "import_prices" else EMPTY: start.base.current == 0}
        if section == "tariffs":
            usual = {NO_IMPORTS: ~dutiable(start)}
        rates = ItemRates(section, getattr(start.scenario, section), start.network)
        yield rates.overrides(section, scope.idle_cells.get(section, usual))


def _residuals(start: Start, scope: ModelScope, years: range) -> Iterator[Idle]:
    network, residuals = start.network, start.scenario.residuals
    places = [network.place(r.block, r.row, r.column, start.base.current) for r in residuals]
    for position, (residual, place) in enumerate(zip(residuals, places, strict=True)):
        name = _residual_setting(residual)
        kinds = [kind for kind in ("quantity", "price") if kind in residual.model_fields_set]
        if place is None:
            yield Idle(name, EMPTY)
        elif place in places[position + 1 :]:
            yield Idle(f"the earlier {name}", "only the last residual of a cell is used")
        elif not kinds:
            yield Idle(name, "a residual needs a quantity or a price")
        else:
            cell = np.zeros(network.shape, bool)
            cell[place] = True
            for kind in kinds:
                if rate := getattr(residual, kind):  # A plain 0 is the default, written out.
                    item = Item(f"{name}.{kind}", cell, rate)
                    yield from idle_in(
                        CompetingItems([item], scope.idle_cells.get(kind, {})), years
                    )


def _residual_setting(residual: Residual) -> str:
    block = "" if residual.block == "use" else f"{residual.block} "
    return f"residuals[{block}{residual.row}, {residual.column}]"
