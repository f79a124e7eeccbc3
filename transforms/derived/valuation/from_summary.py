"""Carry a summary's layers to the cells of a split or a detail, as its first figures."""

from collections.abc import Collection

import numpy as np

from ....schemas.tables.codes import BLOCK_AXES
from ....schemas.tables.result import Table
from ...core.concordance import Concordance
from .evidence import KnownLayers
from .purchases import Purchases, ratio


def layers_of_summary(
    summary: Table, names: Collection[str], table: Table, homes: Concordance
) -> KnownLayers:
    """Share each of these layers of a `summary`'s cell among the cells of `table` that make it up.

    Shares go by the cells' sizes. Where those are all empty, as they may be in a row that earns a
    margin, they go by the sizes of their columns.
    """
    whole, parts = Purchases(summary.cells, summary.labels), Purchases(table.cells, table.labels)
    rows = np.equal.outer([homes.home_of(c, "commodity") for c in parts.products], whole.products)
    columns = np.equal.outer(
        [f"{block} {homes.home_of(code, BLOCK_AXES[block][1])}" for block, code in parts.users],
        [*map(" ".join, whole.users)],
    )
    down, across = rows.astype(float), columns.astype(float)
    sizes = abs(parts.values)
    sizes = np.where(down @ (down.T @ sizes @ across) @ across.T > 0, sizes, sizes.sum(axis=0))
    totals = down.T @ sizes @ across
    layers = {
        name: parts.cells(value=sizes * (down @ rates @ across.T))
        for name in names
        for rates in [ratio(whole.matrix(summary.layers.filter(layer=name)), totals)]
    }
    return KnownLayers(table.year, "summary", table.cells, layers)
