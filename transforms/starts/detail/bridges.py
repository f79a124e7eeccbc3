"""A detail tableau's bridges, in a year for which none is published."""

from dataclasses import replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import CELLS, RESULT_CELLS, Result
from ...core.axes import Axes
from ...core.concordance import Concordance
from ...core.ledger import Ledger
from ..bridges.prior import UNALLOCATED
from .spreading import scaled_to


def for_each_member(bridge: pl.DataFrame, members: Concordance, axes: Axes) -> pl.DataFrame:
    """Give each commodity of the detail a copy of its group's row in the summary's `bridge`.

    The values are not divided, since they serve only as a pattern for `with_bridges`.
    """
    rows = pl.DataFrame(
        [(code, members.home_of(code, "commodity")) for code in axes.on("commodity")],
        ["own", "row_code"],
        orient="row",
    )
    return CELLS.conform(
        bridge.join(rows, on="row_code", maintain_order="left_right").with_columns(row_code="own")
    )


def shared_bridge(
    bridge: pl.DataFrame, name: str, tableau: pl.DataFrame, axes: Axes, recipe: Recipe
) -> pl.DataFrame:
    """Scale each row of the `bridge` to the tableau's cell, keeping its categories' shares."""
    columns = axes.bridged(recipe, name)
    spending = tableau.filter(pl.col("col_code").is_in(columns), block="final_demand")
    totals = spending.group_by("row_code", maintain_order=True).agg(total=pl.sum("value"))
    cells = bridge.filter(pl.col("value") != 0).join(totals, on="row_code", maintain_order="left")
    loose = totals.join(cells, on="row_code", how="anti").rename({"total": "value"})
    return CELLS.concat(
        [
            cells.with_columns(value=scaled_to(["row_code"])),
            CELLS.conform(loose, block=bridge_block(name), col_code=UNALLOCATED),
        ]
    )


def with_bridges(
    result: Result, patterns: dict[str, pl.DataFrame], axes: Axes, recipe: Recipe
) -> Result:
    """Add bridges to a balanced `result`, without moving its tableau.

    `patterns` has each bridge's cells by name. Each row is scaled to the tableau's cell, and
    spending for which the pattern has no row goes to the unallocated category.
    """
    cells = CELLS.concat(
        shared_bridge(each, name, result.cells, axes, recipe) for name, each in patterns.items()
    )
    ledger = Ledger.opened("shared", cells)
    added = RESULT_CELLS.conform(ledger.cells, imported=None, weight=1.0, linear=False)
    return replace(
        result,
        cells=pl.concat([result.cells, added]),
        adjustments=pl.concat([result.adjustments, ledger.adjustments()]),
    )
