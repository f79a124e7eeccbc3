"""The recipe: which lines of the accounts control which cells, and how far each may move."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from ..choices import Block, Formula
from ..tables.satellites import OWN_TABLE
from .base import Checked
from .detail import Split, Summary
from .sam import SamSettings
from .table_layout import TableLayout


def _as_texts(value: object) -> object:
    """Let one code stand for a list of one, and a code be written as a number."""
    values = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) is int else item for item in values]


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Texts = Annotated[list[str], BeforeValidator(_as_texts)]
Years = Annotated[list[int], BeforeValidator(_as_list)]
Finite = Annotated[float, Field(allow_inf_nan=False)]
Reliability = Annotated[Finite, Field(gt=0)]


class Section(Checked):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Selection(Section):
    """Cells of one block. Rows and columns are codes, patterns or groups; absent means all."""

    block: Block
    rows: Texts | None = None
    columns: Texts | None = None


class SignedSelection(Selection):
    sign: Literal[1, -1] = 1


class Volume(Section):
    """A control at previous-year prices. Series with no price are at those prices already."""

    price: Texts = []
    series: Texts = []
    reliability: Reliability = 1e9
    balance: bool = True

    def _faults(self) -> Iterator[str]:
        if self.price and len(self.price) != max(len(self.series), 1):
            yield "give one price, or one for each series"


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


class Bridge(Section):
    """How a bridge's categories make up some columns of final demand."""

    columns: Texts
    control: str | None = None
    prices: str | None = None
    margins: dict[str, Texts] = {}
    earned_on: dict[str, Texts] = {}
    leave_out: Texts = []
    datasets: Texts = []


class SpendingType(Section):
    """A line of the accounts by type, and the cells that it may hold; by default its parts'."""

    series: str
    price: str = ""
    rows: Texts | None = None
    columns: Texts | None = None
    categories: Texts = []
    part_of: str | None = None


class Breakdown(Section):
    """A table of the accounts by type, which drives some columns of final demand or imports."""

    label: str
    cells: SignedSelection
    control: str | None = None
    bridge: str | None = None
    also_in: dict[str, Texts] = {}
    changes: bool = False
    reliability: Reliability = 10.0
    concordance: str = ""
    types: dict[str, SpendingType]

    def _faults(self) -> Iterator[str]:
        earlier: set[str | None] = {None}
        for name, each in self.types.items():
            if each.part_of not in earlier:
                yield f"types.{name}: there is no type {each.part_of!r} before it"
            if any(":" not in line for line in (each.series, each.price or ":")):
                yield f"types.{name}: write its series and price as TABLE:LINE"
            earlier.add(name)

    def references(self) -> list[str]:
        lines = (line for each in self.types.values() for line in (each.series, each.price))
        return [place for line in lines if line for place in self.places_of(line)]

    def places_of(self, line: str) -> list[str]:
        """The line in each table that may have it, in the order in which they are tried."""
        table = line.lstrip("-").partition(":")[0]
        return [line.replace(table, name, 1) for name in self.names_of(table)]

    def names_of(self, table: str) -> list[str]:
        """The table and those that stand in for it. It comes first, unless it is among them."""
        others = self.also_in.get(table, [])
        return others if table in others else [table, *others]

    def tables(self) -> list[str]:
        """The tables that its types name."""
        lines = (line for each in self.types.values() for line in (each.series, each.price))
        return list(dict.fromkeys(line.lstrip("-").partition(":")[0] for line in lines if line))


class Control(Section):
    """A total from the accounts, and the cells that must add up to it."""

    label: str = ""
    series: Texts = []
    values: dict[int, Finite] = {}
    cells: Annotated[list[SignedSelection], BeforeValidator(_as_list)] = []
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


class Capital(Section):
    """Who buys the columns of investment. Each key is a code or a pattern."""

    by_industry: dict[str, str] = {}
    buyers: dict[str, Texts] = {}
    own_account: dict[str, Texts] = {}
    pattern_codes: dict[str, Texts] = {}
    government: Texts = []


class Method(Section):
    yielding_reliability: Reliability = 100.0
    newer_table_wins: bool = True
    reference_year: int | None = None
    formula: Formula | None = None


class EstimationReliability(Section):
    """How reliable each kind of cell is once carried forward, against 1 for an industry's input."""

    make: Reliability = 20.0
    own_use: Reliability = 2.0
    bridge: Reliability = 0.625
    final_demand: Reliability = 0.5
    imports: Reliability = 16.0
    exports: Reliability = 2.0
    inventories: Reliability = 50.0
    detail_make: Reliability = 0.1


class Estimation(Section):
    """How a table is carried to a year that has none."""

    enabled: bool = True
    pass_through: Finite = 0.4
    final_pass_through: Finite = 0.3
    imports_follow_use: Annotated[Finite, Field(ge=0)] = 1.0
    exports_follow_output: Annotated[Finite, Field(ge=0)] = 0.5
    inventories_kept: Annotated[Finite, Field(gt=0)] = 0.16
    reliability: EstimationReliability = EstimationReliability()


class Download(Section):
    """A file that `quesnay fetch` gets. Of a zip, it keeps the `members` that match.

    With `datasets`, it is only for those that match one of the patterns. A `prefix` goes
    before each file's name, where another download has the same one.
    """

    url: str
    members: Texts = []
    prefix: Annotated[str, Field(pattern=r"^(\w[\w .-]*)?$")] = ""
    datasets: Texts = []
    optional: bool = False


