"""Carry a line's quarters on to the end of its year.

Each array has a window of quarters on its last axis: three years, and then the year to complete.
A quarter with no figure is NaN.
"""

import numpy as np

from ...balancing.problem import Floats

WINDOW = 16
_FIRST = WINDOW - 4  # The place of the year's first quarter.
_TREND_QUARTERS = 8
# The error for each missing quarter of a line that has no past. It also counts as one past year.
_USUAL_ERROR = 0.005
_MEAN_TO_DEVIATION = 1.25  # Of a normal distribution. Squares would let one slump set the variance.


def own_path(values: Floats, known: int, *, adjusted: bool) -> Floats:
    """Fill in a year after its first `known` quarters, from the line's own past alone.

    An `adjusted` line grows by its median growth over the last twelve quarters. Any other repeats
    last year's quarters, grown as its known quarters have since last year. A line that is not
    positive throughout keeps its level, or if it is not adjusted, its gap to last year.
    """
    end, filled = _FIRST + known, values.copy()
    seen = values[..., :end]
    is_positive = ~(seen <= 0).any(axis=-1, keepdims=True)
    with np.errstate(all="ignore"):
        if adjusted:
            rates = (seen[..., 1:] / seen[..., :-1])[..., -_FIRST:]
            has_growth = is_positive & np.isfinite(rates).any(axis=-1, keepdims=True)
            growth = np.nanmedian(np.where(has_growth, rates, 1.0), axis=-1, keepdims=True)
            filled[..., end:] = seen[..., -1:] * growth ** np.arange(1, WINDOW - end + 1)
            return filled
        now, before = (
            values[..., at : at + known].mean(axis=-1, keepdims=True) for at in (_FIRST, _FIRST - 4)
        )
        last_year = values[..., end - 4 : _FIRST]
        filled[..., end:] = np.where(
            is_positive, last_year * now / before, last_year + now - before
        )
    return filled


def beside_aggregate(
    values: Floats, known: int, aggregate: Floats, trend_kept: float, *, adjusted: bool
) -> Floats:
    """Fill in a year after its first `known` quarters, given all four of an `aggregate`, A.

    With s = x / A for the line's share, an `adjusted` line is, h quarters after its last known one,

        x = A (s + d (k + k^2 + ... + k^h))

    where d is the mean change in s over the last eight quarters, and k is `trend_kept`. That is
    linear in x, so lines that add up still do. Only a trend that would halve a line of one sign is
    cut short. The share of a line that is not adjusted follows its `own_path`.
    """
    end, shares = _FIRST + known, values / aggregate
    if not adjusted:
        return own_path(shares, known, adjusted=False) * aggregate
    seen = shares[..., end - _TREND_QUARTERS - 1 : end]
    trend = np.ma.masked_invalid(np.diff(seen)).mean(axis=-1, keepdims=True).filled(0.0)
    later = seen[..., -1:] + trend * np.cumsum(trend_kept ** np.arange(1, WINDOW - end + 1))
    is_positive = ~(seen <= 0).any(axis=-1, keepdims=True)
    shares[..., end:] = np.where(is_positive, np.maximum(later, seen[..., -1:] / 2), later)
    return shares * aggregate


def usual_error(completed: Floats, values: Floats, known: int) -> Floats:
    """Give the standard error of the mean of the last window's year, from the earlier windows.

    The windows of successive years lie along the last axis but one. Each earlier year, `completed`
    from as many quarters, is set against its true `values`. Its error is taken in proportion to
    the line's size in that year and the one before.
    """
    sizes = np.ma.masked_invalid(abs(completed[..., -8:])).mean(axis=-1).filled(np.nan)
    with np.errstate(all="ignore"):
        errors = (abs((completed - values)[..., _FIRST:].mean(axis=-1)) / sizes)[..., :-1]
    total = _MEAN_TO_DEVIATION * np.nansum(errors, axis=-1) + _USUAL_ERROR * (4 - known)
    return np.asarray(total / (np.isfinite(errors).sum(axis=-1) + 1) * sizes[..., -1])


def on_annual_level(
    total: float, total_before: float, annual_before: float, *, is_net: bool
) -> float:
    """Put a year's `total` of quarters on the level of last year's annual figure.

    The annual figure grows as the quarters' totals did. If the line `is_net`, and so can be near
    zero, it changes by as much as they did.
    """
    if is_net or annual_before <= 0:
        return annual_before + total - total_before
    return annual_before * total / total_before
