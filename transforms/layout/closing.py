"""The signs, of -1, 0 and 1, with which some lines close an identity."""

import numpy as np
from numpy.typing import NDArray

from .figures import Floats

Mask = NDArray[np.bool_]

# A sign that differs from the expected one must shrink the squared gaps by exp(_PRICE / n), for n
# equations: a little if they are many, and a lot if they are so few that chance could do it.
_PRICE, _MOST_EQUATIONS = 15.0, 20
_LEAST_GAIN = 0.98


def closing_signs(
    gaps: Floats, lines: Floats, expected: Floats, totals: Mask, barred: Mask
) -> Floats:
    """Find the signs that bring `gaps + signs @ lines` nearest to zero.

    A sign differs from the `expected` one only where that shrinks the gaps by more than chance
    could. Lines that are marked in `totals` are never deducted, and `barred` ones are never used.
    """
    noise = (1e-7 * np.abs(lines).sum()) ** 2 + np.finfo(float).tiny

    def cost(signs: Floats) -> float:
        squares = float(np.square(gaps + signs @ lines).sum())
        changes = np.count_nonzero(signs != expected)
        return float(min(len(gaps), _MOST_EQUATIONS) * np.log(squares + noise) + _PRICE * changes)

    starts, free = [expected], ~totals & ~barred
    if 0 < free.sum() < len(gaps):
        fitted = expected.copy()
        fitted[free] += np.linalg.lstsq(lines[free].T, -gaps - expected @ lines, rcond=None)[0]
        starts.append(fitted.round().clip(-1, 1))
    allowed = np.column_stack([free, np.ones_like(free), ~barred])
    found = [expected]
    for start in starts:
        signs = _descended(gaps, lines, start, allowed)
        for at in sorted(np.flatnonzero(signs != expected), key=lambda at: np.abs(lines[at]).sum()):
            back = np.where(np.arange(len(signs)) == at, expected, signs)
            signs = min(back, signs, key=cost)
        found.append(signs)
    return min(found, key=cost)


def _descended(gaps: Floats, lines: Floats, signs: Floats, allowed: Mask) -> Floats:
    """Change one sign, or two at once, for as long as that helps."""
    line, target = np.nonzero(allowed)
    products = (lines @ lines.T)[np.ix_(line, line)]
    for _ in range(len(lines)):
        left, steps = gaps + signs @ lines, target - 1 - signs[line]
        alone = steps * (2 * (lines @ left)[line] + steps * products.diagonal())
        both = alone[:, None] + alone + 2 * np.outer(steps, steps) * products
        both[line[:, None] == line] = np.inf
        tries = [signs.copy(), signs.copy()]
        pair = np.unravel_index(both.argmin(), both.shape)
        for each, moves in zip(tries, ([alone.argmin()], list(pair)), strict=True):
            each[line[moves]] = target[moves] - 1
        single, double = (np.square(gaps + each @ lines).sum() for each in tries)
        if min(single, double) >= _LEAST_GAIN * np.square(left).sum():
            break
        signs = tries[int(double < _LEAST_GAIN * single)]
    return signs
