"""Cells and constraints as a problem for the balancer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ...schemas.tables.codes import CELL_KEY
from ..balancing.newton import solve
from ..balancing.problem import BalanceError, Flags, Floats, Problem, Solution
from .bounds import CellBounds
from .constraints import BINDING_RELIABILITY, Constraint, matrix_of

_WIDENINGS = (1, 2, 4)


class System:
    """A table's cells, constraints and any bounds, ready to be solved from any starting values.

    Attributes:
        matrix: G, with a row for each constraint and a column for each cell.
    """

    def __init__(
        self,
        cells: pl.DataFrame,
        constraints: Sequence[Constraint],
        bounds: CellBounds | None = None,
    ) -> None:
        self._cells, self._constraints, self._bounds = cells, constraints, bounds
        self.matrix = matrix_of(cells, constraints)

    def solve(
        self,
        prior: Floats,
        weights: Floats,
        linear: Flags,
        tolerance: float = 1e-12,
        room: Floats | None = None,
    ) -> Solution:
        """Find the cells x nearest the `prior` that meet the constraints, Gx + sL = b.

        b has the constraints' targets, s their variances and L their multipliers. `Problem` defines
        `weights` and `linear`. A constraint that is only measured binds nothing, and has a
        multiplier of 0. No cell moves further than its `room`, or leaves its bounds. Raises
        `BalanceError` if there is no such x.
        """
        rows = [k for k, c in enumerate(self._constraints) if c.binds]
        binding = [self._constraints[k] for k in rows]
        limits = None if room is None else np.array([prior - room, prior + room])
        if self._bounds:
            limits = self._bounds.limits if limits is None else limits.clip(*self._bounds.limits)
        lower, upper = (None, None) if limits is None else limits
        problem = Problem(
            prior,
            weights,
            linear,
            self.matrix[rows],
            targets=np.array([c.wanted for c in binding]),
            variances=np.array([c.variance for c in binding]),
            constraint_names=[c.item for c in binding],
            cell_name=self._cell_name,
            lower=lower,
            upper=upper,
        )
        solution = solve(problem, tolerance)
        multipliers = np.zeros(len(self._constraints))
        multipliers[rows] = solution.multipliers
        return replace(solution, multipliers=multipliers)

    def solve_within(
        self, share: Floats, prior: Floats, weights: Floats, linear: Flags
    ) -> tuple[Solution, Floats]:
        """Solve as `solve` does, but keep each cell from moving far beyond what its controls ask.

        Where two soft controls conflict, the few cells between them would take the whole gap. So a
        cell may move by the largest relative gap of a control that it is in, and beyond that by its
        `share` of itself, times any weight above 1. That share is widened, and at last dropped, if
        a constraint that is meant to be met needs more.

        Gives the solution, and the weights that would lead to the same solution with no limits.
        """
        free, asked = self.solve(prior, weights, linear), self._largest_gaps(prior)
        for widening in _WIDENINGS:
            shares = asked + widening * share * weights.clip(min=1)
            room = np.where(linear | (shares >= 1), np.inf, shares * abs(prior))
            if (abs(free.values - prior) <= room).all():
                break
            try:
                held = self.solve(prior, weights, linear, room=room)
            except BalanceError:
                continue
            if self._shortfall(held) <= self._shortfall(free) + 1e-6 * abs(prior).max():
                is_held = abs(held.values - prior) >= (1 - 1e-9) * room
                with np.errstate(all="ignore"):
                    needed = abs(np.log(held.values / prior) / (self.matrix.T @ held.multipliers))
                return held, np.where(is_held & (needed < weights), needed, weights)
        return free, weights

    def _cell_name(self, index: int) -> str:
        settings = ", ".join(self._bounds.settings_on(index) if self._bounds else ())
        name = "{} {}, {}".format(*self._cells[index, list(CELL_KEY)].row(0))
        return f"{name} ({settings})" if settings else name

    def _largest_gaps(self, prior: Floats) -> Floats:
        """For each cell, the largest gap of a control that it is in, over that control's size."""
        is_control = [c.binds and c.firmness != "identity" for c in self._constraints]
        gaps = self._misses(prior) * is_control / np.maximum(abs(self.matrix) @ abs(prior), 1e-12)
        entries, largest = self.matrix.tocoo(), np.zeros(len(prior))
        np.maximum.at(largest, entries.col, gaps[entries.row])
        return largest

    def _shortfall(self, solution: Solution) -> float:
        """The sum of the misses of the constraints that are not meant to give way."""
        meant = [c.binds and c.reliability >= BINDING_RELIABILITY for c in self._constraints]
        return float(self._misses(solution.values)[meant].sum())

    def _misses(self, values: Floats) -> Floats:
        return np.asarray(abs(self.matrix @ values - [c.target for c in self._constraints]))