class PrintedFigure(Section):
    """A figure to `accept` as it is, or to correct to `value`, while a file has it as `printed`."""

    table: str
    year: int
    cell: str
    printed: Finite
    value: Finite | None = None
    accept: bool = False

    def _faults(self) -> Iterator[str]:
        if self.accept == (self.value is not None):
            yield "give either accept = true or the right value"


class Satellite(Section):
    """Which lines of a table of series go to which industries, or columns of final demand."""

    table: str = ""
    unit: str = ""
    for_each: str | None = None
    lines: dict[str, Texts] = {}
    also: dict[str, Texts] = {}
    total: str | None = None
    leave_out: Texts = []
    without: Texts = []
    split_by: Texts = []
    split_like: str | None = None
    optional: bool = False
    ended: bool = False
    enabled: bool = True

    def table_of(self, name: str) -> str:
        return self.table or OWN_TABLE + name

    def references(self, name: str) -> list[str]:
        return [f"{self.table_of(name)}:{{code}}", *self.also] if self.enabled else []


def _with_likes(satellites: object) -> object:
    """A satellite that is `like` an earlier one has its settings, unless it gives its own."""
    if not isinstance(satellites, dict):
        return satellites
    found, faults = dict[str, object](), []
    for name, own in satellites.items():
        if isinstance(own, dict) and "like" in own:
            if not isinstance(model := found.get(str(own["like"])), dict):
                faults.append(f"{name}.like must name an earlier satellite")
                model = {}
            own = {key: value for key, value in (model | own).items() if key != "like"}
        found[name] = own
    if faults:
        raise ValueError("\n".join(faults))
    return found


class Recipe(Section):
    dataset: str
    title: str = ""
    currency: str = ""
    accounts: str = ""
    method: Method = Method()
    estimate: Estimation = Estimation()
    pins: dict[str, Annotated[str, BeforeValidator(str)]] = {}
    prefer: Texts = []
    figures: dict[str, PrintedFigure] = {}
    aliases: dict[str, dict[str, Texts]] = {}
    roles: Roles = Roles()
    groups: dict[str, Texts] = {}
    lists: dict[str, dict[str, str]] = {}
    controls: dict[str, Control] = {}
    cells: dict[str, CellRule] = {}
    prices: dict[str, PriceRule] = {}
    bridges: dict[str, Bridge] = {}
    breakdowns: dict[str, Breakdown] = {}
    satellites: Annotated[dict[str, Satellite], BeforeValidator(_with_likes)] = {}
    capital: Capital = Capital()
    downloads: dict[str, Download] = {}
    sam: SamSettings = SamSettings()
    tables: dict[str, TableLayout] = {}
    summary: Summary | None = None
    splits: dict[str, Split] = {}

    @property
    def economy(self) -> str:
        """Whose series the controls read."""
        return self.accounts or self.dataset

    def for_year(self, year: int) -> "Recipe":
        """Only what bears on one year's figures, so that other years' settings cause no work."""
        cells = {
            name: rule.model_copy(update={"years": None})
            for name, rule in self.cells.items()
            if rule.years is None or year in rule.years
        }
        controls = {
            name: control.model_copy(
                update={"values": {y: v for y, v in control.values.items() if y == year}}
            )
            if control.values
            else control
            for name, control in self.controls.items()
        }
        for name, control in self.controls.items():
            if control.values and not (control.series or ":" in name or year in control.values):
                del controls[name]
        method = self.method.model_copy(update={"reference_year": None, "formula": None})
        return self.model_copy(
            update={
                "cells": cells,
                "controls": controls,
                "method": method,
                "figures": {name: f for name, f in self.figures.items() if f.year == year},
                "aliases": {},
                "pins": {},
                "capital": Capital(),
                "sam": SamSettings(),
                "prefer": [],
                "satellites": {},
                "tables": {},
            }
        )

    def references(self, *, by_type: bool = True) -> list[str]:
        """The lines of the accounts that it draws on, as TABLE:LINE with {code} and {name} left."""
        volumes = [c.volume for c in self.controls.values() if c.volume]
        references = [
            *(r for control in self.controls.values() for r in (*control.series, *control.total)),
            *(r for volume in volumes for r in (*volume.series, *volume.price)),
            *(rule.series for rule in self.prices.values() if rule.series),
            *(line for each in self.breakdowns.values() for line in each.references() if by_type),
            *([self.summary.output] if self.summary and self.summary.output else ()),
            *(line for n, s in self.satellites.items() for line in s.references(n) if by_type),
            *(line for line in self.sam.references() if by_type),
            *(bridge.prices for bridge in self.bridges.values() if bridge.prices),
        ]
        return list(dict.fromkeys(reference.lstrip("-") for reference in references))

    def series_tables(self, *, by_type: bool = True) -> set[str]:
        """The tables of the accounts that this recipe draws on."""
        return {reference.partition(":")[0] for reference in self.references(by_type=by_type)}

    def names_of(self, table: str) -> set[str]:
        """The table, and the others in which a breakdown finds the same lines."""
        groups = (b.names_of(name) for b in self.breakdowns.values() for name in b.also_in)
        return {table}.union(*(names for names in groups if table in names))

    def ended_tables(self) -> set[str]:
        """The tables that the publisher no longer issues."""
        return {rule.table_of(name) for name, rule in self.satellites.items() if rule.ended}
