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
    """A matrix that shares groups of a table's cells among the types of a breakdown.

    A group is all the cells that may belong to the same set of types.

    Attributes:
        name: The breakdown's name in the recipe.
        sign: 1, or -1 where the table has the opposite sign to the accounts, as imports may.
        types: The types, one for each column.
        groups: For each row, the places of the group's cells among the table's cells.
        flows: The amount of each group that belongs to each type.
    """

    name: str
    sign: int
    types: Sequence[TypeChange]
    groups: list[list[int]]
    flows: Floats

    @property
    def factors(self) -> Floats:
        """The factor by which each type is to change, in the order of the columns."""
        return np.array([each.factor for each in self.types])

    def sums(self, values: Floats) -> Floats:
        """Sum `values`, one for each cell of the table, by group and with the accounts' sign."""
        return np.array([self.sign * values[group].sum() for group in self.groups])

    def constraints(
        self, cells: pl.DataFrame, targets: Floats, reliability: float, kind: str = "revision"
    ) -> list[Constraint]:
        """Make a soft constraint that holds each group of the `cells` to its one of the `targets`.

        Each is named after the group's types, and cites their lines of the accounts.
        """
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
    """Make the bridge between the `cells` and a breakdown's `types`, or None if no cell has one.

    It starts from ones where a group may belong to a type, and is scaled by RAS to the sums of the
    groups and the sizes of the types. A negative type is deducted from one group. If the table has
    the published bridge, that bridge's cells are grouped instead, and each group is one type. With
    `sizes`, one for each cell, there is no RAS: each type that a group may belong to gets the
    group's whole size.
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
    sign = 1 if is_published else breakdown.cells.sign
    values = sign * cells["value"].to_numpy() if sizes is None else sizes
    by_cell = np.zeros((len(values), len(types)))
    if not is_published and sizes is None:
        by_cell[at] = _deductions(may_hold, types, values[at])
        may_hold &= ~by_cell.any(axis=0)
    places: dict[bytes, list[int]] = defaultdict(list)
    for k in np.flatnonzero(may_hold.any(axis=1)).tolist():
        places[may_hold[k].tobytes()].append(int(at[k]))
    # A negative sum cannot be shared among types.
    gross = values - by_cell.sum(axis=1)
    sums = {key: gross[group].sum() for key, group in places.items()}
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
    flows += [by_cell[places[key]].sum(axis=0) for key in kept]
    return TypeBridge(name, sign, types, [places[key] for key in kept], flows)


def _deductions(may_hold: Flags, types: Sequence[TypeChange], values: Floats) -> Floats:
    """Put each negative type, such as sales of scrap, in the largest cell that it shares."""
    sizes, found = np.array([each.size for each in types]), np.zeros(may_hold.shape)
    shared = abs(values) * may_hold[:, sizes >= 0].any(axis=1)
    for kind in np.flatnonzero(sizes < 0):
        if (own := shared * may_hold[:, kind]).any():
            found[own.argmax(), kind] = sizes[kind]
    return found
