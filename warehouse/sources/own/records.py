"""Tables with a header, and one figure a row or the periods across, in any format of a user's."""

import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import product
from unicodedata import normalize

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
from .financial_years import financial_year_of, is_year, year_in_column
from .opening import from_parquet, from_text
from .quarter_names import YEARLY_ONLY, quarter_number, split_quarter
from .sheet import Sheet, rows_in

_HEADER_WITHIN_ROWS, _HEADER_WITHIN_BYTES = 30, 16_000
_REMARK_COLUMNS = ("note", "notes", "comment", "comments", "remarks", "source")
_ANSWERS = {
    "": None,
    **dict.fromkeys(("yes", "y", "true", "1", "1.0"), True),
    **dict.fromkeys(("no", "n", "false", "0", "0.0"), False),
}
_GAP_IN_NAME = re.compile(r"[\s-](?=rate$|adjusted$)")  # as people type annual_rate
_DATE = re.compile(r"(\d+)[-/.](\d+)[-/.](\d+)(?:[ T].*)?")


@dataclass(frozen=True)
class ExpectedHeader:
    """The `required` and `optional` names of the columns in one `kind` of a user's file."""

    kind: str
    required: tuple[str, ...]
    optional: tuple[str, ...]

    def missing(self, names: Collection[str]) -> list[str]:
        period, headings = _across(names)
        given = {*names, *((period, "value") if headings else ())}
        return [name for name in self.required if name not in given]

    def unknown(self, names: Collection[str]) -> set[str]:
        known = {*self.required, *self.optional, *_REMARK_COLUMNS, *_across(names)[1], ""}
        return set(names) - known

    def fits(self, names: Collection[str]) -> bool:
        """One column missing or misspelt is a fault to report, not another kind of file."""
        missing = self.missing(names)
        return not missing or (len(missing) == 1 and len(self.unknown(names)) <= 1)


def _across(names: Collection[str]) -> tuple[str, list[str]]:
    """Give the column, year or quarter, whose entries head the figures, and those headings."""
    if "value" in names:
        return "", []
    if "year" not in names:
        return "year", list(filter(_is_period, names))
    quarters = [name for name in names if "q" in name and quarter_number(name)]
    return "quarter", [] if "quarter" in names else quarters


def _is_period(text: str) -> bool:
    return is_year(split_quarter(text)[0])


