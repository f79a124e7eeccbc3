"""One year's tableau at the prices of the year before."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CELL_KEY, PREVIOUS_YEAR, bridge_block
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import Result, Table
from ...controls.accounts import Accounts
from ...controls.breakdowns.controls import volume_controls
from ...controls.breakdowns.levels import TypeChange, volume_changes
from ...controls.prices import (
    HIGHEST_PRICE,
    LOWEST_PRICE,
    MissingPrices,
    Prices,
    deflated_cells,
    domestic_prices,
    prices_in_accounts,
)
from ...core.axes import Axes
from ...core.balance import balance
from ...core.constraints import identities, product_identities
from ...core.draft import Draft
from ...core.imports import shares_in
from ...core.keys import keys_of
from ...core.ledger import Ledger
from ...core.value_added import residual_value_added
from ..bridges import controls as bridges
from .bridges import BridgePrices, own_volumes, with_bridge_volumes
from .controls import Deflator, binds_value_added, deflators, held_prices, volume_constraints
from .derived_prices import derived_lines, derived_notes
from .linking import linked_to_last_year, priced_as_one
from .price_model import derived_prices

# Twice the least error in a cell's price. Beyond that, the prices that pull on it give way.
_LARGEST_MOVE = 0.04


@dataclass(frozen=True)
class Deflation:
    """Every price that a year's volumes depend on.

    Attributes:
        prices: The price changes of industries' output and of imports.
        controls: The deflator of each control, by item.
        categories: The price change of each category, by bridge.
        notes: What the reader should be told about these prices.
        types: By breakdown, the factors that take its types to the previous year's prices.
        estimated: Whether the year has no published table.
        outdated: The bridges whose categories' prices are older than the table, and are not used.
        bridges: The prices of the types of each bridge, and the deflators of the recipe's controls
            on categories. A change in prices alone needs neither.
    """

    prices: Prices
    controls: dict[str, Deflator]
    categories: dict[str, dict[str, float]]
    notes: tuple[str, ...]
    types: dict[str, list[TypeChange]] = field(default_factory=dict)
    estimated: bool = False
    outdated: tuple[str, ...] = ()
    bridges: BridgePrices = field(default_factory=BridgePrices)


def deflation_for(
    table: Table,
    accounts: Accounts,
    recipe: Recipe,
    *,
    estimated: bool,
    overruled: Collection[str] = (),
    outdated: Collection[str] = (),
) -> Deflation | MissingPrices:
    """Read from the accounts every price that is needed to deflate `table`, or say what is missing.

    `estimated` says that the year has no published table. `overruled` are the controls whose level
    a newer release has replaced, and `outdated` the bridges whose categories' prices are of an
    older release than the table.
    """
    axes = Axes.of(table.labels, recipe)
    prices = prices_in_accounts(axes, accounts, recipe, estimated=estimated, cells=table.cells)
    if isinstance(prices, MissingPrices):
        return prices
    controls, notes = deflators(accounts, recipe, overruled)
    categories = {
        name: {} if name in outdated else bridges.category_prices(name, settings, axes, accounts)
        for name, settings in recipe.bridges.items()
        if axes.on(name)
    }
    # The categories of a published bridge are finer than any type.
    priced = {rule.breakdown for rule in recipe.prices.values()}
    types = {
        name: volume_changes(breakdown, accounts)
        for name, breakdown in recipe.breakdowns.items()
        if name not in priced and not categories.get(breakdown.bridge or "")
    }
    return Deflation(
        prices, controls, categories, (*prices.notes, *notes), types, estimated, (*outdated,)
    )


def industry_prices(table: Table, deflation: Deflation, recipe: Recipe) -> Prices:
    """Give the deflation's prices, with any that are not published derived from `table`'s costs."""
    if not deflation.prices.derived:
        return deflation.prices
    axes = Axes.of(table.labels, recipe)
    # A target in money would be of another year than a table that only lends its structure.
    relatives = {item: each for item, each in deflation.controls.items() if each.relative}
    found = _controls_on_volumes(
        table.cells, table.cells, replace(deflation, controls=relatives), axes, recipe
    )
    priced = [each for each in found.constraints if each.series]
    return derived_prices(table, deflation.prices, priced, axes)


def _controls_on_volumes(
    current: pl.DataFrame, prior: pl.DataFrame, deflation: Deflation, axes: Axes, recipe: Recipe
) -> bridges.BridgeControls:
    """The deflated controls, categories and types, and the prior's gap to the first two."""
    controls, gaps = volume_constraints(current, prior, deflation.controls, axes, recipe)
    constraints, notes = list(controls), []
    for name, relatives in deflation.categories.items():
        settings = recipe.bridges[name]
        whole = next((c for c in controls if c.item == settings.control), None)
        found = bridges.category_volumes(name, settings, current, prior, relatives, whole, axes)
        constraints += [*bridges.row_identities(name, settings, prior, axes), *found.constraints]
        gaps += found.gaps
        is_typed = any(
            t and recipe.breakdowns[n].bridge == name for n, t in deflation.types.items()
        )
        notes += [] if is_typed or name in deflation.outdated else found.notes
    constraints += volume_controls(deflation.types, current, prior, controls, axes, recipe)
    return bridges.BridgeControls(constraints, gaps, notes=notes)


