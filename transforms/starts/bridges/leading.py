"""Add a bridge to a draft, so that it is balanced with the tableau and has a say in it."""

from dataclasses import replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.result import CELLS, PublishedBridge, Table
from ...controls.accounts import Accounts
from ...controls.breakdowns.categories import newer_totals
from ...controls.precedence import follows_table
from ...core.draft import Draft
from ...core.ledger import Ledger, nonzero
from .controls import category_values, row_identities
from .prior import bridge_prior, published_categories


def with_bridge(draft: Draft, source: PublishedBridge, accounts: Accounts) -> Draft:
    """Add a published bridge's cells to the draft, with constraints on its rows and categories.

    They are balanced together, since a column that was balanced alone might have no bridge.
    """
    axes, recipe = draft.axes, draft.recipe
    settings = recipe.bridges[source.name]
    prior = bridge_prior(source, settings, draft.ledger.cells, axes)
    # Booked on its own, so that each step joins the bridge's cells and not the whole tableau.
    own = Ledger(CELLS.empty(), draft.ledger.entries).start("published", prior.published)
    own = own.set("margins", prior.with_margins).set("fit", prior.fitted)
    cells = nonzero(prior.fitted)
    found = category_values(source, cells, draft.constraints, axes, accounts, recipe)
    rows = row_identities(source.name, settings, cells, axes)
    ledger = Ledger(pl.concat([draft.ledger.cells, own.cells], rechunk=True), own.entries)
    return replace(draft, ledger=ledger).adding(
        [*rows, *found.constraints], found.gaps, found.warnings, found.notes
    )


def bridge_figures(table: Table, accounts: Accounts, recipe: Recipe) -> list[object]:
    """List what the table's bridges depend on besides their cells, for the fingerprint of a year.

    For each bridge, that is whether it `follows_table`, and its `newer_totals` in the accounts.
    """
    return [
        (
            follows_table(bridge, table),
            newer_totals(bridge, published_categories(bridge, settings), accounts, recipe),
        )
        for bridge in table.bridges
        for settings in [recipe.bridges[bridge.name]]
    ]
