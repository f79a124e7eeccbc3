"""One year's tableau at the prices of the year before."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CELL_KEY, PREVIOUS_YEAR, bridge_block
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import CELLS, Result, Table
from ....schemas.tables.withheld import IS_WITHHELD
from ...controls.accounts import Accounts
from ...controls.breakdowns.controls import volume_controls
from ...controls.breakdowns.levels import TypeChange, volume_changes
from ...controls.level import at_level
from ...controls.plausibility import refuse_halves_in_two_units
from ...controls.prices import (
    MissingPrices,
    Prices,
    deflated,
    domestic_prices,
    looked_up,
    prices_for,
)
from ...core.balance import Draft, balance
from ...core.codes import Codes
from ...core.constraints import identities, identities_for, product_identities
from ...core.discrepancies import imbalance_warnings, measure, slips_of
from ...core.imports import shares_in
from ...core.ledger import Ledger
from ...core.sums import sums_by
from ...core.value_added import residual_value_added
from ..bridges import controls as bridges
from ..published.withheld import with_lines_closed, withheld_alerts
from .controls import Deflator, deflators, held_prices, volume_constraints
from .derived_prices import derived_lines, derived_notes
from .linking import linked, priced_as_one
from .price_model import derived_prices
from .weights import binds_value_added, value_added_giving, with_volume_weights

_LOWEST_PRICE, _HIGHEST_PRICE = 0.25, 4.0
_FLOAT_NOISE = 1e-7
# Twice the least error in a cell's price. Beyond that, the prices that pull on it give way.
_LARGEST_MOVE = 0.04


@dataclass(frozen=True)
class Deflation:
    """Every price that a year's volumes depend on."""

    prices: Prices
    controls: dict[str, Deflator]
    categories: dict[str, dict[str, float]]
    notes: tuple[str, ...]
    types: dict[str, list[TypeChange]] = field(default_factory=dict)
    estimated: bool = False
    outdated: tuple[str, ...] = ()


