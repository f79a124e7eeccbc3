"""The make, use, import and bridge workbooks: one sheet a year."""

from collections.abc import Callable, Iterable
from datetime import datetime

import numpy as np

from .book import PUBLISHER, ROUNDING_NOTE, Book, Cell, Rows
from .model import Array, ExampleEconomy, ExampleYear
from .structure import CATEGORIES, CODES, FINAL_CODES, FINAL_USES, INDUSTRIES, VALUE_ADDED

EMPTY = "..."
NOTES: Rows = [[], ["Note. Selected data with zero values are not shown."], [ROUNDING_NOTE]]
READ_ME: dict[str, Rows] = {"ReadMe": [[PUBLISHER]]}

Label = tuple[str | None, str]  # totals may have no code


def table_books(economy: ExampleEconomy) -> list[Book]:
    created = datetime(economy.years[-1] + 1, 9, 29)

    def sheets(layout: Callable[[int, ExampleYear], Rows]) -> dict[str, Rows]:
        return {str(year): layout(year, economy.tableau(year)) for year in economy.years}

    return [
        Book("Make.xlsx", created, {"Sheet1": [], **sheets(_make)}),
        Book("Use.xlsx", created, sheets(_use)),
        Book("Imports.xlsx", created, READ_ME | sheets(_imports)),
    ]


def bridge_book(economy: ExampleEconomy) -> Book:
    sheets = {str(year): _bridge_sheet(year, economy.tableau(year)) for year in economy.years[:-1]}
    return Book("PCEBridge.xlsx", datetime(economy.years[-1], 9, 28), READ_ME | sheets)


def _code(code: str | None) -> Cell:
    """BEA stores a code that is all digits as a number."""
    return int(code) if code and code.isdigit() else code


def _head(title: str, year: int, corner: str, columns: list[Label]) -> Rows:
    return [
        [title],
        ["(Millions of dollars)"],
        [PUBLISHER],
        [str(year)],
        [],
        [None, corner, *(_code(code) for code, _ in columns)],
        ["IOCode", "Name", *(name for _, name in columns)],
    ]


def _body(labels: Iterable[Label], figures: Iterable[Iterable[float]]) -> Rows:
    return [
        [_code(code), name, *(round(float(figure)) if figure else EMPTY for figure in row)]
        for (code, name), row in zip(labels, figures, strict=True)
    ]


def _with_totals(figures: Array) -> Array:
    return np.column_stack([figures, figures.sum(axis=1)])


def _make(year: int, tableau: ExampleYear) -> Rows:
    title = "The Make of Commodities by Industries, Before Redefinitions (Sum)"
    columns: list[Label] = [*INDUSTRIES.items(), (None, "Total Industry Output")]
    rows: list[Label] = [*INDUSTRIES.items(), (None, "Total Commodity Output")]
    return [
        *_head(title, year, "Industries/Commodities", columns),
        *_body(rows, _with_totals(_with_totals(tableau.make.T).T)),
        *NOTES,
    ]


def _use(year: int, tableau: ExampleYear) -> Rows:
    title = (
        "The Use of Commodities by Industries, Before Redefinitions (Producers' Prices) - Summary"
    )
    shared: list[Label] = [*INDUSTRIES.items(), (None, "Total Intermediate")]
    columns = [*shared, *FINAL_USES.items()]
    columns += [(None, "Total Final Uses (GDP)"), (None, "Total Commodity Output")]
    rows = [*shared, *VALUE_ADDED.items()]
    rows += [(None, "Total Value Added"), (None, "Total Industry Output")]
    use, final, output = _with_totals(tableau.use), tableau.final, tableau.make.sum(axis=1)
    blank = [0.0] * len(FINAL_USES)
    figures = [
        *np.column_stack([use, _with_totals(final), tableau.make.sum(axis=0)]),
        *([*row, *blank, 0, 0] for row in (use.sum(axis=0), *_with_totals(tableau.value_added))),
        [*tableau.value_added.sum(axis=0), 0, *blank, tableau.gdp, 0],
        [*output, 0, *final.sum(axis=0), 0, output.sum()],
    ]
    return [*_head(title, year, "Commodities/Industries", columns), *_body(rows, figures), *NOTES]


def _imports(year: int, tableau: ExampleYear) -> Rows:
    codes = sorted(FINAL_CODES)  # not the use table's order
    columns: list[Label] = [*INDUSTRIES.items(), ("T001", "Total Intermediate")]
    columns += [*((code, FINAL_USES[code]) for code in codes), ("T004", "Total Final Uses (GDP)")]
    final = tableau.imported_final[:, [FINAL_CODES.index(code) for code in codes]]
    figures = np.column_stack([_with_totals(tableau.imported_use), _with_totals(final)])
    return [
        *_head("Import Matrix, Before Redefinitions", year, "Commodity / Industry", columns),
        *_body(INDUSTRIES.items(), figures),
    ]


def _bridge_sheet(year: int, tableau: ExampleYear) -> Rows:
    values = ["Producers' Value", "Transportation Costs", " " * 12 + "Trade Margins"]
    labels = ["NIPA Line", "PCE Category", "Commodity Code", "Commodity Description"]
    rows: Rows = [
        [f"PCE Bridge Table, {year}"],
        ["[Millions of dollars]"],
        [PUBLISHER],
        [None, None, None, None, *values, None, "Purchasers' Value"],
        [*labels, None, None, "Wholesale", "Retail", None, "Year"],
    ]
    for category, purchases in zip(CATEGORIES, tableau.bridge, strict=True):
        for code, parts in zip(CODES, _with_totals(purchases), strict=True):
            if parts.any():
                names = [f"{category.name} ", _code(code), INDUSTRIES[code]]
                rows.append([category.line, *names, *(round(float(x)) for x in parts), year])
    return rows
