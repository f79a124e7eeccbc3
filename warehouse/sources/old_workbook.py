"""Workbooks in Excel's binary format (.xls), read from their bytes into grids."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np
import olefile
import polars as pl
import xlrd

from ...schemas.source import UNDATED, SourceFile
from .grid import Grid
from .numbers import Floats
from .workbook import OLD_EXCEL, damaged

# xlrd meets a broken record with whatever error its parsing happens to raise.
_DAMAGE = (
    xlrd.XLRDError,
    xlrd.compdoc.CompDocError,
    struct.error,
    AssertionError,
    LookupError,
    OSError,
    TypeError,
    ValueError,
)
_NO_FIGURE = {
    xlrd.XL_CELL_ERROR: "an Excel error",
    xlrd.XL_CELL_DATE: "a date",
    xlrd.XL_CELL_BOOLEAN: "a truth value",
}


class OldWorkbook:
    """The sheets of an .xls file. Hidden ones are left out."""

    def __init__(self, file: SourceFile, container: olefile.OleFileIO) -> None:
        self.name = file.name
        self._container = container
        book = xlrd.open_workbook(file_contents=file.content, logfile=io.StringIO())
        self._sheets = {sheet.name: sheet for sheet in book.sheets() if not sheet.visibility}
        self.sheet_names = list(self._sheets)
        self._grids: dict[str, Grid] = {}

    def sheet(self, name: str) -> Grid:
        if name not in self._grids:
            self._grids[name] = self._load(name)
        return self._grids[name]

    def sheets(self) -> Iterator[Grid]:
        return map(self.sheet, self.sheet_names)

    def stored_numbers(self, name: str) -> Floats:
        """The cells that hold a number and not text; NaN elsewhere."""
        sheet, numbers = self._sheets[name], self.sheet(name).numbers
        kinds = np.reshape([sheet.row_types(row) for row in range(sheet.nrows)], numbers.shape)
        return np.where(kinds == xlrd.XL_CELL_NUMBER, numbers, np.nan)

    def saved_on(self) -> date:
        with suppress(*_DAMAGE, AttributeError, OverflowError):
            properties = self._container.get_metadata()
            stamp = properties.last_saved_time or properties.create_time
            return max(date(stamp.year, stamp.month, stamp.day), UNDATED)
        return UNDATED

    def _load(self, name: str) -> Grid:
        sheet = self._sheets[name]
        columns = range(sheet.ncols)
        texts = {str(column): list(map(_as_text, sheet.col_values(column))) for column in columns}
        faults = {
            (row, column): _NO_FIGURE[kind]
            for column in columns
            for row, kind in enumerate(sheet.col_types(column))
            if kind in _NO_FIGURE
        }
        for row, column in faults:
            texts[str(column)][row] = ""
        return Grid(self.name, name, pl.DataFrame(texts), faults=faults)


def _as_text(value: str | float) -> str:
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def open_old_workbook(file: SourceFile) -> OldWorkbook | None:
    """None for a file of another format, such as a Word document in the same container."""
    if not file.content.startswith(OLD_EXCEL):
        return None
    try:
        container = olefile.OleFileIO(io.BytesIO(file.content))
        if container.exists("Workbook") or container.exists("Book"):
            return OldWorkbook(file, container)
    except _DAMAGE as error:
        if file.name.lower().endswith(".xls") or "Workbook".encode("utf-16-le") in file.content:
            raise damaged(file.name, str(error).partition("\n")[0] or "a broken record") from None
    return None
