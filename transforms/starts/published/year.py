"""Reconcile one year's published table and its bridges with the accounts, at current prices."""

from ....schemas.errors import DataError
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import Alert, Result, Table
from ....schemas.tables.withheld import IS_WITHHELD
from ...controls.accounts import Accounts
from ...controls.level import at_level
from ...controls.plausibility import (
    far_bridges,
    far_imports,
    naming_likely_cause,
    refuse_halves_in_two_units,
)
from ...controls.precedence import follows_table
from ...controls.values import controls_for, expanded
from ...core.axes import Axes
from ...core.balance import balance
from ...core.constraints import identities
from ...core.discrepancies import imbalance_warnings, measured_gaps, slips_of
from ...core.draft import Draft
from ...core.imports import shares_from
from ...core.ledger import Ledger
from ...core.ratios import with_ratios
from ..bridges.controls import with_unallocated
from ..bridges.leading import with_bridge
from ..bridges.year import balanced_with_bridges
from .withheld import with_lines_closed, withheld_alerts


def reconcile(
    table: Table, accounts: Accounts, recipe: Recipe, *, cells_only: bool = False
) -> Result:
    """Balance a published `table` at current prices to its identities and the accounts' controls.

    Each discrepancy is recorded before anything moves (Meade, section 5). The table's bridges are
    balanced with it. Those that are older, carried or estimated are fitted to it afterwards, unless
    `cells_only`. Raises `DataError` if the table has no value added, or cannot meet its controls.
    """
    if "value_added" not in table.cells["block"]:
        raise DataError(f"The use table for {table.year} has no value added at current prices.")
    published, table = table, with_lines_closed(table)
    axes = Axes.of(with_unallocated(table.labels, [b.name for b in table.bridges]), recipe)
    labels = axes.labels()
    accounting = identities(axes)
    balances = measured_gaps(table.cells, accounting)
    refuse_halves_in_two_units(table, balances)
    controls = controls_for(table.year, table, axes, accounts, recipe)
    misses = measured_gaps(table.cells, controls.constraints, controls.matrix)
    suspects = [*controls.warnings, *far_imports(table, labels), *far_bridges(table, axes, recipe)]

    withheld = withheld_alerts(published, labels)
    draft = Draft(
        table.year,
        table.price_basis,
        axes,
        recipe,
        Ledger.of_published(published).set("withheld", table.cells.filter(IS_WITHHELD)),
        gdp_before=gdp(table.cells, labels).expenditure,
        import_shares=shares_from(table.cells, table.import_matrix),
        constraints=accounting,
        gaps=[*balances, *misses, *slips_of(table), *controls.clashes],
        warnings=[
            *map(Alert, controls.absences),
            *table.alerts,
            *suspects,
            *imbalance_warnings(balances),
            *withheld,
        ],
        notes=[*controls.notes, *map(str, withheld)],
    )
    draft = at_level(draft, controls.constraints).with_rules(controls.constraints)
    draft = with_ratios(draft, table.cells)
    for bridge in (each for each in table.bridges if not follows_table(each, table)):
        draft = with_bridge(draft, bridge, accounts)
    lenders = [each for each in table.bridges if follows_table(each, table)]
    with naming_likely_cause(suspects):
        # A control on a category lets even those bridges move the table's cells.
        if cells_only and not expanded(recipe, on_bridges=True):
            return balance(draft)
        return balanced_with_bridges(draft, lenders, accounts, table.release)
