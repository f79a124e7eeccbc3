"""Error bands for estimated cells, from the errors that the same method made on known years."""

from collections.abc import Sequence

import polars as pl

from ...schemas.frames import BLOCKS, CELL_KEY
from ...schemas.result import BANDS

COVERAGE = 0.9
MOST_TRIALS = 6

_FEWEST_IN_A_CLASS = 30
_CLASS = ("block", "size")
_VALUE = pl.col("value")


def _classified(cells: pl.DataFrame) -> pl.DataFrame:
    """Cells by block and order of magnitude: small ones are further off, in proportion."""
    kept = cells.filter(pl.col("block").is_in(BLOCKS), _VALUE != 0)
    return kept.with_columns(size=_VALUE.abs().log10().floor())


def bands(cells: pl.DataFrame, comparisons: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """x ± q |x|, where q is the 90th percentile of |truth / x - 1| in trials on cells like it."""
    if not comparisons:
        return BANDS.empty()
    errors = _classified(pl.concat(comparisons)).with_columns(
        error=(pl.col("truth") / _VALUE - 1).abs()
    )
    width = pl.col("error").quantile(COVERAGE, "higher")
    by_class = (
        errors.group_by(_CLASS).agg(width, pl.len()).filter(pl.col("len") >= _FEWEST_IN_A_CLASS)
    )
    by_block = errors.group_by("block").agg(of_block=width)
    half = _VALUE.abs() * pl.coalesce("error", "of_block")
    return BANDS.conform(
        _classified(cells)
        .join(by_class, on=_CLASS, how="left", maintain_order="left")
        .join(by_block, on="block", maintain_order="left")
        .with_columns(lower=_VALUE - half, upper=_VALUE + half)
    )


def share_inside(comparison: pl.DataFrame, ranges: pl.DataFrame) -> float | None:
    """The percentage of these cells whose truth lies within its band."""
    inside = pl.col("truth").is_between(pl.col("lower"), pl.col("upper"))
    share: float | None = comparison.join(ranges, on=CELL_KEY).select(100 * inside.mean()).item()
    return share


def calibration_pairs(published: Sequence[int], horizon: int) -> list[tuple[int, int]]:
    """The latest pairs of years that are `horizon` apart, or else as little more as there is."""
    pairs = [(a, b) for b in sorted(published) for a in published if a < b]
    if not pairs:
        return []
    gaps = {b - a for a, b in pairs}
    gap = min((each for each in gaps if each >= horizon), default=None)
    return [(a, b) for a, b in pairs if b - a == gap][-MOST_TRIALS:]
