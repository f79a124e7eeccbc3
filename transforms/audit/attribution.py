"""Share the change between two runs among its causes.

A cause's part is what changing it adds, averaged over the orders in which the causes could have
come (its Shapley value). The parts sum to the change, and do not depend on any one order.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise, permutations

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
    paths = _paths(causes, mixes)
    terms = [(old, "old", 1.0), (new, "new", 1.0)]
    for path in paths:
        for before, after in pairwise(path):
            (cause,) = after - before
            terms += [
                (mixes[after], cause, 1 / len(paths)),
                (mixes[before], cause, -1 / len(paths)),
            ]
    names = ("old", "new", *CAUSES)
    stacked = pl.concat(
        cells.select(*CELL_KEY, **{n: pl.col("value") * (weight * (n == name)) for n in names})
        for cells, name, weight in terms
    )
    change = pl.col("new") - pl.col("old")
    return (
        stacked.group_by(CELL_KEY, maintain_order=True)
        .sum()
        .with_columns((change - pl.sum_horizontal(CAUSES)).alias(OTHER), change=change)
    )


def _paths(causes: Sequence[str], mixes: Mapping[Mix, pl.DataFrame]) -> list[list[Mix]]:
    steps = range(len(causes) + 1)
    paths = ([frozenset(order[:k]) for k in steps] for order in permutations(causes))
    return [path for path in paths if all(mix in mixes for mix in path)]


def shares(cells: pl.DataFrame) -> dict[str, float]:
    """Give each cause's percentage of all the movement in cells that `attributed` has split.

    A part that pushes against its cell's change counts as negative.
    """
    total = float(cells["change"].abs().sum())
    along = cells.select((pl.col(PARTS) * pl.col("change").sign()).sum()).row(0, named=True)
    return {part: 100 * amount / total if total else 0.0 for part, amount in along.items()}
