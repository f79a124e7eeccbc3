"""Made-up quarters for the example economy, and the year into which the last of them reach."""

import numpy as np

from .model import Array, ExampleEconomy

# How far the middle of each quarter is from that of its year, in years.
_OFFSETS = np.array([-3, -1, 1, 3]) / 8
_WOBBLE = 0.004


def a_year_longer(economy: ExampleEconomy) -> ExampleEconomy:
    """Give the economy one more year, in which each price and quantity repeats its last change."""
    arrays = {
        name: np.concatenate([past, [2 * past[-1] - past[-2]]])
        for name, past in vars(economy).items()
        if name != "years"
    }
    return ExampleEconomy(range(economy.years.start, economy.years.stop + 1), **arrays)


def in_quarters(yearly: Array) -> Array:
    """Give four figures at annual rates for each year, whose mean is the year's.

    They slope towards the years on either side, and wobble. The rule is linear and the same for all
    lines, so lines that add up still do.
    """
    wobble = np.sin(2.3 * np.arange(4 * len(yearly))).reshape(-1, 4)
    wobble = _WOBBLE * (wobble - wobble.mean(axis=1, keepdims=True))
    return np.ravel(yearly[:, None] * (1 + wobble) + np.outer(np.gradient(yearly), _OFFSETS))
