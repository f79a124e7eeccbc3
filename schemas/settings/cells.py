"""How a recipe picks cells, gives lines their roles, and says how far cells may move."""

from typing import Literal

from ..choices import Block
from .base import Finite, Reliability, Section, Texts, Years


class Selection(Section):
    """Cells of one block. Rows and columns are codes, patterns or groups; absent means all."""

    block: Block
    rows: Texts | None = None
    columns: Texts | None = None


class SignedSelection(Selection):
    sign: Literal[1, -1] = 1


class CellRule(Selection):
    """How balancing may treat some cells. A later rule overrides what it sets."""

    years: Years | None = None
    fixed: bool | None = None
    value: Finite | None = None
    reliability: Reliability | None = None
    may_cross_zero: bool | None = None
    may_fill: bool | None = None


class Roles(Section):
    """The columns of `supply` and `final_demand`, and the rows of value added, that are special."""

    imports: Texts = []
    exports: Texts = []
    inventories: Texts = []
    margins: Texts = []
    taxes: Texts = []
    investment: Texts = []
    labour: Texts = []
    capital: Texts = []
    land: Texts = []

    def in_identities(self) -> dict[str, list[str]]:
        """Those that a tableau's labels carry. Models, the SAM and capital read the others."""
        return self.model_dump(exclude={"investment", "labour", "capital", "land"})
