"""Say why each table that a draft does not read is left out."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...schemas.tables.codes import CURRENT
from ...transforms.layout import words
from ...transforms.layout.figures import COMMODITY, CORE, INDUSTRY, Interpretation, Label
from ...transforms.layout.matching import by_label
from ...transforms.sources.totals import RoundedSum
from .found import Contents, Found, place_of_table

_LEAST_SHARED, _LARGEST_RATIO, _NEAR_IMPORTS = 0.6, 20, 0.1


class Reason(NamedTuple):
    """Why a table is left out.

    Attributes:
        text: What the table seems to be.
        pairs: Whether it has the lines of the tables that are read, and money in them.
        is_doubtful: Whether it seems to hold what those lack, so that the user must be asked.
    """

    text: str
    pairs: bool = False
    is_doubtful: bool = False


def reasons(
    contents: Contents, totals: Mapping[Found, Mapping[str, RoundedSum]]
) -> dict[str, Reason]:
    """Give the reason for each table that is not used, by its place. Yearly sheets count as one.

    `totals` has the totals of each used table's reading, in its own unit.
    """
    found = {}
    for table in (each for each in contents.tables if each not in contents.used):
        own = {
            each: solution
            for each, solution in contents.used.items()
            if each in totals and (table.year in (None, each.year) or each.year is None)
        }
        sheet = {"sheet": table.yearly_sheet} if table.yearly_sheet else {}
        place = place_of_table(table.settings | sheet)
        if place not in found:
            found[place] = _reason(table, own, totals[next(iter(own))] if own else {})
    return found


def _reason(
    table: Found, used: Mapping[Found, Interpretation], totals: Mapping[str, RoundedSum]
) -> Reason:
    figures = table.figures
    if not used:
        return Reason("no tables of its year add up")
    largest = max(abs(each.figures.values).max() for each in used)
    if abs(figures.values).max() < min(_LARGEST_RATIO, largest / 1000):
        return Reason("it holds ratios, and no money")
    solution = next(iter(used.values()))
    lines = {
        role: [
            label for each in used for label in each.lines if solution.verdict(label).role == role
        ]
        for role in CORE
    }
    down, across = (_paired(labels, used, lines) for labels in (figures.rows, figures.columns))
    if not down and not across:
        return Reason("its lines are not those of the tables that are read")
    if table.basis != CURRENT:
        return Reason(
            "it is not at current prices, and makes no whole table in its own", pairs=True
        )
    return _of_pairing(table, down, across, solution, totals)


def _paired(
    labels: list[Label], used: Mapping[Found, Interpretation], lines: Mapping[str, list[Label]]
) -> list[int]:
    """The places of these labels among a used table's commodities or industries, if most are."""
    for each in used:
        for role in (COMMODITY, INDUSTRY):
            own = [label for label in lines[role] if label in each.lines]
            pairs = by_label(own, labels) if own else []
            if own and len(pairs) >= _LEAST_SHARED * len(own):
                return [pair.other for pair in pairs]
    return []


def _of_pairing(
    table: Found,
    down: list[int],
    across: list[int],
    solution: Interpretation,
    totals: Mapping[str, RoundedSum],
) -> Reason:
    figures = table.figures
    title = " ".join([table.panel.sheet.grid.name, *table.panel.remarks[: table.panel.titles]])
    extras = [
        (labels[at], lines[at, crossing].sum())
        for labels, lines, own, crossing in (
            (figures.rows, figures.values, down, across),
            (figures.columns, figures.values.T, across, down),
        )
        for at in sorted(set(range(len(labels))) - set(own))
        if crossing
    ]
    incomes = [label for label, _ in extras if label.hint(True) == words.INCOME]
    if len(incomes) > solution.count("value_added") == 1:
        text = "it seems to split value added, which the tables that are read have as one row"
        return Reason(text, pairs=True, is_doubtful=True)
    whole = (totals[name] for name in ("output", "value_added"))
    if any(total.meets(abs(size)) for total in whole for _, size in extras):
        return Reason("it shows the same output or value added in another form", pairs=True)
    sums, imports = figures.values[down].sum(axis=0), totals["imports"].value
    is_total = np.array([label.like_total for label in figures.columns])
    sums = np.append(sums[is_total], sums[~is_total].sum())
    has_imports = (abs(sums - imports) < _NEAR_IMPORTS * abs(imports)).any()
    if down and across and not incomes and (words.mentions_imports(title) or has_imports):
        if "imports" in solution.kinds.values():
            return Reason("it seems to be a second import matrix", pairs=True)
        if solution.count("margins"):
            text = "it seems to be an import matrix, at other prices than the use table's"
            return Reason(text, pairs=True)
        text = "it seems to be an import matrix, but does not fit the imports that are read"
        return Reason(text, pairs=True, is_doubtful=True)
    if down and across:
        text = (
            "it is another matrix of the same lines, such as one of margins, taxes or home output"
        )
        return Reason(text, pairs=True)
    return Reason(
        "it has other figures for the same lines, which their sums do not need", pairs=True
    )
