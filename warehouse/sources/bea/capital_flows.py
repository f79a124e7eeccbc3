"""BEA's capital flow table: the commodities that each industry bought as capital in one year."""

import re

import numpy as np
import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.codes import CURRENT, INVESTMENT
from ....schemas.tables.source import SOURCE_CELLS, SOURCE_LABELS, UNDATED, Reading
from ...formats.grid import Grid, pick
from ...formats.numbers import MILLIONS_IN, in_millions, last_digit
from ..document import Document
from ..yearly_sheets import YEAR
from .heading import EMPTY

DATASET = "us"
_SHEET = re.compile(r"(\d+)x(\d+)Combined")
_UNIT = re.compile(rf".*values are in (\w+) of ({YEAR}) dollars.*", re.DOTALL)


def read(document: Document) -> Reading | None:
    """Of its sheets by commodity, the one with the most industries."""
    book = document.any_workbook
    sheets = (
        [found for name in book.sheet_names if (found := _SHEET.fullmatch(name))] if book else []
    )
    if not book or not sheets:
        return None
    grid = book.sheet(max(sheets, key=lambda found: int(found[2]))[0])
    scale, year = _terms(grid)
    if (corner := grid.find("Commodity")) is None:
        raise grid.error("the heading Commodity is missing. Download the file again.")
    top, left = corner
    rows = [row for row in range(top + 1, grid.height) if grid.text(row, left)]
    columns = [at for at in range(left + 2, grid.width) if re.match(r"\d", grid.text(top, at))]
    down = {row: (grid.text(row, left), grid.text(row, left + 1)) for row in rows}
    across = {at: (grid.text(top, at), grid.text(top - 2, at)) for at in columns}
    grid.refuse_duplicates("code", ((code, (row, left)) for row, (code, _) in down.items()))
    grid.refuse_duplicates("code", ((code, (top, at)) for at, (code, _) in across.items()))
    printed = np.nan_to_num(grid.figures(rows, columns, EMPTY))
    if not printed.any():
        raise grid.error("the table is empty. Download the file again.")
    filled = np.nonzero(printed)
    cells = pl.DataFrame(
        {
            "row_code": pick([code for code, _ in down.values()], filled[0]),
            "col_code": pick([code for code, _ in across.values()], filled[1]),
            "value": in_millions(printed, scale)[filled],
            "precision": float(last_digit(printed)) * scale,
            **grid.places(np.take(rows, filled[0]), np.take(columns, filled[1])),
        }
    )
    labels = SOURCE_LABELS.from_rows(
        (DATASET, INVESTMENT, axis, code, name or code)
        for axis, lines in (("commodity", down), (INVESTMENT, across))
        for code, name in lines.values()
    )
    table = {"dataset": DATASET, "table_name": INVESTMENT, "year": year, "price_basis": CURRENT}
    cells = SOURCE_CELLS.conform(cells, block="bridge", **table)
    return Reading("BEA", "Capital flow table", UNDATED, cells=cells, labels=labels)


def _terms(grid: Grid) -> tuple[float, int]:
    """The millions in a unit, and the year, which one sentence above the table gives."""
    texts = (grid.text(row, at) for row in range(min(grid.height, 4)) for at in range(grid.width))
    for found in filter(None, map(_UNIT.fullmatch, texts)):
        if found[1] in MILLIONS_IN:
            return MILLIONS_IN[found[1]], int(found[2])
    raise DataError(
        f"{grid.file}, sheet {grid.name}: the unit and the year are not stated. Restore the "
        "sentence 'All values are in millions of YEAR dollars'."
    )
