"""BEA's capital flow table: the commodities that each industry bought as capital in one year."""

import re

import numpy as np

from ....schemas.tables.codes import CURRENT, INVESTMENT
from ....schemas.tables.source import SOURCE_CELLS, SOURCE_LABELS, UNDATED, Reading
from ...formats.grid import Grid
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
    sheets = list(filter(None, map(_SHEET.fullmatch, book.sheet_names if book else ())))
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
    codes = [[code for code, _ in lines.values()] for lines in (down, across)]
    values = np.where(printed != 0, in_millions(printed, scale), np.nan)
    cells = grid.cells(rows, columns, codes, values)
    precision = float(last_digit(printed)) * scale
    labels = SOURCE_LABELS.from_rows(
        (DATASET, INVESTMENT, axis, code, name or code)
        for axis, lines in (("commodity", down), (INVESTMENT, across))
        for code, name in lines.values()
    )
    table = {"dataset": DATASET, "table_name": INVESTMENT, "year": year, "price_basis": CURRENT}
    cells = SOURCE_CELLS.conform(cells, block="bridge", precision=precision, flag=None, **table)
    return Reading("BEA", "Capital flow table", UNDATED, cells=cells, labels=labels)


def _terms(grid: Grid) -> tuple[float, int]:
    """The millions in a unit, and the year, which one sentence above the table gives."""
    texts = (grid.text(row, at) for row in range(min(grid.height, 4)) for at in range(grid.width))
    for found in filter(None, map(_UNIT.fullmatch, texts)):
        if found[1] in MILLIONS_IN:
            return MILLIONS_IN[found[1]], int(found[2])
    raise grid.error(
        "the unit and the year are not stated. Restore the sentence "
        "'All values are in millions of YEAR dollars'."
    )
