"""Open a user's table, telling its format by its content."""

from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import polars as pl

from ....schemas.errors import DataError, UsageError, listed
from ....schemas.tables.source import SourceFile
from ...formats.delimited import split_rows
from ...formats.grid import Grid
from ...formats.guard import guarded
from ...formats.limits import read_file, require_range
from ...formats.parquet import read_parquet
from ...formats.signatures import PARQUET
from ...formats.text import WESTERN, decode_as
from ...formats.workbook import Workbook, open_workbook
from .sheet import Sheet


@dataclass(frozen=True)
class Hints:
    """What a user may say of a file that cannot tell it by itself.

    Attributes:
        sheet: The sheet to read.
        decimal: The decimal mark, `point` or `comma`.
        encoding: The encoding of its text.
    """

    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None


@guarded(str)
def open_sheet(path: Path, hints: Hints, role: str = "") -> Sheet:
    """Of several worksheets, one named as the `role` comes before that of the hints."""
    if not path.exists() or path.is_dir():
        raise UsageError(f"{path}: no such file. Check the path.")
    name, content = str(path), read_file(path)
    if content.startswith(PARQUET) or path.suffix.lower() == ".parquet":
        sheet = from_parquet(content, name)
    elif book := open_workbook(SourceFile(name, "", content)):
        chosen = _choose_sheet(book, hints.sheet, role)
        sheet = Sheet(book.sheet(chosen), stored=book.stored_numbers(chosen))
    else:
        sheet = from_text(content, name, hints.encoding)
    if not sheet.filled.any():
        raise sheet.grid.error("it is empty. Check the file.")
    sheet.decimal = hints.decimal
    return sheet


def _choose_sheet(book: Workbook, asked: str | None, role: str) -> str:
    names = {name.strip().casefold(): name for name in book.sheet_names}
    for wanted in (role, asked):
        if wanted and (name := names.get(wanted.strip().casefold())):
            return name
    if asked and not role:
        raise UsageError(f"{book.name} has no sheet {asked}. It has {listed(book.sheet_names)}.")
    tables = [grid.name for grid in book.sheets() if Sheet(grid).is_figure.any()]
    tables = tables or book.sheet_names
    if len(tables) != 1:
        remedy = f"Name the one to read {role!r}" if role else "Choose one with --sheet"
        raise DataError(f"{book.name}: any of the sheets {listed(tables)} may be meant. {remedy}.")
    return tables[0]


def from_text(content: bytes, name: str, code_page: str | None, *, indented: bool = False) -> Sheet:
    text, encoding = decode_as(content, name, code_page or WESTERN)
    rows, separator = split_rows(text, name, indented=indented)
    lengths = np.array([len(row) for row in rows], dtype=np.intp)
    width = int(lengths.max(initial=0))
    require_range(name, len(rows), width, int(lengths.sum()))
    for row in rows:
        row.extend([""] * (width - len(row)))
    flat = pl.Series(list(chain.from_iterable(rows)), dtype=pl.String)
    del rows, text
    texts = pl.DataFrame({str(column): flat.gather_every(width, column) for column in range(width)})
    absent = np.arange(width) >= lengths[:, None]
    sheet = Sheet(Grid(name, "", texts), absent=absent, separator=separator)
    if encoding == WESTERN and not code_page:
        sheet.code_page_guessed = True
        sheet.note("not Unicode, so read as Windows-1252. If labels look wrong, give --encoding.")
    return sheet


def from_parquet(content: bytes, name: str) -> Sheet:
    frame = read_parquet(content, name)
    texts = frame.cast(pl.String)
    header = {column: [column.replace("__index_level_0__", "")] for column in texts.columns}
    texts = pl.concat([pl.DataFrame(header), texts])
    grid = Grid(name, "", texts)
    numeric = np.array([kind.is_numeric() for kind in frame.dtypes], dtype=bool)
    absent = texts.select(pl.all().is_null()).to_numpy()
    return Sheet(grid, stored=np.where(numeric, grid.numbers, np.nan), absent=absent, bare=True)
