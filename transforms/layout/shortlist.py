"""Tell from their totals alone whether two tables could be supply and use."""

import numpy as np

from . import words
from .figures import Figures
from .matching import paired
from .sums import subtotals

_NEAR = 0.03
_FEW = 30  # columns, as in a supply table with no industries
_SPARE = 5  # equations beyond the lines that are fitted, without which anything would fit


def totals_agree(use: Figures, supply: Figures, placed: bool) -> bool:
    """Say whether the use table accounts for what most industries make, by the supply table.

    That is their inputs plus any of its other rows, whatever those are. Tables that are too small
    to tell, or a supply table with no industries, get the benefit of the doubt.
    """
    return any(_agree(use, each, placed) for each in (supply, supply.turned()))


def _agree(use: Figures, supply: Figures, placed: bool) -> bool:
    products = paired(use.rows, supply.rows, placed)
    if len(products) < max(len(supply.rows) / 3, 2):
        return False
    if {words.EXPORTS, words.INVENTORIES} <= {label.hint() for label in supply.columns}:
        return False  # These are uses.
    industries = paired(use.columns, supply.columns, placed)
    if 2 * len(industries) < min(len(use.columns), len(supply.columns)) or len(industries) < 2:
        return len(supply.columns) <= _FEW
    sums = subtotals(supply.rows, supply.values, supply.precision)
    products = [pair for pair in products if pair.other not in sums]
    uses = use.values[:, [pair.one for pair in industries]]
    made = supply.values[np.ix_([p.other for p in products], [p.other for p in industries])]
    used, outputs = [pair.one for pair in products], made.sum(axis=0)
    inputs, active = uses[used].sum(axis=0), outputs > 0
    lines = (np.vstack([inputs, np.delete(uses, used, axis=0)])[:, active] / outputs[active]).T
    if np.median([*lines[:, 0], 0]) >= 1:  # No value added would be left.
        return False
    lines = lines[:, lines.any(axis=0)]
    fitted = np.arange(len(lines))
    if len(lines) < lines.shape[1] + _SPARE:
        return True
    for _ in range(3):  # Some columns, such as imports and households, pair by mere chance.
        weights = np.linalg.lstsq(lines[fitted], np.ones(len(fitted)), rcond=None)[0]
        misses = np.abs(lines @ weights - 1)
        fitted = misses.argsort()[: 3 * len(lines) // 4]
    return bool(np.median(misses) < _NEAR)
