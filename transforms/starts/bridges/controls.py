"""The constraints that tie a bridge to the tableau and to its categories, in each price basis."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from ....schemas.errors import listed
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import Bridge
from ....schemas.tables import mentions
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import Alert, PublishedBridge
from ...controls.accounts import Accounts, Figure, split_reference
from ...controls.breakdowns.categories import TypeTotal, breakdowns_of, newer_totals
from ...controls.precedence import oldest_release
from ...core.axes import Axes
from ...core.constraints import SHARING_RELIABILITY, Constraint, Term
from ...core.discrepancies import Gap
from ...core.keys import cells_in, sums_by
from .parts import BridgePart
from .prior import UNALLOCATED, UNALLOCATED_LABEL, published_categories


@dataclass(frozen=True)
class BridgeControls:
    """The constraints on a year's bridges, and what was found in making them.

    Attributes:
        constraints: What balancing is to meet.
        gaps: The discrepancies that were measured before anything moved.
        warnings, notes: What the year's reader should be told.
    """

    constraints: list[Constraint] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    warnings: list[Alert] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def bridges_in(cells: pl.DataFrame, recipe: Recipe) -> list[str]:
    """Name the recipe's bridges that some of these cells belong to."""
    return [name for name in recipe.bridges if bridge_block(name) in cells["block"]]


