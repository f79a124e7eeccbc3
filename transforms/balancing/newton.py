"""Newton's method on the multipliers of the general balancing problem."""

import numpy as np

from ...schemas.errors import listed
from .diagnosis import Diagnosis
from .dual import Dual, Point
from .hessian import Hessian, Structure
from .presolve import force_zeros, limits_of
from .problem import BalanceError, Flags, Floats, Problem, Solution
from .searches import line_search, sweep

_MOST_STEPS = 400
_STEPS_TO_DIAGNOSE = 5
_STEPS_TO_GIVE_UP = 60
_RIDGE = 3e-14
_LONGEST_STEP = 2.0
_SMALL_MOVE = 1e-3
_NEGLIGIBLE = 1e-10
_FEW_CELLS = 1000


def solve(problem: Problem, tolerance: float = 1e-12) -> Solution:
    """Solve a `Problem` by Newton's method on its multipliers, or raise a BalanceError.

    Every constraint is met within `tolerance` of its gross size, which is the sum of the result's
    absolute terms. No finite multiplier takes a scaled cell to zero, so such zeros are set
    directly, and the multipliers explain the other cells.

    With linear cells this is the least squares of Stone, Champernowne and Meade (1942). With scaled
    cells and soft totals it is KRAS (Lenzen, Gallego and Wood, 2009).
    """
    with np.errstate(all="ignore"):
        limits = limits_of(problem)
        diagnosis = Diagnosis(problem, limits, tolerance)
        zeros, beyond = force_zeros(problem, limits)
        if beyond.any() and (error := diagnosis.from_single_constraints()):
            raise error
        dual = Dual(problem, limits, zeros)
        point = dual.start()
        if point.error <= tolerance:
            return Solution(dual.all_values(point), point.multipliers, 0)
        newton = _Newton(dual, tolerance)
        point = newton.converge(point, diagnosis)
        if point.error > tolerance:
            raise _unsolved(problem, point, tolerance)
        point = newton.polish(newton.take_limit(point))
        return Solution(dual.all_values(point), point.multipliers, newton.steps)


def _unsolved(problem: Problem, point: Point, tolerance: float) -> BalanceError:
    worst = [k for k in np.argsort(-point.misses)[:5] if not point.misses[k] <= tolerance]
    misses = (f"{problem.constraint_names[k]} by {abs(point.excess[k]):,.6g}" for k in worst)
    return BalanceError(
        f"no table was found that meets every total: the nearest misses {listed(misses)}",
        [problem.constraint_names[k] for k in worst],
        float(abs(point.excess[worst]).max()),
    )


