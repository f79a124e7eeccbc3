"""Share each of the summary's cells among the detail's."""

from collections.abc import Mapping, Sequence

import polars as pl

from ....schemas.tables.codes import BLOCK_AXES, CELL_KEY
from ....schemas.tables.result import CELLS, Table
from ...balancing.problem import Flags
from ...core.concordance import HOME, Concordance
from ...core.keys import IN_TABLEAU

_VALUE = pl.col("value")


def scaled_to_total(group: Sequence[str], growth: pl.Expr | float = 1.0) -> pl.Expr:
    """Give an expression for `value`, changed so that each group adds up to its column `total`.

    `group` names the columns to group by. Figures of one sign are scaled. The sum of mixed ones may
    be near zero by chance, so they grow by `growth`, and then share what is still missing by their
    size.
    """
    net, gross = _VALUE.sum().over(group), _VALUE.abs().sum().over(group)
    shifted = growth * _VALUE + _VALUE.abs() / gross * (pl.col("total") - growth * net)
    return (
        pl.when(net.abs() >= gross * (1 - 1e-12))
        .then(_VALUE / net * pl.col("total"))
        .otherwise(shifted)
    )


def summary_totals(summary: pl.DataFrame) -> pl.DataFrame:
    """Give the summary's non-zero cells, bridges apart, as totals for the detail to add up to."""
    tableau = summary.filter(IN_TABLEAU, _VALUE != 0)
    return tableau.select("block", home_row="row_code", home_col="col_code", total="value")


def spread(pattern: pl.DataFrame, summary: pl.DataFrame, members: Concordance) -> pl.DataFrame:
    """Scale the detail's cells in `pattern` so that they add up to each cell of the `summary`.

    Those under an empty cell of the summary are dropped.
    """
    cells = members.with_homes(CELLS.conform(pattern).filter(_VALUE != 0))
    cells = cells.join(summary_totals(summary), on=HOME, maintain_order="left")
    # A cell of mixed signs, as in inventories, is no guide to its own growth, but its row is.
    cells = cells.with_columns(net=_VALUE.sum().over(HOME), count=pl.len().over(HOME))
    after, before = (
        (pl.col(name).abs() / pl.col("count")).sum().over("block", "home_row")
        for name in ("total", "net")
    )
    growth = (after / before).fill_nan(1.0).clip(0.25, 4.0)
    return CELLS.conform(cells.with_columns(value=scaled_to_total(HOME, growth)))


def without_pattern(
    cells: pl.DataFrame, summary: pl.DataFrame, members: Concordance
) -> pl.DataFrame:
    """Give those of `totals_of(summary)` that have none of the detail's `cells` under them."""
    return summary_totals(summary).join(
        members.with_homes(cells), on=HOME, how="anti", maintain_order="left"
    )


def by_lines(
    totals: pl.DataFrame,
    pattern: pl.DataFrame,
    labels: pl.DataFrame,
    members: Concordance,
    shares: Mapping[str, float],
) -> pl.DataFrame:
    """Share the summary's cells in `totals` among detail cells, by row size times column size.

    A line's size is its sum in that block of the `pattern`. If no line of its group has one, it is
    its share of output in `shares`, or else its sum in the whole pattern, or else 1. Where products
    and industries have the same codes, each industry makes its own.
    """
    cells = totals
    for side, (code, home) in enumerate((("row_code", "home_row"), ("col_code", "home_col"))):
        lines = pl.DataFrame(
            [
                (block, own, members.home_of(own, axes[side]), shares.get(own, 0.0))
                for block, axes in BLOCK_AXES.items()
                for own in labels.filter(axis=axes[side])["code"]
            ],
            ["block", code, home, "share"],
            orient="row",
        )
        sizes = pattern.group_by("block", code).agg(in_block=_VALUE.abs().sum())
        lines = lines.join(sizes, on=["block", code], how="left", maintain_order="left").fill_null(
            0.0
        )
        guides = pl.col("in_block"), pl.col("share"), pl.col("in_block").sum().over(code)
        lines = lines.with_columns(**{f"guide{at}": guide for at, guide in enumerate(guides)})
        size = pl.coalesce(
            *(
                pl.when(pl.max(f"guide{at}").over("block", home) > 0).then(f"guide{at}")
                for at in range(3)
            ),
            1.0,
        )
        lines = lines.select("block", code, home, size.alias(f"size{side}"))
        cells = cells.join(lines, on=["block", home], maintain_order="left_right")
    is_own = (pl.col("block") == "make") & (pl.col("row_code") == pl.col("col_code"))
    size = (
        pl.when((is_own & (pl.col("size1") > 0)).any().over(HOME))
        .then(is_own * pl.col("size1"))
        .otherwise(pl.col("size0") * pl.col("size1"))
    )
    sized = cells.with_columns(value=size).filter(_VALUE > 0)
    return sized.select(*CELL_KEY, value=scaled_to_total(HOME))


def filled_to_summary(
    pattern: pl.DataFrame,
    summary: Table,
    labels: pl.DataFrame,
    members: Concordance,
    shares: dict[str, float],
) -> pl.DataFrame:
    """Give detail cells that add up to every cell of the `summary`.

    They are the `pattern` as `spread` scales it. A summary cell that the pattern has nothing for is
    shared out by `by_lines`, which takes the detail's `labels` and its `shares` of output.
    """
    cells = spread(pattern, summary.cells, members)
    lacking = without_pattern(cells, summary.cells, members)
    if lacking.is_empty():
        return cells
    return pl.concat([cells, by_lines(lacking, pattern, labels, members, shares)])


def crossing_zero_alike(cells: pl.DataFrame, summary: Table, members: Concordance) -> Flags | bool:
    """Tell whether each cell may change sign because the summary's cell may."""
    if "linear" not in summary.cells.columns:
        return False
    flags = summary.cells.select("block", "linear", home_row="row_code", home_col="col_code")
    joined = members.with_homes(cells).join(flags, on=HOME, how="left", maintain_order="left")
    return joined["linear"].fill_null(False).to_numpy()
