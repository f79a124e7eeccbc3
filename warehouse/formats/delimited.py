"""Comma-, semicolon-, tab- or bar-separated text, split into rows of cells."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice

from ...schemas.errors import DataError
from .limits import require_cells

# A tie goes to the earlier, since a comma may be a decimal mark.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_FIGURE = re.compile(r"[^\w;|]*\d[^a-df-z;|\t]*", re.IGNORECASE)
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 60, 500_000


def split_rows(text: str, name: str, *, indented: bool = False) -> tuple[list[list[str]], str]:
    """The rows, and the separator that the file declares or that yields most rows of figures.

    If cells are `indented`, their leading spaces are kept even where they have no quotes.
    """
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise DataError(f"{name}: this is not text, xlsx or Parquet. Save it as one of them.")
    if declared := _DECLARED.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _fit(text[:_SAMPLE_CHARACTERS], mark))
    require_cells(name, text.count(separator) + text.count("\n"))
    # Spaces after a closing quote are harmless, but the strict reader would refuse them.
    if '" ' in text:
        text = re.sub(f'" +(?=[{re.escape(separator)}\n]|$)', '"', text)
    skip = not indented or f'{separator} "' in text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=skip, strict=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        raise DataError(
            f"{name}, row {len(rows) + 1}: a quotation mark is not closed where its cell ends "
            f"({error}). Correct the quotes, or save the file again."
        ) from None
    return rows, separator


def _fit(sample: str, separator: str) -> tuple[int, int]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
        rows.extend(row for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1)
    with_figures = sum(any(map(_FIGURE.fullmatch, row[1:])) for row in rows)
    return with_figures, 0 if with_figures else len(rows)