def deflate(
    current: Table,
    last_year: Table,
    deflation: Deflation,
    recipe: Recipe,
    *,
    cells_only: bool = False,
) -> Result:
    """Give the tableau at previous-year prices, from the balanced one at `current` prices.

    Each cell is deflated by its commodity's prices (Meade 2.3), and the table is then balanced to
    the deflated controls. Value added is output less inputs, unless a control holds its volume. The
    result has its residuals and index links since `last_year`, and the volumes of the bridges that
    follow it, unless `cells_only`.
    """
    axes = Axes.of(current.labels, recipe)
    prices = industry_prices(current, deflation, recipe)
    by_rows = deflated_cells(current.cells, current.labels, prices)
    prior = _with_bridges(by_rows, current.cells, axes, recipe)
    ledger = Ledger.opened("current", current.cells).set("deflate", prior)
    if binds_income := binds_value_added(deflation.controls, recipe):
        residual = residual_value_added(prior, current.cells, current.labels)
        ledger, prior = ledger.set("residual", residual), prior.update(residual, on=CELL_KEY)
    found = _controls_on_volumes(current.cells, prior, deflation, axes, recipe)
    own = own_volumes(current.cells, prior, deflation.bridges, axes, recipe)
    held = held_prices(prior, current.labels, prices, found.constraints, axes)
    notes, warnings = derived_notes(prices, axes, deflation.estimated)
    accounting = identities(axes) if binds_income else product_identities(axes)
    doubts = ledger.cells.join(prior, on=CELL_KEY, how="left", maintain_order="left")["uncertainty"]
    # A cell that a bridge makes up goes as far as the bridge's own cells take it.
    keys = keys_of(ledger.cells)
    follows = keys.in_block("final_demand") & keys.column.among(
        axes.bridged(recipe, *deflation.categories)
    )
    draft = Draft(
        current.year,
        PREVIOUS_YEAR,
        axes,
        recipe,
        ledger,
        gdp_before=gdp(prior, current.labels).expenditure,
        import_shares=shares_in(prior),
        constraints=[*accounting, *found.constraints, *own, *held],
        gaps=found.gaps,
        warnings=warnings,
        notes=[*deflation.notes, *found.notes, *notes],
        flexibility=doubts.fill_null(1.0).to_numpy(),
        largest_move=np.where(follows, np.inf, _LARGEST_MOVE),
        value_added_gives=binds_income,
        value_added_like=None if binds_income else current.cells,
    )
    priced = priced_as_one(draft.constraints)
    result = replace(balance(draft), derived=derived_lines(current, prices.derived, priced))
    if cells_only:
        return result
    row_prices = domestic_prices(last_year.cells, prices)
    result = linked_to_last_year(result, current, last_year, recipe, priced, row_prices)
    return with_bridge_volumes(
        result, current, prior, deflation.bridges, recipe, deflation.categories
    )


def _with_bridges(
    prior: pl.DataFrame, current: pl.DataFrame, axes: Axes, recipe: Recipe
) -> pl.DataFrame:
    """A bridge's cells take the price of the tableau's cell that they add up to."""
    keys, before, after = keys_of(current), current["value"].to_numpy(), prior["value"].to_numpy()
    for name in filter(axes.on, recipe.bridges):
        spent = keys.in_block("final_demand") & keys.column.among(axes.bridged(recipe, name))
        with np.errstate(all="ignore"):
            rates = keys.row.totals(after * spent) / keys.row.totals(before * spent)
            # A net cell near zero has a meaningless price; its bridge cells keep the domestic one.
            is_usable = (rates >= LOWEST_PRICE) & (rates <= HIGHEST_PRICE)
            after = np.where(keys.in_block(bridge_block(name)) & is_usable, before * rates, after)
    return prior.with_columns(value=after)
