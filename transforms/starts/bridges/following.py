"""Fit a bridge to a tableau that is balanced already, and that it may not move."""

from dataclasses import replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import PublishedBridge, Result
from ....schemas.tables.source import file_name
from ...controls.accounts import Accounts
from ...controls.breakdowns.categories import TypeTotal, newer_totals
from ...core.axes import Axes
from ...core.balance import balance
from ...core.constraints import SHARING_RELIABILITY, Constraint, Term
from ...core.draft import Draft
from ...core.imports import shares_in
from ...core.ledger import Ledger
from .controls import revisions, row_identities, unallocated_alerts
from .prior import bridge_prior, column_of, published_categories

_JOINED = ("cells", "adjustments", "discrepancies", "constraints", "terms", "notes", "alerts")


def with_following_bridge(
    result: Result, source: PublishedBridge, axes: Axes, accounts: Accounts, recipe: Recipe
) -> Result:
    """Add a bridge to a balanced `result`, fitting it to the tableau without moving the tableau.

    This is for a bridge that is older than its table, or carried from an earlier year, and so lends
    only its pattern. Each row is scaled to the tableau's cell, and its categories to the newer
    figures of the accounts, where there are any.
    """
    name, settings = source.name, recipe.bridges[source.name]
    column = column_of(name, settings, result.cells, axes)
    categories = published_categories(source, settings)
    newer = newer_totals(source, categories, accounts, recipe)
    if source.carried_from is None:
        step, gaps = "published", revisions(newer, categories)
        how = f"{file_name(source.file)} (released {source.release}) is older than the table"
    else:
        growth = sum(column.values()) / sum(figure.value for figure in categories.values())
        source = replace(source, cells=source.cells.with_columns(pl.col("value") * growth))
        step, gaps = "last_bridge", []
        how = f"The bridge {name} is carried from {source.carried_from}, its last published year"
    prior = bridge_prior(source, settings, result.cells, axes)
    ledger = Ledger.opened(step, prior.published).set("margins", prior.with_margins)
    ledger = ledger.set("fit", prior.fitted)
    # The tableau's cells are settled, so each row's target is a figure and no longer a cell.
    rows = [
        replace(row, terms=row.terms[:1], target=column[row.terms[0][0][1] or ""])
        for row in row_identities(name, settings, ledger.cells, axes)
    ]
    fitted = " and its categories to the accounts by type" * bool(newer)
    draft = Draft(
        result.year,
        result.price_basis,
        axes,
        recipe.model_copy(update={"cells": {}}),  # Its rules are on the tableau's cells.
        ledger,
        constraints=[*rows, *(_type_control(name, each) for each in newer)],
        gaps=gaps,
        gdp_before=0.0,
        import_shares=shares_in(result.cells.clear()),
        warnings=unallocated_alerts(
            name, ledger.cells, sum(f.allowance for f in categories.values())
        ),
        notes=[
            f"{how}, so it moves no cell of the table. Its rows are fitted to the table{fitted}."
        ],
    )
    own = balance(draft)
    joined = {part: pl.concat([getattr(result, part), getattr(own, part)]) for part in _JOINED}
    return replace(result, **joined)


def _type_control(name: str, total: TypeTotal) -> Constraint:
    terms: list[Term] = [((bridge_block(name), None, code), 1) for code in total.categories]
    return Constraint(
        total.item,
        total.label,
        terms,
        total.value,
        "soft",
        "revision",
        reliability=SHARING_RELIABILITY,
        series=[total.line],
    )
