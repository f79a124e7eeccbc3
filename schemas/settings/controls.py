"""How a recipe takes totals and prices from the accounts."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator

from ..tables.codes import BLOCKS, axes_of
from .base import Finite, Reliability, Section, Texts, as_list
from .cells import ControlledCells


class Volume(Section):
    """The target of a control at previous-year prices.

    With neither a price nor a series, the cells are held at their commodities' prices.

    Attributes:
        price: Price indexes, as TABLE:LINE. There is one for each series, or one for the cells'
            sum.
        series: The lines to deflate and add up. With no `price`, they are at those prices already.
        reliability: The target gives way like a cell of the same size and this reliability.
        balance: If false, the gap is measured and left open.
    """

    price: Texts = []
    series: Texts = []
    reliability: Reliability = 1e9
    balance: bool = True

    def _faults(self) -> Iterator[str]:
        if self.price and len(self.price) != max(len(self.series), 1):
            yield "give one price, or one for each series"


class Control(Section):
    """A total from the accounts, and the cells that must add up to it.

    A control that is not `hard` and has no `reliability` is firm: it gives way only by what
    rounding or a publisher's slip explains.

    Attributes:
        label: Its name in messages and reports.
        series: The lines to add up, each as TABLE:LINE, with `-` in front to deduct it. LINE is a
            series code, a line number, or a name after as many parents as make it unique, such as
            `Federal/Government enterprises`.
        values: The user's own figures by year, which replace the series.
        cells: The cells that it covers.
        kind: What a gap beyond rounding is called.
        balance: If false, the gap is measured and left open.
        hard: Whether it must be met exactly. So must its `volume`, unless that has a `reliability`.
        reliability: It gives way like a cell of the same size and this reliability.
        for_each: A list of the recipe. Each entry gets a control, NAME:CODE, with {code} and {name}
            filled in.
        total: The lines that the series of such a family must add up to.
        part_of: The control whose cells and figure this one and its siblings must make up exactly.
        yields: Whether it takes `method.yielding_reliability` in a year when parts clash with their
            whole by more than a slip. The clash is recorded.
        optional: Whether it is left out where the table has no cell for it.
        volume: Its target at previous-year prices, if it has one.
        stands_in_for: For a control that is only measured, another in whose place it binds, in an
            estimated year for which that one has no figure.
    """

    label: str = ""
    series: Texts = []
    values: dict[int, Finite] = {}
    cells: Annotated[list[ControlledCells], BeforeValidator(as_list)] = []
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
    stands_in_for: str | None = None

    @property
    def bridges(self) -> list[str]:
        """The names of the bridges in which it has cells."""
        return [axes_of(part.block)[1] for part in self.cells if part.block not in BLOCKS]

    def _faults(self) -> Iterator[str]:
        if self.hard and self.reliability is not None:
            yield "a hard control has no reliability; set hard = false"
        for reference in (*self.series, *self.total):
            if ":" not in reference:
                yield f"write the series {reference!r} as TABLE:LINE"


class PriceRule(Section):
    """Where the price of industries' output, or of imported commodities, comes from.

    Attributes:
        of: Whether it prices output, by industry, or imports, by commodity.
        series: A price index, as TABLE:LINE, with {code} and {name} filled in.
        breakdown: In place of a series, the breakdown whose types give the prices of imports.
        codes, for_each: The codes to price, or a list of the recipe that has them; by default all.
        optional: Whether the accounts may lack some of the lines.
        estimates_only: Whether it serves only in estimated years.
        derive: Whether the price is only the start of one that the price model derives, where there
            are no industry prices.
        reliability: How firmly each code is held to its price.
        note: A note for the runs that use it.
    """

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