class Records:
    """The figures under a header. Every method answers with one item a figure, row by row."""

    def __init__(self, sheet: Sheet, header: ExpectedHeader, top: int) -> None:
        self.sheet, self.grid, self.header = sheet, sheet.grid, header
        sheet.ambiguity_remedy = "Write that figure with one more decimal, or save as xlsx."
        names = _column_names(sheet, top)
        self._columns = {name: at for at, name in enumerate(names) if name}
        period, headings = _across(names)
        self._top, self._across = top, period if headings else None
        self._check_header(names, top)
        self._figures = [self._columns[name] for name in headings or ["value"]]
        rows = rows_in(sheet.filled, top + 1)
        while rows and sheet.is_footnote(rows[-1]):
            rows.pop()
        self.rows = [row for row in rows if not self._is_comment_or_header(row, names)]
        if not self.rows:
            raise self.grid.error("there is a header but no figures. Add them, or remove the file.")
        # pandas and R write row numbers in a first column with no heading.
        sheet.refuse_outside(self.rows, [0, *self._columns.values()])
        if sheet.separator:
            sheet.refuse_absent(self.rows, self._figures)

    def _check_header(self, names: list[str], top: int) -> None:
        places = ((name, (top, at)) for at, name in enumerate(names) if name)
        self.grid.refuse_duplicates("column", places)
        if "quarter" in (*names, self._across) and "quarter" not in self.header.optional:
            raise self.grid.error(f"the header has quarters, but {YEARLY_ONLY}", (top, 0))
        faults = [f"{name} is missing" for name in self.header.missing(names)]
        faults += [f"{name!r} is unknown" for name in sorted(self.header.unknown(names))]
        if faults:
            raise self.grid.error(
                f"the column {', and '.join(faults)}. Quesnay reads {self.header.kind} with the "
                f"columns {','.join(self.header.required)}, and optionally "
                f"{listed([*self.header.optional, 'note'], 10)}. A column for each year, headed "
                "like 2020, may take the place of year and value.",
                (top, 0),
            )
        if self._across and "flag" in names:
            raise self.grid.error(
                "with the years across, a flag would mark every year of its line. Name the column "
                "`note`, or give one figure a row, under year and value.",
                (top, names.index("flag")),
            )

    def _is_comment_or_header(self, row: int, names: list[str]) -> bool:
        first = self.header.required[:2]
        if all(_column_name(self.grid.text(row, self._columns[name])) == name for name in first):
            if _column_names(self.sheet, row) == names:
                return True
            raise self.grid.error(
                "this header differs from the one above. Keep one header for all rows, or give "
                "each table a sheet or a file of its own.",
                (row, self._columns[first[0]]),
            )
        return self.sheet.first_text(row).startswith("# ") and self.sheet.is_remark(row)

    def place(self, index: int, name: str) -> Position:
        down, across = divmod(index, len(self._figures))
        if self._across and name in (self._across, "value"):
            return self._top if name == self._across else self.rows[down], self._figures[across]
        return self.rows[down], self._columns[name]

    def _places(self, name: str) -> list[Position]:
        return [self.place(index, name) for index in range(len(self.rows) * len(self._figures))]

    def texts(self, name: str) -> list[str]:
        """Empty where an optional column is absent. A required one must be filled."""
        if name not in (*self._columns, *self.header.required, self._across):
            return [""] * len(self.rows) * len(self._figures)
        texts = [normalize("NFC", self.sheet.code(*place)) for place in self._places(name)]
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
        return self._years(self.texts("year"), end, section)

    def periods(self, end: YearEnd | None, section: str) -> dict[str, pl.Series]:
        """Give each figure's `year`, its `quarter` if any, and whether the year is `financial`."""
        texts, beside = self.texts("year"), self.texts("quarter")
        remedy = "Write a year, such as 2020, or a quarter, such as 2020Q1"
        self.require("year", texts, _is_period, remedy)
        remedy = "Write 1, 2, 3 or 4, or leave it empty for a whole year"
        self.require("quarter", beside, lambda text: not text or quarter_number(text), remedy)
        years, quarters = [], []
        for index, (text, number) in enumerate(
            zip(texts, map(quarter_number, beside), strict=True)
        ):
            year, quarter = split_quarter(text)
            if quarter and number and quarter != number:
                problem = f"the quarter is {number} here, but the year is {text}. Correct one."
                raise self.grid.error(problem, self.place(index, "quarter"))
            years.append(year)
            quarters.append(quarter or number)
        financial = set(filter(financial_year_of, set(years)))
        return {
            "year": pl.Series(self._years(years, end, section)),
            "quarter": pl.Series(quarters, dtype=pl.Int32),
            "financial": pl.Series([year in financial for year in years]),
        }

    def answers(self, name: str) -> pl.Series:
        """Read a column of yes and no, with null where it is empty."""
        words = self.words(name, "|".join(map(re.escape, _ANSWERS)), "Write yes or no")
        return pl.Series([_ANSWERS[word] for word in words], dtype=pl.Boolean)

    def _years(self, texts: list[str], end: YearEnd | None, section: str | None) -> list[int]:
        places = {text: self.place(texts.index(text), "year") for text in dict.fromkeys(texts)}
        years = {t: year_in_column(t, end, self.grid, at, section) for t, at in places.items()}
        return [years[text] for text in texts]

    def values(self) -> Floats:
        """NaN where empty."""
        remedy = "empty the cell" if self._across else "delete the row"
        problem = f"a dash may mean zero or unknown. Write 0, or {remedy}."
        self.sheet.refuse_marked(self.sheet.dashes, self.rows, self._figures, problem)
        return self.sheet.figures(self.rows, self._figures).ravel()

    def places(self) -> dict[str, pl.Series | str]:
        return self.grid.places(*np.transpose(self._places("value")))

    def refuse_duplicates(self, keys: Iterable[Sequence[object]]) -> None:
        places = self._places("value")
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
            names = _column_names(sheet, top)
            if fitting := [header for header in headers if header.fits(names)]:
                best = min(fitting, key=lambda h: (len(h.missing(names)), len(h.unknown(names))))
                yield Records(sheet, best, top)
                break


def _column_names(sheet: Sheet, row: int) -> list[str]:
    return [_column_name(sheet.grid.text(row, column)) for column in range(sheet.grid.width)]


def _column_name(heading: str) -> str:
    name = heading.strip("\ufeff\u200b\"'= \t\xa0").casefold()
    return _GAP_IN_NAME.sub("_", name)


def _sheets(document: Document, headers: Sequence[ExpectedHeader]) -> Iterator[Sheet]:
    """Only what shows a header is parsed, so that an unknown file's faults are not reported."""

    def has_header(rows: Iterable[Iterable[str]]) -> bool:
        return any(header.fits([*map(_column_name, row)]) for row, header in product(rows, headers))

    name, content = document.file.name, document.file.content
    if book := document.any_workbook:
        for grid in book.sheets():
            if has_header(_column_names(Sheet(grid), row) for row in range(_HEADER_WITHIN_ROWS)):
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