def with_unallocated(labels: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """Add to `labels`, for each bridge in `names`, a category for what no other category buys."""
    spare = [(name, UNALLOCATED, UNALLOCATED_LABEL) for name in names]
    return pl.concat([labels, pl.DataFrame(spare, labels.schema, orient="row")])


def row_identities(
    name: str, settings: Bridge, cells: pl.DataFrame, axes: Axes
) -> list[Constraint]:
    """Make an identity for each row of the bridge `name` in `cells`: C = DJ (Meade 4.1).

    The row's sum over the categories must equal the commodity's sum over the columns of final
    demand that the bridge makes up.
    """
    columns = axes.expand(settings.columns, "final_demand", f"bridges.{name}")
    own = cells_in(bridge_block(name), cells)["row_code", "col_code"].rows()
    return BridgePart(name, "final_demand", (*columns,), ()).row_identities(own, axes)


def category_values(
    bridge: PublishedBridge,
    cells: pl.DataFrame,
    controls: Sequence[Constraint],
    axes: Axes,
    accounts: Accounts,
    recipe: Recipe,
) -> BridgeControls:
    """Make a soft constraint that holds each category of a bridge, among `cells`, to its total.

    The totals start as published. Where the accounts by type differ (see `newer_totals`), each type
    is held to the accounts instead, and its categories only guide how it is divided. All are scaled
    to the one of the `controls` that is on the bridge's columns, if it binds. If they miss that by
    more than rounding and there are no such types, they yield. The gaps to those figures come with
    the constraints.
    """
    name, settings = bridge.name, recipe.bridges[bridge.name]
    whole = next((each for each in controls if each.item == settings.control and each.binds), None)
    categories, totals = published_categories(bridge, settings), category_totals(name, cells)
    own = whole and accounts.figure(whole.series)
    binding = oldest_release([whole]) if whole and own and own.value == whole.target else None
    newer = {
        f"{family}:{each.name}": each
        for family, breakdown in breakdowns_of(name, recipe).items()
        for each in newer_totals(bridge, categories, breakdown, accounts, binding)
        if each.is_finest
    }
    published = {code: figure.value for code, figure in categories.items() if code in totals}
    summed = sum(figure.value for figure in categories.values())
    allowance = sum(figure.allowance for figure in categories.values())
    gaps, agrees = revisions(newer, categories), not newer
    for each in newer.values():
        published |= scaled_to(
            {c: published[c] for c in each.categories if c in published}, each.value
        )
    if whole is not None:
        is_rounding = abs(whole.target - summed) <= allowance + whole.allowance
        kind, agrees = "rounding" if is_rounding else "revision", agrees and is_rounding
        label = f"{whole.label}, less the categories of the bridge {name}"
        gaps.append(Gap(f"{name}_total", label, kind, summed, whole.target, allowance))
        published = scaled_to(published, whole.target - totals.get(UNALLOCATED, 0.0))
    lines = {code: [each.line] for each in newer.values() for code in each.categories}
    reliability = SHARING_RELIABILITY if agrees else recipe.method.yielding_reliability
    constraints = [
        _category(name, code, target, reliability, axes, *lines.get(code, ()))
        for code, target in published.items()
    ]
    for item, each in newer.items():
        target = sum(published.get(code, 0.0) for code in each.categories)
        constraints.append(
            on_categories(name, item, each.label, each.categories, target, each.line)
        )
    note = f"The bridge {name} differs from the accounts by type, and is scaled to them."
    warnings = unallocated_alerts(name, cells, allowance)
    return BridgeControls(constraints, gaps, warnings, [note] * bool(newer))


def on_categories(
    bridge: str, item: str, label: str, categories: Iterable[str], target: float, *series: str
) -> Constraint:
    """Make a soft constraint, firmer than any cell, on the sum of some categories of a bridge."""
    terms: list[Term] = [((bridge_block(bridge), None, code), 1) for code in categories]
    return Constraint(
        item, label, terms, target, "soft", "revision", 0.5, SHARING_RELIABILITY, series
    )


def revisions(newer: Mapping[str, TypeTotal], categories: Mapping[str, Figure]) -> list[Gap]:
    """Give the gap between each `newer` total, by item, and the bridge's `categories` in it."""
    gaps = []
    for item, each in newer.items():
        own = [categories[code] for code in each.categories]
        value, allowance = sum(f.value for f in own), sum(f.allowance for f in own)
        kind = "rounding" if abs(each.value - value) <= allowance else "revision"
        gaps.append(Gap(item, each.label, kind, value, each.value, allowance))
    return gaps


def unallocated_alerts(name: str, cells: pl.DataFrame, allowance: float) -> list[Alert]:
    """Warn if the bridge `name` has more than `allowance` in cells that belong to no category."""
    rows = cells.filter(block=bridge_block(name), col_code=UNALLOCATED)
    size = float(rows["value"].abs().sum())
    cause = f"The bridge {name} has no category for some of the table's rows (see {UNALLOCATED})"
    detail = f"{mentions.lines(rows['row_code'], 'commodity')}, with {mentions.amount(size)}"
    return [Alert(cause, detail, size)] * (size > allowance)


def category_prices(
    name: str, settings: Bridge, axes: Axes, accounts: Accounts
) -> dict[str, float]:
    """Give each category's price over that of the year before, where the accounts have it."""
    if settings.prices is None:
        return {}
    relatives = {
        code: accounts.relative(_reference(settings, code), optional=True) for code in axes.on(name)
    }
    return {code: relative for code, relative in relatives.items() if relative is not None}


def category_volumes(
    name: str,
    settings: Bridge,
    current: pl.DataFrame,
    deflated: pl.DataFrame,
    relatives: Mapping[str, float],
    whole: Constraint | None,
    axes: Axes,
) -> BridgeControls:
    """Make a soft constraint on each category of the bridge `name`, at previous-year prices.

    The target is J / p, for the category's value J in `current` and its price change p in
    `relatives`. Its gap is measured against the category's sum in `deflated`, which is what
    commodities' prices imply (Meade 4.1-4.2). A category with no price is held loosely to that sum,
    and named in a note. All targets are then scaled to the control `whole`, if it binds. With no
    prices at all there are no constraints.
    """
    values, implied = category_totals(name, current), category_totals(name, deflated)
    wanted = {c: values[c] / relatives[c] if c in relatives else implied[c] for c in implied}
    priced = [code for code in implied if code in relatives]
    gaps = [
        Gap(f"{name}:{c}", axes.names[name][c], "deflation", implied[c], wanted[c], 0.0)
        for c in priced
    ]
    notes = []
    if unpriced := [code for code in implied if code not in relatives]:
        which = f"the categories {listed(unpriced)}" if priced else "its categories"
        table = f" in {split_reference(settings.prices)[1]}" if settings.prices else ""
        notes.append(
            f"The bridge {name} has no prices{table} for {which}: commodity prices stand in."
        )
    if not priced:
        return BridgeControls(notes=notes)
    if whole is not None and whole.binds:
        label = f"{whole.label}, less its deflated categories"
        gaps.append(Gap(f"{name}_total", label, "deflation", sum(wanted.values()), whole.target, 0))
        wanted = scaled_to(wanted, whole.target)
    constraints = [
        _category(name, c, wanted[c], SHARING_RELIABILITY, axes, _reference(settings, c))
        if c in relatives
        else _category(name, c, wanted[c], 1.0, axes)
        for c in wanted
    ]
    return BridgeControls(constraints, gaps, notes=notes)


def _reference(settings: Bridge, category: str) -> str:
    return (settings.prices or "").replace("{code}", category)


def category_totals(name: str, cells: pl.DataFrame) -> dict[str, float]:
    """Sum those of the `cells` that are in the bridge `name`, by category."""
    is_own = cells["block"] == bridge_block(name)
    return sums_by(cells["col_code"].filter(is_own), cells["value"].filter(is_own))


def scaled_to(parts: Mapping[str, float], whole: float) -> dict[str, float]:
    """Move the `parts` in proportion to their sizes, so that they add up to `whole`."""
    rate = (whole - sum(parts.values())) / (sum(map(abs, parts.values())) or 1.0)
    return {code: value + rate * abs(value) for code, value in parts.items()}


def _category(
    name: str, code: str, target: float, reliability: float, axes: Axes, *series: str
) -> Constraint:
    held = on_categories(name, f"{name}:{code}", axes.names[name][code], [code], target, *series)
    return replace(held, reliability=reliability)
