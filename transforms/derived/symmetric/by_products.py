"""Set apart by-products such as scrap, so that demand for them calls for no inputs."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ....schemas.errors import DataError
from .tables import NEGLIGIBLE, OWN_LINE, SupplyUse, listed_codes


def by_products_apart(table: SupplyUse, codes: Collection[str], row: int) -> SupplyUse:
    """Move the output of each of these products to an industry of its own, which has no inputs.

    Its makers keep all their inputs, for the rest of their output. So that every column still adds
    up, a new primary `row` takes the by-products' value from their makers and gives it to them.
    """
    is_chosen = np.isin(table.products, list(codes))
    taken, output = table.make[is_chosen].sum(axis=0), table.make.sum(axis=0)
    if (is_main := np.abs(taken) > np.abs(output) / 2 + NEGLIGIBLE).any():
        raise DataError(
            f"{listed_codes(table.industries, is_main)}: most of this industry's output is among "
            f"the by-products {listed_codes(table.products, is_chosen)}, so the rest cannot bear "
            "all its inputs. Name only products that arise in making others."
        )
    made = np.flatnonzero(is_chosen & table.make.any(axis=1))
    values, own = table.make[made].sum(axis=1), np.zeros((len(table.products), len(made)))
    own[made, np.arange(len(made))] = values
    places = [len(table.industries)] * len(made)
    primary = np.insert(table.primary, places, 0, axis=1)
    return replace(
        table,
        industries=[*table.industries, *(OWN_LINE + table.products[at] for at in made.tolist())],
        make=np.hstack([table.make * ~is_chosen[:, None], own]),
        uses=np.insert(table.uses, places, 0, axis=1),
        imported=np.insert(table.imported, places, 0, axis=1),
        primary=np.insert(primary, row, np.append(0 - taken, values), axis=0),
    )
