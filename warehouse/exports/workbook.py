"""A workbook with a supply and a use sheet for each tableau, and formulas that check them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import xlsxwriter
from numpy.typing import NDArray
from xlsxwriter.utility import xl_range, xl_rowcol_to_cell

from ...schemas.tables.codes import BLOCKS, CURRENT
from ...schemas.tables.identities import TOLERANCE, gdp
from ...schemas.tables.matrices import block_matrix
from ...schemas.tables.result import Table
from .bundle import Bundle

_TOP, _LEFT = 4, 2  # the first figure, under a title and two headers, beside a code and a name
_Formula = tuple[str, float | str]
_Line = tuple[str, str]
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 13},
    "text": {"num_format": "@"},
    "head": {
        "bold": True,
        "text_wrap": True,
        "valign": "top",
        "bg_color": "#E8EDF3",
        "num_format": "@",
    },
    "year": {"num_format": "0", "align": "left"},
    "money": {"num_format": '#,##0.0;-#,##0.0;"-"'},
    "total": {"num_format": "#,##0.0", "bold": True},
    "check": {"num_format": "0.000", "italic": True},
    "index": {"num_format": "0.0000"},
}
_CHECKS = (
    "Year", "Price basis", "Status", "GDP by expenditure", "GDP by production", "GDP by income",
    "Largest commodity gap", "Largest industry gap", "Balanced",
)  # fmt: skip


class _Sheet:
    def __init__(self, book: Any, styles: dict[str, Any], name: str) -> None:
        self.name, self.cells, self._styles = name, book.add_worksheet(name), styles

    def put(self, row: int, column: int, content: str | float | _Formula, style: str) -> None:
        """Text is always written as text. A formula comes with the value that it will have."""
        if isinstance(content, tuple):
            self.cells.write_formula(row, column, content[0], self._styles[style], content[1])
        elif isinstance(content, str):
            self.cells.write_string(row, column, content, self._styles[style])
        else:
            self.cells.write_number(row, column, content, self._styles[style])

    def listing(
        self, head: Sequence[str], rows: Iterable[Sequence[Any]], styles: Sequence[str]
    ) -> None:
        for column, text in enumerate(head):
            self.put(0, column, text, "head")
        for row, contents in enumerate(rows, 1):
            for column, (content, style) in enumerate(zip(contents, styles, strict=True)):
                if content is not None:
                    self.put(row, column, content, style)
        self.cells.freeze_panes(1, 0)
        self.cells.set_column(0, len(head) - 1, 22)

    def matrix(self, rows: list[_Line], columns: list[_Line], values: NDArray[np.float64]) -> None:
        for at, (code, label) in enumerate([("Code", ""), ("Name", ""), *columns]):
            self.put(_TOP - 2, at, code, "head")
            self.put(_TOP - 1, at, label, "head")
        for at, (code, label) in enumerate(rows, _TOP):
            self.put(at, 0, code, "text")
            self.put(at, 1, label, "text")
        for at, figures in enumerate(values.tolist(), _TOP):
            for column, figure in enumerate(figures, _LEFT):
                self.cells.write_number(at, column, figure, self._styles["money"])
        self.cells.freeze_panes(_TOP, _LEFT)
        self.cells.set_row(_TOP - 1, 62)
        self.cells.set_column(0, 0, 10)
        self.cells.set_column(1, 1, 44)
        self.cells.set_column(_LEFT, _LEFT + len(columns), 15)

    def figure(
        self, row: int, column: int, formula: str, value: float, style: str = "total"
    ) -> None:
        self.put(_TOP + row, _LEFT + column, (f"={formula}", float(value)), style)

    def area(self, rows: range, columns: range) -> str:
        if not rows or not columns:
            return "0"
        corners = _TOP + rows[0], _LEFT + columns[0], _TOP + rows[-1], _LEFT + columns[-1]
        return f"'{self.name}'!{xl_range(*corners)}"


def write_workbook(bundle: Bundle, path: Path) -> None:
    about = bundle.about
    with path.open("wb") as file, xlsxwriter.Workbook(file) as book:
        styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        front, checks, sources = (_Sheet(book, styles, n) for n in ("About", "Checks", "Sources"))
        front.listing(("About", ""), about.lines(), ["text"] * 2)
        front.cells.set_column(1, 1, 90)
        facts = ("name", "publisher", "title", "release", "hash")
        head = ("File", "Publisher", "Title", "Release", "SHA-256")
        sources.listing(head, ([s[fact] for fact in facts] for s in bundle.sources), ["text"] * 5)
        sources.cells.autofit()
        if (indexes := bundle.filled("chain_index")) is not None:
            for name, measure, style in (
                ("Prices", "price", "index"),
                ("Volumes", "volume", "money"),
            ):
                _write_indexes(_Sheet(book, styles, name), bundle, indexes, measure, style)
        rows: list[list[object]] = []
        for table in bundle.tables():
            tag = str(table.year) if table.price_basis == CURRENT else f"{table.year} PYP"
            status = "estimate" if table.year in about.estimated_years else "reconciled"
            prices = "current" if table.price_basis == CURRENT else "previous year's"
            run = f", run {about.run_id}" if about.run_id else ""
            supply, use = (_Sheet(book, styles, f"{name} {tag}") for name in ("Supply", "Use"))
            for sheet in (supply, use):
                sheet.put(0, 0, f"{sheet.name}: {about.title or about.dataset}", "title")
                sheet.put(1, 0, f"In {about.units}, at {prices} prices; {status}{run}", "text")
            found = _write_tableau(supply, use, table)
            rows.append(
                [table.year, table.price_basis, status, *found, _verdict(len(rows) + 2, found)]
            )
        checks.listing(_CHECKS, rows, ["year", "text", "text", *["total"] * 3, *["check"] * 3])


def _cell(row: int, column: int) -> str:
    return str(xl_rowcol_to_cell(_TOP + row, _LEFT + column))


def _write_tableau(supply: _Sheet, use: _Sheet, table: Table) -> list[tuple[str, float]]:
    """Fill both sheets, and give the formulas of GDP and of the largest gaps."""
    labels = table.labels
    goods, makers, sources, finals, incomes = (
        labels.filter(axis=axis)["code", "label"].rows()
        for axis in ("commodity", "industry", "supply", "final_demand", "value_added")
    )
    make, other, used, final, added = (
        block_matrix(table.cells, labels, block).values for block in BLOCKS
    )
    supplied = np.hstack([make, other])
    uses = np.block([[used, final], [added, np.zeros((len(incomes), len(finals)))]])
    (height, width), size, across = uses.shape, len(goods), supplied.shape[1]
    supply.matrix([*goods, ("", "Total")], [*makers, *sources, ("", "Total supply")], supplied)
    below = [("", text) for text in ("Total", "Output, from the supply table", "Gap")]
    beside = [("", text) for text in ("Total", "Supply, from the supply table", "Gap")]
    use.matrix([*goods, *incomes, *below], [*makers, *finals, *beside], uses)
    for sheet, values in ((supply, supplied), (use, uses)):
        down, right = values.shape
        for at, total in enumerate(values.sum(axis=1)):
            sheet.figure(at, right, f"SUM({_cell(at, 0)}:{_cell(at, right - 1)})", total)
        for at, total in enumerate(values.sum(axis=0)):
            sheet.figure(down, at, f"SUM({_cell(0, at)}:{_cell(down - 1, at)})", total)
    row_gaps = uses[:size].sum(axis=1) - supplied.sum(axis=1)
    column_gaps = uses[:, : len(makers)].sum(axis=0) - make.sum(axis=0)
    for at, gap in enumerate(row_gaps):
        use.figure(at, width + 1, f"'{supply.name}'!{_cell(at, across)}", supplied[at].sum())
        use.figure(at, width + 2, f"{_cell(at, width)}-{_cell(at, width + 1)}", gap, "check")
    for at, gap in enumerate(column_gaps):
        use.figure(height + 1, at, f"'{supply.name}'!{_cell(size, at)}", make[:, at].sum())
        use.figure(height + 2, at, f"{_cell(height, at)}-{_cell(height + 1, at)}", gap, "check")
    rows, columns = range(size), range(len(makers))
    gaps = (
        (use.area(rows, range(width + 2, width + 3)), row_gaps),
        (use.area(range(height + 2, height + 3), columns), column_gaps),
    )
    largest = [(f"=MAX(MAX({area}),-MIN({area}))", float(np.abs(gap).max())) for area, gap in gaps]
    return [*_gdp_formulas(supply, use, table, rows, columns, uses.shape), *largest]


def _gdp_formulas(
    supply: _Sheet, use: _Sheet, table: Table, rows: range, columns: range, shape: tuple[int, ...]
) -> list[tuple[str, float]]:
    roles = list(enumerate(table.labels.filter(axis="supply")["role"], len(columns)))
    imports, taxes = (
        ",".join(supply.area(rows, range(at, at + 1)) for at, held in roles if held == role) or "0"
        for role in ("imports", "taxes")
    )
    final = use.area(rows, range(len(columns), shape[1]))
    added = use.area(range(len(rows), shape[0]), columns)
    made, used = supply.area(rows, columns), use.area(rows, columns)
    measures = gdp(table.cells, table.labels)
    return [
        (f"=SUM({final})-SUM({imports})", measures.expenditure),
        (f"=SUM({made})-SUM({used})+SUM({taxes})", measures.production),
        (f"=SUM({added})+SUM({taxes})", measures.income),
    ]


def _verdict(row: int, found: list[tuple[str, float]]) -> _Formula:
    figures = [value for _, value in found]
    worst = max(max(figures[:3]) - min(figures[:3]), *figures[3:])
    largest = f"MAX(MAX(D{row}:F{row})-MIN(D{row}:F{row}),G{row}:H{row})"
    return f'=IF({largest}<={TOLERANCE},"yes","NO")', "yes" if worst <= TOLERANCE else "NO"


def _write_indexes(
    sheet: _Sheet, bundle: Bundle, indexes: pl.DataFrame, measure: str, style: str
) -> None:
    key = ["axis", "code", "reference_year"]
    wide = indexes.sort("year").pivot("year", index=key, values=measure).sort(key)
    labels = {a: bundle.labels(a.removesuffix("_value_added")) for a in set(wide["axis"])}
    estimated = set(map(str, bundle.about.estimated_years))
    years = [f"{year} (estimate)" if year in estimated else year for year in wide.columns[3:]]
    rows = [[axis, code, labels[axis].get(code, code), *rest] for axis, code, *rest in wide.rows()]
    head = ["Axis", "Code", "Name", "Reference year", *years]
    styles = ["text", "text", "text", "year", *[style] * len(years)]
    if derived := bundle.derived_years():
        rows = [[axis, code, *rest, derived.get((axis, code))] for axis, code, *rest in rows]
        head.append("Price derived in")
        styles.append("text")
    sheet.listing(head, rows, styles)
    sheet.cells.freeze_panes(1, 3)
    sheet.cells.set_column(2, 2, 44)
    sheet.cells.set_column(3, len(head) - 1, 15)
