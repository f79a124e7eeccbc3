"""Cells and constraints as a problem for the balancer."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ...schemas.frames import CELL_KEY
from ..balancing.newton import solve
from ..balancing.problem import Flags, Floats, Problem, Solution
from .constraints import Constraint, matrix_of


class System:
    def __init__(self, cells: pl.DataFrame, constraints: Sequence[Constraint]) -> None:
        self._cells, self._constraints = cells, constraints
        self.matrix = matrix_of(cells, constraints)

    def solve(
        self, prior: Floats, weights: Floats, linear: Flags, tolerance: float = 1e-12
    ) -> Solution:
        """The x nearest the prior with Gx + sL = b, for variances s and multipliers L.

        A constraint that is only measured binds nothing, and has a multiplier of 0.
        """
        rows = [k for k, c in enumerate(self._constraints) if c.firmness != "measured"]
        binding = [self._constraints[k] for k in rows]
        problem = Problem(
            prior,
            weights,
            linear,
            self.matrix[rows],
            targets=np.array([c.target for c in binding]),
            variances=np.array([c.variance for c in binding]),
            constraint_names=[c.item for c in binding],
            cell_name=lambda index: "{} {}, {}".format(*self._cells[index, list(CELL_KEY)].row(0)),
        )
        solution = solve(problem, tolerance)
        multipliers = np.zeros(len(self._constraints))
        multipliers[rows] = solution.multipliers
        return replace(solution, multipliers=multipliers)
