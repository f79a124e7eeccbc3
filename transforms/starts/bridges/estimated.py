"""Start a bridge that no file has from the recipe's concordance of types and commodities."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import Breakdown
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import CELLS, CONCORDANCE_STEP
from ...controls.accounts import Accounts
from ...controls.breakdowns.categories import TypeTotal, breakdowns_of, type_totals
from ...controls.breakdowns.levels import holders_of
from ...controls.precedence import is_much_older
from ...core.axes import Axes
from ...core.constraints import Constraint
from ...core.ledger import Ledger
from .following import FollowingBridge, is_concept, type_controls
from .parts import BridgePart, Spending, bridge_parts
from .prior import UNALLOCATED_LABEL

Cells = dict[tuple[str, str], float]
"""A bridge's figures, by commodity and category."""


def estimated_bridge(
    name: str,
    spending: Spending,
    axes: Axes,
    accounts: Accounts,
    recipe: Recipe,
    release: date | None,
) -> FollowingBridge | None:
    """Make the first figures of the bridge `name`, or give None if the accounts lack its types.

    Its categories are the finest types that the accounts have. `spending` is that of the balanced
    tableau, and `release` the table's date. A commodity that no type may hold is unallocated,
    unless the types are the whole of the table's spending: then any of them may hold it.
    """
    breakdowns = breakdowns_of(name, recipe)
    totals = {family: type_totals(each, accounts) for family, each in breakdowns.items()}
    finest = {
        breakdowns[family].category_of(each.name): (family, each)
        for family, own in totals.items()
        for each in own
        if each.is_finest
    }
    parts = bridge_parts(name, finest, axes, recipe)
    cells, rows, controls = Cells(), list[Constraint](), list[Constraint]()
    figures, labels = dict[str, float](), dict[str, str]()
    for family, breakdown in breakdowns.items():
        types = {code: each for code, (own, each) in finest.items() if own == family}
        columns = {p: p.column(spending) for p in parts if types.keys() & {*p.categories}}
        holds = {code: _rows_of(family, breakdown, each, axes) for code, each in types.items()}
        sizes = {code: breakdown.cells.sign * each.value for code, each in types.items()}
        is_exact = not is_concept(breakdown, recipe) and not any(
            is_much_older(each.dated, release)
            for each in totals[family]
            if breakdown.types[each.name].part_of is None
        )
        whole = 0.0
        for part, column in columns.items():
            own = _first_figures(part, column, sizes, holds, breakdown.cells.sign, is_exact)
            whole += sum(v for (_, code), v in own.items() if code != part.unallocated)
            cells, rows = cells | own, [*rows, *part.row_identities(own, axes)]
        if not any(columns.values()):
            continue
        held, given = type_controls(name, breakdown, totals[family], whole, release, recipe)
        controls, figures = [*controls, *held], figures | given
        within = f", in {breakdown.label}" * (len(breakdowns) > 1)
        labels |= {code: each.label + within for code, each in types.items()}
    if not cells:
        return None
    labels |= {code: UNALLOCATED_LABEL for _, code in cells if code not in labels}
    frame = CELLS.from_rows((bridge_block(name), *cell, value) for cell, value in cells.items())
    return FollowingBridge(
        name, Ledger.opened(CONCORDANCE_STEP, frame), rows, controls, figures, labels
    )


def _rows_of(family: str, breakdown: Breakdown, total: TypeTotal, axes: Axes) -> Counter[str]:
    """For each commodity, how many of the type's finest parts may hold it."""
    return Counter(
        row
        for each in holders_of(breakdown, total.name)
        for row in axes.expand(
            ["*"] if each.rows is None else each.rows, "commodity", f"breakdowns.{family}"
        )
    )


def _first_figures(
    part: BridgePart,
    column: Mapping[str, float],
    sizes: Mapping[str, float],
    holds: Mapping[str, Counter[str]],
    sign: int,
    is_exact: bool,
) -> Cells:
    """Each type is spread over its commodities by their size, and each row scaled to the table."""
    codes = [code for code in part.categories if sizes[code]]
    loose = {row for row in column if not any(row in holds[code] for code in codes)}
    short = sum(column.values()) - sum(sizes[code] for code in codes)
    if is_exact and abs(short) <= abs(short - sum(column[row] for row in loose)):
        holds = {c: holds[c] + Counter(loose if sign * sizes[c] > 0 else ()) for c in codes}
    reach = {code: sum(abs(v) * holds[code][row] for row, v in column.items()) for code in codes}
    cells = Cells()
    for row, value in column.items():
        own = {c: sizes[c] * holds[c][row] / reach[c] for c in codes if row in holds[c]}
        shared = _shared_among_types(value, own) or {part.unallocated: value}
        cells |= {(row, code): amount for code, amount in shared.items()}
    return cells


def _shared_among_types(value: float, weights: Mapping[str, float]) -> dict[str, float]:
    """Share a row among its types. If some are deductions, each keeps its own sign."""
    sides = [
        sum(abs(w) for w in weights.values() if (w * value > 0) == is_same)
        for is_same in (True, False)
    ]
    if not all(sides):
        return {code: value * abs(w) / sum(sides) for code, w in weights.items()}
    scale = abs(value) * (1 + sides[1]) / sides[0]
    return {code: w * (scale if w * value > 0 else abs(value)) for code, w in weights.items()}
