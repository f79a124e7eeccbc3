"""Give a tableau at previous-year prices the bridges that were not balanced with it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.result import CELLS, Result, Table
from ...controls.accounts import Accounts
from ...controls.values import expanded
from ...core.axes import Axes
from ...core.constraints import Constraint
from ..bridges.following import with_following
from ..bridges.parts import spending_in
from ..bridges.volumes import (
    TypePrice,
    at_row_prices,
    bridges_among,
    deflated_bridge,
    implied_prices,
    type_prices,
)
from .controls import Deflator, deflators, volume_constraints

# How far a cell's price may stray from its row's, beyond what its own category's price asks. A
# small cell between two categories would otherwise take their conflict, and with one sign in every
# year.
_LARGEST_MOVE = 0.01


@dataclass(frozen=True)
class BridgePrices:
    """The prices that a year's bridges depend on.

    Attributes:
        types: The prices of each bridge's types.
        controls: The deflator of each of the recipe's controls on categories, by item.
    """

    types: dict[str, list[TypePrice]] = field(default_factory=dict)
    controls: dict[str, Deflator] = field(default_factory=dict)

    @classmethod
    def read(cls, table: Table, accounts: Accounts, recipe: Recipe) -> "BridgePrices":
        """Read them from the accounts, for the bridges of `table`."""
        controls, _ = deflators(accounts, recipe, on_bridges=True)
        return cls(type_prices(table, accounts, recipe), controls)


def own_volumes(
    current: pl.DataFrame, prior: pl.DataFrame, prices: BridgePrices, axes: Axes, recipe: Recipe
) -> list[Constraint]:
    """Make the volume constraints of the recipe's controls on the bridges that `prior` has."""
    if not prices.controls:
        return []
    held, settings = set(bridges_among(prior)), expanded(recipe, on_bridges=True)
    found = {item: d for item, d in prices.controls.items() if held >= {*settings[item].bridges}}
    return volume_constraints(current, prior, found, axes, recipe)[0]


def with_bridge_volumes(
    result: Result,
    current: Table,
    by_rows: pl.DataFrame,
    prices: BridgePrices,
    recipe: Recipe,
    categories: Mapping[str, Mapping[str, float]] | None = None,
) -> Result:
    """Fit to a `result` at previous-year prices each bridge of `current` that it lacks.

    Prices may differ along a row, so the bridge is balanced anew and shares only its empty cells
    with that at current prices. `by_rows` has the cells at their commodities' own prices, from
    which the result also gets its `implied_prices`. `categories` are as there.
    """
    current, held = current.with_estimated_bridges(), bridges_among(result.cells)
    if not (names := bridges_among(current.cells)):
        return result
    axes = Axes.of(current.labels, recipe)
    values, volumes, first = map(spending_in, (current.cells, result.cells, by_rows))
    bridges, deflated = [], [by_rows]
    for name in (name for name in names if name not in held):
        types = prices.types.get(name, [])
        bridge = deflated_bridge(name, current, values, volumes, types, axes, recipe)
        own = own_volumes(current.cells, bridge.ledger.cells, prices, axes, recipe)
        bridges.append(replace(bridge, controls=[*bridge.controls, *own]))
        deflated.append(at_row_prices(name, current.cells, values, first, axes, recipe)[0])
    implied = implied_prices(current, CELLS.concat(deflated), prices.types, categories or {})
    return replace(with_following(result, bridges, recipe, _LARGEST_MOVE), bridge_prices=implied)
