"""A detail tableau's bridges, in a year for which none is published."""

from dataclasses import replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import CELLS, RESULT_CELLS, Result
from ...controls.breakdowns.categories import breakdowns_of
from ...core.axes import Axes
from ...core.concordance import Concordance
from ...core.ledger import Ledger
from ..bridges.parts import bridge_parts
from ..bridges.prior import UNALLOCATED
from ..bridges.volumes import bridges_among
from .spreading import scaled_to_total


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
    shared, loose = [], []
    for part in bridge_parts(name, bridge["col_code"].unique(), axes, recipe):
        spending = tableau.filter(pl.col("col_code").is_in(part.columns), block=part.block)
        totals = spending.group_by("row_code", maintain_order=True).agg(total=pl.sum("value"))
        is_own = pl.col("col_code").is_in([*part.categories, part.unallocated])
        cells = bridge.filter(is_own, pl.col("value") != 0)
        cells = cells.join(totals, on="row_code", maintain_order="left")
        shared.append(cells.with_columns(value=scaled_to_total(["row_code"])))
        loose.append(totals.join(cells, on="row_code", how="anti"))
    if not loose:
        return CELLS.empty()
    rest = pl.concat(loose).group_by("row_code", maintain_order=True).agg(value=pl.sum("total"))
    return CELLS.concat(
        [*shared, CELLS.conform(rest, block=bridge_block(name), col_code=UNALLOCATED)]
    )


def known_bridges(cells: pl.DataFrame, recipe: Recipe) -> list[str]:
    """Name the bridges among the cells for which the recipe says what columns they make up."""
    return [n for n in bridges_among(cells) if n in recipe.bridges or breakdowns_of(n, recipe)]


def with_bridges(
    result: Result,
    patterns: dict[str, pl.DataFrame],
    axes: Axes,
    recipe: Recipe,
    step: str = "shared",
) -> Result:
    """Add bridges to a balanced `result`, without moving its tableau, and book them to `step`.

    `patterns` has each bridge's cells by name. Each row is scaled to the tableau's cell, and
    spending for which the pattern has no row goes to the unallocated category.
    """
    cells = CELLS.concat(
        shared_bridge(each, name, result.cells, axes, recipe) for name, each in patterns.items()
    )
    ledger = Ledger.opened(step, cells)
    added = RESULT_CELLS.conform(ledger.cells, imported=None, weight=1.0, linear=False)
    return replace(
        result,
        cells=pl.concat([result.cells, added]),
        adjustments=pl.concat([result.adjustments, ledger.adjustments()]),
    )
