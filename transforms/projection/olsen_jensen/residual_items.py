"""The residual items whose prices take a correction, and the size of that correction."""

from collections.abc import Callable

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Flags, Floats
from ..model import ratio
from ..network import Network
from .options import LARGEST, OlsenJensenOptions

NEGLIGIBLE = 1e-12
"""A sum this small beside its terms is rounding."""


def correction_rates(errors: Floats, weights: Floats, problem: Callable[[int], str]) -> Floats:
    """Solve sum(errors) + c * sum(weights) = 0 for each row's c. Every closure comes to this.

    A row with errors and no weights raises a DataError, whose text `problem` gives from the row's
    position.
    """
    gaps, totals = errors.sum(axis=1), weights.sum(axis=1)
    is_zero = abs(totals) <= NEGLIGIBLE * abs(weights).sum(axis=1)
    stuck = np.flatnonzero(is_zero & (abs(gaps) > NEGLIGIBLE * abs(errors).sum(axis=1)))
    if len(stuck):
        raise DataError(problem(int(stuck[0])))
    return ratio(-gaps, np.where(is_zero, 0.0, totals), 0.0)


class ResidualItems:
    """The residual items that the options name, and in `surplus` the rows that take up errors.

    Their codes are checked under any closure.
    """

    def __init__(self, network: Network, options: OlsenJensenOptions) -> None:
        self._network, self._items = network, options.residual_item
        self._columns = [None if code == LARGEST else self._column(code) for code in self._items]
        self.surplus = network.rows_of("value_added")
        if options.surplus_row is not None:
            network.require("value_added", options.surplus_row)
            line = ("value_added", options.surplus_row)
            self.surplus = np.array([row == line for row in network.rows])

    def _column(self, code: str) -> int:
        self._network.require("final_demand", code)
        if ("final_demand", code) not in self._network.columns:
            raise DataError(f"scenario: {code} is imports, which cannot be a residual item.")
        return self._network.columns.index(("final_demand", code))

    def chosen(self, amounts: Floats) -> Flags:
        """Mark in each row of `amounts` the first residual item that is not zero, if any."""
        sizes, lines = abs(amounts), np.arange(len(amounts))
        chosen = np.zeros(amounts.shape, dtype=bool)
        for named in self._columns:
            column = sizes.argmax(axis=1) if named is None else named
            is_filled = sizes[lines, column] > NEGLIGIBLE * sizes.sum(axis=1)
            chosen[lines, column] |= is_filled & ~chosen.any(axis=1)
        return chosen

    def zero_item_message(self, place: str, year: int) -> str:
        """Write the error for a `place` in which every residual item is zero."""
        return (
            f"The residual item {' or '.join(self._items)} is zero for {place} in {year}, so its "
            "price cannot offset the error terms. Name another in "
            f'options.olsen-jensen.residual_item, or end a list of items with "{LARGEST}".'
        )
