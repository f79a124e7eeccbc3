"""Round cells so that they still add up to their rounded totals.

Each cell and each total goes to one of its two neighbours on the grid, and a total that is on the
grid stays. Cells start at the nearer neighbour, and the cheapest set is flipped to the other. For
rows and columns alone that is a network flow, so an answer always exists unless cells are fixed.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from .problem import Floats, NoRounding, Problem

_COST_OF_FLIPPING_A_TOTAL = 1e4
_SECONDS = 60.0


def round_to_totals(balanced: Problem, digits: int, total_costs: Floats | None = None) -> Floats:
    """Round the prior of a `balanced` problem to `digits` decimals, so that it still adds up.

    The prior must meet the constraints already. If no rounding keeps them, this raises NoRounding.
    `total_costs` is the cost of flipping each total, where that of a cell is at most 1. By default
    a total is flipped only as a last resort.
    """
    exact = _in_units(balanced.prior, digits)
    nearest = np.round(exact)
    other = nearest + np.sign(exact - nearest)
    other = np.where(balanced.weights == 0, nearest, other)
    other = np.where(_within_bounds(balanced, other, digits), other, nearest)
    stuck = ~_within_bounds(balanced, nearest, digits)
    nearest = np.where(stuck, other, nearest)
    if len(outside := np.flatnonzero(~_within_bounds(balanced, nearest, digits))):
        name = balanced.cell_name(int(outside[0]))
        raise NoRounding(f"{name} has no figure with {digits} digits within its bounds", [name])

    is_exact = (balanced.variances == 0) & np.isfinite(balanced.targets)
    if balanced.ceilings is not None:
        is_exact &= balanced.ceilings == balanced.targets
    sums = _in_units(np.where(is_exact, balanced.targets, balanced.matrix @ balanced.prior), digits)
    costs = abs(other - exact) - abs(nearest - exact)
    if total_costs is None:
        total_costs = np.full(len(sums), _COST_OF_FLIPPING_A_TOTAL)
    wanted = np.round(np.round(sums) - balanced.matrix @ nearest, 9)
    flips = _flips(balanced.matrix, other - nearest, (costs, total_costs), wanted, sums)
    if flips is None:
        raise NoRounding(
            f"the table balances, but no rounding to {digits} digits keeps its fixed cells, "
            "bounds and totals together"
        )
    rounded = np.where(flips, other, nearest) + 0.0  # Adding zero turns -0 into 0.
    return np.asarray(rounded / 10.0**digits if digits >= 0 else rounded * 10.0**-digits)


def _in_units(values: Floats, digits: int) -> Floats:
    """In units of the last digit, with float noise around whole numbers taken away."""
    units = values * 10.0**digits
    whole = np.round(units)
    with np.errstate(invalid="ignore"):
        return np.where(abs(units - whole) <= 1e-9 + 1e-15 * abs(units), whole, units)


def _within_bounds(problem: Problem, units: Floats, digits: int) -> np.ndarray:
    inside = np.ones(len(units), dtype=bool)
    if problem.lower is not None:
        inside &= units >= _in_units(problem.lower, digits)
    if problem.upper is not None:
        inside &= units <= _in_units(problem.upper, digits)
    return inside


def _flips(
    matrix: sparse.csr_array,
    steps: Floats,
    all_costs: tuple[Floats, Floats],
    wanted: Floats,
    sums: Floats,
) -> np.ndarray | None:
    """Try the cells nearest to a half first, and more of them while that is not enough."""
    costs, total_costs = all_costs
    other_way = np.sign(sums - np.round(sums))
    flips = np.zeros(len(steps), dtype=bool)
    if not wanted.any():
        return flips
    members = abs(matrix).sign()
    share = (4 * abs(wanted) + 16) / np.maximum(members @ (steps != 0).astype(float), 1)
    reach = sparse.csr_array(sparse.diags_array(share) @ members).max(axis=0).toarray().ravel()
    while True:
        chosen = np.flatnonzero((steps != 0) & (costs <= reach))
        effects = sparse.hstack(
            [matrix[:, chosen] @ sparse.diags_array(steps[chosen]), sparse.diags_array(-other_way)]
        )
        found = milp(
            np.append(costs[chosen], total_costs),
            constraints=LinearConstraint(effects, wanted, wanted),
            integrality=np.repeat([1, 0], [len(chosen), len(sums)]),
            bounds=Bounds(0, 1),
            options={"time_limit": _SECONDS, "mip_rel_gap": 1e-6},
        )
        if found.x is not None:
            flips[chosen] = found.x[: len(chosen)] > 0.5
            return flips
        if len(chosen) == np.count_nonzero(steps):
            return None
        reach = 4 * reach + 0.01
