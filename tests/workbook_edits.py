"""Read and change workbooks with openpyxl, which the product does not use."""

from contextlib import contextmanager
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
from openpyxl.writer.excel import ExcelWriter


@contextmanager
def editing(path):
    book = openpyxl.load_workbook(path)
    yield book
    book.save(path)


def accounts_sheet(path, sheet):
    """A sheet of the accounts, as a list of (name, series code, {year: figure})."""
    return _accounts_sheet(Path(path).read_bytes(), sheet)


@lru_cache(maxsize=32)
def _accounts_sheet(content, sheet):
    book = openpyxl.load_workbook(BytesIO(content), read_only=True)
    rows = list(book[sheet].iter_rows(values_only=True))
    book.close()
    years = next(row for row in rows if row and row[0] == "Line")[3:]
    return [
        (row[1].strip(), row[2], {int(y): v for y, v in zip(years, row[3:], strict=False) if y})
        for row in rows
        if row and str(row[0]).isdigit()
    ]


def nipa(path, sheet):
    """Figures by series code and year."""
    return {code: figures for _, code, figures in accounts_sheet(path, sheet)}


def revise(book, sheet, year, change):
    """Replace each figure of a year by `change(name, series code, figure)`."""
    rows = list(book[sheet].iter_rows())
    heading = next(row for row in rows if row[0].value == "Line")
    column = next(k for k, cell in enumerate(heading) if str(cell.value) == str(year))
    for row in rows:
        if str(row[0].value).isdigit() and isinstance(row[column].value, int | float):
            row[column].value = change(row[1].value.strip(), row[2].value, row[column].value)


def republish(book, date):
    for sheet in book:
        for (cell,) in sheet.iter_rows(max_row=8, max_col=1):
            if str(cell.value).startswith("Data published"):
                cell.value = f"Data published {date}"


def new_release(files, year=2020, by=900):
    """Raise one year's GDP in NIPA, through consumption and compensation."""
    raised = {"A191RC", "DPCERC", "A4002C", "A261RC"}
    with editing(files / "Section1.xlsx") as book:
        for sheet in ("T10105-A", "T10505-A", "T11000-A"):
            revise(book, sheet, year, lambda _, code, value: value + by * (code in raised))
        republish(book, "September 28, 2023")
    return files / "Section1.xlsx"


def dated(path, created, saved):
    """Set a workbook's properties, which `editing` would stamp with today's date."""
    book = openpyxl.load_workbook(path)
    book.properties.created, book.properties.modified = created, saved
    ExcelWriter(book, ZipFile(path, "w", ZIP_DEFLATED)).save()
