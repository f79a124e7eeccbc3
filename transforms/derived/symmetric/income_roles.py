"""Which rows of a tableau are wages or taxes, and which columns are households."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ....schemas.errors import DataError, listed


@dataclass(frozen=True)
class IncomeRoles:
    """The roles that a recipe gives to a table's rows of value added and to its final uses.

    Attributes:
        rows, columns: The codes of all rows of value added, and of all final uses.
        given: The table's codes for each role that the recipe gives.
    """

    rows: Sequence[str]
    columns: Sequence[str]
    given: Mapping[str, Sequence[str]]

    @property
    def names_households(self) -> bool:
        """Whether the recipe itself says which final uses are those of households."""
        return "households" in self.given

    def wage_rows(self) -> Sequence[str]:
        """List the rows that are the compensation of employees."""
        return self._required("labour", "rows of value added are wages", self.rows)

    def tax_rows(self) -> Sequence[str]:
        """List the rows that no factor earns, which are taxes less subsidies."""
        question = "rows of value added are surplus, and so which are left as taxes"
        earned = {*self.wage_rows(), *self._required("capital", question, self.rows)}
        return [code for code in self.rows if code not in {*earned, *self.given.get("land", ())}]

    def household_columns(self) -> Sequence[str]:
        """List households' final uses. Without that role, a lone use with no role is theirs."""
        taken = {code for codes in self.given.values() for code in codes}
        left = [code for code in self.columns if code not in taken]
        if len(left) == 1 and not self.names_households:
            return left
        return self._required("households", "final uses are those of households", self.columns)

    def _required(self, role: str, question: str, codes: Sequence[str]) -> Sequence[str]:
        if found := self.given.get(role):
            return found
        if role in self.given:
            raise DataError(
                f"The recipe's roles.{role} matches none of {listed(codes, 20)}. Correct it and "
                "update, or keep its codes as they are in the concordance, if you aggregate."
            )
        raise DataError(
            f"The recipe does not say which {question}. Add `{role} = [...]` under [roles], with "
            f"codes from {listed(codes, 20)}, and update."
        )
