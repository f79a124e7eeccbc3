"""Choose the tables of each year and price basis."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...transforms.layout.budget import WHOLE, Budget
from ...transforms.layout.figures import Interpretation
from ...transforms.layout.precedent import are_alike, read_like
from ...transforms.layout.search import SLIPS, best_solution
from ..runtime.runner import Progress
from .found import Found

_COEFFICIENT = 20  # Beside tables of money, one with only figures below this holds ratios.
_STRAY_GAP = 0.2  # of output
_STEP = "Finding how the tables add up"
_KNOWN = 0.1  # of all the work, for trying the places that served the year before
_SHARE = 0.7  # of the work that is left, which one year may take while others wait

Period = tuple[int | None, str]
_Periods = dict[Period, list[Found]]
_Place = tuple[str, str, int]
"""A file, a sheet with {year} for its year, and a table's number among that year's there."""


class Chosen(NamedTuple):
    """The `tables` of one year and price basis, with the `solution` that interprets them."""

    solution: Interpretation
    tables: list[Found]


def chosen_among(tables: Sequence[Found], budget: Budget, progress: Progress) -> list[Chosen]:
    """Choose and interpret the tables that add up best, for each year and price basis.

    The work is taken from `budget`, which afterwards says whether the search was cut short.
    """
    periods: _Periods = defaultdict(list)
    for table in _of_money(tables):
        periods[table.year, table.basis].append(table)
    found: dict[Period, Chosen] = {}
    last: Chosen | None = None
    # What is most likely to be wanted comes first, in case the work runs out.
    order = sorted(periods, key=lambda period: (period[1] != CURRENT, not period[0]))
    for done, (year, basis) in enumerate(order):
        progress(_STEP, done, len(order))
        own = periods[year, basis]
        # A title may stand on only one of a year's sheets.
        undated = periods.get((None, basis), []) if year else []
        allowed = budget.left * (_SHARE if done + 1 < len(order) else 1)
        share = Budget(allowed)
        known = _like(last, periods, own) if last else []
        if best := _best((known, own, [*own, *undated] if undated else []), last, basis, share):
            found[year, basis] = best
            last = best if best.solution.gap < (SLIPS if last else _STRAY_GAP) else last
        budget.left -= allowed - share.left
        # Beside a sound year, stray tables are dropped however well they might add up.
        is_wanted = basis in (CURRENT, PREVIOUS_YEAR) and bool(year)
        budget.is_cut |= share.is_cut and (is_wanted or not last or last is best)
    progress(_STEP, len(order), len(order))
    sound = [each for each in found.values() if each.solution.closes]
    return _usable({key: _by_precedent(each, sound, periods) for key, each in found.items()})


def _of_money(tables: Sequence[Found]) -> list[Found]:
    largest = {table: np.abs(table.figures.values).max() for table in tables}
    least = min(_COEFFICIENT, max(largest.values(), default=0) / 1000)
    return [table for table in tables if largest[table] > least]


def _by_place(tables: Sequence[Found]) -> dict[_Place, Found]:
    counts, places = Counter[tuple[str, str]](), {}
    for table in tables:
        sheet = table.figures.file, table.yearly_sheet
        counts[sheet] += 1
        places[(*sheet, counts[sheet])] = table
    return places


def _like(model: Chosen, periods: _Periods, own: Sequence[Found]) -> list[Found]:
    """The tables among `own` that stand where the `model`'s do, in the same order."""
    first, here = model.tables[0], _by_place(own)
    places = {table: at for at, table in _by_place(periods[first.year, first.basis]).items()}
    return [here[places[table]] for table in model.tables if places.get(table) in here]


def _best(
    tries: Sequence[list[Found]], last: Chosen | None, basis: str, budget: Budget
) -> Chosen | None:
    """The first of the `tries` has the tables like the `last` year's, which spares a search."""
    found = []
    for at, tables in enumerate(tries):
        by_figures, work = {table.figures: table for table in tables}, budget
        order, is_alike = list(by_figures), False
        if last and not at:
            # A workbook of many years must not run out of work for this.
            work, kinds = Budget(_KNOWN * WHOLE), last.solution.kinds
            is_alike = last.solution.closes and are_alike(order, list(kinds))
            supplies = {
                t.figures
                for t, kind in zip(tables, kinds.values(), strict=False)
                if kind == "supply"
            }
            order.sort(key=supplies.__contains__)
        if solution := best_solution(order, basis != PREVIOUS_YEAR, not at, work):
            found.append(Chosen(solution, [by_figures[each] for each in solution.kinds]))
            if solution.closes or is_alike or (not at and solution.gap < SLIPS):
                return found[-1]
    return min(found, key=lambda chosen: chosen.solution.gap, default=None)


def _by_precedent(chosen: Chosen, sound: Sequence[Chosen], periods: _Periods) -> Chosen:
    """Where one year's figures are spoilt, another's prove the layout better than its own can."""
    own, first = chosen.solution, chosen.tables[0]
    if own.closes or not (own.doubt or any(each.doubt for each in own.verdicts.values())):
        return chosen
    for model in sound:
        tables = _like(model, periods, periods[first.year, first.basis])
        figures = [table.figures for table in tables]
        if model.tables[0].basis == first.basis and are_alike(figures, list(model.solution.kinds)):
            doubt = (
                f"the tables do not add up, so they are read like those of {model.tables[0].year}"
            )
            return Chosen(read_like(model.solution, own, figures, doubt), tables)
    return chosen


def _usable(found: dict[Period, Chosen]) -> list[Chosen]:
    """Current prices if there are any, and with them previous-year prices in the same detail."""
    current = _without_strays({year: each for (year, b), each in found.items() if b == CURRENT})
    volumes = [
        chosen
        for (year, basis), chosen in found.items()
        if basis == PREVIOUS_YEAR and year in current and not chosen.solution.doubt
        if _product_codes(chosen) == _product_codes(current[year])
    ]
    return [*current.values(), *volumes] or list(found.values())


def _without_strays(years: dict[int | None, Chosen]) -> dict[int | None, Chosen]:
    """Beside sound years, a year of its own in a stray title is no reason to ask."""
    sound = [chosen for year, chosen in years.items() if year and not chosen.solution.doubt]
    sheets = {table.yearly_sheet for chosen in sound for table in chosen.tables}

    def belongs(chosen: Chosen) -> bool:
        return chosen.tables[0].yearly_sheet in sheets or chosen.solution.gap < _STRAY_GAP

    return {year: each for year, each in years.items() if not sound or (year and belongs(each))}


def _product_codes(chosen: Chosen) -> set[str]:
    return {label.code for label in chosen.solution.products()}
