"""Direct and total requirements."""

from collections.abc import Sequence

import numpy as np

from ....schemas.errors import DataError
from .tables import Array, inverse, named, per_unit


def direct_requirements(intermediate: Array, output: Array, codes: Sequence[str]) -> Array:
    """Leontief's input coefficients: a_ij = z_ij / x_j."""
    fault = "there are inputs but no output, so inputs per unit are undefined. Try another model."
    return per_unit(intermediate, output, codes, fault)


def leontief_inverse(direct: Array, codes: Sequence[str]) -> Array:
    """Leontief's total requirements, L = (I - A)^-1, if no real root of A exceeds 1."""
    advice = "Check their value added, or merge them with others."
    fault = f"these use up all that they make, so I - A is singular. {advice}"
    total = inverse(np.eye(len(codes)) - direct, codes, fault)
    roots, directions = np.linalg.eig(direct)
    if roots.real.max() > 1:
        weights = np.abs(directions[:, roots.real.argmax()])
        raise DataError(
            f"{named(codes, weights > 0.1 * weights.max())}: these use more than they make, "
            f"so no output can meet a final demand for them. {advice}"
        )
    return total
