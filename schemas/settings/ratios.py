"""How a recipe holds one sum of cells in proportion to another."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import BeforeValidator, Field

from .base import Finite, Reliability, Section, Years, as_list
from .cells import SignedSelection

_Sum = Annotated[list[SignedSelection], Field(min_length=1), BeforeValidator(as_list)]


class CellRatio(Section):
    """The ratio that one sum of cells should have to another, at current prices.

    Attributes:
        label: Its name in messages and reports; by default its cells.
        numerator, denominator: The cells of the two sums.
        value: The ratio, as a fraction.
        years: The years that `value` is for; by default all.
        values: The ratio by year, which replaces `value`.
        hard: Whether it must be met exactly, as it must unless it has a `reliability`.
        reliability: It gives way like a cell of this reliability, and of the size that it asks of
            the numerator.
        balance: If false, the gap is measured and left open.
    """

    label: str = ""
    numerator: _Sum
    denominator: _Sum
    value: Finite | None = None
    years: Years | None = None
    values: dict[int, Finite] = {}
    hard: bool | None = None
    reliability: Reliability | None = None
    balance: bool = True

    @property
    def parts(self) -> list[SignedSelection]:
        """The selections of both sums."""
        return [*self.numerator, *self.denominator]

    def value_in(self, year: int) -> float | None:
        """Give the ratio that is wanted in a year, or None if there is none."""
        return self.values.get(year, self.value if year in (self.years or [year]) else None)

    def _faults(self) -> Iterator[str]:
        if self.value is None and not self.values:
            yield "give a value, or values by year"
        elif self.value is None and self.years is not None:
            yield "years go with a value; values have their own years"
        if self.hard and self.reliability is not None:
            yield "a hard ratio has no reliability; set hard = false"
        if self.hard is False and self.reliability is None:
            yield "a ratio that is not hard needs a reliability"
