"""Which cells of the tableau a bridge's categories make up."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import Breakdown
from ....schemas.tables.codes import BLOCK_AXES, bridge_block
from ...controls.breakdowns.categories import breakdowns_of
from ...controls.breakdowns.levels import holders_of
from ...core.axes import Axes
from ...core.constraints import Constraint, Term
from .prior import UNALLOCATED

Spending = Mapping[tuple[str, str], Mapping[str, float]]
"""The cells of final demand and supply: by block and column, each commodity's figure."""


def spending_in(cells: pl.DataFrame) -> Spending:
    """Arrange the cells of final demand and supply for looking up."""
    found: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    own = cells.filter(pl.col("block").is_in(["final_demand", "supply"]))
    for block, row, column, value in own["block", "row_code", "col_code", "value"].rows():
        found[block, column][row] = value
    return found


@dataclass(frozen=True)
class BridgePart:
    """Some categories of a bridge, and the columns of the tableau that they alone make up.

    Most bridges are one part. That of government has one for each of its columns.

    Attributes:
        bridge: The bridge's name.
        block, columns: The columns of the tableau.
        categories: The codes of the categories.
        suffix: What sets its codes and items apart from those of the bridge's other parts.
    """

    bridge: str
    block: str
    columns: tuple[str, ...]
    categories: tuple[str, ...]
    suffix: str = ""

    @property
    def unallocated(self) -> str:
        """The code of the category for what none of its own categories buys."""
        return UNALLOCATED + self.suffix

    def column(self, spending: Spending) -> dict[str, float]:
        """Sum each commodity's cells over the part's columns, leaving out sums of zero."""
        sums: dict[str, float] = defaultdict(float)
        for column in self.columns:
            for row, value in spending.get((self.block, column), {}).items():
                sums[row] += value
        return {row: value for row, value in sums.items() if value}

    def row_identities(self, cells: Iterable[tuple[str, str]], axes: Axes) -> list[Constraint]:
        """Make an identity for each row among `cells`, which are rows and categories: C = DJ."""
        block, terms = bridge_block(self.bridge), defaultdict[str, list[Term]](list)
        for row, category in cells:
            terms[row].append(((block, row, category), 1))
        return [
            Constraint(
                f"{self.bridge}_row:{row}{self.suffix}",
                f"Bridge {self.bridge} equals the tableau: {axes.names['commodity'][row]}",
                [
                    *(own if self.suffix else [((block, row, None), 1)]),
                    *(((self.block, row, column), -1) for column in self.columns),
                ],
                kind="revision",
            )
            for row, own in terms.items()
        ]


def bridge_parts(
    name: str, categories: Collection[str], axes: Axes, recipe: Recipe
) -> list[BridgePart]:
    """Divide the bridge `name`, which has these `categories`, by the columns that they make up."""
    codes = tuple(code for code in categories if not code.startswith(UNALLOCATED))
    if name in recipe.bridges:
        return [BridgePart(name, "final_demand", (*axes.bridged(recipe, name),), codes)]
    groups: dict[tuple[str, tuple[str, ...]], list[str]] = defaultdict(list)
    for family, breakdown in breakdowns_of(name, recipe).items():
        own = {
            code: _columns(family, breakdown, kind, axes)
            for kind in breakdown.types
            if (code := breakdown.category_of(kind)) in codes
        }
        whole = _columns(family, breakdown, None, axes)
        is_partition = sorted(c for columns in set(own.values()) for c in columns) == sorted(whole)
        for code, columns in own.items():
            groups[breakdown.cells.block, columns if is_partition else whole].append(code)
    return [
        BridgePart(name, block, columns, (*own,), f":{columns[0]}" * (len(groups) > 1))
        for (block, columns), own in groups.items()
        if columns
    ]


def _columns(family: str, breakdown: Breakdown, kind: str | None, axes: Axes) -> tuple[str, ...]:
    axis, setting = BLOCK_AXES[breakdown.cells.block][1], f"breakdowns.{family}"
    whole = axes.expand(breakdown.cells.columns or ["*"], axis, setting)
    holders = holders_of(breakdown, kind) if kind else ()
    held = {c for each in holders for c in axes.expand(each.columns or ["*"], axis, setting)}
    return tuple(column for column in whole if column in held or not kind)
