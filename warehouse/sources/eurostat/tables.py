"""What the rows and columns of a supply, use or symmetric table mean."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.tables.codes import BLOCK_AXES, CELL_KEY
from ....schemas.tables.withheld import FINAL_USE, INCOME, WITHHELD, is_withheld, withheld_codes
from .classification import activities, components
from .flag_spellings import flags_of_sum
from .matrix import EurostatMatrix, Incomplete, MatrixSection
from .withheld_lines import completed

ADJUSTMENTS = ("CIF_FOB", "OP_RES", "OP_NRES")
"""Rows that take trade to fob values and consumption to residents'. They count as commodities."""

TAXES = "D21X31"


@dataclass(frozen=True)
class EurostatTable:
    """One table of a dataset.

    Attributes:
        table_name: The name under which it is stored, such as `use`.
        cells, totals: Its cells and its printed totals.
        axes: The codes on each of its axes.
    """

    table_name: str
    cells: pl.DataFrame
    totals: pl.DataFrame
    axes: dict[str, list[str]]


def _part(
    name: str, cells: pl.DataFrame, totals: pl.DataFrame, axes: Mapping[str, Sequence[str]]
) -> EurostatTable:
    """A table lists only the withheld lines that it has a use for."""
    places = cells["block", "row_code", "col_code"].unique().rows()
    used = {pair for block, *codes in places for pair in zip(BLOCK_AXES[block], codes, strict=True)}
    listed = {
        axis: [code for code in codes if not is_withheld(code) or (axis, code) in used]
        for axis, codes in axes.items()
    }
    return EurostatTable(name, cells, totals, listed)


def _activities(matrix: EurostatMatrix) -> tuple[list[str], list[str]]:
    products = activities(list(matrix.rows), matrix.rows_add_up)
    industries = activities(list(matrix.columns), matrix.transposed.rows_add_up)
    if not products or not industries:
        raise Incomplete(f"{matrix.place}: there are only totals. Download the whole table.")
    return products, industries


def _column_parts(matrix: EurostatMatrix, code: str) -> list[str]:
    return _row_parts(matrix.transposed, code, ("TOTAL", "TOTADJ", "P2_ADJ"))


def _row_parts(matrix: EurostatMatrix, code: str, totals: Sequence[str] = ("TOTAL",)) -> list[str]:
    def has_total(row: str) -> bool:
        return not np.isnan(matrix.at([row], totals)).all()

    return components(code, matrix.rows, matrix.rows_add_up, has_total)


def _with_withheld(supply_columns: Sequence[str]) -> list[str]:
    return [code for each in supply_columns for code in (each, withheld_codes("supply", each)[1])]


def supply(matrix: EurostatMatrix) -> EurostatTable:
    products, industries = _activities(matrix)
    imports = _with_withheld(_column_parts(matrix, "P7"))
    others = [*imports, *_with_withheld([c for c in ("OTTM", TAXES) if c in matrix.columns])]
    rows, industries = [*products, *ADJUSTMENTS, WITHHELD], [*industries, WITHHELD]
    columns = [*industries, *others]
    section = MatrixSection(
        rows,
        columns,
        {"TOTAL": [*products, WITHHELD], "TOTADJ": rows},
        {"TOTAL": industries, "TS_BP": [*industries, *imports], "TS_PP": columns},
        products,
    )
    matrix, totals = completed(matrix, [section])
    cells = [matrix.block("make", rows, industries), matrix.block("supply", rows, others)]
    axes = {"commodity": rows, "industry": industries, "supply": others}
    return _part("make", pl.concat(cells), totals, axes)


