"""Tables with a header and one figure a row, in any format that a user's file may have."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import product

import numpy as np
import polars as pl

from ....schemas.errors import listed
from ....schemas.settings.table_layout import YearEnd
from ...formats.grid import Position
from ...formats.numbers import Floats, last_digit
from ...formats.parquet import column_names
from ...formats.signatures import PARQUET
from ...formats.text import ascii_of
from ..document import Document
from ..yearly_sheets import YEAR
from .financial_years import year_in_column
from .opening import from_parquet, from_text
from .sheet import Sheet

_HEADER_WITHIN_ROWS, _HEADER_WITHIN_BYTES = 30, 16_000
_REMARK_COLUMNS = ("note", "notes", "comment", "comments", "remarks", "source")
_DATE = re.compile(r"(\d+)[-/.](\d+)[-/.](\d+)(?:[ T].*)?")


@dataclass(frozen=True)
class ExpectedHeader:
    kind: str
    required: tuple[str, ...]
    optional: tuple[str, ...]

    def unknown(self, names: Iterable[str]) -> set[str]:
        return set(names) - {*self.required, *self.optional, *_REMARK_COLUMNS, ""}

    def fits(self, names: Collection[str]) -> bool:
        """One column missing or misspelt is a fault to report, not another kind of file."""
        missing = set(self.required) - set(names)
        return not missing or (len(missing) == 1 and len(self.unknown(names)) <= 1)


class Records:
    """The rows under a header. Every method answers with one item a row."""

    def __init__(self, sheet: Sheet, header: ExpectedHeader, top: int) -> None:
        self.sheet, self.grid, self.header = sheet, sheet.grid, header
        sheet.ambiguity_remedy = "Write that figure with one more decimal, or save as xlsx."
        names = _names(sheet, top)
        self._columns = {name: at for at, name in enumerate(names) if name}
        self._check_header(names, top)
        rows = [int(row) for row in np.flatnonzero(sheet.filled.any(axis=1)) if row > top]
        while rows and sheet.is_remark(rows[-1]) and " " in sheet.first_text(rows[-1]):
            rows.pop()
        self.rows = [row for row in rows if not self._is_comment_or_header(row, names)]
        if not self.rows:
            raise self.grid.error("there is a header but no figures. Add them, or remove the file.")
        # pandas and R write row numbers in a first column with no heading.
        sheet.refuse_outside(self.rows, [0, *self._columns.values()])
        if sheet.separator:
            sheet.refuse_absent(self.rows, [self._columns["value"]])

    def _check_header(self, names: list[str], top: int) -> None:
        places = ((name, (top, at)) for at, name in enumerate(names) if name)
        self.grid.refuse_duplicates("column", places)
        faults = [f"{name} is missing" for name in self.header.required if name not in names]
        faults += [f"{name!r} is unknown" for name in sorted(self.header.unknown(names))]
        if faults:
            raise self.grid.error(
                f"the column {', and '.join(faults)}. Quesnay reads {self.header.kind} with the "
                f"columns {','.join(self.header.required)}, and optionally "
                f"{listed([*self.header.optional, 'note'])}.",
                (top, 0),
            )

    def _is_comment_or_header(self, row: int, names: list[str]) -> bool:
        if self.grid.text(row, self._columns["year"]).casefold() == "year":
            return _names(self.sheet, row) == names
        return self.sheet.first_text(row).startswith("# ") and self.sheet.is_remark(row)

    def place(self, index: int, name: str) -> Position:
        return self.rows[index], self._columns[name]

    def texts(self, name: str) -> list[str]:
        """Empty where an optional column is absent. A required one must be filled."""
        if name not in self._columns:
            return [""] * len(self.rows)
        texts = [self.sheet.code(row, self._columns[name]) for row in self.rows]
        if name in self.header.required:
            self.require(name, texts, bool, "Fill it in on every row")
        return texts

    def require(
        self, name: str, texts: Sequence[str], holds: Callable[[str], object], remedy: str
    ) -> None:
        for text in dict.fromkeys(texts):
            if not holds(text):
                fault = f"cannot be {text!r}" if text else "is empty"
                place = self.place(texts.index(text), name)
                raise self.grid.error(f"the {name} {fault}. {remedy}.", place)

    def words(self, name: str, pattern: str, remedy: str) -> list[str]:
        """In lower case, since these are names that Quesnay looks for."""
        words = [text.lower() for text in self.texts(name)]
        self.require(name, words, re.compile(pattern).fullmatch, remedy)
        return words

    def years(self, end: YearEnd | None, section: str | None) -> list[int]:
        """`end` names a financial year, and `section` tells where a recipe can give that."""
        texts = self.texts("year")
        places = {text: self.place(texts.index(text), "year") for text in dict.fromkeys(texts)}
        years = {t: year_in_column(t, end, self.grid, at, section) for t, at in places.items()}
        return [years[text] for text in texts]

    def values(self) -> Floats:
        """NaN where empty."""
        column = self._columns["value"]
        problem = "a dash may mean zero or unknown. Write 0, or delete the row."
        self.sheet.refuse_marked(self.sheet.dashes, self.rows, [column], problem)
        return self.sheet.figures(self.rows, [column])[:, 0]

    def places(self) -> dict[str, pl.Series | str]:
        return self.grid.places(self.rows, [self._columns["value"]] * len(self.rows))

    def refuse_duplicates(self, keys: Iterable[Sequence[object]]) -> None:
        places = [(row, self._columns["value"]) for row in self.rows]
        names = (" / ".join(map(str, key)) for key in keys)
        self.grid.refuse_duplicates("figure for", zip(names, places, strict=True))

    def releases(self) -> dict[date, Position]:
        """Each date that is stated, and where it first is."""
        texts = self.texts("release")
        remedy = "Write a date as year-month-day, such as 2024-09-26"
        self.require("release", texts, lambda text: not text or len(_dates(text)) == 1, remedy)
        stated = filter(None, dict.fromkeys(texts))
        return {_dates(text).pop(): self.place(texts.index(text), "release") for text in stated}


def _dates(text: str) -> set[date]:
    """Every date that the text may mean. A year alone means its first day."""
    if re.fullmatch(YEAR, text):
        return {date(int(text), 1, 1)}
    found: set[date] = set()
    if parts := _DATE.fullmatch(text):
        a, b, c = map(int, parts.groups())
        for year, month, day in ((a, b, c), (c, b, a), (c, a, b)):
            with suppress(ValueError, OverflowError):
                found.add(date(year, month, day))
    return {day for day in found if re.fullmatch(YEAR, str(day.year))}


def precisions(values: Floats, groups: Sequence[Hashable]) -> Floats:
    """The last digit of each figure, judged among those of its group."""
    numbers = {group: at for at, group in enumerate(dict.fromkeys(groups))}
    member_of = np.array([numbers[group] for group in groups])
    return np.take([last_digit(values[member_of == at]) for at in numbers.values()], member_of)


def find_records(document: Document, headers: Sequence[ExpectedHeader]) -> Iterator[Records]:
    """The records on each sheet that has one of these headers."""
    for sheet in _sheets(document, headers):
        for top in range(min(sheet.grid.height, _HEADER_WITHIN_ROWS)):
            names = _names(sheet, top)
            if fitting := [header for header in headers if header.fits(names)]:
                yield Records(sheet, min(fitting, key=lambda h: len(h.unknown(names))), top)
                break


def _names(sheet: Sheet, row: int) -> list[str]:
    return [_name(sheet.grid.text(row, column)) for column in range(sheet.grid.width)]


def _name(heading: str) -> str:
    return heading.strip("\ufeff\u200b\"'= \t\xa0").casefold()


def _sheets(document: Document, headers: Sequence[ExpectedHeader]) -> Iterator[Sheet]:
    """Only what shows a header is parsed, so that an unknown file's faults are not reported."""

    def has_header(rows: Iterable[Iterable[str]]) -> bool:
        return any(header.fits([*map(_name, row)]) for row, header in product(rows, headers))

    name, content = document.file.name, document.file.content
    if book := document.any_workbook:
        for grid in book.sheets():
            if has_header(_names(Sheet(grid), row) for row in range(_HEADER_WITHIN_ROWS)):
                yield Sheet(grid, stored=book.stored_numbers(grid.name))
    elif content.startswith(PARQUET):
        if has_header([column_names(content, name)]):
            yield from_parquet(content, name)
    else:
        head = ascii_of(content[:_HEADER_WITHIN_BYTES])
        if has_header(
            re.split("[,;|\t]", line) for line in head.splitlines()[:_HEADER_WITHIN_ROWS]
        ):
            yield from_text(content, name, None)
