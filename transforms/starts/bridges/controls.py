"""The constraints that tie a bridge to the tableau and to its categories, in each price basis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from ....schemas.errors import listed
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import Bridge
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import Alert, PublishedBridge
from ...controls.accounts import Accounts, Figure, split_reference
from ...controls.breakdowns.categories import TypeTotal, newer_totals
from ...core.axes import Axes
from ...core.constraints import SHARING_RELIABILITY, Constraint
from ...core.discrepancies import Gap
from ...core.keys import sums_by
from .prior import UNALLOCATED, published_categories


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
    spare = [(name, UNALLOCATED, "In no category") for name in names]
    return pl.concat([labels, pl.DataFrame(spare, labels.schema, orient="row")])


def row_identities(
    name: str, settings: Bridge, cells: pl.DataFrame, axes: Axes
) -> list[Constraint]:
    """Make an identity for each row of the bridge `name` in `cells`: C = DJ (Meade 4.1).

    The row's sum over the categories must equal the commodity's sum over the columns of final
    demand that the bridge makes up.
    """
    block = bridge_block(name)
    columns = axes.expand(settings.columns, "final_demand", f"bridges.{name}")
    return [
        Constraint(
            f"{name}_row:{code}",
            f"Bridge {name} equals the tableau: {axes.names['commodity'][code]}",
            [((block, code, None), 1), *((("final_demand", code, c), -1) for c in columns)],
            kind="revision",
        )
        for code in cells.filter(block=block)["row_code"].unique(maintain_order=True)
    ]


def category_values(
    bridge: PublishedBridge,
    cells: pl.DataFrame,
    controls: Sequence[Constraint],
    axes: Axes,
    accounts: Accounts,
    recipe: Recipe,
) -> BridgeControls:
    """Make a soft constraint that holds each category of a bridge, among `cells`, to its total.

    The totals start as published. Where the accounts by type are newer, they are scaled to those.
    Then all are scaled to the one of the `controls` that is on the bridge's columns, if it binds.
    If they miss that by more than rounding and none is newer, they yield. The gaps to those figures
    come with the constraints.
    """
    name, settings = bridge.name, recipe.bridges[bridge.name]
    whole = next((each for each in controls if each.item == settings.control), None)
    categories = published_categories(bridge, settings)
    newer = newer_totals(bridge, categories, accounts, recipe)
    totals = _category_totals(name, cells)
    loose = totals.get(UNALLOCATED, 0.0)
    published = {code: figure.value for code, figure in categories.items() if code in totals}
    summed = sum(figure.value for figure in categories.values())
    allowance = sum(figure.allowance for figure in categories.values())
    gaps, reliability = revisions(newer, categories), SHARING_RELIABILITY
    for each in newer:
        published |= _scaled(
            {c: published[c] for c in each.categories if c in published}, each.value
        )
    lines = {code: [each.line] for each in newer for code in each.categories}
    if whole is not None and whole.binds:
        agrees = abs(whole.target - summed) <= allowance + whole.allowance
        reliability = reliability if agrees or newer else recipe.method.yielding_reliability
        kind = "rounding" if agrees else "revision"
        label = f"{whole.label}, less the categories of the bridge {name}"
        gaps.append(Gap(f"{name}_total", label, kind, summed, whole.target, allowance))
        published = _scaled(published, whole.target - loose)
    constraints = [
        _category(name, code, target, reliability, axes, *lines.get(code, ()))
        for code, target in published.items()
    ]
    note = (
        f"The accounts by type are newer than the bridge {name}, and differ from it, so its "
        "categories are scaled to them."
    )
    warnings = unallocated_alerts(name, cells, allowance)
    return BridgeControls(constraints, gaps, warnings, [note] * bool(newer))


def revisions(newer: Sequence[TypeTotal], categories: Mapping[str, Figure]) -> list[Gap]:
    """Give the gap between each `newer` total and the sum of the bridge's `categories` in it."""
    gaps = []
    for each in newer:
        own = [categories[code] for code in each.categories]
        value, allowance = sum(f.value for f in own), sum(f.allowance for f in own)
        kind = "rounding" if abs(each.value - value) <= allowance else "revision"
        gaps.append(Gap(each.item, each.label, kind, value, each.value, allowance))
    return gaps


def unallocated_alerts(name: str, cells: pl.DataFrame, allowance: float) -> list[Alert]:
    """Warn if the bridge `name` has more than `allowance` in cells that belong to no category."""
    rows = cells.filter(block=bridge_block(name), col_code=UNALLOCATED)
    size = float(rows["value"].abs().sum())
    cause = f"The bridge {name} has no category for some of the table's rows (see {UNALLOCATED})"
    return [Alert(cause, listed(rows["row_code"]), size)] * (size > allowance)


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
    values, implied = _category_totals(name, current), _category_totals(name, deflated)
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
        wanted = _scaled(wanted, whole.target)
    constraints = [
        _category(name, c, wanted[c], SHARING_RELIABILITY, axes, _reference(settings, c))
        if c in relatives
        else _category(name, c, wanted[c], 1.0, axes)
        for c in wanted
    ]
    return BridgeControls(constraints, gaps, notes=notes)


def _reference(settings: Bridge, category: str) -> str:
    return (settings.prices or "").replace("{code}", category)


def _category_totals(name: str, cells: pl.DataFrame) -> dict[str, float]:
    bridge = cells.filter(block=bridge_block(name))
    return sums_by(bridge["col_code"], bridge["value"])


def _scaled(parts: dict[str, float], whole: float) -> dict[str, float]:
    rate = (whole - sum(parts.values())) / (sum(map(abs, parts.values())) or 1.0)
    return {code: value + rate * abs(value) for code, value in parts.items()}


def _category(
    name: str, code: str, target: float, reliability: float, axes: Axes, *series: str
) -> Constraint:
    item, label = f"{name}:{code}", axes.names[name][code]
    terms = [((bridge_block(name), None, code), 1)]
    return Constraint(item, label, terms, target, "soft", "revision", 0.5, reliability, series)
