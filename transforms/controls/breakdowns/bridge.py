"""The bridge between a table's cells and a breakdown's types: published, or estimated."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np
import polars as pl

from ....schemas.errors import listed
from ....schemas.settings.spending import Breakdown, SpendingType
from ....schemas.tables.codes import BLOCK_AXES, CELL_KEY, bridge_block
from ...balancing.problem import Flags, Floats
from ...core.axes import Axes
from ...core.constraints import Constraint, Term
from ...core.keys import keys_of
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
        places = [place for group in self.groups for place in group]
        keys, found = dict(zip(places, cells[CELL_KEY][places].rows(), strict=True)), []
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
    axes: Axes,
    sizes: Floats | None = None,
) -> TypeBridge | None:
    """Start from ones where a group may belong to a type, and scale to both margins (RAS).

    The groups' margin is the sum of their cells, or of `sizes`. If the table has the published
    bridge, its own cells are grouped, and each group is one type. None if no cell has a type.
    """
    if not types:
        return None
    block, keys = bridge_block(breakdown.bridge or ""), keys_of(cells)
    is_published = block in keys.block.numbers and all(h.categories for t in types for h in t.holds)

    setting, whole = f"breakdowns.{name}", breakdown.cells
    within = keys.in_block(block) if is_published else axes.selected(cells, whole, setting)
    at, (row_axis, column_axis) = np.flatnonzero(within), BLOCK_AXES[whole.block]
    rows, columns = keys.row.of_rows(at), keys.column.of_rows(at)

    def holds(kind: SpendingType) -> Flags:
        if is_published:
            return columns.among(kind.categories)
        held = np.ones(len(at), dtype=bool)
        for side, names, axis in (
            (rows, kind.rows, row_axis),
            (columns, kind.columns, column_axis),
        ):
            if names is not None:
                held &= side.among(axes.expand(names, axis, setting))
        return held

    may_hold = np.column_stack([reduce(or_, map(holds, each.holds)) for each in types])
    places: dict[bytes, list[int]] = defaultdict(list)
    for k in np.flatnonzero(may_hold.any(axis=1)).tolist():
        places[may_hold[k].tobytes()].append(int(at[k]))
    sign = 1 if is_published else breakdown.cells.sign
    values = sign * cells["value"].to_numpy() if sizes is None else sizes
    # A negative sum cannot be shared among types.
    sums = {key: values[group].sum() for key, group in places.items()}
    kept = [key for key, total in sums.items() if total > 0 or (total and sum(key) == 1)]
    if not kept:
        return None
    flows = np.array([list(key) for key in kept], dtype=float)
    by_group = np.array([sums[key] for key in kept])
    by_type = np.array([abs(each.size) or 1e-9 for each in types])
    unheld = ~flows.any(axis=0)
    for _ in range(_ROUNDS_OF_SCALING if sizes is None else 0):
        before, flows = flows, flows * (by_type / (flows.sum(axis=0) + unheld))
        flows *= (abs(by_group) / flows.sum(axis=1))[:, None]
        if flows.tobytes() == before.tobytes():
            break
    flows *= (by_group / (flows.sum(axis=1) if sizes is None else 1.0))[:, None]
    return TypeBridge(name, sign, types, [places[key] for key in kept], flows)
