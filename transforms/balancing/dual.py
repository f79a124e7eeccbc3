"""The dual of a balancing problem: cells and misses as functions of the multipliers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .presolve import ProblemLimits, disjoint_rows, with_entries
from .problem import Flags, Floats, Indices, Problem

_LARGEST_EXPONENT = 300.0
_MOST_GROUPS = 200


@dataclass(frozen=True)
class Cells:
    """The cells that can move, and how each answers a pull.

    A cell's position is its unclipped value if it is linear, and otherwise the log of its factor.
    Carrying positions from step to step keeps the digits that large multipliers would cancel.

    Attributes:
        prior: The starting values.
        rates: How far a unit of pull moves each position.
        linear: Whether each cell moves by addition, and not by scaling.
        bounds: The least and the most that each may be, if any cell has a bound.
    """

    prior: Floats
    rates: Floats
    linear: Flags
    bounds: tuple[Floats, Floats] | None

    def unclipped(self, positions: Floats) -> Floats:
        """Give the cells' values at these positions, ignoring their bounds."""
        values: Floats = self.prior * np.exp(np.minimum(positions, _LARGEST_EXPONENT))
        np.copyto(values, positions, where=self.linear)
        return values

    def values(self, positions: Floats) -> Floats:
        """Give the cells' values at these positions, within their bounds."""
        values = self.unclipped(positions)
        return values if self.bounds is None else np.clip(values, *self.bounds)

    def curvature(self, positions: Floats, values: Floats, clipped_share: float = 0.0) -> Floats:
        """Give the change of each value for a unit of pull.

        A cell that is held at a bound keeps only the `clipped_share` of it.
        """
        curvature = np.where(self.linear, self.rates, self.rates * values)
        if self.bounds is not None:
            curvature[self.unclipped(positions) != values] *= clipped_share
        return curvature

    def take(self, cells: Indices) -> "Cells":
        """Give only the cells with these indices."""
        bounds = self.bounds and (self.bounds[0][cells], self.bounds[1][cells])
        return Cells(self.prior[cells], self.rates[cells], self.linear[cells], bounds)


@dataclass(frozen=True)
class Point:
    """The cells and the constraints at one value of the multipliers.

    `values` are the cells, which follow from their `positions`. `excess` is each constraint's sum
    less its target, and `sizes` is the scale against which that is judged.

    `multipliers` has one figure for each constraint.
    """

    multipliers: Floats
    positions: Floats
    values: Floats
    excess: Floats
    sizes: Floats
    misses: Floats
    """Each constraint's excess as a share of its size."""

    @cached_property
    def error(self) -> float:
        """The largest of the misses, or infinity if one is not a number."""
        largest = float(self.misses.max(initial=0.0))
        return math.inf if math.isnan(largest) else largest


class Dual:
    """A `Problem` seen as a function of its multipliers, over the cells that can move.

    The others are held: those whose `limits` leave no room, and the `zeros` that a total forces.
    """

    def __init__(self, problem: Problem, limits: ProblemLimits, zeros: Flags) -> None:
        free = (limits.lower < limits.upper) & ~zeros
        self.free = np.flatnonzero(free)
        self._held = np.where(free | zeros, 0.0, limits.lower)
        self.held_sums = problem.matrix @ self._held
        self.held_sizes = with_entries(problem.matrix, abs(problem.matrix.data)) @ abs(self._held)
        self.matrix = problem.matrix[:, self.free].astype(np.float64)
        self.matrix.eliminate_zeros()
        # Products that go cell by cell read memory in order.
        self.transposed = self.matrix.T.tocsr()
        self._by_cell = self.transposed.T
        self.gross = with_entries(self.transposed, abs(self.transposed.data)).T
        self.floors, self.ceilings = limits.floors, limits.ceilings
        self.ranges = limits.floors < limits.ceilings
        self.variances = problem.variances
        prior, linear = problem.prior[free].astype(np.float64), problem.linear[free]
        rates = problem.weights[free] * np.where(linear, abs(prior), np.sign(prior))
        bounded = problem.lower is not None or problem.upper is not None
        bounds = (limits.lower[free], limits.upper[free]) if bounded else None
        self.cells = Cells(prior, rates, linear, bounds)

    def start(self) -> Point:
        """Give the point at which no constraint pulls, and the cells are at their priors."""
        positions = np.where(self.cells.linear, self.cells.prior, 0.0)
        return self.at(np.zeros(len(self.floors)), positions)

    def at(self, multipliers: Floats, positions: Floats) -> Point:
        """Work out the cells and the constraints' misses at these multipliers and positions."""
        values = self.cells.values(positions)
        sums = self._by_cell @ values + self.held_sums + self.variances * multipliers
        # A range binds at its floor while it pulls up, and at its ceiling while it pulls down.
        targets = np.where(multipliers > 0, self.floors, np.clip(sums, self.floors, self.ceilings))
        targets = np.where(multipliers < 0, self.ceilings, targets)
        excess = sums - targets
        sizes = np.maximum(self.gross @ abs(values) + self.held_sizes, abs(targets))
        sizes = np.maximum(sizes, self.variances * abs(multipliers))
        misses = abs(excess) / np.where(sizes > 0, sizes, 1.0)
        return Point(multipliers, positions, values, excess, sizes, misses)

    def moved(self, point: Point, change: Floats) -> Point:
        """Give the point that is reached by adding `change` to the multipliers."""
        shift = self.cells.rates * (self.transposed @ change)
        return self.at(point.multipliers + change, point.positions + shift)

    def zeroed(self, point: Point, cells: Flags) -> Point:
        """Give the same point with the marked cells set to zero."""
        nought = np.where(self.cells.linear, 0.0, -np.inf)
        return self.at(point.multipliers, np.where(cells, nought, point.positions))

    def all_values(self, point: Point) -> Floats:
        """Give every cell of the problem at this point, the held ones included."""
        values = self._held.copy()
        values[self.free] = point.values
        return values + 0.0  # No negative zeros.

    @cached_property
    def groups(self) -> list[Indices]:
        """The constraints, in groups within which no two share a cell."""
        groups: list[Indices] = []
        left = np.ones(len(self.floors), dtype=bool)
        while left.any() and len(groups) < _MOST_GROUPS:
            chosen = disjoint_rows(self.matrix, left)
            groups.append(np.flatnonzero(chosen))
            left &= ~chosen
        return groups[::-1]
