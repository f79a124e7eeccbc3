"""Solve Newton's equations, (G diag(curvature) G' + diag(extra)) step = right.

A constraint on one cell folds into that cell's curvature. Of the others, those that share no cell
form a diagonal block, which is eliminated exactly. The rest is factorised, or solved by conjugate
gradients while they cost less.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from .presolve import disjoint_rows, with_entries
from .problem import Flags, Floats

_LARGEST_FACTOR = 6000
_LARGEST_DENSE_BLOCK = 4_000_000
_FEWEST_GRADIENT_STEPS = 40
_MOST_GRADIENT_STEPS = 1000
_FLOPS_PER_SPARSE_ENTRY = 100  # What a dense factor does while a gradient step reads one entry.


class Structure:
    """The pattern of Newton's equations, which stays the same from step to step.

    It takes the constraints' matrix and its transpose. It sorts the constraints into `singles`,
    which have one cell, the `eliminated`, which share no cell with one another, and the rest, which
    are `kept`.
    """

    def __init__(self, matrix: sparse.csr_array, transposed: sparse.csr_array) -> None:
        self.matrix, self.transposed = transposed.T, transposed
        self.squares = with_entries(transposed, transposed.data**2).T
        single = disjoint_rows(matrix, np.diff(matrix.indptr) == 1)
        self.singles = np.flatnonzero(single)
        self.single_cells = matrix.indices[matrix.indptr[self.singles]]
        self.single_entries = matrix.data[matrix.indptr[self.singles]]
        disjoint = disjoint_rows(matrix, ~single)
        self.eliminated, self.kept = np.flatnonzero(disjoint), np.flatnonzero(~disjoint & ~single)
        self.kept_columns = transposed[:, self.kept]
        self.shared_cells = np.flatnonzero(np.diff(self.kept_columns.indptr) > 1)
        self.shared_columns = self.kept_columns[self.shared_cells]
        entries = self.kept_columns.tocoo()
        # A cell lies in one eliminated constraint at most, to which it links its kept ones.
        owners = transposed[:, self.eliminated].tocoo()
        owner, factor = np.zeros(matrix.shape[1], dtype=np.intp), np.zeros(matrix.shape[1])
        owner[owners.row], factor[owners.row] = owners.col, owners.data
        links = np.flatnonzero(factor[entries.row])
        self.link_cells = entries.row[links]
        self.link_ends = entries.col[links], owner[self.link_cells]
        self.link_factors = entries.data[links] * factor[self.link_cells]
        count = len(self.kept)
        steps = int(count**3 / 3 / _FLOPS_PER_SPARSE_ENTRY / max(matrix.nnz, 1))
        self.can_factorise = count <= _LARGEST_FACTOR
        self.iterative = steps >= _FEWEST_GRADIENT_STEPS or not self.can_factorise
        self.gradient_steps = min(max(steps, _FEWEST_GRADIENT_STEPS), _MOST_GRADIENT_STEPS)


class Hessian:
    """Newton's equations at one point, scaled to a unit diagonal.

    `curvature` has a figure for each cell, and `extra` one for each constraint, as in the module's
    equation. The multipliers of constraints that are not `active` do not move.
    """

    def __init__(
        self, structure: Structure, curvature: Floats, extra: Floats, active: Flags
    ) -> None:
        self._structure = structure
        singles, cells = structure.singles, structure.single_cells
        pivots = structure.single_entries**2 * curvature[cells] + extra[singles]
        folded = active[singles] & (pivots > 1e-290)
        self._pivots = np.where(folded, pivots, np.inf)
        self._responses = structure.single_entries * curvature[cells] / self._pivots
        curvature = curvature.copy()
        curvature[cells] *= np.where(folded, extra[singles] / self._pivots, 1.0)
        self._curvature = curvature
        diagonal = structure.squares @ curvature + extra
        self._scale = np.where(active & (diagonal > 1e-290), diagonal, np.inf) ** -0.5
        scale, (kept, eliminated) = self._scale[structure.kept], structure.link_ends
        links = structure.link_factors * curvature[structure.link_cells]
        links *= scale[kept] * self._scale[structure.eliminated][eliminated]
        shape = len(structure.kept), len(structure.eliminated)
        self._coupling = sparse.coo_array((links, (kept, eliminated)), shape=shape)
        self._coupling_transposed = self._coupling.T
        self._extra = np.where(scale > 0, extra[structure.kept] * scale**2, 1.0)
        self._factorised: Callable[[Floats], Floats] | None = None

    def solve(self, right: Floats, accuracy: float) -> Floats:
        """Give the step for a right-hand side. Iteration stops at the relative `accuracy`."""
        structure = self._structure
        singles, cells = structure.singles, structure.single_cells
        if not len(singles):
            return self._solve_folded(right, accuracy)
        moves = np.bincount(cells, self._responses * right[singles], structure.matrix.shape[1])
        step = self._solve_folded(right - structure.matrix @ moves, accuracy)
        step[singles] = 0.0
        pull = (structure.transposed @ step)[cells]
        step[singles] = right[singles] / self._pivots - self._responses * pull
        return step

    def _solve_folded(self, right: Floats, accuracy: float) -> Floats:
        kept, eliminated = self._structure.kept, self._structure.eliminated
        step = self._scale * right
        if len(kept):
            step[kept] = self._solve_kept(step[kept] - self._coupling @ step[eliminated], accuracy)
            step[eliminated] -= self._coupling_transposed @ step[kept]
        return self._scale * step

    def _solve_kept(self, right: Floats, accuracy: float) -> Floats:
        if self._structure.iterative:
            step, converged = self._conjugate_gradients(right, accuracy)
            if converged or not self._structure.can_factorise:
                return step
            self._structure.iterative = False
        self._factorised = self._factorised or self._factorise()
        return self._factorised(right)

    def _conjugate_gradients(self, right: Floats, accuracy: float) -> tuple[Floats, bool]:
        structure, coupling = self._structure, self._coupling.tocsr()
        scale, columns = self._scale[structure.kept], structure.kept_columns

        def product(vector: Floats) -> Floats:
            direct = scale * (columns.T @ (self._curvature * (columns @ (scale * vector))))
            through = coupling @ (coupling.T @ vector)
            return np.asarray(direct + self._extra * vector - through)

        diagonal = np.maximum(1 - coupling.power(2).sum(axis=1), 1e-13)
        step, status = cg(
            LinearOperator((len(right), len(right)), product, dtype=np.float64),
            right,
            rtol=accuracy,
            maxiter=structure.gradient_steps,
            M=sparse.diags_array(1 / diagonal),
        )
        return step, status == 0

    def _complement(self) -> Floats:
        structure = self._structure
        columns, scale = structure.shared_columns, self._scale[structure.kept]
        curvature = np.repeat(self._curvature[structure.shared_cells], np.diff(columns.indptr))
        block: Floats = (columns.T @ with_entries(columns, columns.data * curvature)).toarray()
        block *= scale
        block *= scale[:, None]
        np.fill_diagonal(block, 1.0)
        entries = self._coupling.shape[0] * self._coupling.shape[1]
        if entries <= max(_LARGEST_DENSE_BLOCK, 20 * self._coupling.nnz):
            coupling = self._coupling.toarray()
            block -= coupling @ coupling.T
        else:
            block -= (self._coupling @ self._coupling_transposed).toarray()
        return block

    def _factorise(self) -> Callable[[Floats], Floats]:
        block = self._complement()
        diagonal = block.diagonal().copy()
        # Rounding can leave the pivot of a dependent constraint just below zero.
        for ridge in (0.0, 1e-13, 1e-11, 1e-8, 1e-4):
            np.fill_diagonal(block, diagonal + ridge)
            try:
                factor = linalg.cho_factor(block.T, check_finite=False)
            except linalg.LinAlgError:
                continue
            return lambda right: linalg.cho_solve(factor, right, check_finite=False)
        return lambda right: right
