"""Find a user's rules and prices that touch no cell."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Set
from fnmatch import fnmatchcase
from typing import Any

import polars as pl

from ...schemas.errors import listed
from ...schemas.settings.cells import CellRule, Selection
from ...schemas.settings.recipe import Recipe
from ...schemas.settings.roles import FACTOR_ROLES, ROLE_AXES
from ...schemas.tables.identities import codes_with_role
from ...schemas.tables.result import Table
from ...schemas.years import year_spans
from ..controls.accounts import folded, split_reference
from ..controls.prices import PRICED_AXIS, price_references
from ..controls.values import expanded
from ..core.axes import Axes, LenientAxes, sides_of

_RULE_EFFECTS = ("fixed", "value", "reliability", "may_cross_zero", "may_fill", "lower", "upper")


def unused_settings(
    recipe: Recipe,
    own: Mapping[str, Any],
    years: Set[int],
    labels: pl.DataFrame,
    table_of: Callable[[int], Table],
) -> Iterator[str]:
    """Yield the reason for each of the user's `own` settings that has no effect in these years.

    `labels` are the codes of those years together, and `table_of` gives one year's table.
    """
    axes = Axes.of(labels, recipe)

    def unknown_years(setting: str, named: Any) -> Iterator[str]:
        if absent := set(named or ()) - years:
            yield f"{setting} is for {year_spans(absent)}, which {recipe.dataset} does not have"

    for name in own.get("cells", {}):
        rule, setting = recipe.cells[name], f"cells.{name}"
        applies = sorted(years & set(rule.years or years), reverse=True)
        faults = [*unknown_years(setting, rule.years), *_unmatched(rule, setting, axes)]
        if all(getattr(rule, effect) is None for effect in _RULE_EFFECTS):
            faults.append(f"{setting} selects cells but says nothing of them")
        if not (faults or any(_touches(rule, setting, table_of(y), recipe) for y in applies)):
            faults.append(f"{setting} selects only empty cells")
        yield from faults
    for name in own.get("controls", {}):
        control, setting = recipe.controls[name], f"controls.{name}"
        yield from unknown_years(setting, control.values)
        for part in (
            control.cells if "cells" in own["controls"][name] and not control.bridges else ()
        ):
            yield from _unmatched(part, setting, axes)
    for name in own.get("ratios", {}):
        ratio, setting = recipe.ratios[name], f"ratios.{name}"
        yield from unknown_years(setting, [*ratio.values, *(ratio.years or ())])
        for selection in ratio.parts:
            yield from _unmatched(selection, setting, axes)
    for name in own.get("prices", {}):
        price, setting = recipe.prices[name], f"prices.{name}"
        yield from _unmatched_names(price.codes, PRICED_AXIS[price.of], setting, axes)
    for name in own.get("concordances", {}):
        codes = recipe.concordances[name].codes
        if set(labels["code"]).isdisjoint([*codes, *(c for new in codes.values() for c in new)]):
            yield f"concordances.{name} has no code that a table lists"
    for role in own.get("roles", {}):
        is_row = role in FACTOR_ROLES
        sides = [ROLE_AXES[role]] if role in ROLE_AXES else ["supply", "final_demand"]
        lines = [code for axis in sides for code in axes.on(axis)]
        for name in getattr(recipe.roles, role):
            if name not in lines and not any(fnmatchcase(code, name) for code in lines):
                yield f"roles.{role} names {name}, which matches no {'row' if is_row else 'column'}"


def _unmatched(selection: Selection, setting: str, axes: Axes) -> Iterator[str]:
    for names, axis in sides_of(selection):
        yield from _unmatched_names(names, axis, setting, axes)


def _unmatched_names(names: list[str] | None, axis: str, setting: str, axes: Axes) -> Iterator[str]:
    for name in names or ():
        if "{" not in name and not axes.expand([name], axis, setting):
            yield f"{setting} names {name}, which matches no code"


def _touches(rule: CellRule, setting: str, table: Table, recipe: Recipe) -> bool:
    if rule.value is not None or rule.may_fill is not None:
        return True
    chosen = LenientAxes(table.labels, recipe).selected(table.cells, rule, setting)
    return not table.cells.filter(chosen, pl.col("value") != 0).is_empty()


def unused_prices(lines: pl.DataFrame, table: Table, recipe: Recipe) -> Iterator[str]:
    """Yield a warning on the `lines` of a user's own prices that price nothing in the table.

    Either the table lacks the code, or the file has no two years running for it.
    """
    axes = Axes.of(table.labels, recipe)
    is_imports = pl.col("col_code").is_in(codes_with_role(table.labels, "imports"))
    imported = set(table.cells.filter(is_imports, pl.col("value") != 0)["row_code"])
    # A commodity that no industry makes takes its import price.
    imported |= set(axes.on("commodity")) - set(table.cells.filter(block="make")["row_code"])
    by_code = {n: r for n, r in recipe.prices.items() if "{" in r.series}
    references = [
        reference
        for name, rule in by_code.items()
        for code, reference in price_references(rule, f"prices.{name}", axes, recipe)
        if rule.of == "output" or code in imported
    ]
    volumes = (control.volume for control in expanded(recipe).values() if control.volume)
    references += [line for volume in volumes for line in volume.price]
    references += [rule.series for rule in recipe.prices.values() if rule not in by_code.values()]
    priced = {(table, folded(line)) for _, table, line in map(split_reference, references)}
    tables = {split_reference(rule.series)[1] for rule in by_code.values()}
    has_change = (pl.col("value") / pl.col("previous_value")).is_not_null().any()
    found = lines.filter(pl.col("table_name").is_in(tables)).group_by("file", "table_name", "key")
    unused: dict[tuple[str, str], list[str]] = defaultdict(list)
    for file, name, key, changes in found.agg(has_change).sort(pl.all()).rows():
        if (name, folded(key)) not in priced:
            unused[file, "the table has no such code, or no imports of it"].append(key)
        elif not changes:
            unused[file, "a price needs two years running in one file"].append(key)
    for (file, reason), keys in unused.items():
        yield f"{file} has prices with no effect, for {listed(keys)}: {reason}."
