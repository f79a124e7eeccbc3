"""Build the social accounting matrices of a run, from its own recipe and sources."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.choices import AnyPriceBasis, choose
from ...schemas.errors import UsageError
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.result import Table
from ...schemas.years import year_spans
from ...transforms.controls.accounts import Accounts, best_lines
from ...transforms.core.concordance import Concordance
from ...transforms.derived.aggregation import aggregate
from ...transforms.derived.sam.year import social_accounts
from ...transforms.derived.valuation.restated import revalued
from ...warehouse.exports import FORMATS
from ...warehouse.exports.bundle import Bundle
from ...warehouse.sources.concordances import read_concordance
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run, view
from ...warehouse.store.runs import plan_of
from ...warehouse.store.sources import series_of
from .bundles import ExportChoice, bundle_of
from .recipe_of_run import with_later_settings
from .tableaux import chosen_valuation

# The recipe gives these lines to accounts by their own codes, which a group would hide.
_BY_ACCOUNT = pl.col("axis").is_in(["final_demand", "value_added"])
_NOT_GROUPED = "Final demand and value added are grouped by account, and not by the concordance."


def bundle_of_run(database: Database, run: Run, selection: ExportChoice) -> Bundle:
    """Gather the chosen years of a run into a bundle, with a social accounting matrix for each."""
    if choose("price basis", selection.price_basis or CURRENT, AnyPriceBasis) != CURRENT:
        raise UsageError("A social accounting matrix is at current prices: income has no volume.")
    whole = replace(selection, price_basis=CURRENT, concordance=None, valuation=None)
    bundle = bundle_of(database, run, FORMATS["sam"].views, whole)
    plan, tables, notes = plan_of(database, run.run_id), list(bundle.tables()), list[str]()
    if path := selection.concordance:
        tables, notes = _aggregated(tables, path, view(database, "label", run))
        bundle = replace(bundle, about=replace(bundle.about, concordance=path.name))
    if valuation := chosen_valuation(selection.valuation):
        tables = [revalued(table, valuation) for table in tables]
        bundle = replace(bundle, about=replace(bundle.about, valuation=valuation))
    lines = best_lines(series_of(database, plan.inputs), plan.recipe)
    return with_sams(bundle, plan.recipe, tables, lines, notes)


def with_sams(
    bundle: Bundle,
    recipe: Recipe,
    tables: list[Table] | None = None,
    lines: pl.DataFrame | None = None,
    notes: list[str] | None = None,
) -> Bundle:
    """Add a social accounting matrix for each year to a bundle, with the matrices' notes.

    They are built from `tables`, or else from the bundle's own. `lines` are the accounts' lines
    that give the transfers; without them, only the recipe's own figures do. `notes` are added to
    each matrix.
    """
    recipe = with_later_settings(recipe)
    sams, years_of = {}, defaultdict(list)
    for table in tables or bundle.tables():
        accounts = Accounts(pl.DataFrame() if lines is None else lines.filter(year=table.year))
        sams[table.year] = sam = social_accounts(table, recipe, accounts)
        sam.notes.extend(notes or ())
        for text in sam.notes:
            years_of[text].append(table.year)
    dated = [f"{year_spans(years)}: {text}" for text, years in years_of.items()]
    about = replace(bundle.about, notes=[*bundle.about.notes, *dated])
    return replace(bundle, about=about, sams=sams)


def _aggregated(
    tables: list[Table], path: Path, labels: pl.DataFrame
) -> tuple[list[Table], list[str]]:
    groups, notes = read_concordance(path, labels)
    concordance = Concordance(str(path), groups.filter(~_BY_ACCOUNT))
    if groups.filter(_BY_ACCOUNT).height:
        notes = [*notes, _NOT_GROUPED]
    return [aggregate(table, concordance) for table in tables], notes
