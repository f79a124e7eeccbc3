"""Fit bridges to a tableau that is balanced already, and that they may not move."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import chain

import numpy as np
import polars as pl

from ....schemas.digits import least_amount
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import Breakdown
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import CATEGORY, CELLS, Alert, Result
from ...balancing.problem import BalanceError
from ...controls.breakdowns.categories import TypeTotal
from ...controls.precedence import is_much_older
from ...core.alerts import with_notes
from ...core.axes import Axes
from ...core.balance import balance
from ...core.constraints import Constraint, sums_of
from ...core.discrepancies import Gap, discrepancy_frame
from ...core.draft import Draft
from ...core.imports import shares_in
from ...core.ledger import Ledger
from .controls import on_categories, scaled_to

_JOINED = ("cells", "adjustments", "discrepancies", "constraints", "terms", "notes", "alerts")
# A figure of an older release leaves no cell empty in order to be met.
_GUIDING_RELIABILITY = 30.0
_ROUNDING, _FAR_PRICE = 2.0, 0.02
_ADDS_UP = "Its commodities' prices leave it no room, and such misses add up along a chain."


@dataclass(frozen=True)
class FollowingBridge:
    """A bridge's first figures, and what it is to meet.

    Attributes:
        name: The bridge's name.
        ledger: Its cells, and the steps that made them.
        rows: The identities by which its rows equal the tableau's cells.
        controls: The constraints on its categories.
        figures: By item, the figure of the accounts that such a constraint stands for.
        labels: The names of its categories, by code, unless the tableau has them already.
        gaps, warnings, notes: What was found in making it.
    """

    name: str
    ledger: Ledger
    rows: Sequence[Constraint]
    controls: Sequence[Constraint]
    figures: Mapping[str, float]
    labels: Mapping[str, str] = field(default_factory=dict)
    gaps: Sequence[Gap] = ()
    warnings: Sequence[Alert] = ()
    notes: Sequence[str] = ()


def type_controls(
    bridge: str,
    breakdown: Breakdown,
    totals: Sequence[TypeTotal],
    whole: float,
    release: date | None,
    recipe: Recipe,
) -> tuple[list[Constraint], dict[str, float]]:
    """Make a constraint for each type's total, all scaled so that they add up to `whole`.

    `whole` has the tableau's sign. A total only guides the bridge if it is of an older release than
    the table's `release`, or if the table and the accounts differ in concept. Also gives each
    constraint's figure in the accounts, by item.
    """
    sign = breakdown.cells.sign
    finest = scaled_to({t.name: sign * t.value for t in totals if t.is_finest}, whole)
    controls, figures = [], {}
    for each in totals:
        parts = (v for name, v in finest.items() if each.name in (name, *breakdown.wholes_of(name)))
        item = f"{bridge}{CATEGORY}:{breakdown.category_of(each.name)}"
        control = on_categories(bridge, item, each.label, each.categories, sum(parts), each.line)
        if is_concept(breakdown, recipe):
            control = replace(control, kind="concept", reliability=breakdown.reliability)
        elif is_much_older(each.dated, release):
            control = replace(control, reliability=_GUIDING_RELIABILITY)
        controls.append(control)
        figures[item] = sign * each.figure
    return controls, figures


def is_concept(breakdown: Breakdown, recipe: Recipe) -> bool:
    """Tell whether the accounts define the breakdown's total otherwise than the table does."""
    control = recipe.controls.get(breakdown.control or "")
    return control is not None and control.kind == "concept"


def axes_with(labels: pl.DataFrame, bridges: Sequence[FollowingBridge], recipe: Recipe) -> Axes:
    """Give the axes that have these `labels` and the categories of the `bridges`."""
    own = labels.select("axis", "code", "label")
    more = [(each.name, *label) for each in bridges for label in each.labels.items()]
    return Axes.of(pl.concat([own, pl.DataFrame(more, own.schema, orient="row")]), recipe)