def use(
    matrix: EurostatMatrix, *, current: bool, basic: bool = False, imported: bool = False
) -> EurostatTable:
    """At previous-year prices value added is only a residual, so it is checked but not stored.

    At `basic` prices, taxes on products are a row.
    """
    products, industries = _activities(matrix)
    groups = {code: _column_parts(matrix, code) for code in ("P3", "P5", "P6", "P5M")}
    final = [*groups["P3"], *groups["P5"], *groups["P6"], FINAL_USE]
    rows = [*products, *ADJUSTMENTS, *[TAXES] * basic, WITHHELD]
    industries = [*industries, WITHHELD]
    columns = [*industries, *final]
    row_sums = {"TOTAL": [*products, WITHHELD]} | ({} if imported else {"P2_ADJ": rows})
    subtotals = {code: parts for code, parts in groups.items() if set(parts) <= set(final)}
    column_sums = {**subtotals, "TOTAL": industries, "TFU": final, "TU": columns}
    sections = [MatrixSection(rows, columns, row_sums, column_sums, products)]
    blocks = {"use": (rows, industries), "final_demand": (rows, final)}
    axes = {"commodity": rows, "industry": industries, "final_demand": final}
    if not imported and (incomes := _row_parts(matrix, "B1G")):
        incomes.append(INCOME)
        sums = {"B1G": incomes, "P1": [*rows, *incomes]}, {"TOTAL": industries}
        sections.append(MatrixSection(incomes, industries, *sums, incomes if current else []))
        if current:
            blocks["value_added"], axes["value_added"] = (incomes, industries), incomes
    matrix, totals = completed(matrix, sections)
    cells = pl.concat(matrix.block(name, *lines) for name, lines in blocks.items())
    return _part("imports" if imported else "use", cells, totals, axes)


def symmetric(matrix: EurostatMatrix, *, current: bool) -> list[EurostatTable]:
    """Uses are at basic prices, so taxes on products are a row, which a column of taxes meets."""
    uses = use(matrix, current=current, basic=True)
    branches = [code for code in uses.axes["industry"] if code != WITHHELD]
    imports = _with_withheld(_row_parts(matrix, "P7"))
    if "P1" not in matrix.rows or not imports:
        raise Incomplete(
            f"{matrix.place}: the row of output (P1) or of imports (P7) is missing. "
            "Download the whole table."
        )
    lone = [code for code in branches if code not in uses.axes["commodity"]]
    if lone and WITHHELD not in uses.axes["commodity"]:
        raise Incomplete(f"{matrix.place}: the column {lone[0]} has no row. Download all rows.")
    rows, output = [*branches, WITHHELD], _with_withheld(["P1"])
    columns = [*imports, *output]
    section = MatrixSection(rows, columns, {"TOTAL": rows}, {"TS_BP": columns}, branches)
    resources, totals = completed(matrix.transposed, [section])
    cells = [
        _diagonal(resources.block("make", rows, output), branches),
        resources.block("supply", rows, imports),
        _supplied(uses.cells, ["CIF_FOB", "OP_RES"], imports[0]),
        _supplied(uses.cells, [TAXES], TAXES),
    ]
    commodities = list(dict.fromkeys([*uses.axes["commodity"], *rows]))
    axes = {"commodity": commodities, "industry": rows, "supply": [*imports, TAXES]}
    return [uses, _part("make", pl.concat(cells, how="diagonal"), totals, axes)]


def _diagonal(output: pl.DataFrame, branches: Sequence[str]) -> pl.DataFrame:
    """Each branch makes its own product. Where its output is withheld, the two are not linked."""
    is_printed = pl.col("col_code") == "P1"
    made = output.with_columns(
        col_code=pl.when(is_printed).then("row_code").otherwise(pl.lit(WITHHELD))
    )
    unknown = output.filter(~is_printed, pl.col("row_code").is_in(list(branches))).with_columns(
        row_code=pl.lit(WITHHELD), col_code="row_code", value=0.0, cell=pl.lit("none")
    )
    return (
        pl.concat([made, unknown])
        .group_by(CELL_KEY, maintain_order=True)
        .agg(pl.col("value").sum(), pl.col("cell", "precision").first(), flags_of_sum())
    )


def _supplied(uses: pl.DataFrame, rows: list[str], column: str) -> pl.DataFrame:
    """The supply of rows that have no column of their own is the sum of their uses."""
    cell = pl.col("cell")
    return (
        uses.filter(pl.col("row_code").is_in(rows))
        .group_by("row_code", maintain_order=True)
        .agg(
            pl.col("value", "precision").sum(),
            flags_of_sum(),
            cell=cell.first() + ":" + cell.last(),
        )
        .with_columns(block=pl.lit("supply"), col_code=pl.lit(column))
    )
