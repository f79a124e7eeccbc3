"""Figures as publishers print them: their spelling, their scale and their last digit."""

import re
from contextlib import suppress

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_NOT_PLAIN = "^(\N{MINUS SIGN}|-?[0-9]+,)[0-9,.]+$"
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$")
_MILLIONS_IN = {"thousands": 1e-3, "millions": 1.0, "billions": 1e3}
_MOST_DECIMALS = 6


def parse_numbers(texts: pl.Series) -> Floats:
    """Each trimmed text as a number, or NaN where it is not a finite one."""
    values = texts.cast(pl.Float64, strict=False).to_numpy(writable=True)
    for index in texts.str.contains(_NOT_PLAIN).arg_true():
        spelled = texts[index].replace("\N{MINUS SIGN}", "-")
        with suppress(ValueError):
            values[index] = float(spelled.replace(",", "") if _GROUPED.match(spelled) else spelled)
    return np.where(np.isfinite(values), values, np.nan)


def millions_per_unit(unit: str, currency: str) -> float | None:
    """1000 for `[Billions of dollars]`; None for anything that is not a sum of that money."""
    found = re.fullmatch(rf"[\[(]?(\w+) of (?:current )?{currency}(?:;.*|[\])].*)?", unit, re.I)
    return _MILLIONS_IN.get(found[1].lower()) if found else None


def in_millions(values: Floats, scale: float | Floats) -> Floats:
    """Scaled without the binary dust that makes 1.1 billion 1100.0000000000002."""
    return np.where(np.equal(scale, 1), values, np.round(values * scale, _MOST_DECIMALS + 3))


def last_digit(values: Floats, axis: int | None = None) -> Floats:
    """The unit that figures are rounded to. A few with more digits, typed in, do not change it."""
    counted = np.isfinite(values) & (values != 0)
    enough = 0.9 * counted.sum(axis)
    decimals = np.zeros_like(enough)
    for places in range(_MOST_DECIMALS):
        fits = np.abs(values - np.round(values, places)) < 1e-8
        too_coarse = (fits & counted).sum(axis) < enough
        if not too_coarse.any():
            break
        decimals = decimals + too_coarse
    return np.asarray(1 / 10**decimals)
