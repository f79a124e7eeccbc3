"""A workbook with a supply and a use sheet for each tableau, and formulas that check them."""

from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter

from ...schemas.tables.codes import CHAINED, CURRENT, PREVIOUS_YEAR, PSEUDO_FIXED
from ...schemas.tables.identities import TOLERANCE, gdp
from ...schemas.tables.result import Table
from .bundle import About, Bundle
from .constant_sheets import write_listings, write_volumes
from .sheets import OutputSheet, SheetFormula, cell_at, lines_by_axis, styles_for, supply_and_use

_BASES = {
    CURRENT: ("", "current"),
    PREVIOUS_YEAR: (" PYP", "previous year's"),
    CHAINED: (" chained", "chained {}"),
    PSEUDO_FIXED: (" pseudo-fixed", "pseudo-fixed {}"),
}
_CHECKS = (
    "Year", "Price basis", "Status", "GDP by expenditure", "GDP by production", "GDP by income",
    "Largest commodity gap", "Largest industry gap", "Balanced",
)  # fmt: skip


def write_workbook(bundle: Bundle, path: Path) -> None:
    about = bundle.about
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"tmpdir": path.parent}) as book:
        styles = {name: book.add_format(style) for name, style in styles_for(about.digits).items()}
        front, checks, sources = (
            OutputSheet(book, styles, n) for n in ("About", "Checks", "Sources")
        )
        front.listing(("About", ""), about.lines(), ["text"] * 2)
        front.cells.set_column(1, 1, 90)
        facts = ("name", "publisher", "title", "release", "hash")
        head = ("File", "Publisher", "Title", "Release", "SHA-256")
        sources.listing(head, ([s[fact] for fact in facts] for s in bundle.sources), ["text"] * 5)
        sources.cells.autofit()
        if (indexes := bundle.filled("chain_index")) is not None:
            if (of_bridges := bundle.filled("bridge_index")) is not None:
                indexes = pl.concat([indexes, of_bridges], how="diagonal_relaxed")
            for name, measure, style in (
                ("Prices", "price", "index"),
                ("Volumes", "volume", "volume"),
            ):
                _write_indexes(OutputSheet(book, styles, name), bundle, indexes, measure, style)
        if (totals := bundle.filled("total")) is not None:
            write_listings(checks, partial(OutputSheet, book, styles), bundle)
        rows: list[list[object]] = []
        for table in bundle.tables():
            suffix, prices = _BASES[table.price_basis]
            tag, prices = f"{table.year}{suffix}", prices.format(about.reference_year)
            status = about.mark(table.year) or "reconciled"
            run = f", run {about.run_id}" if about.run_id else ""
            supply, use = (OutputSheet(book, styles, f"{name} {tag}") for name in ("Supply", "Use"))
            for sheet in (supply, use):
                sheet.put(0, 0, f"{sheet.name}: {about.title or about.dataset}", "title")
                sheet.put(1, 0, f"In {about.units}, at {prices} prices; {status}{run}", "text")
            if totals is not None:
                write_volumes(supply, use, table, totals.filter(year=table.year))
                continue
            found = _write_tableau(supply, use, table)
            rows.append(
                [table.year, table.price_basis, status, *found, _verdict(len(rows) + 2, found)]
            )
        if totals is None:
            checks.listing(_CHECKS, rows, ["year", "text", "text", *["total"] * 3, *["check"] * 3])


def _write_tableau(supply: OutputSheet, use: OutputSheet, table: Table) -> list[tuple[str, float]]:
    """Fill both sheets, and give the formulas of GDP and of the largest gaps."""
    goods, makers, sources, finals, incomes = lines_by_axis(table)
    supplied, uses = supply_and_use(table)
    make = supplied[:, : len(makers)]
    (height, width), size, across = uses.shape, len(goods), supplied.shape[1]
    supply.matrix([*goods, ("", "Total")], [*makers, *sources, ("", "Total supply")], supplied)
    below = [("", text) for text in ("Total", "Output, from the supply table", "Gap")]
    beside = [("", text) for text in ("Total", "Supply, from the supply table", "Gap")]
    use.matrix([*goods, *incomes, *below], [*makers, *finals, *beside], uses)
    for sheet, values in ((supply, supplied), (use, uses)):
        down, right = values.shape
        for at, total in enumerate(values.sum(axis=1)):
            sheet.figure(at, right, f"SUM({cell_at(at, 0)}:{cell_at(at, right - 1)})", total)
        for at, total in enumerate(values.sum(axis=0)):
            sheet.figure(down, at, f"SUM({cell_at(0, at)}:{cell_at(down - 1, at)})", total)
    row_gaps = uses[:size].sum(axis=1) - supplied.sum(axis=1)
    column_gaps = uses[:, : len(makers)].sum(axis=0) - make.sum(axis=0)
    for at, gap in enumerate(row_gaps):
        use.figure(at, width + 1, f"'{supply.name}'!{cell_at(at, across)}", supplied[at].sum())
        use.figure(at, width + 2, f"{cell_at(at, width)}-{cell_at(at, width + 1)}", gap, "check")
    for at, gap in enumerate(column_gaps):
        use.figure(height + 1, at, f"'{supply.name}'!{cell_at(size, at)}", make[:, at].sum())
        use.figure(height + 2, at, f"{cell_at(height, at)}-{cell_at(height + 1, at)}", gap, "check")
    rows, columns = range(size), range(len(makers))
    gaps = (
        (use.area(rows, range(width + 2, width + 3)), row_gaps),
        (use.area(range(height + 2, height + 3), columns), column_gaps),
    )
    largest = [(f"=MAX(MAX({area}),-MIN({area}))", float(np.abs(gap).max())) for area, gap in gaps]
    return [*_gdp_formulas(supply, use, table, rows, columns, uses.shape), *largest]


def _gdp_formulas(
    supply: OutputSheet,
    use: OutputSheet,
    table: Table,
    rows: range,
    columns: range,
    shape: tuple[int, ...],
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


def _verdict(row: int, found: list[tuple[str, float]]) -> SheetFormula:
    figures = [value for _, value in found]
    worst = max(max(figures[:3]) - min(figures[:3]), *figures[3:])
    largest = f"MAX(MAX(D{row}:F{row})-MIN(D{row}:F{row}),G{row}:H{row})"
    return f'=IF({largest}<={TOLERANCE},"yes","NO")', "yes" if worst <= TOLERANCE else "NO"


def _year_heading(year: int, about: About) -> str:
    marks = [mark] if (mark := about.mark(year)) else []
    marks += [f"break, {about.breaks[year]}"] if year in about.breaks else []
    return f"{year} ({'; '.join(marks)})" if marks else str(year)


def _write_indexes(
    sheet: OutputSheet, bundle: Bundle, indexes: pl.DataFrame, measure: str, style: str
) -> None:
    key = ["axis", "code", "reference_year"]
    wide = indexes.sort("year").pivot("year", index=key, values=measure).sort(key)
    labels = {a: bundle.labels(a.removesuffix("_value_added")) for a in set(wide["axis"])}
    years = [_year_heading(int(year), bundle.about) for year in wide.columns[3:]]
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
