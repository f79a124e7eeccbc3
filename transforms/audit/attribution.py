"""Share the change between two runs among its causes.

A cause's part is what changing it adds, averaged over the orders in which the causes could have
come (its Shapley value). The parts sum to the change. Of three causes the recipe comes last, which
halves the work: its part is then what it changes in the new data.
"""

from collections.abc import Collection, Mapping, Sequence
from itertools import combinations, pairwise, permutations

import polars as pl

from ...schemas.tables.codes import CELL_KEY

CAUSES = ("table", "accounts", "recipe")
OTHER = "other"
PARTS = (*CAUSES, OTHER)

Mix = frozenset[str]
"""The causes that are taken from the new run; the rest are the old run's."""


def attributed(
    old: pl.DataFrame,
    new: pl.DataFrame,
    causes: Sequence[str],
    mixes: Mapping[Mix, pl.DataFrame],
) -> pl.DataFrame:
    """Split each cell's change between two runs among its causes (Shapley, 1953).

    `old` and `new` are the runs' cells, and `mixes` has the cells that each mix of their inputs
    gives. The result has each cell's `old` and `new` value, its `change`, and a column for each
    cause.

    An order that passes through a mix that could not be computed is left out. The column `other`
    has what no cause explains: a change in Quesnay itself, or everything if no order is left.
    """
    paths = orders_through(causes, mixes)
    weights = {mix: dict.fromkeys(CAUSES, 0.0) for mix in mixes}
    for path in paths:
        for before, after in pairwise(path):
            (cause,) = after - before
            weights[after][cause] += 1 / len(paths)
            weights[before][cause] -= 1 / len(paths)
    terms = [(old, {"old": 1.0}), (new, {"new": 1.0}), *((mixes[m], weights[m]) for m in mixes)]
    names = ("old", "new", *CAUSES)
    stacked = pl.concat(
        cells.lazy().select(*CELL_KEY, **{n: pl.col("value") * own.get(n, 0.0) for n in names})
        for cells, own in terms
    )
    change = pl.col("new") - pl.col("old")
    return (
        stacked.group_by(CELL_KEY, maintain_order=True)
        .sum()
        .with_columns((change - pl.sum_horizontal(CAUSES)).alias(OTHER), change=change)
        .collect(engine="in-memory")
    )


def orders_through(causes: Sequence[str], mixes: Collection[Mix]) -> list[list[Mix]]:
    """List the orders of the causes that pass only through these mixes, each as its mixes."""
    steps = range(len(causes) + 1)
    paths = ([frozenset(order[:k]) for k in steps] for order in permutations(causes))
    return [path for path in paths if all(mix in mixes for mix in path)]


def mixes_in_turn(causes: Sequence[str]) -> list[list[Mix]]:
    """List the mixes to compute, and then those to fall back on if they give no whole order.

    The fallback serves where the new data need the new recipe, as when a line was renamed.
    """
    every = [frozenset(mix) for k in range(len(causes) + 1) for mix in combinations(causes, k)]
    if len(causes) < len(CAUSES):
        return [every]
    later = [mix for mix in every[:-1] if "recipe" in mix]
    return [[mix for mix in every if mix not in later], later]


def shares(cells: pl.DataFrame) -> dict[str, float]:
    """Give each cause's percentage of all the movement in cells that `attributed` has split.

    A part that pushes against its cell's change counts as negative.
    """
    total = float(cells["change"].abs().sum())
    along = cells.select((pl.col(PARTS) * pl.col("change").sign()).sum()).row(0, named=True)
    return {part: 100 * amount / total if total else 0.0 for part, amount in along.items()}
