"""Excel workbooks, read from their bytes into grids."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from datetime import date
from xml.etree import ElementTree

import fastexcel
import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.tables.source import UNDATED, SourceFile
from .grid import Grid, position
from .guard import refusing
from .limits import CHUNK_BYTES, ZIP_DAMAGE, Allowance, require_deflate
from .numbers import Floats
from .sheet_range import require_sheet_range
from .signatures import OLD_EXCEL, ZIP

_DAMAGE = (*ZIP_DAMAGE, fastexcel.FastExcelError, ElementTree.ParseError, KeyError)
_NUMBER_TYPES: tuple[fastexcel.DType, ...] = ("float", "boolean")
_TEXT_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']\+?([0-9]+)""")
_FORMULA_WITHOUT_RESULT = re.compile(
    rb'<c [^>]*?r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


class Workbook:
    """The sheets of an .xlsx file, each loaded when first asked for."""

    def __init__(self, file: SourceFile, archive: zipfile.ZipFile) -> None:
        self.name = file.name
        self._archive = archive
        parts = archive.infolist()
        require_deflate(parts, file.name)
        Allowance(file.name, len(file.content)).take(0, sum(part.file_size for part in parts), 1)
        # Reading every part verifies its checksum, which the Excel reader does not do.
        self._suspect = {
            part.filename for part in parts if sum(map(_may_have_faults, self._pieces(part)))
        }
        _require_true_count(archive)
        self._reader = fastexcel.read_excel(file.content)
        self._parts = _sheet_parts(archive)
        self._grids: dict[str, Grid] = {}
        self.sheet_names = [name for name in self._reader.sheet_names if name in self._parts]

    def sheet(self, name: str) -> Grid:
        if name not in self._grids:
            with _reporting_damage(self.name):
                self._grids[name] = self._load(name)
        return self._grids[name]

    def sheets(self) -> Iterator[Grid]:
        return map(self.sheet, self.sheet_names)

    def stored_numbers(self, name: str) -> Floats:
        """The cells that hold a number and not text, to their last digit; NaN elsewhere."""
        grid = self.sheet(name)
        stored = np.full(grid.numbers.shape, np.nan)
        if np.isnan(grid.numbers).all():
            return stored
        with _reporting_damage(self.name):
            floats, truths = (
                self._reader.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)
                for kind in _NUMBER_TYPES
            )
            left = floats.selected_columns[0].absolute_index
            # Text that looks like a number is read as a float too, but never as a truth value.
            is_text = np.isnan(pl.DataFrame(truths).cast(pl.Float64).to_numpy())
            values = np.where(is_text, np.nan, pl.DataFrame(floats).to_numpy())
        stored[: len(values), left : left + values.shape[1]] = values
        return np.where(np.isnan(grid.numbers), np.nan, stored)

    def dates(self) -> tuple[date, date]:
        """When it was created and last saved, by its properties or else by its newest part."""
        stamps: dict[str, date] = {}
        with suppress(KeyError, ValueError, ElementTree.ParseError):
            properties = ElementTree.fromstring(self._archive.read("docProps/core.xml"))
            for name in ("created", "modified"):
                if stamp := properties.findtext(f"{{*}}{name}", "").strip():
                    stamps[name] = date.fromisoformat(stamp[:10])
        if not stamps:
            with suppress(ValueError):
                stamps["modified"] = date(*max(p.date_time[:3] for p in self._archive.infolist()))
        created = stamps.get("created", UNDATED)
        return created, stamps.get("modified", created)

    def _pieces(self, part: str | zipfile.ZipInfo) -> Iterator[bytes]:
        """A part's XML, cut between rows where it has any."""
        with self._archive.open(part) as stream:
            rest = b""
            while chunk := stream.read(CHUNK_BYTES):
                head, end, tail = chunk.rpartition(b"row>")
                yield rest + (head + end if end else tail)
                rest = tail if end else b""
            yield rest

    def _load(self, name: str) -> Grid:
        require_sheet_range(f"{self.name}, sheet {name}", lambda: self._pieces(self._parts[name]))
        # As text, dates and booleans cannot pass for numbers.
        sheet = self._reader.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        if not sheet.width or not sheet.height:
            return Grid(self.name, name, pl.DataFrame())
        left = sheet.selected_columns[0].absolute_index  # empty columns before it are dropped
        if self._parts[name] not in self._suspect:
            return Grid(self.name, name, pl.DataFrame(sheet), left)
        batch, errors = sheet.to_arrow_with_errors()
        pieces = self._pieces(self._parts[name])
        addresses = (found for xml in pieces for found in _FORMULA_WITHOUT_RESULT.findall(xml))
        faults = {position(found.decode()): "a formula with no saved result" for found in addresses}
        for error in errors.errors if errors else ():
            row, column = error.offset_position
            faults[row, column + left] = "an Excel error"
        return Grid(self.name, name, pl.DataFrame(batch), left, faults)


def open_workbook(file: SourceFile) -> Workbook | None:
    """None for a file of another format. A damaged workbook is an error, never just skipped."""
    if not file.content.startswith(ZIP):
        if file.name.lower().endswith(".xlsx") and not file.content.startswith(OLD_EXCEL):
            raise damaged(file.name, "it does not begin as a workbook does")
        return None
    with _reporting_damage(file.name):
        archive = zipfile.ZipFile(io.BytesIO(file.content))
        parts = archive.namelist()
        if "xl/workbook.bin" in parts or not any(part.startswith("xl/") for part in parts):
            return None
        return Workbook(file, archive)


def _require_true_count(archive: zipfile.ZipFile) -> None:
    """The Excel reader sets memory aside for as many shared texts as the file claims."""
    for part in archive.infolist():
        if part.filename.lower().endswith("sharedstrings.xml"):
            claimed = _TEXT_COUNT.search(archive.open(part).read(CHUNK_BYTES))
            if claimed and int(claimed[1]) > part.file_size:
                raise ValueError("it claims more texts than it holds")


def _may_have_faults(xml: bytes) -> bool:
    """Error cells and formulas with no result would otherwise be read as blanks."""
    # Every error's text starts with #, and one byte is far quicker to search for.
    return (b"#" in xml and b't="e"' in xml) or b"</f>" in xml


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each worksheet is; chart sheets are left out."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        link.attrib["Id"]: "xl/" + link.attrib["Target"].removeprefix("/xl/")
        for link in links
        if link.attrib["Type"].endswith("/worksheet")
    }
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    return {
        sheet.attrib["name"]: targets[link]
        for sheet in sheets
        for attribute, link in sheet.items()
        if attribute.endswith("}id") and link in targets
    }


def _reporting_damage(name: str) -> AbstractContextManager[None]:
    def message(error: Exception) -> str:
        cause = str(error).partition("\n")[0].replace("File is not a zip file", "")
        return str(damaged(name, cause or "its end is missing"))

    return refusing(_DAMAGE, message)


def damaged(name: str, cause: str) -> DataError:
    return DataError(
        f"{name}: the workbook is truncated or damaged ({cause}). Download or copy it again."
    )
