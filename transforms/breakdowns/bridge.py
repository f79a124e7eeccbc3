"""The bridge between a table's cells and a breakdown's types: published, or estimated."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.errors import listed
from ...schemas.frames import CELL_KEY, bridge_block
from ...schemas.recipe import Breakdown, Selection, SpendingType
from ..balancing.problem import Floats
from ..reconcile.codes import Codes
from ..reconcile.constraints import Constraint, Term
from .levels import TypeChange

# A concordance may allow no exact fit, so scaling stops here with the cells' margin met.
_ROUNDS_OF_SCALING = 100


@dataclass(frozen=True)
class TypeBridge:
    """Groups of cells in rows and types in columns. A group's cells may belong to the same types.

    `groups` has each group's places among the table's cells, and `flows` the bridge's own cells.
    """

    name: str
    sign: int
    types: Sequence[TypeChange]
    groups: list[list[int]]
    flows: Floats

    @property
    def factors(self) -> Floats:
        return np.array([each.factor for each in self.types])

    def sums(self, values: Floats) -> Floats:
        """Each group's sum of these values of the table's cells, with the accounts' sign."""
        return np.array([self.sign * values[group].sum() for group in self.groups])

    def constraints(
        self, cells: pl.DataFrame, targets: Floats, reliability: float, kind: str = "revision"
    ) -> list[Constraint]:
        """A soft constraint for each group, which cites the lines of its types."""
        keys, found = cells.select(CELL_KEY).rows(), []
        for group, flows, target in zip(self.groups, self.flows, targets.tolist(), strict=True):
            own = [each for each, flow in zip(self.types, flows, strict=True) if flow]
            terms: list[Term] = [(keys[place], self.sign) for place in group]
            item = f"{self.name}:{'+'.join(each.name for each in own)}"
            label, lines = listed((each.label for each in own), 3), [each.line for each in own]
            found.append(
                Constraint(item, label, terms, target, "soft", kind, 0.5, reliability, lines)
            )
        return found


def type_bridge(
    name: str,
    breakdown: Breakdown,
    types: Sequence[TypeChange],
    cells: pl.DataFrame,
    codes: Codes,
    sizes: Floats | None = None,
) -> TypeBridge | None:
    """Start from ones where a group may belong to a type, and scale to both margins (RAS).

    The groups' margin is the sum of their cells, or of `sizes`. If the table has the published
    bridge, its own cells are grouped, and each group is one type. None if no cell has a type.
    """
    if not types:
        return None
    block = bridge_block(breakdown.bridge or "")
    is_published = block in cells["block"] and all(h.categories for t in types for h in t.holds)

    def holds(kind: SpendingType) -> pl.Expr:
        if is_published:
            return (pl.col("block") == block) & pl.col("col_code").is_in(kind.categories)
        whole = breakdown.cells
        own = Selection(block=whole.block, rows=kind.rows, columns=kind.columns)
        setting = f"breakdowns.{name}"
        return codes.selects(whole, setting) & codes.selects(own, setting)

    may_hold = cells.select(
        pl.any_horizontal(map(holds, each.holds)).alias(each.name) for each in types
    ).to_numpy()
    places: dict[tuple[bool, ...], list[int]] = defaultdict(list)
    for place in np.flatnonzero(may_hold.any(axis=1)).tolist():
        places[tuple(may_hold[place])].append(place)
    sign = 1 if is_published else breakdown.cells.sign
    values = sign * cells["value"].to_numpy() if sizes is None else sizes
    # A negative sum cannot be shared among types.
    sums = {key: values[group].sum() for key, group in places.items()}
    kept = [key for key, total in sums.items() if total > 0 or (total and sum(key) == 1)]
    if not kept:
        return None
    flows, by_group = np.array(kept, dtype=float), np.array([sums[key] for key in kept])
    by_type = np.array([abs(each.size) or 1e-9 for each in types])
    for _ in range(_ROUNDS_OF_SCALING if sizes is None else 0):
        flows *= by_type / np.where(flows.any(axis=0), flows.sum(axis=0), 1.0)
        flows *= (abs(by_group) / flows.sum(axis=1))[:, None]
    flows *= (by_group / (flows.sum(axis=1) if sizes is None else 1.0))[:, None]
    return TypeBridge(name, sign, types, [places[key] for key in kept], flows)
