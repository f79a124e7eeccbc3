"""Error bands for estimated cells, from the errors that the same method made on known years."""

from collections.abc import Sequence

import polars as pl

from ....schemas.tables.codes import CELL_KEY
from ....schemas.tables.result import BANDS
from ...core.keys import IN_TABLEAU

COVERAGE = 0.9
MOST_TRIALS = 6

_FEWEST_IN_A_CLASS = 30
# A few trials say little of a cell, so two with its class's usual error are added to them.
_USUAL_TRIALS = 2
_CAP = 3  # Times the class's percentile, so that one wild error does not set a volatility.
_CLASS = ("block", "size")
_VALUE = pl.col("value")


def _classified(cells: pl.DataFrame) -> pl.DataFrame:
    """Cells by block and order of magnitude: small ones are further off, in proportion."""
    kept = cells.filter(IN_TABLEAU, _VALUE != 0)
    return kept.with_columns(size=_VALUE.abs().log10().floor())


def bands(
    cells: pl.DataFrame, comparisons: Sequence[pl.DataFrame], horizon: int = 1
) -> pl.DataFrame:
    """Give each cell x a `lower` and an `upper` figure, x ± q v |x|, meant to hold 90% of truths.

    `comparisons` has a frame for each trial, in order, whose errors are |truth / value - 1|. v is
    the cell's volatility: its own errors against those of cells of its block and order of
    magnitude. q is the 90th percentile of error / v among those cells, where each v leaves out the
    error that it divides. Trials less than `horizon` years apart overlap, so they are left out too,
    and count for less. With no comparisons there are no bands.
    """
    if not comparisons:
        return BANDS.empty()
    error = pl.col("error")
    numbered = (each.with_columns(trial=pl.lit(k)) for k, each in enumerate(comparisons))
    errors = _classified(pl.concat(numbered)).with_columns(
        error=(pl.col("truth") / _VALUE - 1).abs()
    )
    capped = pl.min_horizontal(error, _CAP * error.quantile(COVERAGE, "higher").over(_CLASS))
    errors = errors.with_columns(capped=capped).with_columns(
        relative=(pl.col("capped") / pl.col("capped").mean().over(_CLASS)).fill_nan(1.0)
    )
    volatility = (pl.col("relative").sum() / horizon + _USUAL_TRIALS) / (
        pl.len() / horizon + _USUAL_TRIALS
    )
    others = (
        errors.select(*CELL_KEY, "trial")
        .join(errors.select(*CELL_KEY, "relative", other="trial"), on=CELL_KEY)
        .filter((pl.col("trial") - pl.col("other")).abs() >= horizon)
        .group_by(*CELL_KEY, "trial")
        .agg(volatility=volatility)
    )
    errors = errors.join(others, on=[*CELL_KEY, "trial"], how="left").with_columns(
        scaled=error / pl.col("volatility").fill_null(1.0)
    )
    width = pl.col("scaled").quantile(COVERAGE, "higher")
    by_class = errors.group_by(_CLASS).agg(width=width, count=pl.len())
    by_class = by_class.filter(pl.col("count") >= _FEWEST_IN_A_CLASS).sort("size")
    by_cell = errors.group_by(CELL_KEY).agg(volatility=volatility)
    half = _VALUE.abs() * pl.coalesce("width", "of_block") * pl.col("volatility").fill_null(1.0)
    return BANDS.conform(
        _classified(cells)
        .with_row_index()
        .sort("size")
        # The few largest cells are judged with the next smaller ones.
        .join_asof(by_class, on="size", by="block", check_sortedness=False)
        .join(errors.group_by("block").agg(of_block=width), on="block")
        .join(by_cell, on=CELL_KEY, how="left")
        .sort("index")
        .with_columns(lower=_VALUE - half, upper=_VALUE + half)
    )


def cut_at_zero(ranges: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """End each band in `ranges` at zero if its cell, among a result's `cells`, keeps its sign."""
    keeps_sign, lower, upper = ~pl.col("linear"), pl.col("lower"), pl.col("upper")
    return BANDS.conform(
        ranges.join(cells, on=CELL_KEY, how="left", maintain_order="left").with_columns(
            lower=pl.when(keeps_sign, _VALUE > 0).then(lower.clip(0)).otherwise(lower),
            upper=pl.when(keeps_sign, _VALUE < 0).then(upper.clip(None, 0)).otherwise(upper),
        )
    )


def share_inside(
    comparison: pl.DataFrame, ranges: pl.DataFrame, *, by_size: bool = False
) -> float | None:
    """Give the percentage of the compared cells whose `truth` lies within their band in `ranges`.

    With `by_size`, each cell counts by its size. The result is None if no cell has a band.
    """
    inside = pl.col("truth").is_between(pl.col("lower"), pl.col("upper"))
    share = (inside * _VALUE.abs()).sum() / _VALUE.abs().sum() if by_size else inside.mean()
    found: float | None = (
        comparison.join(ranges, on=CELL_KEY).select(100 * share.fill_nan(None)).item()
    )
    return found


def calibration_pairs(published: Sequence[int], horizon: int) -> list[tuple[int, int]]:
    """Choose the pairs of `published` years, each a base and a later year, to test estimates on.

    They are the latest six that are `horizon` years apart, or else the nearest longer distance that
    any are. The list is empty if no two years are that far apart.
    """
    pairs = [(a, b) for b in sorted(published) for a in published if a < b]
    gaps = {b - a for a, b in pairs}
    gap = min((each for each in gaps if each >= horizon), default=None)
    return [(a, b) for a, b in pairs if b - a == gap][-MOST_TRIALS:]
