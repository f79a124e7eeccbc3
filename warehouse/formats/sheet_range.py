"""Measure a worksheet from its XML, before the Excel reader allocates its whole rectangle."""

import re
from collections.abc import Callable, Iterable, Iterator

import polars as pl
from xlsxwriter.utility import xl_cell_to_rowcol

from .limits import require_range

Pieces = Callable[[], Iterable[bytes]]

_TAG = r"<(?:[a-zA-Z0-9]+:)?"
_REFERENCE = r"""\sr\s*=\s*["']"""
_VALUE = rf">\s*{_TAG}(?:v|is|f)[\s>/]"
# Within column ZZ and row 9999, a sheet is of modest size however empty.
_FAR = rf"{_REFERENCE}(?:[A-Za-z]{{3}}|[A-Za-z]*[0-9]{{5}})"
_ADDRESSED = rf"{_TAG}c(?:\s[^>]*)?{_REFERENCE}[A-Za-z]+[0-9]+[^>]*{_VALUE}"
_UNADDRESSED = rf"""{_TAG}c(?:\s+[st]=["'][^"']*["'])*\s*{_VALUE}"""
_ROW = re.compile(rf"{_TAG}row\b(?:[^>]*?{_REFERENCE}([0-9]{{1,18}}))?")
_CELL = re.compile(rf"{_TAG}c[\s>/]")


def require_sheet_range(place: str, pieces: Pieces) -> None:
    """Cells that are only formatted do not count, since the reader drops them."""
    if not any(xml.str.contains(f"{_FAR}|{_UNADDRESSED}")[0] for xml in _xml_texts(pieces)):
        return
    height = width = filled = row = 0
    for xml in _xml_texts(pieces):
        cells = xml.str.extract_all(_ADDRESSED)[0]
        if len(cells):
            rows, columns = _reach(cells)
            height, width, filled = max(height, rows), max(width, columns), filled + len(cells)
        if unaddressed := xml.str.count_matches(_UNADDRESSED)[0]:
            _, *parts = _ROW.split(xml[0])
            for number, content in zip(parts[::2], parts[1::2], strict=True):
                row = int(number or row + 1)
                if count := len(_CELL.findall(content)):
                    height, width = max(height, row), max(width, count)
            filled += unaddressed
        require_range(place, height, width, filled=height * width)  # stop early past any limit
    require_range(place, height, width, filled)


def _xml_texts(pieces: Pieces) -> Iterator[pl.Series]:
    return (pl.Series([piece.decode("utf-8", "replace")]) for piece in pieces())


def _reach(cells: pl.Series) -> tuple[int, int]:
    references = cells.str.extract(rf"{_REFERENCE}([A-Za-z]+[0-9]+)").str.to_uppercase()
    rows = references.str.replace("^[A-Z]+", "").str.head(18).cast(pl.Int64).to_numpy()
    columns = references.str.strip_chars_end("0123456789").unique()
    last = max(columns, key=lambda letters: (len(letters), letters))
    # Seven letters are past any limit already.
    extra = 26 ** min(max(len(last) - 3, 0), 4)
    return int(rows.max()), (xl_cell_to_rowcol(f"{last[:3]}1")[1] + 1) * extra
