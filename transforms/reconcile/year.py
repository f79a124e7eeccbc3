"""Reconcile one year's published table and its bridges with the accounts, at current prices."""

from dataclasses import replace

import polars as pl

from ...schemas.errors import DataError
from ...schemas.identities import gdp
from ...schemas.recipe import Recipe
from ...schemas.result import Alert, PublishedBridge, Result, Table
from .accounts import Accounts
from .bridge_prior import bridge_prior, published_categories
from .bridges import row_identities, value_controls, with_unallocated
from .cell_rules import fillings, rules_in, values_set, with_freedom
from .codes import Codes
from .constraints import identities
from .controls import controls_for
from .discrepancies import imbalance_warnings, measure, slips_of
from .imports import shares_from
from .ledger import Ledger
from .plausibility import far_bridges, far_imports, refuse_halves_in_two_units, with_suspects
from .settle import Draft, settle


def reconcile(table: Table, accounts: Accounts, recipe: Recipe) -> Result:
    if "value_added" not in table.cells["block"]:
        raise DataError(f"The use table for {table.year} has no value added at current prices.")
    codes = Codes(with_unallocated(table.labels, [b.name for b in table.bridges]), recipe)
    labels = codes.labels()
    balances = measure(table.cells, identities(codes))
    refuse_halves_in_two_units(table, balances)
    controls = controls_for(table.year, table, codes, accounts, recipe)
    gaps = [*balances, *measure(table.cells, controls.constraints), *slips_of(table)]
    suspects = [*controls.warnings, *far_imports(table, labels), *far_bridges(table, codes, recipe)]

    rules = rules_in(table.year, recipe)
    ledger = Ledger.of_published(table).set("recipe", values_set(rules, codes))
    ledger = ledger.set("fill", fillings(ledger.cells, controls.constraints, rules, codes))
    draft = Draft(
        table.year,
        table.price_basis,
        labels,
        ledger,
        constraints=[*identities(codes), *controls.constraints],
        gaps=[*gaps, *controls.clashes],
        gdp_before=gdp(table.cells, labels).expenditure,
        import_shares=shares_from(table.cells, table.import_matrix),
        warnings=[*map(Alert, controls.absences), *suspects, *imbalance_warnings(balances)],
    )
    for bridge in table.bridges:
        draft = with_bridge(draft, bridge, codes, recipe)
    with with_suspects(suspects):
        return settle(draft, with_freedom(draft.ledger.cells, rules, codes))


def with_bridge(draft: Draft, source: PublishedBridge, codes: Codes, recipe: Recipe) -> Draft:
    """A bridge is balanced with the tableau: a column balanced alone might have no bridge."""
    settings = recipe.bridges[source.name]
    prior = bridge_prior(source, settings, draft.ledger.cells, codes)
    ledger = draft.ledger.start("published", prior.published).set("margins", prior.with_margins)
    ledger = ledger.set("fit", prior.fitted)
    cells = prior.fitted.filter(pl.col("value") != 0)
    whole = next((c for c in draft.constraints if c.item == settings.control), None)
    found = value_controls(
        source.name,
        published_categories(source, settings),
        cells,
        whole,
        codes,
        recipe.method.yielding_reliability,
    )
    rows = row_identities(source.name, settings, cells, codes)
    return replace(
        draft,
        ledger=ledger,
        constraints=[*draft.constraints, *rows, *found.constraints],
        gaps=[*draft.gaps, *found.gaps],
        warnings=[*draft.warnings, *found.warnings],
    )
