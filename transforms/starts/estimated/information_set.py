"""The figures that an estimate may use, and a recipe that gives it no others."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from ....schemas.settings.cells import CellRule, Selection
from ....schemas.settings.controls import Control, PriceRule, Volume
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import Breakdown
from ....schemas.tables.result import Table
from ...controls.accounts import Accounts, split_reference
from ...controls.prices import price_references
from ...controls.quarters.lines import LineKey, key_of
from ...controls.values import control_has_figure, expanded
from ...core.axes import Axes
from ...core.constraints import family_of


@dataclass(frozen=True)
class InformationSet:
    """What is known of a year, and so what an estimate of it may use.

    Attributes:
        controls: The items of the controls that have a figure.
        prices: The names of the price rules that have their figures.
        bridges: The names of the bridges that are published for the year.
        type_tables: The tables of the accounts that breakdowns may draw on, or None for all.
        quarters: The lines that have no annual figure, each with the number of its quarters.
    """

    controls: frozenset[str]
    prices: frozenset[str]
    bridges: frozenset[str] = frozenset()
    type_tables: frozenset[str] | None = None
    quarters: Mapping[LineKey, int] = field(default_factory=dict)


def controls_with_figures(year: int, accounts: Accounts, recipe: Recipe) -> frozenset[str]:
    """Name the controls that have a figure for the year, in the recipe or in the accounts."""
    return frozenset(
        item
        for item, control in expanded(recipe).items()
        if control_has_figure(control, year, accounts)
    )


def controls_on(lines: Collection[LineKey], accounts: Accounts, recipe: Recipe) -> frozenset[str]:
    """Name the controls that read any of these lines of the accounts."""
    controls = expanded(recipe).items() if lines else ()
    return frozenset(
        item
        for item, each in controls
        if not _keys_of_references(each.series, accounts).isdisjoint(lines)
    )


def lines_by_industry(axes: Axes, accounts: Accounts, recipe: Recipe) -> set[LineKey]:
    """Name the lines that only the controls and prices by industry or by commodity read."""
    read: dict[bool, list[str]] = {True: [], False: []}
    for control in expanded(recipe).values():
        volume = control.volume or Volume()
        lines = *control.series, *control.total, *volume.series, *volume.price
        read[all(map(_is_national, control.cells))] += lines
    for name, rule in recipe.prices.items():
        prices = price_references(rule, f"prices.{name}", axes, recipe)
        read[_is_broad(rule)] += [line for _, line in prices]
    return _keys_of_references(read[False], accounts) - _keys_of_references(read[True], accounts)


def _keys_of_references(references: Iterable[str], accounts: Accounts) -> set[LineKey]:
    return set(map(key_of, accounts.lines(references, optional=True)))


def prices_with_figures(axes: Axes, accounts: Accounts, recipe: Recipe) -> frozenset[str]:
    """Name the price rules for which the accounts have a figure for each code that they cover."""
    return frozenset(
        name
        for name, rule in recipe.prices.items()
        if all(
            accounts.relative(reference, optional=rule.optional)
            for _, reference in price_references(rule, f"prices.{name}", axes, recipe)
        )
    )


def national_totals(known: InformationSet, recipe: Recipe) -> InformationSet:
    """Keep of what is `known` only national spending, income and prices, in total and by type.

    Controls and prices by industry or by commodity are dropped, and so are the bridges.
    """
    controls = expanded(recipe)
    return InformationSet(
        frozenset(i for i in known.controls if all(map(_is_national, controls[i].cells))),
        frozenset(name for name in known.prices if _is_broad(recipe.prices[name])),
        type_tables=known.type_tables,
    )


def any_binding(items: frozenset[str], recipe: Recipe) -> bool:
    """Tell whether any of the controls with these `items` would move an estimate."""
    controls = expanded(recipe)
    return any(controls[item].balance or controls[item].kind == "concept" for item in items)


def _is_national(cells: Selection) -> bool:
    if cells.block == "value_added":
        return cells.columns is None
    return cells.block in ("final_demand", "supply") and cells.rows is None


def _is_broad(rule: PriceRule) -> bool:
    """One price for all output, or one for a class of imports, such as goods."""
    by_code = rule.for_each is not None or "{" in rule.series
    return not by_code and (rule.of == "imports" or rule.codes is None)


def restricted_to(known: InformationSet, recipe: Recipe) -> Recipe:
    """Give the recipe without the controls' figures, prices and types that are not `known`.

    A value, a bound or a ratio that it gives for named years is a piece of those years' tables, so
    that goes too.
    """
    unseen: dict[str, object] = {"series": [], "values": {}}
    blind = amended(recipe, {i: unseen for i in expanded(recipe) if i not in known.controls})
    cells = {
        name: rule if rule.years is None else _without_figures(rule)
        for name, rule in recipe.cells.items()
    }
    ratios = {
        name: ratio.model_copy(update={"values": {}})
        for name, ratio in recipe.ratios.items()
        if ratio.years is None
    }
    prices = {name: rule for name, rule in recipe.prices.items() if name in known.prices}
    types = {name: _within(each, known.type_tables) for name, each in recipe.breakdowns.items()}
    seen = {"cells": cells, "ratios": ratios, "prices": prices, "breakdowns": types}
    return blind.model_copy(update=seen)


def _without_figures(rule: CellRule) -> CellRule:
    fixing = () if rule.value is None else ("value", "fixed")
    return rule.model_copy(update=dict.fromkeys(("lower", "upper", *fixing)))


def type_tables_in(accounts: Accounts, recipe: Recipe) -> frozenset[str]:
    """Name the tables that the recipe's breakdowns draw on and that these accounts have."""
    lines = (line for each in recipe.breakdowns.values() for line in each.references())
    return frozenset(split_reference(line)[1] for line in lines) & accounts.tables


def _within(breakdown: Breakdown, tables: frozenset[str] | None) -> Breakdown:
    def is_seen(line: str) -> bool:
        return tables is None or split_reference(line)[1] in tables

    def seen(line: str) -> str:
        return line if any(map(is_seen, breakdown.places_of(line))) else ""

    types = {
        name: each.model_copy(update={"series": seen(each.series), "price": seen(each.price)})
        for name, each in breakdown.types.items()
    }
    return breakdown.model_copy(update={"types": types})


def known_bridge_totals(bridges: Table, known: InformationSet) -> Table:
    """Keep only the bridges that are `known`, and of each only the totals of its categories.

    Their rows would give away a column of the table that a trial hides.
    """
    totals = pl.col("value", "precision").sum()
    seen = [
        replace(bridge, cells=bridge.cells.group_by("col_code", maintain_order=True).agg(totals))
        for bridge in bridges.bridges
        if bridge.name in known.bridges
    ]
    return replace(bridges, bridges=tuple(seen))


def amended(recipe: Recipe, settings: Mapping[str, Mapping[str, object]]) -> Recipe:
    """Give the recipe with some controls' settings changed. `settings` has the changes by item.

    An item may be one member of a family. That family's `total` is then no longer checked.
    """
    controls = dict(recipe.controls)
    for item, update in settings.items():
        controls[item] = controls.get(item, Control()).model_copy(update=update)
    # What is left of a family's lines no longer makes up its total.
    for family in {family_of(item) for item in settings}:
        controls[family] = controls[family].model_copy(update={"total": []})
    return recipe.model_copy(update={"controls": controls})
