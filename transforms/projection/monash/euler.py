"""One year in Euler steps, extrapolated to infinitely many by Richardson's method."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, gmres

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..model import ratio
from .database import CgeFlows
from .shocks import Shocks
from .system import LinearSystem, Response

_TOLERANCE = 1e-11
_WORST_STEP_ERROR = 1.0  # percent
_ADVICE = "Use smaller shocks, higher elasticities or more options.monash.steps."


@dataclass(frozen=True)
class SolvedYear:
    """The database at the end of a year's Euler steps.

    Attributes:
        values: The flows at the year's prices.
        prices: Their prices, which are 1 in the year before.
        growth: Real GDP growth and its parts over the whole year, as in `LinearSystem.growth`.
    """

    values: CgeFlows
    prices: CgeFlows
    growth: Floats


Factorised = tuple[Floats, NDArray[np.integer[Any]]]


class YearSolver:
    """Applies one year's `shocks` to a `database`.

    `system_at` builds the linear system at each step's database. One matrix preconditions every
    step: the first step's, unless an earlier one is given as `factorised`.
    """

    def __init__(
        self,
        system_at: Callable[[CgeFlows], LinearSystem],
        database: CgeFlows,
        shocks: Shocks,
        year: int,
        factorised: Factorised | None = None,
    ) -> None:
        self._system_at, self._first = system_at, system_at(database)
        self._shocks, self._year = shocks, year
        self._none = Shocks(*map(np.zeros_like, shocks))
        self.factorised = factorised or self._factorise()

    def _factorise(self) -> Factorised:
        matrix = np.array([self._first.excess(u, self._none) for u in np.eye(self._first.size)]).T
        factors, pivots, _ = linalg.lapack.dgetrf(matrix)
        if len(stuck := np.flatnonzero(~(abs(factors.diagonal()) > 1e-10))):
            raise self._no_solution(
                f"nothing determines {self._first.name(stuck[0])}. Use higher elasticities."
            )
        return factors, pivots

    def solved(self, counts: Sequence[int]) -> tuple[SolvedYear, float | None]:
        """Solve the year in each of these `counts` of steps, and extrapolate from the results.

        It also gives a measure of the error, or None for a single count. That is the most, in
        percent, by which an industry's output changes if the first count is left out.
        """
        solutions = [self.euler(count) for count in counts]
        best = extrapolated(counts, solutions)
        self.require_signs(best.values)
        if len(counts) == 1:
            return best, None
        rougher = extrapolated(counts[1:], solutions[1:])
        ours, theirs = (each.values.make.sum(axis=0) for each in (best, rougher))
        error = float(100 * abs(ratio(theirs, ours) - 1).max())
        if not error <= _WORST_STEP_ERROR:
            raise DataError(
                f"The model monash has no reliable solution in {self._year}: its steps disagree "
                f"by {error:.1f}%. Use smaller shocks or more options.monash.steps."
            )
        return best, error

    def euler(self, steps: int) -> SolvedYear:
        """Apply the shocks in so many equal steps, and update the database after each."""
        system, shocks = self._first, self._shocks.part(steps)
        values, growth = system.database, np.zeros(4)
        prices = CgeFlows(*(np.ones(1) for _ in values))
        for step in range(steps):
            if step:
                system = self._system_at(values)
            unknowns = self._solved(system, shocks)
            found = system.response(unknowns, shocks)
            growth += (1 + growth[0]) * system.growth(found.volumes, shocks)
            # Without the product of the two changes, each step keeps the database balanced.
            changes = zip(values, found.prices, found.volumes, strict=True)
            values = CgeFlows(*(value * (1 + p + x) for value, p, x in changes))
            prices = CgeFlows(
                *(level * (1 + p) for level, p in zip(prices, found.prices, strict=True))
            )
            self.require_signs(values)
        return SolvedYear(values, prices, growth)

    def marginal(self, shocks: Shocks) -> Response:
        """Give the starting database's first-order response to other shocks than the year's."""
        return self._first.response(self._solved(self._first, shocks), shocks)

    def _solved(self, system: LinearSystem, shocks: Shocks) -> Floats:
        def preconditioned(excess: Floats) -> Floats:
            return np.asarray(linalg.lu_solve(self.factorised, excess, check_finite=False))

        operator = LinearOperator(
            (system.size, system.size),
            lambda unknowns: preconditioned(system.excess(unknowns, self._none)),
            dtype=float,
        )
        right = -preconditioned(system.excess(np.zeros(system.size), shocks))
        unknowns, failed = gmres(operator, right, right, rtol=_TOLERANCE, restart=60, maxiter=4)
        if failed:
            raise self._no_solution(f"its equations turn singular on the way. {_ADVICE}")
        if unknowns[lowest := int(unknowns.argmin())] <= -1:
            raise self._no_solution(f"{system.name(lowest)} falls to zero. {_ADVICE}")
        return np.asarray(unknowns)

    def require_signs(self, values: CgeFlows) -> None:
        """Raise a DataError if a positive flow vanishes, or households fall below subsistence."""
        first, layout = self._first, self._first.layout
        flows = {
            "sales of commodity": (first.purchases, values.purchases, layout.commodity_axis),
            "output of industry": (first.database.make.T, values.make.T, layout.industry_axis),
            "factor income of industry": (
                (first.database.value_added * first.factors).T,
                values.value_added.T,
                layout.industry_axis,
            ),
        }
        for what, (before, after, (_, codes)) in flows.items():
            if len(lost := np.argwhere((before > 1e-9 * before.max()) & ~(after > 0))):
                raise self._no_solution(f"some {what} {codes[lost[0, 0]]} would vanish. {_ADVICE}")
        budget = first.purchases[..., layout.households].sum()
        if values.supernumerary.item() < -1e-9 * budget:
            raise self._no_solution(
                "households would spend less than their subsistence. Use a frisch nearer to -1."
            )

    def _no_solution(self, cause: str) -> DataError:
        return DataError(f"The model monash has no solution in {self._year}: {cause}")


def extrapolated(steps: Sequence[int], solutions: Sequence[SolvedYear]) -> SolvedYear:
    """Extrapolate solutions in these numbers of steps to infinitely many, by Richardson's method.

    Euler's error in n steps is a power series in 1/n, so this takes the polynomial through the
    solutions to 1/n = 0.
    """
    weights = [prod(n / (n - other) for other in steps if other != n) for n in steps]

    def limit(*arrays: Floats) -> Floats:
        return np.asarray(sum(w * array for w, array in zip(weights, arrays, strict=True)))

    return SolvedYear(
        CgeFlows(*map(limit, *(each.values for each in solutions))),
        CgeFlows(*map(limit, *(each.prices for each in solutions))),
        limit(*(each.growth for each in solutions)),
    )
