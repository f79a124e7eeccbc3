"""How a recipe takes totals and prices from the accounts."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator

from .base import Finite, Reliability, Section, Texts, as_list
from .cells import SignedSelection


class Volume(Section):
    """A control at previous-year prices. Series with no price are at those prices already."""

    price: Texts = []
    series: Texts = []
    reliability: Reliability = 1e9
    balance: bool = True

    def _faults(self) -> Iterator[str]:
        if self.price and len(self.price) != max(len(self.series), 1):
            yield "give one price, or one for each series"


class Control(Section):
    """A total from the accounts, and the cells that must add up to it."""

    label: str = ""
    series: Texts = []
    values: dict[int, Finite] = {}
    cells: Annotated[list[SignedSelection], BeforeValidator(as_list)] = []
    kind: Literal["revision", "concept", "statistical"] = "revision"
    balance: bool = True
    hard: bool = False
    reliability: Reliability | None = None
    for_each: str | None = None
    total: Texts = []
    part_of: str | None = None
    yields: bool = False
    optional: bool = False
    volume: Volume | None = None

    def _faults(self) -> Iterator[str]:
        if self.hard and self.reliability is not None:
            yield "a hard control has no reliability; set hard = false"
        for reference in (*self.series, *self.total):
            if ":" not in reference:
                yield f"write the series {reference!r} as TABLE:LINE"


class PriceRule(Section):
    """Where the price of industries' output, or of imported commodities, comes from."""

    of: Literal["output", "imports"]
    series: str = ""
    breakdown: str | None = None
    codes: Texts | None = None
    for_each: str | None = None
    optional: bool = False
    estimates_only: bool = False
    derive: bool = False
    reliability: Reliability = 1e4
    note: str = ""

    def _faults(self) -> Iterator[str]:
        if bool(self.series) == (self.breakdown is not None):
            yield "give either a series or a breakdown"
        if self.breakdown and self.of != "imports":
            yield "a breakdown gives only the prices of imports"