def with_following(
    result: Result,
    bridges: Sequence[FollowingBridge],
    recipe: Recipe,
    largest_move: float | None = None,
) -> Result:
    """Add bridges to a balanced `result`, fitting them to the tableau without moving the tableau.

    The rows are met exactly. So are the categories, unless some of them draw only on rows that have
    more or less than they ask for; those then share the difference by their size. The gap that is
    left between each category and its figure in the accounts is recorded as a discrepancy.
    `largest_move` is as in `Draft`.
    """
    if not bridges:
        return result
    ledger = Ledger(
        CELLS.concat(each.ledger.cells for each in bridges),
        tuple(chain.from_iterable(each.ledger.entries for each in bridges)),
    )
    rows = _settled([row for each in bridges for row in each.rows], result.cells)
    controls = [control for each in bridges for control in each.controls]
    draft = Draft(
        result.year,
        result.price_basis,
        axes_with(result.labels, bridges, recipe),
        recipe.model_copy(update={"cells": {}}),  # Its rules are on the tableau's cells.
        ledger,
        gdp_before=0.0,
        import_shares=shares_in(result.cells.clear()),
        constraints=rows,
        gaps=[gap for each in bridges for gap in each.gaps],
        warnings=[warning for each in bridges for warning in each.warnings],
        notes=[note for each in bridges for note in each.notes],
        largest_move=None if largest_move is None else np.full(ledger.cells.height, largest_move),
    )
    try:
        own = balance(draft.adding(controls))
    except BalanceError as error:
        if len(bridges) > 1:  # Only the bridge that is at fault is to go without its controls.
            for bridge in bridges:
                result = with_following(result, [bridge], recipe, largest_move)
            return result
        if any(each.firmness == "hard" for each in controls):
            raise
        # A rough concordance must not cost the user a tableau that is sound.
        cause = (
            f"The bridge {bridges[0].name} cannot meet its controls, so only its rows are fitted"
        )
        measured = [replace(each, firmness="measured") for each in controls]
        own = balance(draft.adding(measured, warnings=[Alert(cause, str(error).rstrip("."))]))
    figures = {item: figure for each in bridges for item, figure in each.figures.items()}
    gaps = _gaps_left(controls, figures, own, _ROUNDING * least_amount(result.totals["gdp"].item()))
    far = [
        f"{gap.label} ({gap.item}) misses its published price change by over 2%. {_ADDS_UP}"
        for gap in gaps
        if gap.kind == "deflation" and abs(gap.amount) > _FAR_PRICE * abs(gap.control_value)
    ]
    discrepancies = pl.concat([own.discrepancies, discrepancy_frame(gaps)])
    own = replace(with_notes(own, far), discrepancies=discrepancies)
    joined = {part: pl.concat([getattr(result, part), getattr(own, part)]) for part in _JOINED}
    return replace(result, labels=own.labels, **joined)


def _settled(rows: Sequence[Constraint], tableau: pl.DataFrame) -> list[Constraint]:
    """The tableau's cells are settled, so each row's target is a figure and no longer a cell."""
    is_bridge = bridge_block("")
    return [
        replace(row, terms=[t for t in row.terms if t[0][0].startswith(is_bridge)], target=-total)
        for row, total in zip(rows, sums_of(tableau, rows), strict=True)
    ]


def _gaps_left(
    controls: Sequence[Constraint], figures: Mapping[str, float], fitted: Result, rounding: float
) -> list[Gap]:
    achieved = dict(fitted.constraints["item", "achieved"].rows())
    gaps = []
    for each in (each for each in controls if each.item in figures):
        value, figure = achieved[each.item], figures[each.item]
        is_rounding = each.kind == "revision" and abs(figure - value) <= rounding
        kind = "rounding" if is_rounding else each.kind
        gaps.append(Gap(each.item, each.label, kind, value, figure, rounding * is_rounding))
    return gaps
