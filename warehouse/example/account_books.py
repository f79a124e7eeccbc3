"""The NIPA and GDP-by-industry workbooks: one sheet a table, with a column for each period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import count

import numpy as np

from . import account_lines as lines
from .book import PUBLISHER, ROUNDING_NOTE, Book, Cell, Rows
from .model import Array, ExampleEconomy
from .quarters import a_year_longer, in_quarters
from .structure import CODES, VALUE_ADDED

MISSING = "....."
MILLIONS = "[Millions of dollars]"
# strftime would follow the user's locale.
MONTHS = {
    3: "March",
    4: "April",
    6: "June",
    7: "July",
    9: "September",
    10: "October",
    12: "December",
}
# BEA has no quarters of the components of value added, and growth rates have no mean.
_ANNUAL_ONLY = ("TVA113", "T10101")
INDUSTRY_NOTES: Rows = [
    [],
    ["1. Farms, mining, construction and manufacturing."],
    ["2. All other private industries."],
    [ROUNDING_NOTE],
]

# The rows of an industry line: its own figures first, then any components, each with a name.
Measure = Callable[[list[int]], list[tuple[str, list[Cell]]]]


@dataclass(frozen=True)
class _AccountTable:
    code: str
    title: str
    unit: str
    rows: Rows
    years: range

    def sheet(self, published: datetime) -> Rows:
        rows: Rows = [row[: 3 + len(self.years)] for row in self.rows]
        return self._printed(published, self.unit, "Annual", [*map(str, self.years)], rows)

    def quarterly_sheet(self, published: datetime, quarters: int) -> Rows:
        """Print that many quarters, from the first year on."""
        is_money = self.unit == MILLIONS
        unit = f"{self.unit} Seasonally adjusted{' at annual rates' * is_money}"
        periods = [f"{self.years[0] + at // 4}Q{at % 4 + 1}" for at in range(quarters)]

        def figures(yearly: Sequence[Cell]) -> list[Cell]:
            if not yearly or MISSING in yearly:
                return [*yearly[:1]] * quarters
            found = in_quarters(np.array(yearly, dtype=np.float64))
            return _printed(found[:quarters], None if is_money else 3)

        rows: Rows = [[*row[:3], *figures(row[3:])] for row in self.rows]
        return self._printed(published, unit, "Quarterly", periods, rows)

    def _printed(
        self, published: datetime, unit: str, frequency: str, periods: list[str], rows: Rows
    ) -> Rows:
        month, day, year = MONTHS[published.month], published.day, published.year
        return [
            [self.title],
            [unit],
            [f"{frequency} data from {periods[0]} to {periods[-1]}"],
            [PUBLISHER],
            [f"Data published {month} {day}, {year}"],
            [f"File created {month[:3]} {day} {year} 12:00AM"],
            [],
            ["Line", None, None, *periods],
            *rows,
        ]


def _book(name: str, published: datetime, tables: list[_AccountTable], quarters: int = 0) -> Book:
    contents: Rows = [[], [], [None, "Code", "Title"], []]
    contents += [[None, table.code, table.title] for table in tables]
    sheets = {f"{table.code}-A": table.sheet(published) for table in tables}
    for table in tables if quarters else ():
        if table.code not in _ANNUAL_ONLY:
            sheets[f"{table.code}-Q"] = table.quarterly_sheet(published, quarters)
    return Book(name, published, {"Contents": contents, **sheets})


def _printed(figures: Array, digits: int | None = None) -> list[Cell]:
    return [round(float(figure), digits) for figure in figures]


def _values(economy: ExampleEconomy, basket: Array) -> list[Cell]:
    return _printed(economy.value(basket))


def _prices(economy: ExampleEconomy, basket: Array) -> list[Cell]:
    if not basket.any():
        return [MISSING] * len(basket)
    return _printed(economy.price_index(basket), 3)


def _volumes(economy: ExampleEconomy, basket: Array) -> list[Cell]:
    return _printed(economy.volume_index(basket), 3)


def _percent_changes(economy: ExampleEconomy, basket: Array) -> list[Cell]:
    index = economy.volume_index(basket)
    return _printed(100 * (index[1:] / index[:-1] - 1), 1)


def industry_books(economy: ExampleEconomy) -> list[Book]:
    published = datetime(economy.years[-1], 12, 22)
    tables = _industry_tables(economy, economy.years[:-1])
    return [_book(name, published, each) for name, each in tables.items()]


def quarterly_books(economy: ExampleEconomy, nipa: int, industry: int) -> list[Book]:
    """Give NIPA section 1 and GDP by industry again, with so many quarters past the last year."""
    longer, whole = a_year_longer(economy), 4 * len(economy.years)

    def published(quarters: int, months_later: int, day: int) -> datetime:
        year, month = divmod(12 * longer.years[-1] + 3 * quarters + months_later - 1, 12)
        return datetime(year, month + 1, day)

    section_1 = [*_spending_tables(longer), _income_table(longer)]
    if nipa < 4:
        section_1 = [replace(table, years=table.years[:-1]) for table in section_1]
    # Without a quarter of the next year, or with all four, it is the release of a March.
    nipa_date = published(nipa, 1 if nipa % 4 else 3, 30)
    return [
        _book("Section1.xlsx", nipa_date, section_1, whole + nipa),
        *(
            _book(name, published(industry, 3, 22), tables, whole + industry)
            for name, tables in _industry_tables(longer, economy.years[:-1]).items()
        ),
    ]


def _industry_tables(economy: ExampleEconomy, years: range) -> dict[str, list[_AccountTable]]:
    def flow_tables(prefix: str, name: str, baskets: Array) -> list[_AccountTable]:
        def rows(figures: Callable[[ExampleEconomy, Array], list[Cell]]) -> Rows:
            return _industry_rows(
                "All industries", lambda at: [("", figures(economy, baskets[:, at].sum(axis=1)))]
            )

        title, unit = f"{name} by Industry", f"[{years[0]}=100]"
        index_title = f"Chain-Type Price Indexes for {title}"
        return [
            _AccountTable(f"{prefix}104", index_title, unit, rows(_prices), years),
            _AccountTable(f"{prefix}105", title, MILLIONS, rows(_values), years),
        ]

    components = partial(_components, lines.value_added(economy))
    totals = _industry_rows("Gross domestic product", lambda at: components(at)[:1])
    detail = _industry_rows("Gross domestic product", components, numbered_addenda=True)
    return {
        "GrossOutput.xlsx": flow_tables("TGO", "Gross Output", economy.output),
        "IntermediateInputs.xlsx": flow_tables("TII", "Intermediate Inputs", economy.inputs),
        "ValueAdded.xlsx": [
            _AccountTable("TVA105", "Value Added by Industry", MILLIONS, totals, years),
            _AccountTable(
                "TVA113", "Components of Value Added by Industry", MILLIONS, detail, years
            ),
        ],
    }


def _components(value_added: Array, industries: list[int]) -> list[tuple[str, list[Cell]]]:
    parts = value_added[:, :, industries].sum(axis=2).T
    rows = [("", _printed(parts.sum(axis=0)))]
    for (code, name), figures in zip(VALUE_ADDED.items(), parts, strict=True):
        untaxed = code == "V002" and not np.any(figures)
        cells: list[Cell] = [MISSING] * len(figures) if untaxed else _printed(figures)
        rows.append((name.replace(",", ""), cells))
    return rows


def _industry_rows(total: str, measure: Measure, numbered_addenda: bool = False) -> Rows:
    """Table TVA113 alone gives its "Addenda:" heading a line number."""
    rows: Rows = []
    numbers = map(str, count(1))

    def add(name: str, codes: tuple[str, ...]) -> None:
        for part, cells in measure([CODES.index(code) for code in codes]):
            label = " " * (lines.indent(name) + 2) + part if part else name
            rows.append([next(numbers), label, None, *cells])

    for name, codes in lines.industry_lines(total):
        add(name, codes)
    rows.append([next(numbers), "Addenda:"] if numbered_addenda else [None, "  Addenda:"])
    for name, codes in lines.INDUSTRY_ADDENDA:
        add(name[2:].replace("\\", " \\", 1) if numbered_addenda else name, codes)
    return rows + INDUSTRY_NOTES


def nipa_books(economy: ExampleEconomy, earlier: ExampleEconomy) -> list[Book]:
    section_1 = [*_spending_tables(economy), _income_table(economy)]
    return [
        _book("Section1.xlsx", datetime(economy.years[-1] + 1, 3, 30), section_1),
        _book("Section2.xlsx", datetime(earlier.years[-1] + 1, 7, 30), _consumption(earlier)),
    ]


def _nipa_table(number: str, name: str, unit: str, rows: Rows, years: range) -> _AccountTable:
    section, group, table = map(int, f"{number}.0".split(".")[:3])
    return _AccountTable(
        f"T{section}{group:02}{table:02}", f"Table {number}. {name}", unit, rows, years
    )


def _index_unit(economy: ExampleEconomy) -> str:
    return f"[Index numbers, {economy.years[0]}=100]"


def _spending_tables(economy: ExampleEconomy) -> list[_AccountTable]:
    measures = (
        _values,
        _prices,
        _volumes,
        _percent_changes,
    )  # in the order of a line's series codes
    spending = lines.spending_lines(economy)

    def table(
        number: str, name: str, unit: str, measure: Callable[[ExampleEconomy, Array], list[Cell]]
    ) -> _AccountTable:
        years = economy.years[1:] if measure is _percent_changes else economy.years
        rows: Rows = []
        for line in spending:
            if at := (line.detail if number.startswith("1.5") else line.summary):
                series = line.series.split()[measures.index(measure)]
                missing = series == lines.NO_SERIES
                cells = [MISSING] * len(years) if missing else measure(economy, line.basket)
                rows.append([str(at), line.name, series, *cells])
        return _nipa_table(number, name, unit, rows, years)

    gdp, index = "Gross Domestic Product", _index_unit(economy)
    return [
        table(
            "1.1.1",
            f"Percent Change From Preceding Period in Real {gdp}",
            "[Percent]",
            _percent_changes,
        ),
        table("1.1.3", f"Real {gdp}, Quantity Indexes", index, _volumes),
        table("1.1.4", f"Price Indexes for {gdp}", index, _prices),
        table("1.1.5", gdp, MILLIONS, _values),
        table("1.5.4", f"Price Indexes for {gdp}, Expanded Detail", index, _prices),
        table("1.5.5", f"{gdp}, Expanded Detail", MILLIONS, _values),
    ]


def _income_table(economy: ExampleEconomy) -> _AccountTable:
    rows: Rows = [
        [str(number), name, series, *_printed(figures)]
        for number, name, series, figures in lines.income_lines(economy)
    ]
    rows.insert(-1, [None, "Addendum:"])
    rows += [[], ["1. All subsidies go to farms."]]
    title = "Gross Domestic Income by Type of Income"
    return _nipa_table("1.10", title, MILLIONS, rows, economy.years)


def _consumption(economy: ExampleEconomy) -> list[_AccountTable]:
    prices: Rows = []
    values: Rows = []
    for number, name, series, basket in lines.consumption_lines(economy):
        prices.append([str(number), name, f"{series}G", *_prices(economy, basket)])
        values.append([str(number), name, f"{series}C", *_values(economy, basket)])
    title, years = "Personal Consumption Expenditures by Type of Product", economy.years
    return [
        _nipa_table("2.4.4", f"Price Indexes for {title}", _index_unit(economy), prices, years),
        _nipa_table("2.4.5", title, MILLIONS, values, years),
    ]
