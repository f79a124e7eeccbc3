"""Signs that the quarters behind a completed figure are mistyped, or not what they claim."""

import numpy as np

from ...balancing.problem import Floats

# Air transport fell to a fifth in the spring of 2020, but was not back by the summer.
_SPIKE = 3
_OFF_ITS_YEAR = 0.02
_SEASON = 0.03


def doubt_about(window: Floats, known: int, to_annual: float | None, *, is_smooth: bool) -> str:
    """Say what is odd about a line's quarters, or give an empty text. Net lines are not judged.

    The `window` is as in paths.py, with `known` quarters in its last year. `to_annual` is last
    year's total of quarters over the same file's annual figure, if it has one. A line that
    `is_smooth` should have neither spikes nor seasons.
    """
    seen = window[: len(window) - 4 + known]
    if (seen <= 0).any():
        return ""
    if to_annual is not None and abs(to_annual - 1) > _OFF_ITS_YEAR:
        return "last year's quarters do not give the same file's annual figure"
    if not is_smooth:
        return ""
    growth = np.diff(np.log(seen))
    rises, falls = growth[-known - 5 : -1], growth[-known - 4 :]
    if ((rises * falls < 0) & (np.minimum(abs(rises), abs(falls)) > np.log(_SPIKE))).any():
        return "one quarter is several times larger or smaller than both of its neighbours"
    by_year = growth[-12:].reshape(3, 4)
    seasons = by_year - by_year.mean(axis=1, keepdims=True)
    if (seasons > _SEASON).all(axis=0).any() and (seasons < -_SEASON).all(axis=0).any():
        return "they are given as seasonally adjusted, but rise and fall alike in three years"
    return ""
