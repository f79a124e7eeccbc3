"""Minimise the dual along a line, or along each multiplier in turn."""

from collections.abc import Callable

import numpy as np

from .dual import Dual, Point
from .problem import Floats, Indices

_MOST_TRIALS = 80
_FLAT_ENOUGH = 0.1


def line_search(
    dual: Dual, point: Point, direction: Floats, ridge: Floats, longest: float
) -> float:
    """Find how far to move the multipliers from `point` along `direction`, up to `longest`.

    That is the length at which the dual's exact slope has all but vanished, with `ridge` added to
    the constraints' variances. Slopes keep their digits near the optimum, where differences of the
    objective do not.
    """
    start = point.excess @ direction
    if not start < 0:
        return 0.0
    pull = dual.transposed @ direction
    shift = dual.cells.rates * pull
    bend = (dual.variances + ridge) @ direction**2
    low, high, length = 0.0, np.inf, min(1.0, longest)
    for _ in range(_MOST_TRIALS):
        change = dual.cells.values(point.positions + length * shift) - point.values
        slope = start + length * bend + change @ pull
        rounding = 4e-16 * (abs(point.values) @ abs(pull))
        if abs(slope) <= max(-_FLAT_ENOUGH * start, rounding) or (slope < 0 and length == longest):
            return length
        low, high = (length, high) if slope < 0 else (low, length)
        if high == np.inf:
            length = min(2 * length, longest)
        else:
            length = (low + high) / 2 if low else high * min(0.5, high**0.5)
    return low


def sweep(dual: Dual, point: Point, tolerance: float) -> Point:
    """Give the point that is reached by meeting each constraint in turn, as RAS does.

    This works however far off or small a constraint is. Those within `tolerance` are passed over.
    """
    for group in dual.groups:
        rows = group[point.misses[group] > tolerance]
        if len(rows):
            change = np.zeros(len(point.multipliers))
            change[rows] = _own_changes(dual, point, rows)
            point = dual.moved(point, change)
    return point


def _own_changes(dual: Dual, point: Point, rows: Indices) -> Floats:
    """The change of each multiplier that meets its constraint. The rows share no cell."""
    block = dual.matrix[rows]
    owners = np.repeat(np.arange(len(rows)), np.diff(block.indptr))
    cells = dual.cells.take(block.indices.astype(np.intp))
    positions, values = point.positions[block.indices], point.values[block.indices]
    excess, variances, now = point.excess[rows], dual.variances[rows], point.multipliers[rows]
    way = -np.sign(excess)
    shifts = cells.rates * block.data * way[owners]

    def by_row(terms: Floats) -> Floats:
        return np.asarray(np.bincount(owners, terms, len(rows)), dtype=np.float64)

    def progress(distances: Floats) -> Floats:
        moved = cells.values(positions + shifts * distances[owners]) - values
        return np.asarray(way * by_row(block.data * moved) + variances * distances)

    # Stopping just short keeps a multiplier finite where its total is met only in the limit.
    wanted = abs(excess) * (1 - 1e-6)
    slopes = by_row(block.data**2 * cells.curvature(positions, values, 1.0)) + variances
    goals = abs(by_row(block.data * values) - excess)
    slack = np.maximum(5e-7 * wanted, 0.01 * np.minimum(wanted, goals))
    distances = _distances(progress, wanted, slack, wanted / np.maximum(slopes, 1e-100))
    releasing = dual.ranges[rows] & (way * now < 0)
    distances = np.where(releasing, np.minimum(distances, abs(now)), distances)
    return np.where(np.isfinite(distances), way * distances, 0.0)


def _distances(
    progress: Callable[[Floats], Floats], wanted: Floats, slack: Floats, guess: Floats
) -> Floats:
    """How far each rising function goes to reach what is wanted; infinite if it never does."""
    low, high, trial = np.zeros_like(guess), np.full_like(guess, np.inf), guess
    for attempt in range(_MOST_TRIALS):
        reached = progress(trial)
        close = abs(reached - wanted) <= slack
        short = reached < wanted
        low, high = np.where(short | close, trial, low), np.where(short & ~close, high, trial)
        unbounded = np.isinf(high) & (attempt >= 8)
        if np.all((low >= high * (1 - 1e-7)) | unbounded):
            break
        stride = 2.0 ** (2 ** min(attempt, 6))
        trial = np.where(low > 0, np.sqrt(low) * np.sqrt(high), high / stride)
        trial = np.where(np.isinf(high), np.where(unbounded, low, low * stride), trial)
    return np.where(np.isinf(high), np.inf, low)
