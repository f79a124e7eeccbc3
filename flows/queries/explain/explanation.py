"""What an explanation holds. The command line prints the same fields as JSON."""

from dataclasses import dataclass, field
from datetime import date

from ....schemas.display import displayed


@dataclass(frozen=True)
class Citation:
    """A figure where its publisher printed it.

    Attributes:
        label: What it is.
        value: The figure. Money is in millions.
        file, release, source_hash: Its source. The release is None if that is undated.
        sheet, cell: Its place there. A range stands for its sum.
        sign: 1 if it is added, and -1 if it is deducted.
        previous_value: For a price, the same source's figure for the year before.
        flags: The publisher's letters beside it, such as `bp`, or None if it has none.
    """

    label: str
    value: float
    file: str
    release: date | None
    sheet: str
    cell: str
    source_hash: str
    sign: int = 1
    previous_value: float | None = None
    flags: str | None = None


@dataclass(frozen=True)
class Pull:
    """One constraint's part of a balancing adjustment.

    Attributes:
        item, text: The constraint, and its name.
        amount: Its part.
        firmness: How strictly it had to be met.
        target, achieved: Its target, and the sum of its cells after balancing.
        gap: Its target less that sum before balancing.
        origin, sources: Where the target comes from, in words and in published figures.
    """

    item: str
    text: str
    amount: float
    firmness: str | None = None
    target: float | None = None
    achieved: float | None = None
    gap: float | None = None
    origin: str = ""
    sources: list[Citation] = field(default_factory=list)


@dataclass(frozen=True)
class Part:
    """One step towards the value that is explained.

    Attributes:
        step, text: Its name, and what it did.
        amount: What it added.
        sources: The published figures that it used.
        pulls: For balancing, each constraint's part. They sum to the amount.
    """

    step: str
    text: str
    amount: float
    sources: list[Citation] = field(default_factory=list)
    pulls: list[Pull] = field(default_factory=list)


@dataclass(frozen=True)
class Member:
    """One cell of a row, a column or a discrepancy.

    Attributes:
        block, row_code, col_code, label: Which cell it is, and its name.
        start, value: The figure that it started from, and the one that it ended at.
        sources: The published figures that it started from.
    """

    block: str
    row_code: str
    col_code: str
    label: str
    start: float
    value: float
    sources: list[Citation]


@dataclass(frozen=True)
class PathYear:
    """A cell and its row in one year of their path.

    Attributes:
        year, estimated: The year, and whether it is an estimate.
        break_mark: What a break between this year and the last does to growth, if there is one.
        value, row_value: The cell and its row's total, at current prices.
        volume, row_volume: The same in the money of the reference year, if prices link to that.
        price, row_price: Their chained prices, which are 100 in that year.
        nowcast: Whether the year is an estimate from only some of its quarters.
    """

    year: int
    estimated: bool
    break_mark: str | None
    value: float
    volume: float | None
    price: float | None
    row_value: float
    row_volume: float | None
    row_price: float | None
    nowcast: bool = False


@displayed(
    "title",
    "year",
    "price_basis",
    "value",
    if_set=("nowcast",),
    details=("parts", "cells", "notes"),
)
@dataclass(frozen=True)
class Explanation:
    """A figure of a run, traced to the published figures that it was made from.

    Attributes:
        kind, title: `cell`, `row`, `column`, `discrepancy`, `coefficient` or `satellite`, and which
            in words.
        dataset, run_id, year, price_basis, estimated: The tableau that it belongs to.
        value, units: The figure.
        parts: The steps that sum to `value`, each with its `sources` and balancing's `pulls`.
        block, row_code, col_code, item: Its codes, as far as they apply.
        band: The lower and upper end of an estimate's error band.
        notes: What else to know.
        cells: The cells of a row, a column or a discrepancy.
        origins: Explanations of the cells that this figure started from.
        reference_year: For a figure or a path in constant prices, the year whose money it is in.
        layers: For a use, its basic value and each margin and tax, which sum to the purchaser's.
        outcome: How a discrepancy ended: `closed`, `left_open` or `missed`.
        remaining: What is left of a discrepancy.
        path: A cell and its row in each of the run's years, if that was asked for.
        decimals: The decimals that amounts of this run need.
        nowcast: Whether the year is an estimate from only some of its quarters.

    >>> [part.step for part in quesnay.open().explain(2020, "324", "F010").parts]
    ['published', 'balance']
    """

    kind: str
    title: str
    dataset: str
    run_id: int
    year: int
    price_basis: str
    estimated: bool
    units: str
    value: float
    parts: list[Part]
    block: str | None = None
    row_code: str | None = None
    col_code: str | None = None
    item: str | None = None
    band: tuple[float, float] | None = None
    notes: list[str] = field(default_factory=list)
    cells: list[Member] = field(default_factory=list)
    origins: list["Explanation"] = field(default_factory=list)
    reference_year: int | None = None
    layers: list[Part] = field(default_factory=list)
    outcome: str | None = None
    remaining: float | None = None
    path: list[PathYear] = field(default_factory=list)
    decimals: int = 0
    nowcast: bool = False
