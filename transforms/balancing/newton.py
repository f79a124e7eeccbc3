"""Newton's method on the multipliers of the general balancing problem."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ...schemas.errors import listed
from .problem import BalanceError, Floats, Problem, Solution

_MOST_STEPS = 100
_SUFFICIENT_DECREASE = 1e-4


@dataclass(frozen=True)
class _Point:
    multipliers: Floats
    values: Floats


def solve(problem: Problem, tolerance: float = 1e-12) -> Solution:
    """Meet every constraint within `tolerance` of its gross size, or raise BalanceError."""
    point = _Point(np.zeros(len(problem.targets)), problem.prior)
    gross = abs(problem.matrix)
    for step in range(_MOST_STEPS):
        excess = problem.matrix @ point.values + problem.variances * point.multipliers
        excess -= problem.targets
        size = gross @ np.maximum(abs(point.values), abs(problem.prior)) + abs(problem.targets)
        if np.all(abs(excess) <= tolerance * size):
            return Solution(point.values, point.multipliers, step)
        following = _line_search(problem, point, excess, _direction(problem, point, excess))
        if following is None:
            break
        point = following
    worst = [k for k in np.argsort(-abs(excess))[:5] if abs(excess[k]) > tolerance * size[k]]
    misses = (f"{problem.constraint_names[k]} by {abs(excess[k]):,.6g}" for k in worst)
    raise BalanceError(f"no table meets every total: the nearest misses {listed(misses)}")


def _direction(problem: Problem, point: _Point, excess: Floats) -> Floats:
    curvature = problem.weights * abs(np.where(problem.linear, problem.prior, point.values))
    hessian = (problem.matrix @ sparse.diags_array(curvature) @ problem.matrix.T).toarray()
    hessian[np.diag_indices_from(hessian)] += problem.variances
    diagonal = hessian.diagonal()
    scale = np.divide(1.0, np.sqrt(diagonal), out=np.zeros_like(diagonal), where=diagonal > 0)
    scaled = hessian * scale * scale[:, None]
    # Some constraints follow from the others, so the Hessian is singular without a ridge.
    scaled[np.diag_indices_from(scaled)] = 1 + 1e-12
    factor = linalg.cho_factor(scaled, check_finite=False)
    return np.asarray(-scale * linalg.cho_solve(factor, scale * excess, check_finite=False))


def _line_search(
    problem: Problem, point: _Point, excess: Floats, direction: Floats
) -> _Point | None:
    """Halve the step until the dual objective falls."""
    pull = problem.matrix.T @ direction
    slope = excess @ direction
    soft_curvature = problem.variances @ direction**2
    for length in 0.5 ** np.arange(60):
        with np.errstate(over="ignore", invalid="ignore"):
            change = _change(problem, point.values, length * pull)
            # The trapezoid rule: exact for linear cells, and free of cancellation near the end.
            rise = length * (slope + (change @ pull + length * soft_curvature) / 2)
        if rise <= _SUFFICIENT_DECREASE * length * slope:
            return _Point(point.multipliers + length * direction, point.values + change)
    return None


def _change(problem: Problem, values: Floats, pull: Floats) -> Floats:
    scaled = values * np.expm1(np.sign(problem.prior) * problem.weights * pull)
    return np.where(problem.linear, problem.weights * abs(problem.prior) * pull, scaled)
