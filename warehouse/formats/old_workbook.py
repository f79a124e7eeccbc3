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

from ...schemas.tables.source import UNDATED, SourceFile
from .grid import Grid
from .limits import require_range
from .numbers import Floats
from .signatures import OLD_EXCEL
from .workbook import damaged

# xlrd meets a broken record with whatever error its parsing happens to raise.
_DAMAGE = (
    xlrd.XLRDError,
    xlrd.compdoc.CompDocError,
    struct.error,
    AssertionError,
    LookupError,
    OSError,
    ArithmeticError,
    RecursionError,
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
        book = xlrd.open_workbook(
            file_contents=_safe_content(file, container), logfile=io.StringIO(), ragged_rows=True
        )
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
        kinds = np.zeros(numbers.shape, dtype=np.uint8)
        for row in range(sheet.nrows):
            kinds[row, : sheet.row_len(row)] = sheet.row_types(row)
        return np.where(kinds == xlrd.XL_CELL_NUMBER, numbers, np.nan)

    def dates(self) -> tuple[date, date]:
        """When it was created and last saved."""
        with suppress(*_DAMAGE, AttributeError):
            properties = self._container.get_metadata()
            created, saved = (
                max(stamp.date(), UNDATED) if stamp else UNDATED
                for stamp in (properties.create_time, properties.last_saved_time)
            )
            return created, created if saved == UNDATED else saved
        return UNDATED, UNDATED

    def _load(self, name: str) -> Grid:
        sheet = self._sheets[name]
        filled = sum(map(sheet.row_len, range(sheet.nrows)))
        require_range(f"{self.name}, sheet {name}", sheet.nrows, sheet.ncols, filled)
        texts = {str(column): [""] * sheet.nrows for column in range(sheet.ncols)}
        faults = {}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype in _NO_FIGURE:
                    faults[row, column] = _NO_FIGURE[cell.ctype]
                elif isinstance(cell.value, str):
                    texts[str(column)][row] = cell.value
                else:
                    texts[str(column)][row] = repr(cell.value).removesuffix(".0")
        return Grid(self.name, name, pl.DataFrame(texts), faults=faults)


def _safe_content(file: SourceFile, container: olefile.OleFileIO) -> bytes:
    """xlrd follows a short stream's sectors for ever if they form a loop; olefile does not."""
    stream = "Workbook" if container.exists("Workbook") else "Book"
    if container.get_size(stream) >= container.minisectorcutoff:
        return file.content
    return bytes(container.openstream(stream).read())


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
