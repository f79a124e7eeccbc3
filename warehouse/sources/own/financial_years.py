"""Financial years, such as 2018-19 or FY19, which lie in two calendar years."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ....schemas.errors import DataError
from ....schemas.settings.table_layout import YearEnd
from ...formats.grid import Grid, Position
from ..yearly_sheets import YEAR
from .quarter_names import YEARLY_ONLY, split_quarter

_DASH = "[-\u2010-\u2015\u2212]"
_FY = r"(?<![a-z])(?:fy|(?:fiscal|financial)[ _]year)[ _'\u2019-]?"
# A third number makes it a date, such as 2011-12-31.
_FINANCIAL = re.compile(
    rf"(?P<fy>{_FY})?(?P<digits>(?<!\d)(?P<first>{YEAR}|\d\d)"
    rf"(?:(?: ?(?:{_DASH}|/) ?|_)(?P<second>{YEAR}|\d\d?))?)(?!\d|[-/_.]\d)",
    re.IGNORECASE,
)
_CALENDAR = re.compile(rf"{YEAR}([.,]0+)?")
_FIRST_SHORT_YEAR = 1960  # FY60 is 1960, and FY59 is 2059.


class UnsettledYear(DataError):
    """A column has financial years, and the recipe does not say which year names them."""


@dataclass(frozen=True)
class FinancialYear:
    """A year that begins in `start` and ends in the next.

    Attributes:
        text: How it is printed.
        printed: The year that is printed first: 2018 in 2018-19, and 2019 in FY19.
        names_one: Whether it is printed as one whole year, as FY2019 is.
        digits: Where its numbers stand in the text that it was found in.
    """

    start: int
    text: str = field(compare=False)
    printed: int = field(compare=False)
    names_one: bool = field(compare=False)
    digits: tuple[int, int] = field(compare=False)

    @property
    def years(self) -> set[int]:
        return {self.start, self.start + 1}

    @property
    def choice(self) -> str:
        """Its two years, for a message."""
        return f"{self.start} or {self.start + 1}"

    def named_by(self, end: YearEnd) -> int:
        """Give the year in which it starts, or that in which it ends."""
        return self.start + (end == "end")

    def replaced_in(self, text: str, by: object) -> str:
        """Put something else for its numbers in the text that it was found in."""
        return f"{text[: self.digits[0]]}{by}{text[self.digits[1] :]}"


def financial_years_in(text: str) -> Iterator[FinancialYear]:
    """Yield the financial years in a text. A longer span, such as 1997-2020, is none."""
    for found in _FINANCIAL.finditer(text):
        first, second = found["first"], found["second"]
        is_whole = len(first) == 4
        if not (found["fy"] or (is_whole and second)):
            continue
        year = int(first)
        if not is_whole:
            year = _FIRST_SHORT_YEAR + (year - _FIRST_SHORT_YEAR) % 100
        if not second:
            yield FinancialYear(year - 1, found[0], year, is_whole, found.span("digits"))
        # One digit after a dash is likelier to number a table or a file.
        elif str(year + 1).endswith(second) and (len(second) > 1 or "/" in found[0]):
            yield FinancialYear(year, found[0], year, False, found.span("digits"))


def with_plain_year(text: str, year: str | None = None) -> str:
    """Write one whole year, or else the text `year`, for the first financial year in a text."""
    found = next(financial_years_in(text), None)
    return found.replaced_in(text, year or found.printed) if found else text


def financial_year_of(text: str) -> FinancialYear | None:
    """Give the financial year that is the whole of a text, if it is one."""
    return next((each for each in financial_years_in(text) if each.text == text), None)


def is_year(text: str) -> bool:
    """Tell whether the whole of a text is a calendar year or a financial one."""
    return bool(_CALENDAR.fullmatch(text) or financial_year_of(text))


def year_in_column(
    text: str, end: YearEnd | None, grid: Grid, place: Position, section: str | None
) -> int:
    """Read a cell of a column of years, or raise a DataError.

    `end` is the recipe's `financial_year`, and `section` tells where a recipe can give that.
    """
    if _CALENDAR.fullmatch(text):
        return int(text[:4])
    if split_quarter(text)[1]:
        raise grid.error(f"{text} is a quarter, but {YEARLY_ONLY}", place)
    if not (found := financial_year_of(text)):
        fault = f"cannot be {text!r}" if text else "is empty"
        raise grid.error(f"the year {fault}. Write a year, such as 2020.", place)
    if end or found.names_one:
        return found.named_by(end) if end else found.printed
    setting = f', or put financial_year = "start" or "end" in {section}' if section else ""
    fault = (
        f"the financial year {text} may count as {found.choice}. Write the year that your other "
        f"files give it{setting}."
    )
    raise UnsettledYear(str(grid.error(fault, place)))
