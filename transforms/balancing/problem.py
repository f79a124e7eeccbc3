"""The general balancing problem, and its answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ...schemas.errors import DataError

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Problem:
    """Find x near `prior` with `matrix` x = `targets`.

    With multipliers L and pull t = matrix' L, a cell is prior * exp(sign(prior) * weight * t),
    or prior + weight * |prior| * t where it is `linear`, clipped to `lower` and `upper`. A weight
    of 0 fixes the cell. A constraint with a positive variance is soft: matrix x + variance * L =
    target. Where `ceilings` is above `targets`, the sum may lie anywhere between the two, and
    either may be infinite.

    Messages call the constraints by their `constraint_names`, and cell k by `cell_name(k)`.
    """

    prior: Floats
    weights: Floats
    linear: Flags
    matrix: sparse.csr_array
    targets: Floats
    variances: Floats
    constraint_names: Sequence[str]
    cell_name: Callable[[int], str]
    lower: Floats | None = None
    upper: Floats | None = None
    ceilings: Floats | None = None


@dataclass(frozen=True)
class Solution:
    """The answer to a `Problem`.

    Attributes:
        values: The balanced cells.
        multipliers: Each constraint's multiplier, which says how hard it pulled.
        iterations: How many steps the solver took.
    """

    values: Floats
    multipliers: Floats
    iterations: int


class BalanceError(DataError):
    """No table meets the hard totals. `conflicts` names them; they miss by `shortfall`."""

    def __init__(self, message: str, conflicts: Sequence[str] = (), shortfall: float = 0.0) -> None:
        super().__init__(message)
        self.conflicts = tuple(conflicts)
        self.shortfall = shortfall


class GrandTotalsDiffer(BalanceError):
    """The row totals and the column totals have different sums."""


class NoRounding(BalanceError):
    """The table balances, but not once it is rounded."""
