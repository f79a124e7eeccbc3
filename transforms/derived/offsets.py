"""Take out of a tableau the withheld amounts that only cancel one another.

A withheld cell of a printed product and industry is in both withheld lines, and negative where they
cross. Such a line has inputs or uses but no output, so no model can share it out or grow it.
"""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ...schemas.tables.codes import BLOCKS, CELL_KEY
from ...schemas.tables.identities import codes_with_role
from ...schemas.tables.matrices import has_import_split
from ...schemas.tables.result import CELLS, Table
from ...schemas.tables.withheld import IS_WITHHELD, WITHHELD, is_withheld, withheld_codes
from ..core.axes import has_role
from ..core.imports import shares_in, with_imported

# Balancing leaves a little in a line that only cancels: at most this share of its figures.
_LEFT_OVER = 0.02
_VALUE = pl.col("value")


def without_offsets(table: Table) -> Table:
    """Give the table without the withheld amounts that cancel, or the same table if it has none.

    The amounts go to the printed lines, in proportion to what each row and column lacks. The result
    meets the same identities and totals.
    """
    cells, labels = table.cells, table.labels
    if cells.filter(IS_WITHHELD).is_empty():
        return table
    spread = given = _summed_cells(cells)
    for block, column, chosen in _areas(labels):
        moves = _spread(spread.filter(chosen, block=block), block, *withheld_codes(block, column))
        spread = _summed_cells(spread, moves)
    is_made, is_used = pl.col("block") == "make", pl.col("block").is_in(["use", "final_demand"])
    spread = _folded(spread, given, "col_code", "row_code", is_made)
    is_supplied = is_made | has_role(labels, "imports")
    spread = _folded(spread, given, "row_code", "col_code", is_supplied, is_used)
    if spread.equals(given):
        return table
    if has_import_split(cells):
        spread = with_imported(spread, labels, shares_in(cells.filter(~IS_WITHHELD)))
    return replace(table, cells=spread)


def _areas(labels: pl.DataFrame) -> Iterator[tuple[str, str, pl.Expr]]:
    """Each block, any withheld column of supply, and the cells that this stands for."""
    yield from ((block, "", pl.lit(True)) for block in BLOCKS if block != "supply")
    margins, taxes = codes_with_role(labels, "margins"), codes_with_role(labels, "taxes")
    for code in filter(is_withheld, labels.filter(axis="supply")["code"]):
        own = [code, code.removesuffix(f"_{WITHHELD}")]
        # Where a product's margin and tax are both withheld, the column for taxes has the two.
        others = [each for each in margins if code in taxes and not is_withheld(each)]
        yield "supply", code, pl.col("col_code").is_in([*own, *others])


def _summed_cells(*parts: pl.DataFrame) -> pl.DataFrame:
    cells = CELLS.concat(parts).group_by(CELL_KEY, maintain_order=True).sum()
    return cells.filter(_VALUE.abs() > 1e-9)


def _spread(cells: pl.DataFrame, block: str, row: str, column: str) -> pl.DataFrame:
    """The moves that empty a block's negative crossing, and keep every row's and column's sum."""
    in_row, in_column = pl.col("row_code") == row, pl.col("col_code") == column
    crossing = float(cells.filter(in_row, in_column)["value"].sum())
    lines = cells.filter(in_column, ~in_row), cells.filter(in_row, ~in_column)
    if not crossing or any(-float(line["value"].sum()) / crossing < 0.5 for line in lines):
        return CELLS.empty()
    own = CELLS.from_rows([(block, row, column, -1.0)])
    rows, columns = (pl.concat([line.with_columns(_VALUE / _VALUE.sum()), own]) for line in lines)
    both = rows.drop("col_code").join(columns.select("col_code", share="value"), how="cross")
    return both.with_columns(value=-crossing * _VALUE * pl.col("share"))


def _folded(
    cells: pl.DataFrame, given: pl.DataFrame, line: str, across: str, *sizes: pl.Expr
) -> pl.DataFrame:
    """Share the withheld commodity or industry among the others, if its `sizes` are near zero."""
    is_own = pl.col(line) == WITHHELD
    left = sum(abs(float(cells.filter(is_own, size)["value"].sum())) for size in sizes)
    if left > _LEFT_OVER * float(given.filter(is_own)["value"].abs().sum()):
        return cells
    made = given.filter(~is_own, block="make")
    others = given.filter(~is_own, pl.col(line).is_in(made[line].to_list()))
    lacking = others.filter(pl.col(across).str.ends_with(WITHHELD), _VALUE != 0)
    shares = (
        (lacking if lacking.height else made)
        .group_by(line, maintain_order=True)
        .agg(share=_VALUE.abs().sum())
        .with_columns(pl.col("share") / pl.col("share").sum())
    )
    moved = cells.filter(is_own).drop(line).join(shares, how="cross")
    return _summed_cells(cells.filter(~is_own), moved.with_columns(_VALUE * pl.col("share")))
