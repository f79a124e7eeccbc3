"""One weighted map from a classification to another, for aggregation, detail and splits."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ...schemas.tables.codes import BLOCK_AXES, CELL_KEY

HOME = ("block", "home_row", "home_col")
"""The key of the cell, in the other classification, that a cell goes to."""

_SIDES = ("row_code", "col_code")


@dataclass(frozen=True)
class Concordance:
    """Where each code of one classification goes in another. A code that is not listed stays.

    Attributes:
        name: What messages call it, such as the name of its file.
        groups: A row for each `axis`, `code` and `group` that the code goes to, with the share
            that goes there as `weight` (by default 1), and perhaps the group's `label`.
    """

    name: str
    groups: pl.DataFrame

    @classmethod
    def of_homes(cls, homes: Mapping[str, Mapping[str, str]]) -> "Concordance":
        """Make a concordance that splits no code. `homes` has each code's group, by axis."""
        rows = [(axis, *pair) for axis, own in homes.items() for pair in own.items()]
        schema = dict.fromkeys(("axis", "code", "group"), pl.String)
        return cls("", pl.DataFrame(rows, schema, orient="row"))

    @cached_property
    def _homes(self) -> dict[tuple[str, str], str]:
        return {(a, code): group for a, code, group in self.groups["axis", "code", "group"].rows()}

    def home_of(self, code: str, axis: str) -> str:
        """Give the group of a code that is not split, or the code itself if it is not listed."""
        return self._homes.get((axis, code), code)

    def weighted(self) -> pl.DataFrame:
        """Give a frame of each `axis`, `code`, `group` and `weight`, which is 1 by default."""
        weight = "weight" if "weight" in self.groups else 1.0
        return self.groups.select("axis", "code", "group", weight=weight)

    def with_homes(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Add `home_row` and `home_col`, the groups of each cell's row and column.

        A cell whose codes are split among groups is repeated for each, and its amounts are
        multiplied by both weights. But a split industry makes its own part of a product that is
        split alike.
        """
        block, groups = pl.col("block"), self.weighted()
        is_split = (groups["weight"] != 1).any()
        of_bridge = (pl.lit("commodity"), block.str.strip_prefix("bridge:"))
        cells = cells.with_row_index("cell")
        for side, (code, home) in enumerate(zip(_SIDES, HOME[1:], strict=True)):
            axes = {name: both[side] for name, both in BLOCK_AXES.items()}
            own = groups.rename({"code": code, "group": home, "weight": f"weight{side}"})
            cells = (
                cells.with_columns(axis=block.replace_strict(axes, default=of_bridge[side]))
                .join(own, on=["axis", code], how="left", maintain_order="left_right")
                .with_columns(pl.coalesce(home, code), pl.col(f"weight{side}").fill_null(1.0))
            )
        if is_split:
            down, across = pl.col("weight0"), pl.col("weight1")
            is_own = (block == "make") & (pl.col("row_code") == pl.col("col_code"))
            is_same = pl.col("home_row") == pl.col("home_col")
            is_alike = is_same & ((down - across).abs() < 1e-12)
            makes_own = is_own & ((down * is_alike).sum().over("cell") > 1 - 1e-9)
            share = pl.when(makes_own).then(down * is_same).otherwise(down * across)
            money = [name for name in ("value", "imported", "amount") if name in cells]
            cells = cells.with_columns(pl.col(money) * share)
        return cells.drop("cell", "axis", "weight0", "weight1")

    def regrouped(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Replace each cell's row and column codes by their groups, without summing the cells."""
        homes = self.with_homes(cells).with_columns(row_code="home_row", col_code="home_col")
        return homes.drop(HOME[1:])

    def summed(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Sum the cells' values by group, and their `imported` parts if they have that column."""
        imported = pl.col("imported")
        parts = [pl.when(imported.count() > 0).then(imported.sum())] if "imported" in cells else []
        groups = self.regrouped(cells).group_by(CELL_KEY, maintain_order=True)
        return groups.agg(pl.col("value").sum(), *parts)
