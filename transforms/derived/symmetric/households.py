"""Close a symmetric table for households, who earn its wages and spend them."""

from dataclasses import dataclass

import numpy as np

from ....schemas.digits import amount_text
from ....schemas.errors import DataError, UsageError, listed
from ...balancing.problem import Floats
from .income_roles import IncomeRoles
from .system import SymmetricSystem


@dataclass(frozen=True)
class HouseholdAccount:
    """The row and the column that households add to A, for type II multipliers.

    Attributes:
        wages: The wages for a unit of each line's output.
        weights: One over household income for each final use of households, and zero for others.
            A block of final uses times this is what a unit of income is spent on.
        notes: Which rows, columns and income were used.
    """

    wages: Floats
    weights: Floats
    notes: tuple[str, ...]


def household_account(
    system: SymmetricSystem, roles: IncomeRoles, income: float | None
) -> HouseholdAccount:
    """Give the account of households that have this `income` in all.

    By default it is what pays for their own consumption and, through taxes, for the government's,
    at purchasers' prices. It is never less than their wages or than what they spend.
    """
    rows, columns = roles.wage_rows(), roles.household_columns()
    earned = system.value_added().on(rows, system.codes).values.sum(axis=0)
    is_theirs = np.isin(system.final_codes, columns)
    bought = system.arrays.uses[:, len(system.codes) :].sum(axis=0)
    bought += 0 if system.final_taxes is None else system.final_taxes
    wages, spent = float(earned.sum()), float(bought[is_theirs].sum())
    if min(wages, spent) <= 0:
        raise DataError(
            f"Induced effects need wages and consumption, but {listed(rows)} sums to "
            f"{amount_text(wages)} and {listed(columns)} to {amount_text(spent)}. Check "
            "roles.labour and roles.households."
        )
    if income is not None and not (0 < income < np.inf and income >= np.floor(wages)):
        raise UsageError(
            f"Household income includes wages, so it must be at least {amount_text(wages)}, in the "
            f"table's units. It was given as {amount_text(income)}."
        )
    public = [code for code in roles.given.get("government", ()) if code not in columns]
    consumed = spent + max(float(bought[np.isin(system.final_codes, public)].sum()), 0)
    used = max(wages, consumed) if income is None else income
    notes = [
        f"Induced effects rest on a household income: {amount_text(used)}, of which "
        f"{amount_text(wages)} is wages ({listed(rows)}) and {spent / used:.0%} is spent "
        f"({listed(columns)})."
    ]
    if income is None:
        notes.append(
            "That income is an estimate, which you can replace (--household-income). It is the "
            f"greater of wages and the consumption in {listed([*columns, *public], 20)}."
        )
    elif income < np.floor(spent):
        notes.append("Households then spend more than their income, which overstates the effects.")
    if not roles.names_households:
        notes.append(
            f"The recipe has no roles.households, so they were taken to be {columns[0]}, the only "
            "final use with no role."
        )
    return HouseholdAccount(system.per_output(earned[None])[0], is_theirs / used, tuple(notes))
