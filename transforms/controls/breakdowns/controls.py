"""What a breakdown's types imply for the cells: C = DJ, for bridge D and types J (Meade 4.1)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import Breakdown
from ...balancing.problem import Floats
from ...core.axes import Axes
from ...core.constraints import SHARING_RELIABILITY, Constraint, sums_of
from ...core.keys import keys_of
from .bridge import TypeBridge, type_bridge
from .levels import TypeChange

Changes = Mapping[str, Sequence[TypeChange]]
"""The types of each breakdown, by its name."""

# Firmer than cells, and looser than a price that is published for the very industry or import,
# since a type's reaches its cells through a concordance.
_PRICE_RELIABILITY = 1e3


def value_controls(
    changes: Changes,
    base: pl.DataFrame,
    totals: Sequence[Constraint],
    axes: Axes,
    recipe: Recipe,
    volumes: Floats | None = None,
) -> list[Constraint]:
    """Make soft constraints by which each group of the `base` year's cells grows as its types do.

    A breakdown's groups are then scaled to grow together as its control among `totals` does.
    `volumes` are the base's cells over the change in their prices. With them, a group whose price
    rose most takes more of each type's growth. Changes in stocks do not grow: each type's figure is
    shared out by commodities' output.
    """
    found, values = [], base["value"].to_numpy()
    for name, types in changes.items():
        breakdown = recipe.breakdowns[name]
        if breakdown.changes:
            found += _change_controls(name, types, base, axes, recipe)
        elif bridge := type_bridge(name, breakdown, types, base, axes):
            inflation = 1 / _rates(bridge, values if volumes is None else volumes)
            targets = _passed_on(bridge, inflation**recipe.estimate.pass_through)
            if whole := _whole(breakdown, totals):
                before = sums_of(base, [whole])[0]
                if before * whole.target > 0:
                    targets = _scaled_to_whole(targets, bridge.flows.sum() * whole.target / before)
            is_published = base["block"][bridge.groups[0][0]] != breakdown.cells.block
            # A published bridge's categories are the types themselves, so nothing is lost.
            reliability = SHARING_RELIABILITY if is_published else breakdown.reliability
            found += bridge.constraints(base, targets, reliability)
    return found


def _change_controls(
    name: str, types: Sequence[TypeChange], base: pl.DataFrame, axes: Axes, recipe: Recipe
) -> list[Constraint]:
    """Changes in stocks do not grow, so each type's figure is shared out by commodities' output."""
    keys, breakdown = keys_of(base), recipe.breakdowns[name]
    sizes = keys.row.totals(abs(base["value"].to_numpy()) * keys.in_block("make"))
    if not (bridge := type_bridge(name, breakdown, types, base, axes, sizes)):
        return []
    held = bridge.flows.sum(axis=0)
    amounts = np.array([each.size for each in types]) / np.where(held, held, 1.0)
    constraints = bridge.constraints(base, bridge.flows @ amounts, breakdown.reliability)
    # Such a target may be near zero by chance, so its uncertainty is that of its cells.
    spreads = abs(bridge.sums(sizes)) / recipe.estimate.reliability.inventories
    return [replace(c, allowance=float(s)) for c, s in zip(constraints, spreads, strict=True)]


def volume_controls(
    changes: Changes,
    current: pl.DataFrame,
    prior: pl.DataFrame,
    totals: Sequence[Constraint],
    axes: Axes,
    recipe: Recipe,
) -> list[Constraint]:
    """Make soft constraints at previous-year prices that give each type its published price.

    `prior` has the cells of `current`, in order, at the previous year's prices. Within a type,
    groups keep the relative prices that they have there. A breakdown's targets are then scaled to
    its control among `totals`, less the cells that have no type.
    """
    found, volumes = [], prior["value"].to_numpy()
    for name, types in changes.items():
        breakdown = recipe.breakdowns[name]
        if not (bridge := type_bridge(name, breakdown, types, current, axes)):
            continue
        by_rows = bridge.sums(volumes)
        targets = _passed_on(bridge, _rates(bridge, volumes))
        if whole := _whole(breakdown, totals):
            untyped = sums_of(prior, [whole])[0] - by_rows.sum()
            targets = _scaled_to_whole(targets, whole.target - untyped)
        found += bridge.constraints(current, targets, _PRICE_RELIABILITY, "deflation")
    return found


def commodity_prices(
    name: str, types: Sequence[TypeChange], cells: pl.DataFrame, axes: Axes, recipe: Recipe
) -> dict[str, tuple[float, list[str]]]:
    """Give each commodity's price change by the breakdown `name`, and the lines that it rests on.

    With f for its flows to the types and p for their price changes, that is Σ f / Σ (f / p).
    `types` are those that `volume_changes` gives.
    """
    if not (bridge := type_bridge(name, recipe.breakdowns[name], types, cells, axes)):
        return {}
    prices = bridge.flows.sum(axis=1) / (bridge.flows @ bridge.factors)
    rows = cells["row_code"]
    return {
        rows[place]: (price, [each.line for each, flow in zip(types, flows, strict=True) if flow])
        for group, flows, price in zip(bridge.groups, bridge.flows, prices.tolist(), strict=True)
        for place in group
    }


def _rates(bridge: TypeBridge, volumes: Floats) -> Floats:
    # A group that nets out near zero has a meaningless price.
    return np.asarray(np.clip(bridge.sums(volumes) / bridge.flows.sum(axis=1), 0.25, 4.0))


def _passed_on(bridge: TypeBridge, rates: Floats) -> Floats:
    """Each group's sum, once its row has changed at its rate and then each type by its factor."""
    moved = bridge.flows * rates[:, None]
    wanted, implied = bridge.flows.sum(axis=0) * bridge.factors, moved.sum(axis=0)
    return np.asarray(moved @ (wanted / np.where(implied, implied, 1.0)))


def _whole(breakdown: Breakdown, totals: Sequence[Constraint]) -> Constraint | None:
    return next((each for each in totals if each.item == breakdown.control and each.binds), None)


def _scaled_to_whole(parts: Floats, whole: float) -> Floats:
    return np.asarray(parts + abs(parts) * (whole - parts.sum()) / abs(parts).sum())
