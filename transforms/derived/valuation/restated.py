"""A tableau with its uses at basic, producers' or purchasers' prices."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np
import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables import mentions
from ....schemas.tables.codes import BASIC, BLOCKS, CELL_KEY, PRODUCERS, PURCHASERS
from ....schemas.tables.identities import TOLERANCE, codes_with_role
from ....schemas.tables.layers import TAX_ROW, prices_named
from ....schemas.tables.matrices import has_import_split
from ....schemas.tables.result import CELLS, LABELS, Alert, Table
from ...core.imports import with_imported
from ..offsets import without_offsets
from .evidence import KnownLayers
from .purchases import NEGLIGIBLE, Purchases, ratio
from .year import fitted_layers, has_charges

MOVED = {
    BASIC: {"margin", "vat", "tax"},
    PRODUCERS: {"margin", "vat"},
    PURCHASERS: {"added_margin"},
}
"""The kinds of layer that each valuation takes out of the cells, or for the last, adds to them."""

_VALUE = pl.col("value")


def own_valuation(table: Table) -> str:
    """Tell at which prices a tableau has its uses.

    One with no margins or taxes in its supply counts its taxes in value added, and so is at
    producers' prices. One whose taxes are all in rows of their own is at basic prices.
    """
    uses = Purchases(table.cells, table.labels)
    return PURCHASERS if has_charges(uses) else BASIC if uses.is_tax_row.any() else PRODUCERS


def with_layers(table: Table, like: Table | None = None) -> Table:
    """Give a tableau layers by the roles in its labels, at the rates of a table `like` it."""
    roles = table.labels.drop_nulls("role").group_by("role").agg("code")
    settings: dict[str, dict[str, list[str]]] = {"roles": dict(roles.rows())}
    known = []
    if like is not None and like.layers.height:
        known.append(KnownLayers.of(replace(like, year=table.year)))
        settings["roles"]["vat"] = like.layers.filter(kind="vat")["layer"].unique().to_list()
    recipe = Recipe.model_validate({"dataset": "", **settings})
    return replace(table, layers=fitted_layers(table, recipe, known).cells)


def with_offsets_spread(table: Table) -> Table:
    """Give the tableau without the withheld amounts that cancel, with its layers fitted again."""
    spread = without_offsets(table)
    if spread is table or table.layers.is_empty():
        return spread
    return with_layers(spread, like=table)


def revalued(table: Table, valuation: str) -> Table:
    """Give the tableau at a valuation, as balanced as it was and with the same GDP.

    A margin that is taken out moves to the rows that earn it, and a tax to a row of its own,
    `taxes:CODE`. A margin that is added becomes a column of supply. Bridges are left out.
    """
    own = own_valuation(table)
    if own == PURCHASERS and valuation != own and table.layers.is_empty():
        table = with_layers(table)
    kind = pl.col("kind")
    moved = table.layers.filter(kind.is_in(MOVED[valuation]))
    out, added = moved.filter(kind != "added_margin"), moved.filter(kind == "added_margin")
    if out.is_empty() and added.is_empty():
        if own not in (valuation, PURCHASERS):
            raise DataError(no_way_to(table, valuation))
        return table
    taxes = out.filter(kind != "margin").with_columns(row_code=TAX_ROW + pl.col("layer"))
    in_supply = {"block": pl.lit("supply"), "col_code": pl.col("layer")}
    is_out = (pl.col("block") == "supply") & pl.col("col_code").is_in(
        out["layer"].unique().to_list()
    )
    parts = [
        table.cells.filter(pl.col("block").is_in(BLOCKS), ~is_out),
        out.with_columns(-_VALUE),
        *(each.with_columns(**more) for each in (taxes, added) for more in ({}, in_supply)),
    ]
    cells = CELLS.concat(parts).group_by(CELL_KEY, maintain_order=True).sum()
    labels = _restated_labels(table.labels, out, added)
    cells = cells.filter(_VALUE.abs() > NEGLIGIBLE * 100)
    if has_import_split(table.cells):
        cells = _with_imported(cells, labels, table, is_lower=added.is_empty())
        table = replace(table, alerts=(*table.alerts, *_on_re_exports(table, cells)))
    left = pl.concat(
        [
            table.layers.filter(~kind.is_in(MOVED[valuation])),
            added.with_columns(kind=pl.lit("margin")),
        ]
    )
    return replace(table, cells=cells, labels=labels, layers=left)


def _restated_labels(labels: pl.DataFrame, out: pl.DataFrame, added: pl.DataFrame) -> pl.DataFrame:
    names = dict(labels.filter(axis="supply")["code", "label"].rows())
    taxes = out.filter(pl.col("kind") != "margin")["layer"].unique().to_list()
    lines = [
        *(("commodity", TAX_ROW + code, names[code], None) for code in names if code in taxes),
        *(
            ("supply", name, f"Margin: {name}", "margins")
            for name in added["layer"].unique().sort()
        ),
    ]
    last = dict(labels.group_by("axis").agg(pl.max("position")).rows())
    more = [(*line, last.get(line[0], -1) + at) for at, line in enumerate(lines, 1)]
    is_gone = (pl.col("axis") == "supply") & (pl.col("role") == "margins") & (out.height > 0)
    return LABELS.concat([labels.filter(~is_gone), LABELS.from_rows(more)])


def _with_imported(
    cells: pl.DataFrame, labels: pl.DataFrame, table: Table, is_lower: bool
) -> pl.DataFrame:
    """Each use keeps its imports, unless it has no room for them or they were only spread evenly.

    Imports bear no margins or taxes, so an even spread is made again on the values without them.
    """
    before = Purchases(table.cells, table.labels)
    values, imported = before.matrix(cells), before.imported
    if is_lower:
        at_home = (before.values > 0) & ~before.with_role("exports")
        shares = np.where(at_home, ratio(imported, before.values), np.nan)
        top, low = np.fmax.reduce(shares, axis=1), np.fmin.reduce(shares, axis=1)
        even = values * ratio((imported * at_home).sum(1), (values * at_home).sum(1))[:, None]
        imported = np.where((top - low < 1e-9)[:, None] & at_home, even, imported)
        imported = np.where(before.values > 0, np.minimum(imported, values.clip(min=0)), imported)
    shares_of = before.cells(share=ratio(imported, values))
    return with_imported(cells, labels, shares_of)


def _on_re_exports(table: Table, cells: pl.DataFrame) -> Iterator[Alert]:
    before = Purchases(table.cells, table.labels)
    after = Purchases(cells.filter(pl.col("block") != "supply"), table.labels)
    more = (after.imported - before.imported)[:, before.with_role("exports")].sum(axis=1)
    if (is_more := more > TOLERANCE).any():
        products = listed(compress(before.products, is_more))
        yield Alert(
            "Without margins and taxes, the uses at home of some products are less than their "
            "imports. Those uses count as wholly imported, and the rest as re-exports",
            f"{mentions.amount(more[is_more].sum())} of {products}",
        )


def no_way_to(table: Table, valuation: str) -> str:
    """Say why a tableau cannot be brought to a valuation, and what would help."""
    remedy = "Use a supply table that has the margins and taxes, with its use table"
    if valuation == PURCHASERS and not codes_with_role(table.labels, "margins"):
        remedy = "Update with the publisher's margins table, or use supply and use tables"
    own, wanted = prices_named(own_valuation(table)), prices_named(valuation)
    return f"The tableau of {table.year} is at {own}, and no layers lead to {wanted}. {remedy}."
