"""The year and the unit of a user's table, from its recipe and from the texts around it."""

import re
from typing import TypeVar

from ....schemas.errors import listed
from ....schemas.table_layout import TableLayout
from ...formats.numbers import MILLIONS_IN
from ..yearly_sheets import YEAR
from .panel import Panel

T = TypeVar("T", int, str)

_SCALES = {"units": 1e-6, **MILLIONS_IN}
_DATE = re.compile(r"\d+([-/.])\d\d?\1\d+")
_WORDS = {
    "billions": r"billions?|bn|mrd|milliards?|milliarden|thousands? (of )?millions?",
    "millions": r"millions?|millionen|millones|mn|mio",
    "thousands": r"thousands?|tausend|milliers",
}


def units_stated(panel: Panel) -> set[str]:
    text, found = " | ".join(panel.remarks).replace("_", " "), set()
    for unit, words in _WORDS.items():
        text, count = re.subn(rf"\b({words})\b", "", text, flags=re.IGNORECASE)
        if count:
            found.add(unit)
    return found


def years_stated(panel: Panel) -> set[int]:
    """A sheet's name comes before its titles. A footnote's year is likelier to be a release's."""
    pattern = re.compile(rf"(?<!\d){YEAR}(?!\d)")
    titles = _DATE.sub("", " ".join(panel.remarks[: panel.titles]))
    return set(map(int, pattern.findall(panel.sheet.grid.name) or pattern.findall(titles)))


def scale_of(panel: Panel, layout: TableLayout) -> float:
    """Millions in one of the table's units."""
    return _SCALES[_agreed(panel, "unit", layout.unit, units_stated(panel), '"millions"')]


def year_of(panel: Panel, layout: TableLayout) -> int:
    return panel.year or _agreed(panel, "year", layout.year, years_stated(panel), "2020")


def _agreed(panel: Panel, what: str, given: T | None, stated: set[T], like: str) -> T:
    if given is None and len(stated) == 1:
        return next(iter(stated))
    if given is None:
        says = f"mentions {listed(sorted(stated))}" if stated else f"states no {what}"
        raise panel.sheet.grid.error(f"the table {says}. Give it in the recipe: {what} = {like}.")
    if stated and given not in stated:
        raise panel.sheet.grid.error(
            f"the recipe gives the {what} as {given}, but the table says {listed(sorted(stated))}. "
            "Correct the one that is wrong."
        )
    return given
