"""Layers that are known for some year, and the first figures that their rates give for another."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.tables.result import Table
from ...balancing.problem import Flags, Floats
from .purchases import Purchases, ratio

# Beyond this many times its product's growth, a purchase is too unlike the old one to take its
# rate.
_MOST_GROWTH = 3.0


@dataclass(frozen=True)
class KnownLayers:
    """Some layers of one year, as a publisher gives them or as they were computed.

    Attributes:
        year: The year that they are for.
        origin: `published`, `both_prices`, `summary`, or `last_year` for the rates behind volumes.
        uses: The cells that they go with, valued as the tableau is.
        layers: The cells of each layer, by its name.
        source: The name of the table that they come from and the hash of its file, if any.
    """

    year: int
    origin: str
    uses: pl.DataFrame
    layers: Mapping[str, pl.DataFrame]
    source: tuple[str, str | None] = ("", None)

    @classmethod
    def of(cls, table: Table) -> "KnownLayers":
        """Give the layers that were computed for a tableau."""
        by_layer = table.layers.partition_by("layer", as_dict=True)
        return cls(table.year, "last_year", table.cells, {n: c for (n,), c in by_layer.items()})


def at_rates_of(
    known: KnownLayers, layer: str, uses: Purchases, weights: Floats, is_earner: Flags | None
) -> Floats:
    """Give a layer's first figures, from its `known` rate on each purchase.

    A purchase that is new, has changed sign or has grown far more than its product takes the
    product's mean rate, by the users' `weights`. In the rows that `is_earner` marks, the layer is
    no rate on the cell, and so keeps its known figures.
    """
    old, amounts = uses.matrix(known.uses), uses.matrix(known.layers[layer])
    growth = ratio(abs(uses.values).sum(axis=1), abs(old).sum(axis=1))[:, None]
    alike = np.minimum(ratio(uses.values, old).clip(min=0), _MOST_GROWTH * growth)
    rest = uses.values - alike * old
    rest = np.where(uses.with_role("inventories"), rest, rest.clip(min=0))
    mean_rates = ratio(amounts.sum(axis=1), (weights * old.clip(min=0)).sum(axis=1))
    found = np.asarray(alike * amounts + mean_rates[:, None] * weights * rest)
    return found if is_earner is None else np.where(is_earner[:, None], amounts, found)
