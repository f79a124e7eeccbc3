"""How a recipe breaks final demand down: by category, by type and by investing industry."""

from collections.abc import Iterator

from .base import Reliability, Section, Texts
from .cells import SignedSelection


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


class Capital(Section):
    """Who buys the columns of investment. Each key is a code or a pattern."""

    by_industry: dict[str, str] = {}
    buyers: dict[str, Texts] = {}
    own_account: dict[str, Texts] = {}
    pattern_codes: dict[str, Texts] = {}
    government: Texts = []
