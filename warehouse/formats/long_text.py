"""Publishers' text files that have a header and then one figure to a row."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import polars as pl

from ...schemas.errors import DataError, listed
from .delimited import split_rows
from .numbers import parse_spelled

_HEAD = 5_000


def has_header(text: str | None, first: str, last: str) -> bool:
    """Whether a line near the top has both of these column names."""
    pattern = rf"^(?=.*\b{first}\b)(?=.*\b{last}\b).*[,;\t|]"
    return bool(text and re.search(pattern, text[:_HEAD], re.I | re.M))


def read_columns(text: str, name: str, columns: Sequence[str]) -> pl.DataFrame:
    """Every column as trimmed text, under its name in upper case, and each `row` number."""
    rows = split_rows(text, name)[0]
    headers = ([cell.strip().lstrip("%").upper() for cell in row] for row in rows[:100])
    top, header = next(
        ((n, h) for n, h in enumerate(headers, 1) if set(columns) <= set(h)), (0, [])
    )
    named = [cell for cell in header if cell]
    if not top or len(set(named)) < len(named):
        raise DataError(f"{name}: the header must name each of {listed(columns)} once. Restore it.")
    kept, width = [], max(index for index, cell in enumerate(header) if cell) + 1
    for number, row in enumerate(rows[top:], top + 1):
        if not "".join(row).strip():
            continue
        if len(row) < width or "".join(row[width:]).strip():
            raise DataError(
                f"{name}, row {number}: it has {len(row)} cells, and the header {width}. "
                "Correct the row, or download the file again."
            )
        kept.append(number)
    if not kept:
        raise DataError(f"{name}: there is nothing below the header. Download the file again.")
    texts = {
        cell: [rows[number - 1][index].strip() for number in kept]
        for index, cell in enumerate(header)
        if cell
    }
    return pl.DataFrame({**texts, "row": kept})


def figures(texts: pl.Series, places: pl.Series, name: str, missing: Collection[str]) -> pl.Series:
    """Read with the one decimal mark that fits all; null where marked as missing."""
    given = ~texts.is_in(list(missing)).to_numpy()
    point, comma = parse_spelled(texts)
    unread, best = min(
        ((np.flatnonzero(given & np.isnan(values)), values) for values in (point, comma)),
        key=lambda pair: len(pair[0]),
    )
    for index in map(int, unread):
        raise DataError(f"{name}, {places[index]}: {texts[index]!r} is not a number. Correct it.")
    return pl.Series(np.where(given, best, np.nan), nan_to_null=True)


def refuse_either_mark(texts: pl.Series, places: pl.Series, name: str) -> None:
    """For a publisher who writes both decimal points and decimal commas."""
    point, comma = parse_spelled(texts)
    if (np.isnan(point) == np.isnan(comma)).all():
        for index in map(int, np.flatnonzero(np.abs(point - comma) > 0)):
            raise DataError(
                f"{name}, {places[index]}: the mark in {texts[index]} may be for thousands or "
                "decimals, and no other figure settles it. Write one with a further decimal."
            )


def refuse_repeats(frame: pl.DataFrame, key: Sequence[str], name: str) -> None:
    """`frame` has each row's place in the column `cell`."""
    repeats = frame.filter(~pl.struct(key).is_first_distinct())
    for row in repeats.head(1).iter_rows(named=True):
        what = listed(row[column] for column in key)
        raise DataError(f"{name}, {row['cell']}: a duplicate figure for {what}. Keep one.")
