"""A workbook's sheets in constant prices, where a total is chained and is no sum of its cells."""

from collections.abc import Callable

import polars as pl

from ...schemas.tables.result import Table
from .blocks import TERM_TOTALS, TERMS, labels_on
from .bundle import Bundle
from .sheets import OutputSheet, cell_at, lines_by_axis, supply_and_use

_AROUND = [("", text) for text in ("Residual", "Chained total", "Sum of cells")]
_GDP = (
    "Year", "Price basis", "Status", "Chained GDP", "Residual: expenditure", "Residual: production",
    "Residual: income",
)  # fmt: skip


def write_volumes(
    supply: OutputSheet, use: OutputSheet, table: Table, totals: pl.DataFrame
) -> None:
    """Fill both sheets. Each line ends in its residual, its chained total and its cells' sum."""
    goods, makers, sources, finals, incomes = lines_by_axis(table)
    volumes = {(total, code): v for total, code, v in totals["total", "code", "volume"].rows()}
    layouts = (
        ({"commodity_supply": goods}, {"industry_output": makers, "supply": sources}),
        (
            {"commodity_uses": goods, "value_added": incomes},
            {"industry_costs": makers, "final_demand": finals},
        ),
    )
    for sheet, values, sides in zip((supply, use), supply_and_use(table), layouts, strict=True):
        rows, columns = ([line for own in side.values() for line in own] for side in sides)
        sheet.matrix([*rows, *_AROUND], [*columns, *_AROUND], values)
        for is_column, side in enumerate(sides):
            chained = [volumes.get((total, c), 0.0) for total, own in side.items() for c, _ in own]
            for at, figures in enumerate(values.T if is_column else values):
                first, last, left, whole, added = (
                    _row_and_column(at, k, is_column=bool(is_column))
                    for k in (0, *range(len(figures) - 1, len(figures) + 3))
                )
                gap, total = chained[at] - figures.sum(), figures.sum()
                sheet.figure(*left, f"{cell_at(*whole)}-{cell_at(*added)}", gap, "money")
                sheet.number(*whole, chained[at])
                sheet.figure(*added, f"SUM({cell_at(*first)}:{cell_at(*last)})", total, "check")


def _row_and_column(line: int, along: int, *, is_column: bool) -> tuple[int, int]:
    return (along, line) if is_column else (line, along)


def write_listings(checks: OutputSheet, add: Callable[[str], OutputSheet], bundle: Bundle) -> None:
    """List GDP on the sheet of `checks`, and `add` sheets of the totals and of Meade's terms."""
    totals = bundle.views["total"]
    gdp = totals.filter(axis="gdp").group_by("year", "price_basis", maintain_order=True)
    rows = (
        [year, basis, bundle.about.mark(year) or "reconciled", volume, *residuals]
        for year, basis, volume, residuals in gdp.agg(pl.first("volume"), "residual").rows()
    )
    checks.listing(_GDP, rows, ["year", "text", "text", "total", *["money"] * 3])
    labels = {axis: labels_on(bundle, axis) for axis in set(totals["axis"])}
    figures = totals["year", "total", "axis", "code", "value", "volume", "sum_of_cells", "residual"]
    add("Totals").listing(
        (
            "Year",
            "Total",
            "Code",
            "Name",
            "At current prices",
            "Chained",
            "Sum of cells",
            "Residual",
        ),
        ([y, total, c, labels[a].get(c, c), *rest] for y, total, a, c, *rest in figures.rows()),
        ["year", *["text"] * 3, *["money"] * 4],
    )
    if (terms := bundle.filled("discrepancy_term")) is not None:
        styles = ["index" if name in "pvd" else "money" for name in TERMS]
        add("Discrepancy terms").listing(
            ("Year", "Code", "Name", *TERMS),
            terms.select("year", "code", "label", *TERMS).rows(),
            ["year", "text", "text", *styles],
        )
        add("Discrepancy totals").listing(
            ("Year", *TERM_TOTALS.values()),
            bundle.views["discrepancy_total"].select("year", *TERM_TOTALS).rows(),
            ["year", *["money"] * len(TERM_TOTALS)],
        )
