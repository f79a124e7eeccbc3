"""Section 44's iteration: pass over the years until expected and actual returns agree."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from ....schemas.errors import DataError
from ...balancing.problem import Flags, Floats
from .capital import CapitalSupply
from .sensitivities import Sensitivities

Path = TypeVar("Path")

TOLERANCE = 1e-6
"""How far an expected rate of return may be from the actual one."""


def fulfilled(
    run: Callable[[Floats], tuple[Path, Floats]],
    expected: Floats,
    revision: Callable[[Path, Floats], Floats],
    *,
    passes: int,
    tolerance: float = TOLERANCE,
    progress: Callable[[str], None] = lambda text: None,
) -> Path:
    """Find the path whose returns are those that were expected, or raise a DataError.

    `run` takes expected returns, and gives a path and its actual returns. `revision` gives the
    change in expectations that a path's errors call for. `expected` is for the second of at most so
    many `passes`. Source: Dixon and Rimmer (2002), section 44.
    """
    worst = np.inf
    for count in range(2, passes + 1):
        path, actual = run(expected)
        worst = float(abs(actual - expected).max(initial=0))
        progress(f"Pass {count}: returns are within {100 * worst:.5f} points of those expected.")
        if worst <= tolerance:
            return path
        expected = expected + revision(path, actual - expected)
    raise DataError(
        f"The model monash did not converge: after {passes} passes an expected return is still "
        f"{100 * worst:.3g} points from the actual one. Lower options.monash.slope or damping, or "
        "raise passes."
    )


@dataclass(frozen=True)
class Feedback:
    """How expectations come back as actual returns, through investment and capital.

    Attributes:
        supply: How the growth of capital follows expected returns.
        of_capital, of_investment: How yields and costs respond to each of those.
        responsive: Marks the industries whose investment follows its expected return.
    """

    supply: CapitalSupply
    of_capital: Sensitivities
    of_investment: Sensitivities
    responsive: Flags

    def revision(self, expected: Floats, yields: Floats, errors: Floats) -> Floats:
        """Give Newton's step: the change in `expected` returns that would remove their `errors`.

        Each array has a row for each year. `errors` lack the last year, and the industries that are
        not responsive.
        """
        supply, free = self.supply, self.responsive
        growth, slopes = supply.growth(expected), supply.slope_at(expected)
        gross = 1 + supply.static_return(yields[1:])

        def closed(revised: Floats) -> Floats:
            change = np.zeros_like(expected)
            change[:-1, free] = revised.reshape(errors.shape)
            change[-1] = change[-2]
            faster = slopes * change
            added = faster / (1 + growth)
            capital = added.cumsum(axis=0) - added
            investment = capital + faster / (growth + supply.depreciation)
            rentals = capital @ self.of_capital.yields + investment @ self.of_investment.yields
            costs = capital @ self.of_capital.costs + investment @ self.of_investment.costs
            actual = (yields * rentals)[1:] / (1 + supply.interest) + gross * np.diff(costs, axis=0)
            return np.asarray((change[:-1] - actual)[:, free].ravel())

        operator = LinearOperator((errors.size, errors.size), closed, dtype=float)
        step, _ = gmres(operator, errors.ravel(), rtol=1e-6, restart=300, maxiter=3)
        return np.asarray(step.reshape(errors.shape))
