"""Find the intermediate block of a use table: the lines that pair up and add up."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from .figures import Figures, Floats, Interpretation, Label
from .matching import Pair, block_of, by_label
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
    use: Figures, supply: Figures | None, placed: bool, first_row: int = 0
) -> Iterator[Attempt]:
    """Yield the interpretations of a use and a supply table, each with those two tables.

    With no supply table, `use` is read as symmetric. If `placed`, lines may pair by their place.
    Rows before `first_row` are never commodities.
    """

    def paired(ones: Sequence[Label], others: Sequence[Label], first: int = 0) -> list[Pair]:
        pairs = by_label(ones[first:], others)
        if placed and 2 * len(pairs) < min(len(ones), len(others)):
            pairs = [Pair(at, at, weak=True) for at in range(min(len(ones[first:]), len(others)))]
        return [pair._replace(one=pair.one + first) for pair in pairs]

    solutions = [] if supply else list(_symmetric(use, paired(use.rows, use.columns, first_row)))
    for each in (supply, supply.turned()) if supply else ():
        products = paired(use.rows, each.rows, first_row)
        solutions += _supply_use(use, each, products, paired(use.columns, each.columns))
    twins = use.twins | (supply.twins if supply else {})
    for solution in solutions:
        verdicts = solution.verdicts
        # Each part must add a line of its own.
        if all(verdicts.keys() & {*part.rows, *part.columns} for part in solution.kinds):
            verdicts |= {twin: verdicts[line] for twin, line in twins.items() if line in verdicts}
            yield solution, use, supply


def _symmetric(table: Figures, pairs: list[Pair]) -> Iterator[Interpretation]:
    if len(pairs) > 1:
        lines = table.values, table.values[[pair.one for pair in pairs]].T
        pairs = block_of(pairs, (table.rows, table.columns), lines, table.precision)
        yield from _best_interpretation(
            [_weak_if_apart(pairs)], [table.rows], partial(as_symmetric, table)
        )


def _weak_if_apart(pairs: list[Pair]) -> list[Pair]:
    """Beyond the block, a row and a column may share a name, such as output, and be no branch."""
    for at in range(max(len(pairs) // 2, 1), len(pairs)):
        if min(pairs[at].one - pairs[at - 1].one, pairs[at].other - pairs[at - 1].other) > 2:
            return [*pairs[:at], *(pair._replace(weak=True) for pair in pairs[at:])]
    return pairs


def _supply_use(
    use: Figures, supply: Figures, products: list[Pair], industries: list[Pair]
) -> Iterator[Interpretation]:
    if len(products) < max(len(supply.rows) / 3, 2):
        return
    lines = use.values, supply.values
    products = block_of(products, (use.rows, supply.rows), lines, use.precision)
    lines = use.values[[p.one for p in products]].T, supply.values[[p.other for p in products]].T
    industries = block_of(industries, (use.columns, supply.columns), lines, use.precision)
    labels, solve = [use.rows, use.columns], partial(as_supply_use, use, supply)
    if len(industries) > 1:
        yield from _best_interpretation([products, industries], labels, solve)
    if 2 * len(industries) < len(use.columns):
        yield from _best_interpretation([products, []], labels, solve)


def _best_interpretation(
    axes: list[list[Pair]], labels: list[list[Label]], solve: Solver
) -> Iterator[Interpretation]:
    """With the lines that are called "of which", which may be no more than that, and without."""
    whole = [
        [pair for pair in pairs if not is_of_which(lines[pair.one].name)]
        for pairs, lines in zip(axes, labels, strict=True)
    ]
    tries = [axes, whole] if whole != axes else [axes]
    found = [solution for each in tries if (solution := _trimmed(list(each), solve))]
    yield from sorted(found, key=lambda solution: (not solution.closes) * solution.gap)[:1]


def _trimmed(axes: list[list[Pair]], solve: Solver) -> Interpretation | None:
    """Lines that are numbered on past the block pair up too. Drop them until the rest fit."""
    found = []
    for _ in range(_MOST_TRIMMED if len(axes[0]) > 1 else 0):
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
