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
    """The label of one row or column. Two labels with the same text are still different lines.

    Attributes:
        code, name: What is printed for it.
        group: A heading that spans it and its neighbours.
        like_total: Whether it is named like a total.
        like_ratio: Whether it seems to hold ratios, and so counts only if the sums need it.
    """

    code: str
    name: str = ""
    group: str = ""
    like_total: bool = False
    like_ratio: bool = False

    def hint(self, of_row: bool = False) -> str:
        """Give what the label's words suggest that the line is, as `words.hint` does."""
        return words.hint(self.name, of_row, self.code)


@dataclass(frozen=True, eq=False)
class Figures:
    """A printed table whose lines are not yet understood.

    Attributes:
        rows, columns: Its labels.
        values: Its figures, with zero for an empty cell.
        precision: The unit of the last printed digit.
        parts: The printed tables that it was joined or turned from, if any.
        twins: A line that several parts share is listed once. This leads from its other labels to
            that one.
        file: The file that it is in.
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
        """The printed tables that it stands for: its parts, or else itself."""
        return self.parts or (self,)

    def turned(self) -> "Figures":
        """Give the table with its rows and columns swapped."""
        return replace(
            self, rows=self.columns, columns=self.rows, values=self.values.T, parts=self.printed
        )


class LineRole(NamedTuple):
    """The verdict on what one row or column is.

    Attributes:
        role: `commodity`, `industry`, or the recipe's setting that should list it, such as
            `imports`.
        negate: Whether its sign must be changed.
        by_product: Whether it is a row that gives each product's supply, and not its inputs.
        doubt: Why the role is only a guess, if it is.
    """

    role: str
    negate: bool = False
    by_product: bool = False
    doubt: str = ""


@dataclass
class Interpretation:
    """One way to understand some tables, and how well they add up when it is taken.

    Attributes:
        kinds: Each table's kind, such as `use`, in the recipe's order.
        verdicts: Each line's role. A line that has none is skipped.
        same: For a line, the one whose code it takes.
        closes: Whether rounding explains all the gaps.
        products_close: Whether it explains the gaps of the products, at least.
        value_added: The sum of the rows that are taken for value added.
        domestic: Whether the use table leaves out imports, which an import matrix has.
        doubt: Why the whole may be wrong, if it may.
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
        """Give a line's role, which is `skip` if it has no other."""
        return self.verdicts.get(label, LineRole(SKIP))

    def products(self) -> list[Label]:
        """List the commodities, each once even if several tables have it."""
        lines = (label for label, verdict in self.verdicts.items() if verdict.role == COMMODITY)
        return [label for label in lines if label not in self.same]

    def count(self, *roles: str) -> int:
        """Count the lines that have one of these roles."""
        return sum(verdict.role in roles for verdict in self.verdicts.values())
