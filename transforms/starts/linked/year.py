"""Balance a linked year to its identities, and to the accounts that are revised already."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CELL_KEY, CURRENT
from ....schemas.tables.result import BANDS, SLIP, Alert, PublishedBridge, Result, Table
from ...controls.accounts import Accounts
from ...controls.values import applicable, constraint_for, controls_for, expanded, is_placed
from ...core.axes import Axes
from ...core.cell_rules import cells_to_fill
from ...core.constraints import Constraint, identities, sums_of
from ...core.discrepancies import Gap, measured_gaps
from ...core.draft import Draft
from ...core.imports import shares_in
from ...core.ratios import with_ratios
from ..bridges.controls import with_unallocated
from ..bridges.year import balanced_with_bridges
from ..estimated.bands import cut_at_zero
from .line import LinkedTable


def linked_draft(
    old: Result,
    line: LinkedTable,
    bridges: Table,
    accounts: Accounts,
    outdated: Collection[str],
    recipe: Recipe,
) -> Draft:
    """Make the draft of a year that is on the `line` from its `old` release.

    The `outdated` tables of the accounts are on the old level, so their controls are only measured.
    `bridges` has the bridges that the year may use, and their categories' labels.
    """
    labels = pl.concat(
        each.select("axis", "code", "label") for each in (line.table.labels, bridges.labels)
    )
    axes = Axes.of(with_unallocated(labels, [each.name for each in bridges.bridges]), recipe)
    cells = line.ledger.cells.with_columns(precision=0.0)
    table = Table(old.year, CURRENT, cells, labels)
    revised = controls_for(old.year, table, axes, accounts.without(outdated), recipe)
    controls = _weighed_once(revised.constraints, cells, old)
    controls += _measured(controls, table, axes, accounts, recipe)
    accounting = identities(axes)
    item = pl.col("item")
    is_kept = item.is_in([c.item for c in accounting]) | item.str.starts_with(SLIP)
    before = (Gap(**gap) for gap in old.discrepancies.filter(is_kept).drop("amount").to_dicts())
    gaps = [*before, *measured_gaps(cells, controls), *revised.clashes]
    draft = Draft(
        old.year,
        CURRENT,
        axes,
        recipe,
        line.ledger,
        gdp_before=old.totals["gdp_before"].item(),
        import_shares=shares_in(line.table.cells),
        constraints=[*accounting, *controls],
        gaps=[*{gap.item: gap for gap in gaps}.values()],
        warnings=[*(Alert(*row) for row in old.alerts.rows()), *revised.warnings],
        notes=[
            *old.notes.filter(pl.col("text").str.starts_with("Estimated, "))["text"],
            *revised.notes,
        ],
    )
    draft = draft.with_cells("fill", cells_to_fill(cells, controls, draft.rules, axes))
    whole = with_ratios(draft)
    ratios = _weighed_once(whole.constraints[len(draft.constraints) :], cells, old)
    return replace(whole, constraints=[*draft.constraints, *ratios])


def linked_year(
    draft: Draft,
    lenders: Sequence[PublishedBridge],
    accounts: Accounts,
    release: date | None,
    old: Table,
    differences: pl.DataFrame,
) -> Result:
    """Balance the draft of a linked year, and fit its bridges to it.

    `lenders` are the published bridges of its year or the nearest, and `release` is the date of the
    new tables. The cells of `old` have any error bands of the old release, which move with them.
    """
    result = balanced_with_bridges(draft, lenders, accounts, release)
    both = old.cells.join(result.cells.select(*CELL_KEY, linked="value"), on=CELL_KEY)
    bands = both.with_columns(pl.col("lower", "upper") + pl.col("linked") - pl.col("value"))
    bands = cut_at_zero(BANDS.conform(bands.sort(CELL_KEY)), result.cells)
    return replace(result, bands=bands, differences=differences)


def _weighed_once(
    controls: Sequence[Constraint], cells: pl.DataFrame, old: Result
) -> list[Constraint]:
    """A soft control that the old release was balanced to has had its say: it holds its sum."""
    weighed = set(old.constraints.filter(firmness="soft")["item", "target"].rows())
    return [
        replace(each, aim=total) if (each.item, each.target) in weighed else each
        for each, total in zip(controls, sums_of(cells, controls), strict=True)
    ]


def _measured(
    applied: Sequence[Constraint], table: Table, axes: Axes, accounts: Accounts, recipe: Recipe
) -> list[Constraint]:
    settings, items = expanded(recipe), {each.item for each in applied}
    others = (
        constraint_for(item, control, accounts, axes, table.year)
        for item, control in settings.items()
        if item not in items and is_placed(control, axes)
    )
    found, _ = applicable(list(filter(None, others)), settings, table.cells)
    return [replace(each, firmness="measured") for each in found]
