"""Balance a year at current prices, with every bridge that the files or the accounts allow."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby
from operator import attrgetter

import numpy as np
import polars as pl

from ....schemas.errors import listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables import mentions
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import CELLS, CONCORDANCE_STEP, Alert, PublishedBridge, Result
from ...controls.accounts import Accounts
from ...controls.values import constraint_for, control_has_figure, expanded
from ...core.alerts import with_notes
from ...core.axes import Axes
from ...core.balance import balance
from ...core.constraints import Constraint
from ...core.discrepancies import measured_gaps
from ...core.draft import Draft
from ...core.ledger import Ledger
from .carried import lending_its_pattern
from .estimated import estimated_bridge
from .following import FollowingBridge, axes_with, with_following
from .parts import spending_in


def balanced_with_bridges(
    draft: Draft, lenders: Sequence[PublishedBridge], accounts: Accounts, release: date | None
) -> Result:
    """Balance the draft, and then fit to it each bridge that it does not have already.

    `lenders` are the published bridges that are older than the table, whose date is `release`, or
    of other years. Any other bridge is estimated. If the recipe controls a category, its bridge is
    then balanced again together with the tableau, so that the tableau can follow.
    """
    result = balance(draft)
    bridges = _following(result, draft, lenders, accounts, release)
    whole = _with_bridge_notes(with_following(result, bridges, draft.recipe), draft.recipe)
    controls, warnings = _own_controls(whole, draft, accounts)
    if not (controls or warnings):
        return whole
    blocks = {pattern[0] for control in controls for pattern, _ in control.terms}
    for bridge in (each for each in bridges if bridge_block(each.name) in blocks):
        draft = _joined(draft, bridge, whole)
    gaps = measured_gaps(whole.cells.with_columns(precision=0.0), controls)
    others = _giving_way(draft, blocks if any(c.binds for c in controls) else set())
    result = balance(replace(draft, constraints=others).adding(controls, gaps, warnings))
    bridges = _following(result, draft, lenders, accounts, release)
    return _with_bridge_notes(with_following(result, bridges, draft.recipe), draft.recipe)


def _typed_bridges(recipe: Recipe) -> list[str]:
    return list(dict.fromkeys(filter(None, (each.bridge for each in recipe.breakdowns.values()))))


def _with_bridge_notes(result: Result, recipe: Recipe) -> Result:
    """Say which bridges are estimated, and which the year lacks."""
    if not (names := _typed_bridges(recipe)):
        return result
    estimated = set(result.adjustments.filter(step=CONCORDANCE_STEP)["block"])
    held = set(result.cells["block"].unique())
    groups = {
        "These bridges are estimated, from the accounts by type and the recipe's concordance": [
            name for name in names if bridge_block(name) in estimated
        ],
        "These bridges are left out, since the accounts lack their types": [
            name for name in names if bridge_block(name) not in held
        ],
    }
    notes = (f"{text}: {listed(own, 20)}." for text, own in groups.items() if own)
    return with_notes(result, notes)


def _following(
    result: Result,
    draft: Draft,
    lenders: Sequence[PublishedBridge],
    accounts: Accounts,
    release: date | None,
) -> list[FollowingBridge]:
    recipe, held = draft.recipe, set(result.cells["block"].unique())
    found = [
        lending_its_pattern(list(sources), result.cells, draft.axes, accounts, recipe, release)
        for name, sources in groupby(lenders, attrgetter("name"))
        if bridge_block(name) not in held
    ]
    held |= {bridge_block(each.name) for each in found}
    spending = spending_in(result.cells)
    estimated = (
        estimated_bridge(name, spending, draft.axes, accounts, recipe, release)
        for name in _typed_bridges(recipe)
        if bridge_block(name) not in held
    )
    return [*found, *filter(None, estimated)]


def _own_controls(
    result: Result, draft: Draft, accounts: Accounts
) -> tuple[list[Constraint], list[Alert]]:
    """The recipe's controls on categories, and a warning for each that has no bridge this year."""
    settings, controls, warnings = expanded(draft.recipe, on_bridges=True), [], []
    for item, control in settings.items():
        if not control_has_figure(control, draft.year, accounts):
            continue
        axes = Axes.of(result.labels, draft.recipe)
        if absent := [name for name in control.bridges if not axes.on(name)]:
            cause = "A control on a category is not applied, since the year has no such bridge"
            detail = f"{mentions.item(item, control.label)}, on {absent[0]}"
            warnings += [Alert(cause, detail, subject=item)] * (not control.optional)
        elif found := constraint_for(item, control, accounts, axes, draft.year):
            controls.append(found)
    return controls, warnings


def _joined(draft: Draft, bridge: FollowingBridge, fitted: Result) -> Draft:
    """The draft with a bridge as it was fitted to the tableau, and its categories held there."""
    own = bridge.ledger.set("types", fitted.cells.filter(block=bridge_block(bridge.name)))
    achieved = dict(fitted.constraints["item", "achieved"].rows())
    flexibility = np.broadcast_to(draft.flexibility, draft.ledger.cells.height)
    return replace(
        draft,
        flexibility=np.append(flexibility, np.ones(own.cells.height)),
        axes=axes_with(draft.axes.labels(), [bridge], draft.recipe),
        ledger=Ledger(
            pl.concat([draft.ledger.cells, CELLS.conform(own.cells)], rechunk=True),
            (*draft.ledger.entries, *own.entries),
        ),
    ).adding(
        [*bridge.rows, *(replace(c, target=achieved[c.item]) for c in bridge.controls)],
        bridge.gaps,
        bridge.warnings,
    )


def _giving_way(draft: Draft, blocks: set[str]) -> list[Constraint]:
    """The draft's constraints, with those on the categories of these bridges made to yield."""
    loose = draft.recipe.method.yielding_reliability
    return [
        replace(each, reliability=min(each.reliability, loose))
        if each.firmness == "soft" and each.terms[0][0][0] in blocks
        else each
        for each in draft.constraints
    ]
