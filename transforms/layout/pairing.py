"""Find the intermediate block of a use table: the lines that pair up and add up."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .budget import Budget
from .figures import Figures, Floats, Interpretation, Label
from .matching import Pair, block_of, paired, without_margins
from .supply_use import as_supply_use
from .symmetric import as_symmetric
from .words import is_of_which

UNBALANCED = 0.02
"""Gaps up to this share of output may be the table's own. Larger ones suggest a wrong reading."""
_MISFIT = 0.25  # The gap of a line that is paired with the wrong one, over its size.
_MOST_TRIMMED = 40

Attempt = tuple[Interpretation, Figures, Figures | None]
"""A solution, with its use table and its supply table."""
Solver = Callable[..., tuple[Interpretation, list[Floats]] | None]


def solved(
    use: Figures, supply: Figures | None, placed: bool, budget: Budget, first_row: int = 0
) -> Iterator[Attempt]:
    """Yield the interpretations of a use and a supply table, each with those two tables.

    With no supply table, `use` is read as symmetric. If `placed`, lines may pair by their place.
    Rows before `first_row` are never commodities.
    """
    solutions: list[Interpretation] = []
    if not supply:
        solutions += _symmetric(use, paired(use.rows, use.columns, placed, first_row), budget)
    for each in (supply, supply.turned()) if supply else ():
        products = paired(use.rows, each.rows, placed, first_row)
        industries = paired(use.columns, each.columns, placed)
        solutions += _supply_use(use, each, products, industries, budget)
    twins = use.twins | (supply.twins if supply else {})
    for solution in solutions:
        verdicts = solution.verdicts
        # Each part must add a line of its own.
        if all(verdicts.keys() & {*part.rows, *part.columns} for part in solution.kinds):
            verdicts |= {twin: verdicts[line] for twin, line in twins.items() if line in verdicts}
            yield solution, use, supply


def _symmetric(table: Figures, pairs: list[Pair], budget: Budget) -> Iterator[Interpretation]:
    if len(pairs) > 1 and budget.allows(table):
        lines = table.values, table.values[[pair.one for pair in pairs]].T
        pairs = block_of(pairs, (table.rows, table.columns), lines, table.precision)
        block = table.values[np.ix_([p.one for p in pairs], [p.other for p in pairs])]
        pairs = _weak_if_apart(without_margins(pairs, block, block.T))
        solve, may = partial(as_symmetric, table), partial(budget.allows, table)
        yield from _best_interpretation([pairs], [table.rows], solve, may)


def _weak_if_apart(pairs: list[Pair]) -> list[Pair]:
    """Beyond the block, a row and a column may share a name, such as output, and be no branch."""
    for at in range(max(len(pairs) // 2, 1), len(pairs)):
        if min(pairs[at].one - pairs[at - 1].one, pairs[at].other - pairs[at - 1].other) > 2:
            return [*pairs[:at], *(pair._replace(weak=True) for pair in pairs[at:])]
    return pairs


def _supply_use(
    use: Figures, supply: Figures, products: list[Pair], industries: list[Pair], budget: Budget
) -> Iterator[Interpretation]:
    may = partial(budget.allows, use, supply)
    if len(products) < max(len(supply.rows) / 3, 2) or not may():
        return
    lines = use.values, supply.values
    products = block_of(products, (use.rows, supply.rows), lines, use.precision)
    lines = use.values[[p.one for p in products]].T, supply.values[[p.other for p in products]].T
    industries = block_of(industries, (use.columns, supply.columns), lines, use.precision)
    used, made = (
        table.values[np.ix_([p[side] for p in products], [p[side] for p in industries])]
        for side, table in enumerate((use, supply))
    )
    products = without_margins(products, made, used)
    industries = without_margins(industries, made.T, used.T)
    labels, solve = [use.rows, use.columns], partial(as_supply_use, use, supply)
    if len(industries) > 1:
        yield from _best_interpretation([products, industries], labels, solve, may)
    if 2 * len(industries) < len(use.columns):
        yield from _best_interpretation([products, []], labels, solve, may)


def _best_interpretation(
    axes: list[list[Pair]], labels: list[list[Label]], solve: Solver, may: Callable[[], bool]
) -> Iterator[Interpretation]:
    """With the lines that are called "of which", which may be no more than that, and without."""
    whole = [
        [pair for pair in pairs if not is_of_which(lines[pair.one].name)]
        for pairs, lines in zip(axes, labels, strict=True)
    ]
    tries = [axes, whole] if whole != axes else [axes]
    found = [solution for each in tries if (solution := _trimmed(list(each), solve, may))]
    yield from sorted(found, key=lambda solution: (not solution.closes) * solution.gap)[:1]


def _trimmed(
    axes: list[list[Pair]], solve: Solver, may: Callable[[], bool]
) -> Interpretation | None:
    """Lines that are numbered on past the block pair up too. Drop them until the rest fit."""
    found = []
    for _ in range(_MOST_TRIMMED if len(axes[0]) > 1 else 0):
        if not may():
            break
        solution, gaps = solve(*axes) or (None, [np.ones(len(pairs)) for pairs in axes])
        misfits = {
            axis: float(np.append(0.0, gap[~np.isnan(gap)])[-1])
            for axis, (gap, pairs) in enumerate(zip(gaps, axes, strict=True))
            if len(pairs) > 2 and pairs[-1].weak
        }
        if solution and max(misfits.values(), default=0) < _MISFIT:
            found.append(solution)
            if solution.gap < UNBALANCED:
                break
        if not misfits:
            break
        worst = max(misfits, key=misfits.__getitem__)
        axes[worst] = axes[worst][:-1]
    return min(found, key=lambda solution: solution.gap, default=None)
