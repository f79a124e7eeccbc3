"""A printed table before its lines are understood, and the verdicts on them."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import words

Floats = NDArray[np.float64]
COMMODITY, INDUSTRY, SKIP = "commodity", "industry", "skip"
CORE = (COMMODITY, INDUSTRY)


@dataclass(frozen=True, eq=False)
class Label:
    """A row or a column, known by its identity. `group` is a heading that spans several."""

    code: str
    name: str = ""
    group: str = ""
    like_total: bool = False

    def hint(self, of_row: bool = False) -> str:
        return words.hint(self.name, of_row, self.code)


@dataclass(frozen=True, eq=False)
class Figures:
    """A table in which an empty cell is zero.

    One that is joined from `parts` lists a shared line once; `twins` lead from the others to it.
    """

    rows: list[Label]
    columns: list[Label]
    values: Floats
    precision: float
    parts: tuple["Figures", ...] = ()
    twins: dict[Label, Label] = field(default_factory=dict)
    file: str = ""

    @property
    def printed(self) -> tuple["Figures", ...]:
        return self.parts or (self,)

    def turned(self) -> "Figures":
        return replace(
            self, rows=self.columns, columns=self.rows, values=self.values.T, parts=self.printed
        )


class LineRole(NamedTuple):
    """`role` is the recipe's setting for a line. With a `doubt`, it is only a guess."""

    role: str
    negate: bool = False
    by_product: bool = False
    doubt: str = ""


@dataclass
class Interpretation:
    """One way to understand some tables, and how well they add up when it is taken.

    `kinds` has the tables in the recipe's order, and `same` leads from a line to the one whose code
    it takes. A line that has no verdict is skipped.
    """

    kinds: dict[Figures, str]
    verdicts: dict[Label, LineRole]
    same: dict[Label, Label]
    gap: float
    """The sum of all gaps, over output."""
    closes: bool
    products_close: bool
    value_added: float
    imports: dict[Label, Floats]
    """For each commodity, its imports without and with the taxes on them."""
    domestic: bool = False
    doubt: str = ""

    def verdict(self, label: Label) -> LineRole:
        return self.verdicts.get(label, LineRole(SKIP))

    def products(self) -> list[Label]:
        """Each once, though several tables have it."""
        lines = (label for label, verdict in self.verdicts.items() if verdict.role == COMMODITY)
        return [label for label in lines if label not in self.same]

    def count(self, *roles: str) -> int:
        return sum(verdict.role in roles for verdict in self.verdicts.values())
