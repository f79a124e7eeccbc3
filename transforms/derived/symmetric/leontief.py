"""Direct and total requirements."""

from collections.abc import Sequence

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from .tables import inverse, listed_codes, per_unit_of_total

_MOST_ROUNDS = 50


def direct_requirements(intermediate: Floats, output: Floats, codes: Sequence[str]) -> Floats:
    """Give Leontief's input coefficients, a_ij = z_ij / x_j, from intermediate flows and output.

    A column with inputs and no output raises a DataError, which names it by its code.
    """
    fault = "there are inputs but no output, so inputs per unit are undefined. Try another model."
    return per_unit_of_total(intermediate, output, codes, fault)


def leontief_inverse(direct: Floats, codes: Sequence[str]) -> Floats:
    """Give Leontief's total requirements, L = (I - A)^-1, from the direct requirements A.

    If I - A is singular, or a root of A has a real part above 1, a DataError names the codes to
    blame.
    """
    advice = "Check their value added, or merge them with others."
    fault = f"these use up all that they make, so I - A is singular. {advice}"
    total = inverse(np.eye(len(codes)) - direct, codes, fault)
    if _is_surely_productive(direct, total):
        return total
    roots, directions = np.linalg.eig(direct)
    if roots.real.max() > 1:
        weights = np.abs(directions[:, roots.real.argmax()])
        raise DataError(
            f"{listed_codes(codes, weights > 0.1 * weights.max())}: these use more than they make, "
            f"so no output can meet a final demand for them. {advice}"
        )
    return total


def _is_surely_productive(direct: Floats, total: Floats) -> bool:
    """Look for positive prices at which each column's inputs, by size, cost less than its output.

    They prove that every root of A is below 1. If no cell is negative, the multipliers are such.
    """
    sizes, prices = np.abs(direct), np.abs(total).sum(axis=0)
    for _ in range(_MOST_ROUNDS):
        costs = prices @ sizes
        if (costs < prices).all():
            return True
        prices = (prices + costs) / (prices + costs).max()
    return False
