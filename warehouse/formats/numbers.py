"""Figures as publishers print them: their spelling, their scale and their last digit."""

import re

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_NOT_PLAIN = "^(\N{MINUS SIGN}|-?[0-9]+,)[0-9,.]+$"
MILLIONS_IN = {"thousands": 1e-3, "millions": 1.0, "billions": 1e3}
LARGEST = 1e150
"""Nothing larger is a figure: its square would overflow."""
_MOST_DECIMALS = 6
_MINUS = "[\N{MINUS SIGN}\N{EN DASH}\N{FIGURE DASH}\N{NON-BREAKING HYPHEN}\N{HYPHEN}]"
_SPACERS = "\\s'\N{RIGHT SINGLE QUOTATION MARK}"


def parse_numbers(texts: pl.Series) -> Floats:
    """Each trimmed text as a number, or NaN where it is not a finite one."""
    values = texts.cast(pl.Float64, strict=False).to_numpy(writable=True)
    if len(spelled := texts.str.contains(_NOT_PLAIN).arg_true()):
        values[spelled.to_numpy()] = _with_mark(_undressed(texts[spelled]), ".", ",")
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def parse_spelled(texts: pl.Series) -> tuple[Floats, Floats]:
    """Each trimmed text read with a decimal point, and with a decimal comma, or else NaN."""
    point = texts.cast(pl.Float64, strict=False).to_numpy(writable=True)
    point[np.abs(point) >= LARGEST] = np.nan
    comma = np.where(texts.str.contains(".", literal=True).to_numpy(), np.nan, point)
    either = texts.str.contains(r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$").to_numpy()
    comma[either] = np.round(point[either] * 1000)
    # Only what is not a plain number pays for the patterns.
    others = np.flatnonzero(np.isnan(point) & (texts != "").to_numpy())
    spelled = texts[others]
    if len(dressed := spelled.str.contains("[^0-9.,-]|-$").arg_true()):
        spelled = spelled.scatter(dressed, _undressed(spelled[dressed]))
    point[others], comma[others] = _with_mark(spelled, ".", ","), _with_mark(spelled, ",", ".")
    return point, comma


def _undressed(texts: pl.Series) -> pl.Series:
    """Without a currency sign, and with any spelling of a negative as a leading hyphen."""
    texts = texts.str.replace(_MINUS, "-").str.replace(r"^([(+-]?)\p{Sc}\s*|\s*\p{Sc}$", "${1}")
    return texts.str.replace(r"^(?:\(\s*(.+?)\s*\)|(.+)-|-\s+(.+))$", "-${1}${2}${3}")


def _with_mark(texts: pl.Series, decimal: str, thousands: str) -> Floats:
    gap = f"[{thousands}{_SPACERS}]"
    plain = texts
    if decimal == ",":
        plain = texts.str.replace(".", "?", literal=True).str.replace(",", ".", literal=True)
    values = plain.cast(pl.Float64, strict=False).to_numpy(writable=True)
    # Groups of two before the last are India's.
    groups = f"[0-9]?(?:[0-9]?(?:{gap}[0-9]{{3}})*|(?:{gap}[0-9]{{2}})+){gap}[0-9]{{3}}"
    unread = pl.Series(np.isnan(values)).arg_true()
    pattern = f"^[+-]?[1-9]{groups}(?:[{decimal}][0-9]*)?$"
    grouped = unread.filter(texts[unread].str.contains(pattern))
    digits = texts[grouped].str.replace_all(gap, "").str.replace(",", ".", literal=True)
    values[grouped.to_numpy()] = digits.cast(pl.Float64).to_numpy()
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def millions_per_unit(unit: str) -> float | None:
    """1000 for `[Billions of dollars]`; None for anything that is not a sum of dollars."""
    found = re.fullmatch(r"[\[(]?(\w+) of (?:current )?dollars(?:;.*|[\])].*)?", unit, re.I)
    return MILLIONS_IN.get(found[1].lower()) if found else None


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