class _Newton:
    def __init__(self, dual: Dual, tolerance: float) -> None:
        self.dual, self.tolerance, self.steps = dual, tolerance, 0
        self._structure = Structure(dual.matrix, dual.transposed)
        self._smooth = dual.cells.bounds is None and not dual.ranges.any()
        self._reusable: Hessian | None = None
        self._ridge = self._drift = np.zeros(len(dual.floors))
        self._falls = np.zeros(len(dual.free), dtype=np.intp)
        self._idle = 0

    def converge(self, point: Point, diagnosis: Diagnosis) -> Point:
        """The first point within the tolerance, or else the nearest."""
        best, mark, diagnosed, sizes = point, point.error, False, point.sizes
        # The error may stand still for some steps while cells are finding their bounds.
        patience = _STEPS_TO_DIAGNOSE * (1 if self.dual.cells.bounds is None else 2)
        while best.error > self.tolerance and self.steps < _MOST_STEPS:
            point = self._step(point)
            best = min(best, self._without_dust(point), key=lambda candidate: candidate.error)
            mark, self._idle = (
                (point.error, 0) if point.error < mark / 2 else (mark, self._idle + 1)
            )
            lost = self._idle >= _STEPS_TO_GIVE_UP or point.error == np.inf
            stalled = lost or self._idle >= patience
            if stalled and not diagnosed and best.error > self.tolerance:
                diagnosed = True
                if error := diagnosis.from_stall(self._drift, sizes):
                    raise error
            if lost:
                break
        return best

    def take_limit(self, point: Point) -> Point:
        """Set to zero the cells that were still vanishing, if the totals can then be met."""
        vanishing = self._falls >= 3
        if not vanishing.any():
            return point
        entries = self.dual.gross.tocoo()
        terms = entries.data * abs(point.values[entries.col])
        slight = terms <= _NEGLIGIBLE * point.sizes[entries.row]
        emptied = self.dual.gross @ ~vanishing + self.dual.held_sizes == 0
        slight |= emptied[entries.row]
        vanishing &= np.bincount(entries.col, slight, len(vanishing)) > 0
        limit = self.dual.zeroed(point, vanishing)
        for _ in range(4):
            if limit.error > self.tolerance:
                limit = self._step(limit)
        return limit if limit.error <= self.tolerance else point

    def polish(self, point: Point) -> Point:
        """Clear the ridge's trace from the last digits of a small problem, where it is cheap."""
        if point.error == 0 or len(point.values) > _FEW_CELLS:
            return point
        polished = self.dual.moved(point, self._direction(point)[1])
        return polished if polished.error < point.error else point

    def _without_dust(self, point: Point) -> Point:
        """A constraint whose cells all tend to zero is met only when they are exactly zero."""
        dual, unmet = self.dual, point.misses > max(self.tolerance, _NEGLIGIBLE)
        unmet &= (dual.floors <= 0) & (dual.ceilings >= 0) & (point.misses > 1e-6)
        if not unmet.any():
            return point
        dust = abs(point.values) <= 1e-13 * abs(dual.cells.prior)
        emptied = dual.gross @ ~dust == 0
        if not (emptied & unmet).any():
            return point
        emptied &= (dual.floors <= 0) & (dual.ceilings >= 0)
        cleared = dual.zeroed(point, dual.gross.T @ emptied > 0)
        return cleared if cleared.error <= self.tolerance else point

    def _step(self, point: Point) -> Point:
        self.steps += 1
        hessian, direction = self._direction(point)
        self._drift = direction
        change = self._change(point, direction)
        following = self.dual.moved(point, change) if change.any() else point
        moves = np.where(self.dual.cells.linear, 0.0, following.positions - point.positions)
        self._falls = (self._falls + 1) * (moves < -0.05)
        polishing = abs(moves).max(initial=0) < _SMALL_MOVE and following.error < point.error / 100
        self._reusable = hessian if polishing and self._smooth else None
        slow = following.error > (0.3 if following.error > 0.1 else 0.9) * point.error
        if slow and following.error > 1000 * self.tolerance:
            following = sweep(self.dual, following, self.tolerance)
        return following

    def _direction(self, point: Point) -> tuple[Hessian, Floats]:
        """Newton's step, without the ranges that are slack or would pull the wrong way."""
        resting = self.dual.ranges & (point.multipliers == 0)
        active = ~(resting & (point.excess == 0))
        accuracy = min(0.1, max(min(point.error, 1e-2), 1e-4, 0.01 * self.tolerance / point.error))
        while True:
            hessian = self._reusable or self._hessian(point, active)
            direction = hessian.solve(-point.excess, accuracy)
            wrong = resting & (direction * point.excess > 0)
            if not wrong.any():
                return hessian, direction
            active &= ~wrong

    def _hessian(self, point: Point, active: Flags) -> Hessian:
        dual = self.dual
        # A cell at its bound keeps a little curvature, so that a step can free it.
        share = min(point.error, 1.0) * 1e-3 * 1e-2 ** (self._idle % 4)
        curvature = dual.cells.curvature(point.positions, point.values, share)
        own = self._structure.squares @ curvature
        # Dependent constraints need a ridge. Totals that disagree by rounding share the
        # difference in proportion to it, so it follows their sizes.
        moving = dual.gross @ np.maximum(
            abs(point.values), abs(dual.cells.prior) * dual.cells.linear
        )
        rates = np.where(moving > 0, own / moving, 0.0)
        if self._idle % 2 and point.error < 1e-6:
            rates = np.full_like(rates, rates.max())
        self._ridge = _RIDGE * np.maximum(own, rates * point.sizes)
        return Hessian(self._structure, curvature, dual.variances + self._ridge, active)

    def _change(self, point: Point, direction: Floats) -> Floats:
        """The move along the direction. The multiplier of a range stops at zero."""
        dual, now = self.dual, point.multipliers
        room = np.where(dual.ranges & (now * direction < 0), -now / direction, np.inf)
        longest = min(_LONGEST_STEP if self._smooth else 1e6, room.min())
        length = line_search(dual, point, direction, self._ridge, longest)
        change = np.where(room <= length, -now, length * direction)
        if longest < 1:
            projected = np.where(room < 1, -now, direction)
            projected *= line_search(dual, point, projected, self._ridge, 1.0)
            if point.excess @ projected < point.excess @ change:
                return projected
        return change
