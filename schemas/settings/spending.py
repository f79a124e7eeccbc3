"""How a recipe breaks final demand down: by category, by type and by investing industry."""

from collections.abc import Container, Iterator

from ..tables.codes import TABLEAU_AXES
from .base import Reliability, Section, Texts
from .cells import SignedSelection


class Bridge(Section):
    """How a bridge's categories make up some columns of final demand.

    NAME is the bridge's name in its source.

    Attributes:
        columns: The columns that it makes up.
        control: The control on those columns, to which the categories are scaled.
        prices: Each category's price index, as TABLE:LINE with {code} filled in.
        margins: The rows that earn each margin. Without them, margins stay with their commodity.
        earned_on: For such a row, the commodities on which it mostly earns its margin.
        leave_out: Categories that belong to another column.
        datasets: Other datasets whose bridge may serve. The recipe's `groups` place its detail
            codes.
    """

    columns: Texts
    control: str | None = None
    prices: str | None = None
    margins: dict[str, Texts] = {}
    earned_on: dict[str, Texts] = {}
    leave_out: Texts = []
    datasets: Texts = []


class SpendingType(Section):
    """One line of a breakdown, such as a kind of equipment, and the cells that it may hold.

    Attributes:
        series, price: Its value and its price index, as TABLE:LINE.
        rows, columns: The cells that it may hold; by default those of its parts, or else all.
        categories: Its columns in the published bridge. If there is just one, that is also its code
            in an estimated bridge, where otherwise its name is.
        part_of: An earlier type of which it is a part.
    """

    series: str
    price: str = ""
    rows: Texts | None = None
    columns: Texts | None = None
    categories: Texts = []
    part_of: str | None = None


class Breakdown(Section):
    """A table of the accounts by type, which drives some columns of final demand or imports.

    Attributes:
        label: What it breaks down, for messages.
        cells: The block and the columns that it drives, with `sign = -1` for negative imports.
        control: The control on those cells, to which the types are scaled.
        bridge: The bridge whose categories are these types. It is estimated from them if no file
            has it, and then needs no settings of its own. Several breakdowns may make up one
            bridge.
        also_in: For a table of the accounts, the others that have the same lines. In each year the
            first that has a figure serves: the table itself, and then these. To try it later, list
            it among them.
        changes: Whether the figures are changes in stocks, which may be negative.
        reliability: How firmly the types hold an estimate's cells, and a bridge's if `control` is
            of the kind `concept`.
        concordance: Who matched the types to the cells, for messages.
        types: The types by name, each whole before its parts.
    """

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
        if self.bridge in TABLEAU_AXES:
            yield f"bridge: {self.bridge} is an axis of the tableau, so choose another name"
        if self.bridge and (self.changes or self.cells.block not in ("final_demand", "supply")):
            yield "bridge: only final demand and supply have one, and no changes in stocks"
        earlier: set[str | None] = {None}
        for name, each in self.types.items():
            if each.part_of not in earlier:
                yield f"types.{name}: there is no type {each.part_of!r} before it"
            if any(":" not in line for line in (each.series, each.price or ":")):
                yield f"types.{name}: write its series and price as TABLE:LINE"
            earlier.add(name)

    def category_of(self, name: str) -> str:
        """Give the code of the type `name` in a bridge that is estimated."""
        codes = self.types[name].categories
        return codes[0] if len(codes) == 1 else name

    def wholes_of(self, name: str) -> list[str]:
        """List the types that the type `name` is a part of, from the nearest up."""
        whole = self.types[name].part_of
        return [] if whole is None else [whole, *self.wholes_of(whole)]

    def categories_by_type(self, held: Container[str]) -> dict[str, list[str]]:
        """Give the codes, among those `held` by a bridge, that make up each type."""
        found: dict[str, list[str]] = {name: [] for name in self.types}
        for name, each in self.types.items():
            codes = [code for code in dict.fromkeys([*each.categories, name]) if code in held]
            for owner in (name, *self.wholes_of(name)):
                found[owner] += [code for code in codes if code not in found[owner]]
        return found

    def references(self) -> list[str]:
        """List every line of the accounts that the types may read, as TABLE:LINE."""
        lines = (line for each in self.types.values() for line in (each.series, each.price))
        return [place for line in lines if line for place in self.places_of(line)]

    def places_of(self, line: str) -> list[str]:
        """Name the line in each table that may have it, in the order in which they are tried."""
        table = line.lstrip("-").partition(":")[0]
        return [line.replace(table, name, 1) for name in self.names_of(table)]

    def names_of(self, table: str) -> list[str]:
        """List a table and those that stand in for it, in the order in which they are tried.

        The table itself comes first, unless `also_in` gives it another place.
        """
        others = self.also_in.get(table, [])
        return others if table in others else [table, *others]

    def tables(self) -> list[str]:
        """The tables that its types name."""
        lines = (line for each in self.types.values() for line in (each.series, each.price))
        return list(dict.fromkeys(line.lstrip("-").partition(":")[0] for line in lines if line))


class Capital(Section):
    """Which industries buy the columns of investment. Each key is a code or a pattern.

    Attributes:
        by_industry: For a column, the satellite that has its totals by industry.
        buyers: For a column, the only industries that buy it. They buy no other column.
        own_account: For a column, the commodities that are mostly bought by their makers.
        pattern_codes: For a code of the table that gives the pattern, the tableau's codes.
        government: The industries whose investment a model takes as given, beside those of
            `roles.non_market`. They may be market producers, such as public enterprises.
    """

    by_industry: dict[str, str] = {}
    buyers: dict[str, Texts] = {}
    own_account: dict[str, Texts] = {}
    pattern_codes: dict[str, Texts] = {}
    government: Texts = []
