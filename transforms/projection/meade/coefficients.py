"""An earlier year's input coefficients, in the base year's prices."""

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from ..model import Start, ratio

YEARS_BACK = 5


def coefficient_year(start: Start, wanted: int | None) -> int:
    """Choose the year whose coefficients the model uses: that `wanted`, or else five years back.

    Tables at previous-year prices must link it to the base year. The default goes back only as far
    as they do.
    """
    base, earliest = start.base.year, start.linked_history[0].year
    if wanted is None and earliest == base:
        raise DataError(
            f"Meade's discrepancies come from the coefficients of a year before {base}, and the "
            f"run has none with the same codes and prices that link it to {base}. To project "
            f"without discrepancies, set coefficient_year = {base} in the scenario's options.meade."
        )
    if wanted is not None and not earliest <= wanted <= base:
        raise DataError(
            f"scenario: options.meade.coefficient_year is {wanted}, but only the years from "
            f"{earliest} to {base} can be restated in the prices of {base}."
        )
    return max(earliest, base - YEARS_BACK) if wanted is None else wanted


def with_coefficients_of(start: Start, year: int) -> Floats:
    """Give the base year's flows, had industries used that year's inputs per unit of output."""
    n, position = start.network.nodes, year - start.history[0].year
    prices = np.ones(n)
    for later in start.history[position + 1 :]:
        # Gross sums, since a row that nets to nearly nothing has no usable price.
        step = ratio(abs(later.current[:n]).sum(axis=1), abs(later.volumes[:n]).sum(axis=1))
        prices *= np.where(step > 0, step, 1.0)
    restated = start.history[position].current[:n] * prices[:, None]
    flows, output = start.base.current.copy(), restated.sum(axis=1)
    # An industry that did not exist then keeps the coefficients that it has now.
    industries = np.flatnonzero(start.network.rows_of("industry")[:n] & (output > 0))
    growth = flows[industries].sum(axis=1) / output[industries]
    flows[:n, industries] = restated[:, industries] * growth
    return flows
