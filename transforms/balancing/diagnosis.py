"""Prove that a problem has no solution, and name the few constraints and cells to blame.

A proof is a combination of hard constraints that demands more than its cells can supply.
Guesses come from the solver's last step or a linear programme; each is checked before use.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...schemas.errors import listed
from .presolve import ProblemLimits
from .problem import BalanceError, Floats, Indices, Problem

_LARGEST_PROGRAMME = 1_000_000
_PROGRAMME_SECONDS = 10.0
_MOST_CELLS_NAMED = 100
_FEW = 8


@dataclass(frozen=True)
class _Proof:
    rows: Indices
    factors: Floats
    demands: Floats
    cells: Indices
    shortfall: float


@dataclass(frozen=True)
class Diagnosis:
    """A search for proof that `problem` cannot be solved within `limits`, to `tolerance`."""

    problem: Problem
    limits: ProblemLimits
    tolerance: float

    def from_single_constraints(self) -> BalanceError | None:
        """Give an error for the hard constraint furthest out of its cells' reach, if any is."""
        matrix, limits = self.problem.matrix.tocoo(), self.limits
        guesses = []
        for way, demands in ((1.0, limits.floors), (-1.0, -limits.ceilings)):
            entries = way * matrix.data
            ends = np.where(entries > 0, limits.upper[matrix.col], limits.lower[matrix.col])
            supplies = np.where(entries == 0, 0.0, entries * ends)
            gaps = demands - np.bincount(matrix.row, supplies, len(demands))
            gaps[~(gaps > self.tolerance * abs(demands)) | (self.problem.variances > 0)] = 0.0
            for row in np.argsort(-gaps)[: min(_FEW, np.count_nonzero(gaps))]:
                guesses.append(way * (np.arange(len(demands)) == row))
        proof = self._smallest(guesses)
        return self._error(proof) if proof else None

    def from_stall(self, drift: Floats, sizes: Floats) -> BalanceError | None:
        """Give an error that names the constraints in conflict, or None if no proof is found.

        The multipliers of an impossible problem run off along a proof, so the solver's last
        direction, `drift`, is the first guess. `sizes` are the constraints' gross sizes.
        """
        if error := self.from_single_constraints():
            return error
        proof = self._smallest(self._roundings(drift))
        entries = self.problem.matrix.nnz
        refine = proof is None or (len(proof.rows) > _FEW and entries <= _LARGEST_PROGRAMME / 20)
        if refine and entries <= _LARGEST_PROGRAMME:
            found = next(filter(None, map(self._proof, self._programmes(sizes))), None)
            proof = min(filter(None, (proof, found)), key=lambda p: len(p.rows), default=None)
        return self._error(proof) if proof else None

    def _smallest(self, guesses: Iterable[Floats]) -> _Proof | None:
        proofs = filter(None, map(self._proof, guesses))
        return min(proofs, key=lambda proof: (len(proof.rows), -proof.shortfall), default=None)

    def _roundings(self, drift: Floats) -> Iterator[Floats]:
        """The drift in whole numbers, then both sides of its widest cuts as a two-way table."""
        hard = self.problem.variances == 0
        drift = np.nan_to_num(drift) * hard
        if not drift.any():
            return
        yield np.round(drift / abs(drift).max())
        matrix = self.problem.matrix.tocoo()
        first = np.full(matrix.shape[1], len(drift))
        np.minimum.at(first, matrix.col, matrix.row)
        follows = np.bincount(matrix.row, first[matrix.col] != matrix.row, len(drift)) > 0
        sides = np.where(follows, -1.0, 1.0) * hard
        yield from (sides, -sides)
        levels = np.sort(sides * drift)
        for cut in levels[np.argsort(-np.diff(levels))[:_FEW]]:
            yield sides * (sides * drift > cut)
            yield -sides * (sides * drift <= cut)

    def _programmes(self, sizes: Floats) -> Iterator[Floats]:
        """Duals of the least largest miss, which favour few constraints.

        Misses count first in the table's units, then as shares, which shows small conflicts.
        """
        from scipy.optimize import linprog

        limits, hard = self.limits, self.problem.variances == 0
        floors = np.flatnonzero(hard & np.isfinite(limits.floors))
        ceilings = np.flatnonzero(hard & np.isfinite(limits.ceilings))
        rows = np.r_[floors, ceilings]
        ways = np.r_[np.ones(len(floors)), -np.ones(len(ceilings))]
        demands = np.r_[limits.floors[floors], -limits.ceilings[ceilings]]
        sizes = np.where(demands != 0, abs(demands), np.nan_to_num(sizes[rows]))
        if not sizes.any():
            return
        typical = np.median(sizes[sizes > 0])
        for units in (np.full(len(rows), typical), np.where(sizes > 0, sizes, typical)):
            matrix = sparse.diags_array(-ways / units) @ self.problem.matrix[rows]
            largest = abs(matrix).max(axis=0).toarray().ravel()
            largest[largest == 0] = 1 / typical
            miss = sparse.csr_array(-np.ones((len(rows), 1)))
            answer = linprog(  # type: ignore[call-overload]
                np.r_[np.zeros(len(largest)), 1.0],
                sparse.hstack([matrix @ sparse.diags_array(1 / largest), miss]),
                -demands / units,
                bounds=np.c_[
                    np.r_[limits.lower * largest, 0], np.r_[limits.upper * largest, np.inf]
                ],
                options={"time_limit": _PROGRAMME_SECONDS, "primal_feasibility_tolerance": 1e-10},
            )
            if answer.status == 0:
                factors = -answer.ineqlin.marginals * ways / units
                yield np.asarray(np.bincount(rows, factors, len(hard)), dtype=np.float64)

    def _proof(self, guess: Floats) -> _Proof | None:
        rows = np.flatnonzero(abs(guess) > 1e-10 * abs(guess).max())
        if not len(rows):
            return None
        limits, matrix = self.limits, self.problem.matrix[rows]
        factors = np.round(guess[rows] / abs(guess).max(), 14)
        demands = factors * np.where(factors > 0, limits.floors[rows], limits.ceilings[rows])
        pull = matrix.T @ factors
        cells = np.flatnonzero(abs(pull) > 1e-11 * (abs(matrix).T @ abs(factors)))
        supplies = pull[cells] * np.where(pull[cells] > 0, limits.upper[cells], limits.lower[cells])
        shortfall = float(demands.sum() - supplies.sum())
        if not shortfall > self.tolerance * max(abs(demands).sum(), abs(supplies).sum()):
            return None
        # A zero is to blame only where the user put it there.
        named = (supplies != 0) | (self.problem.prior[cells] != 0) & (
            self.problem.linear[cells] | (limits.lower[cells] == limits.upper[cells])
        )
        order = np.argsort(-abs(supplies[named]), kind="stable")
        return _Proof(rows, factors, demands, cells[named][order], shortfall)

    def _error(self, proof: _Proof) -> BalanceError:
        names = [self.problem.constraint_names[row] for row in proof.rows]
        cells = [self.problem.cell_name(int(cell)) for cell in proof.cells[:_MOST_CELLS_NAMED]]
        up = proof.factors > 0
        if len(names) == 1:
            message = f"the cells of {names[0]} cannot reach its total"
        elif up.all() or not up.any():
            message = f"{listed(names)} cannot all be met"
        else:
            more, less = ([names[k] for k in np.flatnonzero(side)] for side in (up, ~up))
            message = f"{listed(more, 4)} cannot be met together with {listed(less, 4)}"
            if np.all(abs(proof.factors) == 1):
                totals = proof.demands[up].sum() + 0.0, 0.0 - proof.demands[~up].sum()
                message += " (totals of {:,.12g} against {:,.12g})".format(*totals)
        held = f"the fixed or bounded cells {listed(cells, 4)}" if cells else ""
        if not cells and len(names) <= _FEW:
            held = "the zeros and signs of the cells"
        message += f", given {held}" if held else ""
        message += f": the shortfall is {proof.shortfall:,.6g}"
        return BalanceError(message, names + cells, proof.shortfall)
