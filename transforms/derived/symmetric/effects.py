"""Multipliers of any kind: a row of intensities times the Leontief inverse."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....schemas.errors import DataError
from ...balancing.problem import Floats
from .households import HouseholdAccount
from .system import SymmetricSystem


class Intensities(NamedTuple):
    """Things that production gives rise to, such as wages or emissions, with a row for each.

    Attributes:
        per_output: The amount for a unit of each line's output.
        by_final_use: The amount that each final use accounts for itself, such as households' VAT.
    """

    per_output: Floats
    by_final_use: Floats


class Effects(NamedTuple):
    """What a unit of final demand for each column calls for, of the thing in each row.

    Attributes:
        direct: The amount in making that unit.
        indirect: The amount among the suppliers, and all their suppliers.
        induced: The amount that follows as households spend the wages. It is zero for type I.
    """

    direct: Floats
    indirect: Floats
    induced: Floats

    @property
    def total(self) -> Floats:
        """The multipliers."""
        return self.direct + self.indirect + self.induced


@dataclass(frozen=True)
class DemandModel:
    """Leontief's model of a table's total or domestic part, open or closed for households.

    Attributes:
        inverse: L, of the open model.
        weights: What turns a block of final uses into households' spending of a unit of income.
        basket: The output that the spending of a unit of income calls for.
        income: The wages that a unit of final demand for each line pays, after all rounds of
            spending. Like the two above, it is zero in the open model.
    """

    inverse: Floats
    weights: Floats
    basket: Floats
    income: Floats

    @staticmethod
    def of(
        system: SymmetricSystem, part: str, households: HouseholdAccount | None = None
    ) -> "DemandModel":
        """Solve a table's model. Closing it takes no second inversion, as households are one line.

        A unit of income spent comes back as k of wages, so all its rounds sum to 1 / (1 - k).
        """
        inverse, size = system.leontief_inverse(part).values, len(system.codes)
        if households is None:
            nothing = np.zeros(size)
            return DemandModel(inverse, np.zeros(len(system.final_codes)), nothing, nothing)
        basket = inverse @ (system.uses(part)[:, size:] @ households.weights)
        if (returned := households.wages @ basket) > 1 - 1e-9:
            raise DataError(
                f"Each unit of household income comes back as {returned:.2f} of wages, so its "
                "spending never dies out. Give a greater household income, or check roles.labour."
            )
        income = households.wages @ inverse / (1 - returned)
        return DemandModel(inverse, households.weights, basket, income)

    def requirements(self) -> Floats:
        """Give the lines' block of the model's inverse, which is L if the model is open."""
        return self.inverse + np.outer(self.basket, self.income)

    def effects(self, intensities: Intensities) -> Effects:
        """Give the multipliers of these intensities, in their three parts."""
        direct, own = intensities
        induced = np.outer(direct @ self.basket + own @ self.weights, self.income)
        return Effects(direct, direct @ self.inverse - direct, induced)
