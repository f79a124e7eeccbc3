"""How a recipe describes a table of the user's own."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from difflib import get_close_matches
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ..tables.codes import MATRIX, VALUATIONS
from .base import Section, Texts

Parts = list[Literal["code", "name", "both", "skip"]]
YearEnd = Literal["start", "end"]
UNITS = {"units": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}

KINDS = ("supply", "make", "use", "symmetric", "imports", "valuation", "series")
SUPPLY_COLUMNS = ("imports", "margins", "taxes")
USE_COLUMNS = ("final_demand", "exports", "inventories", "imports")
ROLES = (*SUPPLY_COLUMNS, "exports", "inventories")
IMPORTED = "imported"
"""The supply column that a domestic table gets from its import matrix."""
QUESTION = "?"
"""Begins a value that `quesnay init` could not settle."""
RANGE = r"^[A-Za-z]+[1-9]\d*:[A-Za-z]+[1-9]\d*$"
POSITION = re.compile(r"(?i)(?:(row)s? (\d+)(?:-(\d+))?|(column)s? ([a-z]{1,3})(?:-([a-z]{1,3}))?)")
"""Lines by their place on the sheet: `row 12`, `rows 12-15`, `column C`, `columns C-F`."""
CELLS = re.compile(r"(?i)cells? ([a-z]{1,3}[1-9]\d*)(?::([a-z]{1,3}[1-9]\d*))?")
"""Cells that are to be read as empty: `cell I11`, `cells I11:J12`."""

_OF_SERIES = ("ties", "annual_rate", "seasonally_adjusted")
_ONLY_FOR = {
    **dict.fromkeys(_OF_SERIES, ("series",)),
    "margins": ("supply", "make", "symmetric"),
    "taxes": ("supply", "make", "use", "symmetric", "valuation"),
    "layer": ("valuation",),
    "imports": ("supply", "make", "use", "symmetric", "valuation"),
    "value_added": ("use", "symmetric", "valuation"),
    "domestic": ("use", "symmetric"),
    **dict.fromkeys(
        ("final_demand", "exports", "inventories"), ("use", "symmetric", "imports", "valuation")
    ),
    **dict.fromkeys(("output", "by_product"), ("symmetric",)),
}


def _checked_unit(unit: object) -> object:
    if isinstance(unit, str) and unit in UNITS:
        return unit
    with suppress(TypeError, ValueError):
        if not isinstance(unit, bool) and 0 < (factor := float(str(unit))) < math.inf:
            return factor
    close = get_close_matches(str(unit).casefold(), list(UNITS), n=1, cutoff=0.7)
    meant = f'; you may mean "{close[0]}"' if close else ""
    raise ValueError(f"write one of {', '.join(UNITS)}, or a number such as 100_000_000{meant}")


Unit = Annotated[str | float, BeforeValidator(_checked_unit)]


class Long(Section, coerce_numbers_to_str=True):
    """The headings of a table that has one figure a row.

    Attributes:
        row, column, value, year: The headings over the two codes, the figure and its year.
        row_name, column_name: The headings over the codes' names, if there are any.
        where: For other headings, the text that a row must have there to be read.
    """

    row: str = "row"
    column: str = "column"
    value: str = "value"
    year: str | None = None
    row_name: str | None = None
    column_name: str | None = None
    where: dict[str, str] = {}


class TableLayout(Section, coerce_numbers_to_str=True):
    """Where a user's own table is, and what its lines mean.

    Rows and columns are meant as in a use table, with commodities down the side.

    Attributes:
        kind: What it holds. `supply` and `make` are the same, and `imports` is an import matrix.
        layer: For the kind `valuation`, the margin or tax whose matrix it is, or the prices at
            which it has the uses: `basic`, `producers` or `purchasers`.
        file, sheet, range: Where it is. The file is relative to the recipe.
        year, price_basis: What its figures are for. By default the file tells the year.
        release: When it was issued. Of two tables for one year, the later release wins.
        financial_year: Whether a year such as 2018-19 counts as that of its `start` or its `end`.
        unit: What a printed 1 stands for, as a word or a factor. By default the file tells.
        decimal, encoding: Its decimal mark and its code page, where the file cannot tell.
        commodities_in: Whether the file has commodities in its rows or in its columns.
        header_rows, label_columns: What each row above the figures, and each column beside them,
            holds. Several that hold a `code` make one code together.
        long: Its headings, if it has one figure a row.
        imports, margins, taxes: The columns of supply, or such rows of a table at basic prices.
        final_demand, exports, inventories: The final uses, each under one of these.
        value_added: The rows of value added.
        adjustments: Rows that have no industry of their own, such as visitors' spending.
        by_product: Rows of imports, taxes or margins that give each product's, and not its inputs.
        output: A symmetric table's printed line of output; by default each column's sum serves.
        negate: Lines whose sign is to be changed.
        domestic: Whether it has only domestic flows, with an import matrix beside it.
        pair: Whether its lines match those of the table before by code or by position.
        rename: New codes for single lines.
        total_row, total_column: The printed sums of all the other rows and columns.
        skip: Lines to leave out, such as subtotals, and cells, such as a note in an empty corner.
        keep: Commodities or industries that are named like a total.
        zero: The marks that mean zero.
        ties: For a file of series, the total of the tableau that each line controls.
        annual_rate: For a file of series, whether its quarters of money are at annual rates, and
            not the amounts of three months.
        seasonally_adjusted: For a file of series, whether its quarters are seasonally adjusted.
    """

    kind: Literal["supply", "make", "use", "symmetric", "imports", "valuation", "series"]
    file: str
    layer: str | None = None
    sheet: str | None = None
    range: Annotated[str, Field(pattern=RANGE)] | None = None
    year: Annotated[int, Field(ge=1800, le=2099)] | None = None
    release: date | None = None
    financial_year: YearEnd | None = None
    price_basis: Literal["current", "previous_year"] = "current"
    unit: Unit | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    commodities_in: Literal["rows", "columns"] = "rows"
    header_rows: Parts = ["code"]
    label_columns: Parts = ["code"]
    long: Long | None = None
    imports: Texts = []
    margins: Texts = []
    taxes: Texts = []
    final_demand: Texts = []
    exports: Texts = []
    inventories: Texts = []
    value_added: Texts = []
    adjustments: Texts = []
    by_product: Texts = []
    output: str | None = None
    negate: Texts = []
    domestic: bool = False
    pair: Literal["code", "position"] = "code"
    rename: dict[str, str] = {}
    total_row: str | None = None
    total_column: str | None = None
    skip: Texts = []
    keep: Texts = []
    zero: Texts = []
    ties: dict[str, str] = {}
    annual_rate: bool | None = None
    seasonally_adjusted: bool | None = None

    @property
    def is_supply(self) -> bool:
        return self.kind in ("supply", "make")

    @property
    def is_beside_uses(self) -> bool:
        """Whether it tells more of the use table's cells, and is no part of the tableau."""
        return self.kind in ("imports", "valuation")

    @property
    def table_name(self) -> str:
        """The stored table that the figures go to."""
        if self.kind == "valuation":
            return f"{MATRIX}{self.layer}"
        return "make" if self.is_supply else "imports" if self.kind == "imports" else "use"

    @property
    def factor(self) -> float | None:
        """The sum of money that a printed 1 stands for."""
        return UNITS[self.unit] if isinstance(self.unit, str) else self.unit

    def named(self, *settings: str) -> list[str]:
        """List the lines that these settings name, such as `imports` and `taxes`."""
        return [name for setting in settings for name in getattr(self, setting)]

    def _faults(self) -> Iterator[str]:
        foreign = {setting for setting, kinds in _ONLY_FOR.items() if self.kind not in kinds}
        if self.kind == "series":
            foreign = self.model_fields_set - {"kind", "file", "financial_year", *_OF_SERIES}
        for stray in sorted(foreign & self.model_fields_set):
            yield f"a {self.kind} table has no {stray}"
        if self.kind == "valuation" and not self.layer:
            yield f"give the table's layer: a column of supply, or one of {', '.join(VALUATIONS)}"
        for parts in (self.header_rows, self.label_columns):
            if ("code" in parts) + parts.count("both") != 1:
                yield 'header_rows and label_columns each need "code", or else "both" once'
        for name in self.named(*ROLES):
            if POSITION.fullmatch(name) and "-" in name:
                yield f"list the lines of {name!r} one by one, since each gets a role"
        for name in self.by_product:
            if name not in self.named(*SUPPLY_COLUMNS):
                yield f"list {name!r} under imports, taxes or margins as well"
