"""Hide a published year of detail and estimate it: for the backtest, and for error bands."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ....schemas.tables.codes import CELL_KEY
from ....schemas.tables.result import BANDS, CELLS, Result, Table
from ...core.alerts import with_notes
from ...core.balance import balanced_cells
from ...core.concordance import HOME, Concordance
from ...core.keys import IN_TABLEAU
from ..estimated.bands import bands, cut_at_zero
from ..estimated.scores import DETAIL_OUTPUT, SUMMARY, Tested, beside_baselines
from ..estimated.trial import beside_truth, cell_error
from .year import DetailYear, detail_year, drafted

_NO_BANDS = "There are no error bands: the detail has no two published tables to test on."


def compared_detail(
    given: DetailYear, base: Table, hidden: Table, with_output: bool
) -> pl.DataFrame:
    """Estimate the `hidden` year of detail from `base`, and give each cell's `value` and `truth`.

    The estimate knows only the summary that the hidden table adds up to, and if `with_output`, each
    industry's output. `given` lends its settings, and any bridges with the accounts' figures for
    their categories in the hidden year. The hidden table must be balanced.
    """
    tableau = hidden.cells.filter(IN_TABLEAU)
    made = tableau.filter(block="make").group_by("col_code").agg(pl.sum("value"))
    trial = replace(
        given,
        summary=replace(hidden, cells=given.members.summed(CELLS.conform(tableau))),
        labels=base.labels,
        patterns=[(base, 1.0)],
        outputs={code: (value, "") for code, value in made.rows() if with_output},
        recipe=given.recipe.model_copy(update={"controls": {}, "ratios": {}}).for_year(hidden.year),
        bridges=[
            table
            for table in given.bridges
            if all(given.follows_accounts(bridge.name) for bridge in table.bridges)
        ],
    )
    cells = balanced_cells(replace(drafted(trial), bounded=False)).filter(IN_TABLEAU)
    return beside_truth(cells, replace(hidden, cells=tableau))


def tested(given: DetailYear, published: Table, base: Table, hidden: Table) -> Tested:
    """Estimate the `hidden` year with and without industries' output, and by each baseline.

    The two estimates start from the `published` table of an earlier year. The baselines start from
    `base`, which is that table once it is balanced.
    """
    cases = {
        case: compared_detail(given, published, hidden, with_output=case == DETAIL_OUTPUT)
        for case in (SUMMARY, DETAIL_OUTPUT)
    }
    return replace(
        beside_baselines(cases, base, hidden, given.recipe),
        error_block_scaling=cell_error(_block_scaling(base, hidden, given.members)),
    )


def _block_scaling(base: Table, hidden: Table, members: Concordance) -> pl.DataFrame:
    """The simple method: each cell keeps its share of the summary's cell."""
    tableau = hidden.cells.filter(IN_TABLEAU)
    totals = members.summed(CELLS.conform(tableau)).select(
        "block", home_row="row_code", home_col="col_code", total="value"
    )
    cells = members.with_homes(base.cells).join(totals, on=HOME)
    scaled = (pl.col("value") * pl.col("total") / pl.col("value").sum().over(HOME)).fill_nan(0.0)
    cells = cells.with_columns(value=pl.when(scaled.is_finite()).then(scaled).otherwise(0.0))
    return beside_truth(cells, replace(hidden, cells=tableau))


def _among_others(cells: pl.DataFrame, members: Concordance) -> pl.DataFrame:
    """The cells that share their summary cell, and so have an error of their own."""
    return members.with_homes(cells).filter(pl.len().over(HOME) > 1).select(cells.columns)


def share_bands(
    members: Concordance, cells: pl.DataFrame, comparisons: Sequence[pl.DataFrame]
) -> pl.DataFrame:
    """Give `bands` for the error in each cell's share of its summary cell, from `comparisons`.

    A cell that is alone under its summary cell has no such error, and gets no band.
    """
    return bands(
        _among_others(cells, members), [_among_others(each, members) for each in comparisons]
    )


def banded_year(
    given: DetailYear,
    comparisons: Sequence[pl.DataFrame],
    widening: float,
    summary_bands: pl.DataFrame,
) -> Result:
    """Make an estimated year of detail, with an error band around each cell x.

    The band is x ± √((k h)² + (r x)²). h is the half-width that `share_bands` finds from the
    `comparisons`, and k is the `widening`. r is the half-width of the summary's cell in
    `summary_bands`, over that cell's size. With no comparisons, a note says that there are no
    bands.
    """
    result, members = detail_year(given), given.members
    if not comparisons:
        return with_notes(result, [_NO_BANDS])
    cells = result.cells.filter(IN_TABLEAU)
    half = ((pl.col("upper") - pl.col("lower")) / 2).alias("half")
    own = share_bands(members, cells, comparisons).select(*CELL_KEY, half * widening)
    # The summary's band may be cut at zero on one side.
    uncut = pl.max_horizontal(pl.col("upper") - pl.col("value"), pl.col("value") - pl.col("lower"))
    summarys = summary_bands.join(given.summary.cells, on=CELL_KEY).select(
        "block", home_row="row_code", home_col="col_code", relative=uncut / pl.col("value").abs()
    )
    both = (
        members.with_homes(cells)
        .join(own, on=CELL_KEY, how="left", maintain_order="left")
        .join(summarys, on=HOME, how="left", maintain_order="left")
        .fill_null(0.0)
    )
    width = (pl.col("half") ** 2 + (pl.col("relative") * pl.col("value")) ** 2).sqrt()
    ranges = both.with_columns(lower=pl.col("value") - width, upper=pl.col("value") + width)
    return replace(result, bands=cut_at_zero(BANDS.conform(ranges), result.cells))
