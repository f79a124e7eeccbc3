"""What the rows and columns of a supply, use or symmetric table mean."""

from dataclasses import dataclass, replace

import polars as pl

from .classification import activities, components
from .matrix import Incomplete, Matrix

ADJUSTMENTS = ("CIF_FOB", "OP_RES", "OP_NRES")
"""Rows that take trade to fob values and consumption to residents'. They count as commodities."""

TAXES = "D21X31"


@dataclass(frozen=True)
class Part:
    """One table of a dataset, with the codes on each of its axes."""

    table_name: str
    cells: pl.DataFrame
    totals: pl.DataFrame
    axes: dict[str, list[str]]


def _activities(matrix: Matrix) -> tuple[list[str], list[str]]:
    products = activities(list(matrix.rows), matrix.rows_add_up)
    industries = activities(list(matrix.columns), matrix.columns_add_up)
    if not products or not industries:
        raise Incomplete(f"{matrix.place}: there are only totals. Download the whole table.")
    return products, industries


def supply(matrix: Matrix) -> Part:
    products, industries = _activities(matrix)
    imports = components("P7", matrix.columns, matrix.columns_add_up)
    others = [*imports, *(code for code in ("OTTM", TAXES) if code in matrix.columns)]
    rows, columns = [*products, *ADJUSTMENTS], [*industries, *others]
    row_sums = {"TOTAL": products, "TOTADJ": rows}
    column_sums = {"TOTAL": industries, "TS_BP": [*industries, *imports], "TS_PP": columns}
    totals = matrix.totals(rows, columns, row_sums, column_sums)
    matrix.require_vouched(products, columns, row_sums, column_sums)
    cells = [matrix.block("make", rows, industries), matrix.block("supply", rows, others)]
    axes = {"commodity": rows, "industry": industries, "supply": others}
    return Part("make", pl.concat(cells), totals, axes)


def _uses(matrix: Matrix, adjustments: tuple[str, ...], *, imported: bool = False) -> Part:
    products, industries = _activities(matrix)
    groups = {
        code: components(code, matrix.columns, matrix.columns_add_up)
        for code in ("P3", "P5", "P6", "P5M")
    }
    final = [*groups["P3"], *groups["P5"], *groups["P6"]]
    rows, columns = [*products, *adjustments], [*industries, *final]
    row_sums = {"TOTAL": products} if imported else {"TOTAL": products, "P2_ADJ": rows}
    subtotals = {code: parts for code, parts in groups.items() if set(parts) <= set(final)}
    column_sums = {**subtotals, "TOTAL": industries, "TFU": final, "TU": columns}
    totals = matrix.totals(rows, columns, row_sums, column_sums)
    matrix.require_vouched(products, columns, row_sums, column_sums)
    cells = [matrix.block("use", rows, industries), matrix.block("final_demand", rows, final)]
    axes = {"commodity": rows, "industry": industries, "final_demand": final}
    return Part("imports" if imported else "use", pl.concat(cells), totals, axes)


def use(matrix: Matrix, *, current: bool, adjustments: tuple[str, ...] = ADJUSTMENTS) -> Part:
    """At previous-year prices value added is only a residual, so it is checked but not stored."""
    part = _uses(matrix, adjustments)
    industries, incomes = part.axes["industry"], components("B1G", matrix.rows, matrix.rows_add_up)
    if not incomes:
        return part
    inputs = [*part.axes["commodity"], *incomes]
    row_sums, column_sums = {"B1G": incomes, "P1": inputs}, {"TOTAL": industries}
    totals = pl.concat([part.totals, matrix.totals(incomes, industries, row_sums, column_sums)])
    if not current:
        return replace(part, totals=totals)
    matrix.require_vouched(incomes, industries, row_sums, column_sums)
    cells = pl.concat([part.cells, matrix.block("value_added", incomes, industries)])
    return Part("use", cells, totals, {**part.axes, "value_added": incomes})


def imported(matrix: Matrix) -> Part:
    return _uses(matrix, (*ADJUSTMENTS, TAXES), imported=True)


def symmetric(matrix: Matrix, *, current: bool) -> list[Part]:
    """Uses are at basic prices, so taxes on products are a row, which a column of taxes meets."""
    uses = use(matrix, current=current, adjustments=(*ADJUSTMENTS, TAXES))
    branches = uses.axes["industry"]
    imports = components("P7", matrix.rows, matrix.rows_add_up)
    if "P1" not in matrix.rows or not imports:
        raise Incomplete(
            f"{matrix.place}: the row of output (P1) or of imports (P7) is missing. "
            "Download the whole table."
        )
    if lone := sorted(set(branches) - set(uses.axes["commodity"])):
        raise Incomplete(f"{matrix.place}: the column {lone[0]} has no row. Download all rows.")
    resources = ["P1", *imports]
    sums = {"TS_BP": resources}, {"TOTAL": branches}
    totals = matrix.totals(resources, branches, *sums)
    matrix.require_vouched(resources, branches, *sums)
    cells = [
        matrix.block("make", ["P1"], branches).with_columns(row_code="col_code"),
        matrix.block("supply", imports, branches).with_columns(
            row_code="col_code", col_code="row_code"
        ),
        _supplied(uses.cells, ["CIF_FOB", "OP_RES"], imports[0]),
        _supplied(uses.cells, [TAXES], TAXES),
    ]
    axes = {"commodity": uses.axes["commodity"], "industry": branches, "supply": [*imports, TAXES]}
    return [uses, Part("make", pl.concat(cells, how="diagonal"), totals, axes)]


def _supplied(uses: pl.DataFrame, rows: list[str], column: str) -> pl.DataFrame:
    """The supply of rows that have no column of their own is the sum of their uses."""
    cell = pl.col("cell")
    return (
        uses.filter(pl.col("row_code").is_in(rows))
        .group_by("row_code", maintain_order=True)
        .agg(pl.col("value", "precision").sum(), cell=cell.first() + ":" + cell.last())
        .with_columns(block=pl.lit("supply"), col_code=pl.lit(column))
    )
