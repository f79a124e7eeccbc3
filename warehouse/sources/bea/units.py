"""What the figures in a table of the accounts measure."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...formats.grid import Grid
from ...formats.numbers import MILLIONS_IN, Floats, last_digit
from .heading import dollar_scale
from .outline import OutlineLine

_INDEX = re.compile(r"\d ?= ?100")
_RATE = re.compile(r"percent|ratio|contribution|\bshares\b", re.I)
_NOT_MONEY = re.compile(r"chain|hours|^\[(dollars|thousands|millions)\]", re.I)
_INDEX_TITLE = re.compile(r"\bindex|deflator", re.I)
_NOT_MONEY_TITLE = re.compile(
    r"\breal\b|chained|hours|(time|equivalent) employee|persons engaged|employed persons|\bper\b",
    re.I,
)
_OTHER_LINE = re.compile(r"percent|per capita|thousands|chained \(", re.I)
_NOT_MONEY_CODE = re.compile(r"\w{4}R[AGLPX]")  # quantities, prices and rates of change


@dataclass(frozen=True)
class Unit:
    """The unit of a table of the accounts.

    Attributes:
        kind: `money`, `index` or `other`.
        scale: The millions in one printed unit.
        remark: What had to be assumed about it, if anything.
    """

    kind: str
    scale: float = 1.0
    remark: str = ""

    def of_line(self, line: OutlineLine) -> str:
        """Tables of money also hold a few rates, head counts and chained dollars."""
        if _OTHER_LINE.search(" ".join([*line.headings, line.path[-1]])):
            return "other"
        is_not_money = self.kind == "money" and _NOT_MONEY_CODE.fullmatch(line.code)
        return "other" if is_not_money else self.kind


def unit_line(grid: Grid, title: str) -> tuple[str, tuple[int, int]]:
    """The line below the title, and its place."""
    row, column = grid.find(re.escape(title)) or (0, 0)
    return grid.text(row + 1, column), (row + 1, column)


def unit_of(grid: Grid, title: str, lines: Sequence[OutlineLine], printed: Floats) -> Unit:
    stated, place = unit_line(grid, title)
    if stated == title:  # iTable's CSV files repeat the title in the unit's place.
        return _unit_by_title(title, printed)
    if _INDEX.search(stated):
        return Unit("index")
    # Tables of contributions to growth state their units among the lines instead.
    said = stated or " ".join([title, *lines[0].headings])
    if _RATE.search(said) or _NOT_MONEY.search(said):
        return Unit("other")
    return Unit("money", dollar_scale(grid, stated, place))


def _unit_by_title(title: str, printed: Floats) -> Unit:
    """BEA prints billions to one decimal, and millions whole."""
    if re.search(r"percent|contributions to|\bshares\b", title, re.I):
        return Unit("other")
    if _INDEX_TITLE.search(title):
        return Unit("index")
    if _NOT_MONEY_TITLE.search(title):
        return Unit("other")
    name = "millions" if last_digit(printed) == 1 else "billions"
    return Unit("money", MILLIONS_IN[name], f"(no unit stated; read as {name})")


def yearly_weight(grid: Grid, title: str, periods: int) -> float | None:
    """What each quarter or month counts for in its year; None for growth rates and stocks."""
    said = f"{title} {unit_line(grid, title)[0]}".lower()
    if re.search(r"percent|contributions to|\bshares\b|inventories and|end of", said):
        return None
    is_total = re.search("not seasonally adjusted|(quarterly|monthly) (rates|totals)", said)
    is_level = "annual rate" in said or _INDEX_TITLE.search(said)
    return 1.0 if is_total and not is_level else 1 / periods


def kind_of_quarters(grid: Grid, title: str, kind: str) -> tuple[str, bool]:
    """Say whether a year is the `sum` or `mean` of a table's quarters, and if they are adjusted.

    `kind` is that of its `Unit`. Raises `DataError` if the table does not tell.
    """
    stated, place = unit_line(grid, title)
    said = f"{title} {stated}".lower()
    is_stated = "seasonally adjusted" in said and (
        kind == "index" or re.search("annual rate|quarterly (rates|totals)|not seasonally", said)
    )
    # iTable's CSV files have no such line. BEA's titles then name every exception to its custom.
    if not is_stated and stated != title:
        raise grid.error(
            "this line does not say whether the quarters are seasonally adjusted, and whether they "
            "are at annual rates. Restore the published line.",
            place,
        )
    is_sum = kind == "money" and yearly_weight(grid, title, 4) == 1
    return "sum" if is_sum else "mean", "not seasonally adjusted" not in said
