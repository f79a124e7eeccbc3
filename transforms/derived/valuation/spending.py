"""Where each unit goes that some final users spend on a product, at purchasers' prices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.codes import BASIC, PURCHASERS
from ....schemas.tables.result import Table
from ...balancing.problem import Floats
from .purchases import NEGLIGIBLE, Purchases, ratio
from .restated import no_way_to, own_valuation, revalued, with_layers, with_offsets_spread


class SpendingShares(NamedTuple):
    """The shares of a unit that is spent on each product. For each, they sum to 1.

    Attributes:
        products: The products' codes.
        domestic, imported: What buys the product itself, from each source.
        margins: What buys each other product, which has a column, as a margin on it.
        taxes: What goes in taxes on the product.
    """

    products: Sequence[str]
    domestic: Floats
    imported: Floats
    margins: Floats
    taxes: Floats


def spending_shares(table: Table, final_uses: Sequence[str]) -> SpendingShares:
    """Split a unit of these final uses' spending on each product, by the tableau's layers.

    A product that they do not buy takes the shares of all its purchases.
    """
    table = with_offsets_spread(table)
    is_included = own_valuation(table) == PURCHASERS
    table = with_layers(table) if is_included and table.layers.is_empty() else table
    if table.layers.is_empty():
        raise DataError(no_way_to(table, PURCHASERS))
    uses = Purchases(table.cells, table.labels)
    added = uses.matrix(table.layers.filter(kind="added_margin"))
    bought = uses.values + added
    chosen = (bought > NEGLIGIBLE) & uses.among_users("final_demand", final_uses)
    chosen = np.where(chosen.any(axis=1, keepdims=True), chosen, bought > NEGLIGIBLE)
    spent = (bought * chosen).sum(axis=1)

    def shares(figures: Floats) -> Floats:
        return ratio((figures * chosen).sum(axis=1), spent)

    is_tax = pl.col("kind").is_in(["tax", "vat"])
    margins = np.zeros((len(spent), len(spent)))
    for cells in table.layers.filter(~is_tax).partition_by("layer"):
        figures = uses.matrix(cells)
        earned = -figures * (figures.sum(axis=1, keepdims=True) < 0)
        paid = (figures + earned) * chosen
        margins += ratio(paid @ ratio(earned, earned.sum(axis=0)).T, spent[:, None])
    # Part of a tax on a trader's service is paid with the margin, and not on direct purchases.
    lowest = revalued(table, BASIC) if is_included else table
    basic, levied = uses.matrix(lowest.cells), uses.matrix(table.layers.filter(is_tax))
    is_earner = margins.any(axis=0)
    rates = ratio(levied.sum(axis=1), (basic + levied).sum(axis=1)) * is_earner
    taxes = np.where(is_earner, rates, shares(levied)) + margins @ rates
    margins = margins * (1 - rates)
    rest = 1 - taxes - margins.sum(axis=1)
    imported = np.minimum(shares(Purchases(lowest.cells, table.labels).imported), rest)
    return SpendingShares(uses.products, rest - imported, imported, margins, taxes)
