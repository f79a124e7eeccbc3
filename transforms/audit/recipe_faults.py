"""Find together the codes and the lines of the accounts that a recipe names and the files lack."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.settings.cells import Selection
from ...schemas.settings.recipe import Recipe
from ...schemas.settings.roles import ROLE_AXES
from ...schemas.tables.result import Table
from ..controls.accounts import Accounts, LinesInFiles, split_reference
from ..controls.prices import PRICED_AXIS, price_references
from ..controls.values import expanded
from ..core.axes import Fault, LenientAxes

_MOST_OF_A_SETTING = 3
_RECODED = " If the codes change over the years, say how under [concordances]."


@dataclass(frozen=True)
class Period:
    """The published years of a run that share one set of codes.

    Attributes:
        table: One of their tables, which stands for all.
        years: The years.
        deflated: Those of them whose volumes are made by deflating with the recipe's prices.
    """

    table: Table
    years: Set[int]
    deflated: Set[int]


def recipe_faults(
    recipe: Recipe,
    own: Mapping[str, Any],
    labels: pl.DataFrame,
    periods: Sequence[Period],
    lines: pl.DataFrame,
    in_files: LinesInFiles,
) -> list[str]:
    """List the codes and lines that a recipe names and the files lack, as messages.

    The list is empty if nothing is sure to stop the update. Some settings are read only if a step
    has figures for them, so their faults join a list but never start one.

    `own` are the user's settings, `labels` the codes of every year together, and `lines` the
    accounts' `best_lines`. `in_files` has the lines of any year, as `Accounts` takes them.
    """
    faults = _in_own_rules(recipe, own, LenientAxes(labels, recipe))
    for period in periods:
        faults += _in_tableau(recipe, period)
        faults += _in_controls(recipe, period, lines)
        faults += _in_prices(recipe, period, lines, in_files)
    years = {year for period in periods for year in period.years}
    faults += _absent_lines(_lines_of_controls(recipe), lines, in_files, years)
    if not faults:
        return []
    if len(periods) > 1:
        codes = set(labels["code"])
        faults = [f._replace(message=f.message + _RECODED * (f.name in codes)) for f in faults]
    return list(_messages([*faults, *_in_later_steps(recipe, own, LenientAxes(labels, recipe))]))


def _in_own_rules(recipe: Recipe, own: Mapping[str, Any], axes: LenientAxes) -> list[Fault]:
    """A code that the user wrote and no year has is a slip, whether or not this run reads it."""

    def look_up(part: Selection, setting: str) -> None:
        plain = {
            side: [name for name in getattr(part, side) or () if "{" not in name]
            for side in ("rows", "columns")
        }
        axes.patterns(part.model_copy(update=plain), setting)

    for name in own.get("cells", {}):
        look_up(recipe.cells[name], f"cells.{name}")
    for name, given in own.get("controls", {}).items():
        control = recipe.controls[name]
        for part in control.cells if "cells" in given and not control.bridges else ():
            look_up(part, f"controls.{name}")
    for name, ratio in recipe.ratios.items():
        for selection in ratio.parts:
            axes.patterns(selection, f"ratios.{name}")
    for name in own.get("prices", {}):
        rule = recipe.prices[name]
        names = (code for code in rule.codes or () if "{" not in code)
        axes.expand(names, PRICED_AXIS[rule.of], f"prices.{name}")
    return axes.faults


def _in_tableau(recipe: Recipe, period: Period) -> list[Fault]:
    axes = LenientAxes(period.table.labels, recipe)
    try:
        axes.labels()
    except DataError as error:
        if not axes.faults:  # A misspelt code leaves its column without a role.
            axes.faults.append(Fault("roles", "", str(error)))
    for name, rule in recipe.cells.items():
        if rule.years is None or not period.years.isdisjoint(rule.years):
            axes.patterns(rule, f"cells.{name}")
    for name, ratio in recipe.ratios.items():
        if any(ratio.value_in(year) is not None for year in period.years):
            for part in ratio.parts:
                axes.patterns(part, f"ratios.{name}")
    for bridge in period.table.bridges:
        settings, setting = recipe.bridges[bridge.name], f"bridges.{bridge.name}"
        axes.expand(settings.columns, "final_demand", setting)
        held = bridge.cells.filter(
            pl.col("value") != 0, ~pl.col("col_code").is_in(settings.leave_out)
        )
        for kind, earners in settings.margins.items():
            if f"margin:{kind}" in held["block"]:
                axes.expand(earners, "commodity", setting)
    return axes.faults


def _in_controls(recipe: Recipe, period: Period, lines: pl.DataFrame) -> Iterator[Fault]:
    """A control is applied only in the years for which it has a figure."""
    axes, accounts = LenientAxes(period.table.labels, recipe), list[Accounts]()
    for item, control in expanded(recipe).items():
        axes.faults.clear()
        for part in control.cells:
            axes.patterns(part, f"controls.{item}")
        if not axes.faults:
            continue
        accounts = accounts or [Accounts(lines.filter(year=year)) for year in period.years]
        if not period.years.isdisjoint(control.values) or any(
            each.figure(control.series, optional=True) for each in accounts
        ):
            yield from axes.faults


def _in_prices(
    recipe: Recipe, period: Period, lines: pl.DataFrame, in_files: LinesInFiles
) -> list[Fault]:
    if not period.deflated:
        return []
    axes = LenientAxes(period.table.labels, recipe)
    needed = [
        (f"prices.{name}", reference)
        for name, rule in recipe.prices.items()
        if not rule.estimates_only
        for code, reference in price_references(rule, f"prices.{name}", axes, recipe)
        if not (rule.optional or code in axes.related[PRICED_AXIS[rule.of]])
    ]
    return [*axes.faults, *_absent_lines(needed, lines, in_files, period.deflated)]


def _lines_of_controls(recipe: Recipe) -> list[tuple[str, str]]:
    return [
        (f"controls.{item}", reference)
        for item, control in expanded(recipe).items()
        if control.series
        for reference in (*control.series, *control.total)
    ]


def _absent_lines(
    needed: Sequence[tuple[str, str]], lines: pl.DataFrame, in_files: LinesInFiles, years: Set[int]
) -> Iterator[Fault]:
    """Of each setting and its reference, those whose table has the line in none of these years."""
    tables = {split_reference(reference)[1] for _, reference in needed}
    held = lines.filter(pl.col("year").is_in(years), pl.col("table_name").is_in(tables))
    accounts = Accounts(
        held.unique(["table_name", "key", "line"], keep="first", maintain_order=True), in_files
    )
    for setting, reference in needed:
        try:
            accounts.line(reference)
        except DataError as error:
            yield Fault(setting, reference.lstrip("-"), str(error))


def _in_later_steps(recipe: Recipe, own: Mapping[str, Any], axes: LenientAxes) -> list[Fault]:
    """The codes of the user's settings for estimates, satellites and investment."""
    for name in own.get("bridges", {}):
        for goods in recipe.bridges[name].earned_on.values():
            axes.expand(goods, "commodity", f"bridges.{name}.earned_on")
    for name in own.get("breakdowns", {}):
        whole, setting = recipe.breakdowns[name].cells, f"breakdowns.{name}"
        axes.patterns(whole, setting)
        for kind in recipe.breakdowns[name].types.values():
            axes.patterns(
                Selection(block=whole.block, rows=kind.rows, columns=kind.columns), setting
            )
    for name in own.get("satellites", {}):
        if (satellite := recipe.satellites[name]).enabled:
            axes.expand(satellite.without, "industry", f"satellites.{name}.without")
            axes.expand(satellite.split_by, "value_added", f"satellites.{name}.split_by")
    for role in own.get("roles", {}):
        if role in ROLE_AXES:
            axes.expand(getattr(recipe.roles, role), ROLE_AXES[role], f"roles.{role}")
        elif role == "investment":
            axes.expand(recipe.roles.investment, "final_demand", "roles.investment")
        else:
            axes.with_role(role, "final_demand")
    if "capital" in own:
        capital = recipe.capital
        axes.expand(capital.by_industry, "final_demand", "capital.by_industry")
        axes.expand(capital.buyers, "final_demand", "capital.buyers")
        for buyers in capital.buyers.values():
            axes.expand(buyers, "industry", "capital.buyers")
    return axes.faults


def _messages(faults: Iterable[Fault]) -> Iterator[str]:
    """A family of controls counts as one setting, and a setting with many faults gets one line."""
    by_setting: dict[str, dict[str, str]] = {}
    for setting, name, message in faults:
        family = setting.partition(":")[0] if setting.startswith("controls.") else setting
        by_setting.setdefault(family, {}).setdefault(name, message)
    for setting, messages in by_setting.items():
        if len(messages) <= _MOST_OF_A_SETTING:
            yield from messages.values()
        else:
            first, *others = messages
            yield f"{messages[first]}\nThe files also lack {listed(others)}, which {setting} names."
