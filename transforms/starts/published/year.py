"""Reconcile one year's published table and its bridges with the accounts, at current prices."""

from dataclasses import replace

import polars as pl

from ....schemas.errors import DataError
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import CELLS, Alert, PublishedBridge, Result, Table
from ....schemas.tables.withheld import IS_WITHHELD
from ...controls.accounts import Accounts
from ...controls.breakdowns.categories import newer_totals
from ...controls.level import at_level
from ...controls.plausibility import (
    far_bridges,
    far_imports,
    naming_likely_cause,
    refuse_halves_in_two_units,
)
from ...controls.precedence import follows_table
from ...controls.values import controls_for
from ...core.balance import Draft, balance
from ...core.cell_rules import cells_to_fill, fixing, rules_in, values_set, with_weights
from ...core.codes import Codes
from ...core.constraints import identities
from ...core.discrepancies import imbalance_warnings, measure, slips_of
from ...core.imports import shares_from
from ...core.ledger import Ledger, nonzero
from ..bridges.controls import row_identities, value_controls, with_unallocated
from ..bridges.following import with_following_bridge
from ..bridges.prior import bridge_prior, published_categories
from .withheld import with_lines_closed, withheld_alerts


def reconcile(table: Table, accounts: Accounts, recipe: Recipe) -> Result:
    """Record each discrepancy (Meade, section 5), then balance to the identities and controls."""
    if "value_added" not in table.cells["block"]:
        raise DataError(f"The use table for {table.year} has no value added at current prices.")
    published, table = table, with_lines_closed(table)
    codes = Codes(with_unallocated(table.labels, [b.name for b in table.bridges]), recipe)
    labels = codes.labels()
    accounting = identities(codes)
    balances = measure(table.cells, accounting)
    refuse_halves_in_two_units(table, balances)
    controls = controls_for(table.year, table, codes, accounts, recipe)
    misses = measure(table.cells, controls.constraints, controls.matrix)
    suspects = [*controls.warnings, *far_imports(table, labels), *far_bridges(table, codes, recipe)]

    rules = rules_in(table.year, recipe)
    ledger = Ledger.of_published(published).set("withheld", table.cells.filter(IS_WITHHELD))
    weighted = with_weights(ledger.cells, rules, codes)
    scaled, totals = at_level(weighted, accounting, controls.constraints, table.year)
    ledger = ledger.set("level", scaled).set("recipe", values_set(rules, codes))
    withheld = withheld_alerts(published, labels)
    ledger = ledger.set("fill", cells_to_fill(ledger.cells, controls.constraints, rules, codes))
    draft = Draft(
        table.year,
        table.price_basis,
        labels,
        ledger,
        constraints=[*accounting, *totals],
        gaps=[*balances, *misses, *slips_of(table), *controls.clashes],
        gdp_before=gdp(table.cells, labels).expenditure,
        import_shares=shares_from(table.cells, table.import_matrix),
        warnings=[
            *map(Alert, controls.absences),
            *table.alerts,
            *suspects,
            *imbalance_warnings(balances),
            *withheld,
        ],
        notes=[*controls.notes, *map(str, withheld)],
        fixing=fixing(rules),
    )
    for bridge in (each for each in table.bridges if not follows_table(each, table)):
        draft = with_bridge(draft, bridge, codes, accounts, recipe)
    with naming_likely_cause(suspects):
        result = balance(draft, with_weights(draft.ledger.cells, rules, codes))
        for bridge in (each for each in table.bridges if follows_table(each, table)):
            result = with_following_bridge(result, bridge, codes, accounts, recipe)
    return result


def with_bridge(
    draft: Draft, source: PublishedBridge, codes: Codes, accounts: Accounts, recipe: Recipe
) -> Draft:
    """A bridge is balanced with the tableau: a column balanced alone might have no bridge."""
    settings = recipe.bridges[source.name]
    prior = bridge_prior(source, settings, draft.ledger.cells, codes)
    # Booked on its own, so that each step joins the bridge's cells and not the whole tableau.
    own = Ledger(CELLS.empty(), draft.ledger.entries).start("published", prior.published)
    own = own.set("margins", prior.with_margins).set("fit", prior.fitted)
    cells = nonzero(prior.fitted)
    whole = next((c for c in draft.constraints if c.item == settings.control), None)
    categories = published_categories(source, settings)
    newer = newer_totals(source, categories, accounts, recipe)
    reliability = recipe.method.yielding_reliability
    found = value_controls(source.name, categories, cells, whole, codes, reliability, newer)
    note = (
        f"The accounts by type are newer than the bridge {source.name}, and differ from it, so its "
        "categories are scaled to them."
    )
    rows = row_identities(source.name, settings, cells, codes)
    return replace(
        draft,
        ledger=Ledger(pl.concat([draft.ledger.cells, own.cells], rechunk=True), own.entries),
        constraints=[*draft.constraints, *rows, *found.constraints],
        gaps=[*draft.gaps, *found.gaps],
        warnings=[*draft.warnings, *found.warnings],
        notes=[*draft.notes, *[note] * bool(newer)],
    )


def bridge_figures(table: Table, accounts: Accounts, recipe: Recipe) -> list[object]:
    """All that the bridges' releases and the accounts by type add to a year's work."""
    return [
        (
            follows_table(bridge, table),
            newer_totals(bridge, published_categories(bridge, settings), accounts, recipe),
        )
        for bridge in table.bridges
        for settings in [recipe.bridges[bridge.name]]
    ]
