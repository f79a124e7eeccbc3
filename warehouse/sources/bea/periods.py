"""The columns of a table of the accounts, and years made from its quarters or months."""

import re
from collections import defaultdict
from dataclasses import dataclass

from ...formats.grid import Grid
from ..yearly_sheets import YEAR

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_QUARTER, _MONTH = "Q[1-4]|I{1,3}|IV", rf"M\d\d|{'|'.join(MONTHS)}"


@dataclass(frozen=True)
class Periods:
    """`years` has the columns of each whole year: one, or its four quarters, or twelve months."""

    years: dict[int, list[int]]
    columns: list[int]
    """Every column of figures, those of an incomplete year too."""
    last_header_row: int


def read_periods(grid: Grid, top: int, first: int) -> Periods:
    """A period is one heading, as in 2020Q1, or a year above a row of quarters or months."""
    across = range(first, grid.width)
    parts = [grid.text(top + 1, column) for column in across]
    has_parts = any(re.fullmatch(f"{_QUARTER}|{_MONTH}", part, re.I) for part in parts)
    found: dict[tuple[int, int], list[int]] = defaultdict(list)
    headings, year = [], ""
    for column, part in zip(across, parts, strict=True):
        # A year is printed once, above the first of its quarters.
        year = grid.text(top, column) or (year if has_parts and part else "")
        heading = year + part if has_parts else year
        if period := re.fullmatch(f"({YEAR}) ?(?:({_QUARTER})|({_MONTH}))?", heading, re.I):
            found[int(period[1]), 4 if period[2] else 12 if period[3] else 1].append(column)
            headings.append((heading, (top, column)))
    grid.refuse_duplicates("year", headings)
    # The coarsest figures of a year come last, and win.
    whole = {y: at for (y, count), at in sorted(found.items(), reverse=True) if len(at) == count}
    return Periods(dict(sorted(whole.items())), [c for _, (_, c) in headings], top + has_parts)
