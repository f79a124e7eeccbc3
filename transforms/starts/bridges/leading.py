"""Add a bridge to a draft, so that it is balanced with the tableau and has a say in it."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.result import CELLS, PublishedBridge, Table
from ...controls.accounts import Accounts
from ...controls.breakdowns.categories import type_figures
from ...controls.precedence import follows_table
from ...controls.values import expanded
from ...core.constraints import Constraint
from ...core.draft import Draft
from ...core.ledger import Ledger, nonzero
from .controls import category_values, row_identities
from .prior import bridge_prior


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
    if any(gap.kind == "revision" for gap in found.gaps):
        own = own.set("types", _at_their_targets(cells, source.name, found.constraints))
    rows = row_identities(source.name, settings, cells, axes)
    ledger = Ledger(pl.concat([draft.ledger.cells, own.cells], rechunk=True), own.entries)
    return replace(draft, ledger=ledger).adding(
        [*rows, *found.constraints], found.gaps, found.warnings, found.notes
    )


def _at_their_targets(
    cells: pl.DataFrame, name: str, controls: Sequence[Constraint]
) -> pl.DataFrame:
    """Scale each category first, or its cells would resist a revision of their total."""
    targets = {each.item: each.target for each in controls}
    value, item = pl.col("value"), pl.format("{}:{}", pl.lit(name), "col_code")
    target = item.replace_strict(targets, default=None, return_dtype=pl.Float64)
    rate = (target - value.sum().over("col_code")) / value.abs().sum().over("col_code")
    return cells.with_columns(value + rate.fill_null(0.0).clip(-0.9, 0.9) * value.abs())


def bridge_figures(table: Table, accounts: Accounts, recipe: Recipe) -> list[object]:
    """List what the table's bridges depend on besides their cells, for the fingerprint of a year.

    That is whether each one `follows_table`, the accounts' figures by type, and the figures of the
    recipe's controls on categories.
    """
    releases = (bridge.release for bridge in table.bridges)
    own = expanded(recipe, on_bridges=True).values()
    return [
        [follows_table(bridge, table) for bridge in table.bridges],
        type_figures(accounts, recipe, table.release, *releases),
        [accounts.figure(control.series) for control in own],
    ]