def deflation_for(
    table: Table,
    accounts: Accounts,
    recipe: Recipe,
    *,
    estimated: bool,
    overruled: Collection[str] = (),
    outdated: Collection[str] = (),
) -> Deflation | MissingPrices:
    """The year's prices, or why there are none.

    `overruled` are the controls whose level a newer release has replaced, and `outdated` the
    bridges whose categories' prices are of an older release than the table.
    """
    codes = Codes(table.labels, recipe)
    prices = prices_for(codes, accounts, recipe, estimated=estimated, cells=table.cells)
    if isinstance(prices, MissingPrices):
        return prices
    controls, notes = deflators(accounts, recipe, overruled)
    categories = {
        name: {} if name in outdated else bridges.category_prices(name, settings, codes, accounts)
        for name, settings in recipe.bridges.items()
        if codes.on(name)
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
    """The deflation's prices, with those that are not published derived from the rest."""
    if not deflation.prices.derived:
        return deflation.prices
    codes = Codes(table.labels, recipe)
    # A target in money would be of another year than a table that only lends its structure.
    relatives = {item: each for item, each in deflation.controls.items() if each.relative}
    found = _controls(
        table.cells, table.cells, replace(deflation, controls=relatives), codes, recipe
    )
    priced = [each for each in found.constraints if each.series]
    return derived_prices(table, deflation.prices, priced, codes)


def _controls(
    current: pl.DataFrame, prior: pl.DataFrame, deflation: Deflation, codes: Codes, recipe: Recipe
) -> bridges.BridgeControls:
    """The deflated controls, categories and types, and the prior's gap to the first two."""
    controls, gaps = volume_constraints(current, prior, deflation.controls, codes, recipe)
    constraints, notes = list(controls), []
    for name, relatives in deflation.categories.items():
        settings = recipe.bridges[name]
        whole = next((c for c in controls if c.item == settings.control), None)
        found = bridges.volume_controls(name, settings, current, prior, relatives, whole, codes)
        constraints += [*bridges.row_identities(name, settings, prior, codes), *found.constraints]
        gaps += found.gaps
        is_typed = any(
            t and recipe.breakdowns[n].bridge == name for n, t in deflation.types.items()
        )
        notes += [] if is_typed or name in deflation.outdated else found.notes
    constraints += volume_controls(deflation.types, current, prior, controls, codes, recipe)
    return bridges.BridgeControls(constraints, gaps, notes=notes)


def deflate(current: Table, last_year: Table, deflation: Deflation, recipe: Recipe) -> Result:
    """Deflate a reconciled tableau by rows, then balance it to the deflated controls."""
    codes = Codes(current.labels, recipe)
    prices = industry_prices(current, deflation, recipe)
    by_rows = deflated(current.cells, current.labels, prices)
    prior = _with_bridges(by_rows, current.cells, codes, recipe)
    ledger = Ledger.opened("current", current.cells).set("deflate", prior)
    if binds_income := binds_value_added(deflation.controls, recipe):
        residual = residual_value_added(prior, current.cells, current.labels)
        ledger, prior = ledger.set("residual", residual), prior.update(residual, on=CELL_KEY)
    found = _controls(current.cells, prior, deflation, codes, recipe)
    held = held_prices(prior, current.labels, prices, found.constraints, codes)
    notes, warnings = derived_notes(prices, codes, deflation.estimated)
    accounting = identities(codes) if binds_income else product_identities(codes)
    draft = Draft(
        current.year,
        PREVIOUS_YEAR,
        current.labels,
        ledger,
        constraints=[*accounting, *found.constraints, *held],
        gaps=found.gaps,
        gdp_before=gdp(prior, current.labels).expenditure,
        import_shares=shares_in(prior),
        value_added_like=None if binds_income else current.cells,
        warnings=warnings,
        notes=[*deflation.notes, *found.notes, *notes],
    )
    doubts = prior.select(*CELL_KEY, "uncertainty")
    cells = ledger.cells.join(doubts, on=CELL_KEY, how="left", maintain_order="left")
    # A cell that a bridge makes up goes as far as the bridge's own cells take it.
    bridged = [c for name in deflation.categories for c in _columns_of(name, codes, recipe)]
    follows = (pl.col("block") == "final_demand") & pl.col("col_code").is_in(bridged)
    weighted = with_volume_weights(cells, current.year, codes, recipe).select(
        *CELLS.columns,
        "linear",
        weight=pl.col("weight") * pl.col("uncertainty").fill_null(1.0),
        largest_move=pl.when(follows).then(math.inf).otherwise(_LARGEST_MOVE),
    )
    result = balance(draft, value_added_giving(weighted) if binds_income else weighted)
    priced = priced_as_one(draft.constraints)
    return linked(
        replace(result, derived=derived_lines(current, prices.derived, priced)),
        current,
        last_year,
        priced,
        domestic_prices(last_year.cells, prices),
    )


def from_published(
    table: Table,
    unreconciled: Table,
    current: Table,
    last_year: Table,
    found: dict[str, Deflator],
    recipe: Recipe,
) -> Result:
    """Balance the publisher's own table at previous-year prices, revised as the current one was.

    `unreconciled` is the table at current prices as published, and `current` what became of it.
    """
    unreconciled = with_lines_closed(unreconciled)
    published, table = table, with_lines_closed(table, like=unreconciled)
    has_value_added = not table.cells.filter(block="value_added").is_empty()
    borrowed = current.labels.filter(axis="value_added").select("axis", "code", "label")
    own = table.labels.filter(has_value_added or pl.col("axis") != "value_added")
    codes = Codes(own if has_value_added else pl.concat([own, borrowed]), recipe)
    labels = codes.labels()
    constraints = identities_for(table.cells, codes)
    gaps = measure(table.cells, constraints)
    refuse_halves_in_two_units(table, gaps)
    revised = _revised(table.cells, unreconciled.cells, current.cells)
    ledger = Ledger.of_published(published).set("withheld", table.cells.filter(IS_WITHHELD))
    ledger = ledger.set("revision", revised)
    if binds_income := not has_value_added and binds_value_added(found, recipe):
        residual = residual_value_added(ledger.cells, current.cells, labels)
        ledger, constraints = ledger.set("residual", residual), identities(codes)
    controls, misses = volume_constraints(current.cells, ledger.cells, found, codes, recipe)
    weighted = with_volume_weights(ledger.cells, current.year, codes, recipe)
    scaled, controls = at_level(weighted, constraints, controls, table.year)
    ledger = ledger.set("level", scaled)
    draft = Draft(
        table.year,
        PREVIOUS_YEAR,
        labels,
        ledger,
        constraints=[*constraints, *controls],
        gaps=[*gaps, *misses, *slips_of(table)],
        gdp_before=gdp(table.cells, labels).expenditure,
        import_shares=shares_in(current.cells),
        value_added_like=None if has_value_added or binds_income else current.cells,
        warnings=[
            *imbalance_warnings(gaps, "table at previous-year prices"),
            *withheld_alerts(published, labels),
        ],
    )
    weighted = with_volume_weights(ledger.cells, current.year, codes, recipe)
    result = balance(draft, value_added_giving(weighted) if binds_income else weighted)
    return linked(result, current, last_year)


def _revised(volumes: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    """The volumes that change when each cell's move at current prices keeps its published price.

    Otherwise a revision of last year's level would count as a change in volume.
    """
    cells = volumes.select(*CELL_KEY, "value")
    for name, other in (("before", before), ("after", after)):
        other = other.select(*CELL_KEY, pl.col("value").alias(name))
        cells = cells.join(other, on=CELL_KEY, how="full", coalesce=True)
    # The two price bases may differ in detail, and only one may have value added.
    for code in ("row_code", "col_code"):
        cells = cells.join(volumes, on=["block", code], how="semi")
    price, move = pl.col("before") / pl.col("value"), pl.col("after") - pl.col("before")
    usable = pl.when(price.is_between(_LOWEST_PRICE, _HIGHEST_PRICE)).then(price).otherwise(1.0)
    moved = cells.fill_null(0.0).filter(move.abs() > _FLOAT_NOISE).sort(CELL_KEY)
    # A cell that keeps its sign at current prices must not lose it to an implausible price.
    scaled = pl.col("value") * pl.col("after") / pl.col("before")
    shifted = pl.col("value") + move / usable
    flips = (shifted * pl.col("value") < 0) & (pl.col("after") * pl.col("before") > 0)
    return moved.select(*CELL_KEY, value=pl.when(flips).then(scaled).otherwise(shifted))


def _columns_of(bridge: str, codes: Codes, recipe: Recipe) -> list[str]:
    return codes.expand(recipe.bridges[bridge].columns, "final_demand", f"bridges.{bridge}")


def _with_bridges(
    prior: pl.DataFrame, current: pl.DataFrame, codes: Codes, recipe: Recipe
) -> pl.DataFrame:
    """A bridge's cells take the price of the tableau's cell that they add up to."""
    change, value = prior.with_columns(before=current["value"]), pl.col("value")
    for name in recipe.bridges:
        if not codes.on(name):
            continue
        columns = _columns_of(name, codes, recipe)
        column = change.filter(pl.col("col_code").is_in(columns), block="final_demand")
        after, before = (sums_by(column["row_code"], column[name]) for name in ("value", "before"))
        # A net cell near zero has a meaningless price; its bridge cells keep the domestic one.
        rates = {code: after[code] / before[code] for code in before if before[code]}
        rates = {
            code: rate for code, rate in rates.items() if _LOWEST_PRICE <= rate <= _HIGHEST_PRICE
        }
        in_bridge = (pl.col("block") == bridge_block(name)) & pl.col("row_code").is_in(list(rates))
        value = (
            pl.when(in_bridge)
            .then(pl.col("before") * looked_up("row_code", rates))
            .otherwise(value)
        )
    return change.select(*CELL_KEY, "imported", "uncertainty", value=value)
