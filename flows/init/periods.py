"""Choose the tables of each year and price basis."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...transforms.layout.figures import Interpretation
from ...transforms.layout.search import best_solution
from .found import Found

_MOST_TABLES = 14  # of one year; every pair of them is tried
_COEFFICIENT = 20  # Beside tables of money, one with only figures below this holds ratios.
_STRAY_GAP = 0.2  # of output

Period = tuple[int | None, str]


class Chosen(NamedTuple):
    """The `tables` of one year and price basis, with the `solution` that interprets them."""

    solution: Interpretation
    tables: list[Found]

    def sheets(self) -> list[str]:
        """List the tables' sheets, with {year} for the year and the supply table's last."""
        kinds = self.solution.kinds
        tables = sorted(self.tables, key=lambda table: kinds[table.figures] == "supply")
        return list(dict.fromkeys(table.yearly_sheet for table in tables))


def chosen_among(tables: Sequence[Found]) -> list[Chosen]:
    """Choose and interpret the tables that add up best, for each year and price basis."""
    periods: dict[Period, list[Found]] = defaultdict(list)
    for table in _of_money(tables):
        periods[table.year, table.basis].append(table)
    found: dict[Period, Chosen] = {}
    last: list[str] = []
    for (year, basis), own in periods.items():
        # A title may stand on only one of a year's sheets.
        undated = periods.get((None, basis), []) if year else []
        if best := _best(own, undated, last, basis):
            found[year, basis] = best
            last = best.sheets() if best.solution.closes else last
    return _usable(found)


def _of_money(tables: Sequence[Found]) -> list[Found]:
    largest = {table: np.abs(table.figures.values).max() for table in tables}
    least = min(_COEFFICIENT, max(largest.values(), default=0) / 1000)
    return [table for table in tables if largest[table] > least]


def _best(own: list[Found], undated: list[Found], last: list[str], basis: str) -> Chosen | None:
    """The sheets that served the `last` year are tried first, which spares a search."""
    like_last = [table for sheet in last for table in own if table.yearly_sheet == sheet]
    tries = []
    for candidates in (like_last, own, [*own, *undated] if undated else []):
        if candidates and (chosen := _solved(candidates, basis, candidates is like_last)):
            if chosen.solution.closes:
                return chosen
            tries.append(chosen)
    return min(tries, key=lambda chosen: chosen.solution.gap, default=None)


def _solved(tables: Sequence[Found], basis: str, use_is_first: bool) -> Chosen | None:
    largest = sorted(tables, key=lambda table: -table.figures.values.size)[:_MOST_TABLES]
    by_figures = {table.figures: table for table in tables if table in largest}
    solution = best_solution(list(by_figures), basis != PREVIOUS_YEAR, use_is_first)
    return Chosen(solution, [by_figures[each] for each in solution.kinds]) if solution else None


def _usable(found: dict[Period, Chosen]) -> list[Chosen]:
    """Current prices if there are any, and with them previous-year prices in the same detail."""
    current = _without_strays({year: each for (year, b), each in found.items() if b == CURRENT})
    volumes = [
        chosen
        for (year, basis), chosen in found.items()
        if basis == PREVIOUS_YEAR and year in current and not chosen.solution.doubt
        if _codes(chosen) == _codes(current[year])
    ]
    return [*current.values(), *volumes] or list(found.values())


def _without_strays(years: dict[int | None, Chosen]) -> dict[int | None, Chosen]:
    """Beside sound years, a year of its own in a stray title is no reason to ask."""
    sound = [chosen for year, chosen in years.items() if year and not chosen.solution.doubt]
    sheets = {sheet for chosen in sound for sheet in chosen.sheets()}

    def belongs(chosen: Chosen) -> bool:
        return chosen.tables[0].yearly_sheet in sheets or chosen.solution.gap < _STRAY_GAP

    return {year: each for year, each in years.items() if not sound or (year and belongs(each))}


def _codes(chosen: Chosen) -> set[str]:
    return {label.code for label in chosen.solution.products()}
