"""Balance a publisher's own table at the prices of the year before."""

from dataclasses import replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CELL_KEY, PREVIOUS_YEAR
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import Result, Table
from ....schemas.tables.withheld import IS_WITHHELD
from ...controls.level import at_level
from ...controls.plausibility import refuse_halves_in_two_units
from ...controls.prices import HIGHEST_PRICE, LOWEST_PRICE
from ...core.axes import Axes
from ...core.balance import balance
from ...core.code_groups import code_groups
from ...core.constraints import identities, identities_for
from ...core.discrepancies import imbalance_warnings, measured_gaps, slips_of
from ...core.draft import Draft
from ...core.imports import shares_in
from ...core.ledger import Ledger
from ...core.reclassification import reclassified
from ...core.value_added import residual_value_added
from ..deflated.bridges import BridgePrices, with_bridge_volumes
from ..deflated.controls import Deflator, binds_value_added, volume_constraints
from ..deflated.linking import linked_to_last_year
from .withheld import with_lines_closed, withheld_alerts

_FLOAT_NOISE = 1e-7


def from_published(
    table: Table,
    unreconciled: Table,
    current: Table,
    last_year: Table,
    found: dict[str, Deflator],
    recipe: Recipe,
    bridge_prices: BridgePrices | None = None,
) -> Result:
    """Balance the publisher's own `table` at previous-year prices, and link it to `last_year`.

    `unreconciled` is the table at current prices as published, and `current` what became of it.
    Each cell first takes the move between those two, at its own published price. It is then
    balanced to the identities, and to the controls that have a deflator in `found`. The bridges
    of `current` are fitted to it, at their `bridge_prices`.
    """
    unreconciled = with_lines_closed(unreconciled)
    published, table = table, with_lines_closed(table, like=unreconciled)
    has_value_added = "value_added" in table.cells["block"]
    axes = _axes_of(table, current, recipe)
    gaps = measured_gaps(table.cells, identities_for(table.cells, axes))
    refuse_halves_in_two_units(table, gaps)
    ledger = Ledger.of_published(published).set("withheld", table.cells.filter(IS_WITHHELD))
    as_published = replace(unreconciled, labels=Axes.of(unreconciled.labels, recipe).labels())
    if groups := code_groups(as_published, current, recipe):  # After a link, or across releases.
        table, unreconciled = (reclassified(t, current, groups) for t in (table, unreconciled))
        ledger = ledger.replaced("reclassified", table.cells)
        axes = _axes_of(table, current, recipe)
    labels, constraints = axes.labels(), identities_for(table.cells, axes)
    items = {each.item for each in constraints}
    gaps = [gap for gap in gaps if gap.item in items]
    ledger = ledger.set(
        "revision", _revised_volumes(table.cells, unreconciled.cells, current.cells)
    )
    if binds_income := not has_value_added and binds_value_added(found, recipe):
        residual = residual_value_added(ledger.cells, current.cells, labels)
        ledger, constraints = ledger.set("residual", residual), identities(axes)
    controls, misses = volume_constraints(current.cells, ledger.cells, found, axes, recipe)
    draft = Draft(
        table.year,
        PREVIOUS_YEAR,
        axes,
        recipe,
        ledger,
        gdp_before=gdp(table.cells, labels).expenditure,
        import_shares=shares_in(current.cells),
        constraints=constraints,
        gaps=[*gaps, *misses, *slips_of(table)],
        warnings=[
            *imbalance_warnings(gaps, "table at previous-year prices"),
            *withheld_alerts(published, labels),
        ],
        value_added_like=None if has_value_added or binds_income else current.cells,
    )
    draft = replace(at_level(draft, controls), value_added_gives=binds_income)
    result = linked_to_last_year(balance(draft), current, last_year, recipe)
    if set(axes.on("commodity")) != set(current.labels.filter(axis="commodity")["code"]):
        return result  # The bridges are in the other classification.
    return with_bridge_volumes(
        result, current, result.cells, bridge_prices or BridgePrices(), recipe
    )


def _axes_of(table: Table, current: Table, recipe: Recipe) -> Axes:
    """A table that has no value added takes those rows from the one at current prices."""
    if "value_added" in table.cells["block"]:
        return Axes.of(table.labels, recipe)
    borrowed = current.labels.filter(axis="value_added").select("axis", "code", "label")
    own = table.labels.filter(pl.col("axis") != "value_added")
    return Axes.of(pl.concat([own, borrowed]), recipe)


def _revised_volumes(
    volumes: pl.DataFrame, before: pl.DataFrame, after: pl.DataFrame
) -> pl.DataFrame:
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
    usable = pl.when(price.is_between(LOWEST_PRICE, HIGHEST_PRICE)).then(price).otherwise(1.0)
    moved = cells.fill_null(0.0).filter(move.abs() > _FLOAT_NOISE).sort(CELL_KEY)
    # A cell that keeps its sign at current prices must not lose it to an implausible price.
    scaled = pl.col("value") * pl.col("after") / pl.col("before")
    shifted = pl.col("value") + move / usable
    flips = (shifted * pl.col("value") < 0) & (pl.col("after") * pl.col("before") > 0)
    return moved.select(*CELL_KEY, value=pl.when(flips).then(scaled).otherwise(shifted))
