"""Solve the quantity or the price equations, directly or by Seidel iteration."""

import numpy as np
from scipy import linalg

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..model import per_unit, solved
from ..network import Network
from .options import MeadeOptions

TOLERANCE = 1e-13


def solution(
    totals: Floats, own: Floats, given: Floats, network: Network, what: str, options: MeadeOptions
) -> Floats:
    """Solve totals * x = own @ x + given, with the solver that the options choose.

    A node with no total keeps x = 1. `what` names the equations in an error.
    """
    if options.solver == "direct":
        return solved(totals, own, given, network, what)
    found = seidel(*per_unit(totals, own, given), options.max_iterations)
    if found is None:
        raise DataError(
            f"Seidel iteration on the {what} does not converge in {options.max_iterations} "
            'sweeps. In options.meade, raise max_iterations or set solver = "direct".'
        )
    return found


def seidel(system: Floats, right: Floats, sweeps: int) -> Floats | None:
    """Solve system @ x = right by Seidel iteration, or give None if `sweeps` are not enough.

    Source: Meade's (2.16), with the value added that it omits.
    """
    if not system.diagonal().all():
        return None
    lower, upper = np.asfortranarray(np.tril(system)), np.triu(system, 1)
    found = np.ones(len(right))
    for _ in range(sweeps):
        last, found = found, linalg.blas.dtrsv(lower, right - upper @ found, lower=1)
        size = abs(found).max()
        if not size < 1e150:
            return None
        if abs(found - last).max() <= TOLERANCE * size:
            return np.asarray(found)
    return None
