"""Apply a recipe's rules on cells: values that it sets, and how far each cell may move."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.cells import CellRule
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.result import CELLS
from ...schemas.tables.withheld import is_withheld
from .axes import Axes
from .constraints import Constraint
from .keys import keys_of


def rules_in(year: int, recipe: Recipe) -> dict[str, CellRule]:
    """Give the recipe's rules on cells that apply in the year, by the name of their setting."""
    rules = recipe.cells.items()
    return {f"cells.{name}": r for name, r in rules if r.years is None or year in r.years}


def unfixed(rules: dict[str, CellRule]) -> dict[str, CellRule]:
    """Give the rules without their `fixed`, `value` and bounds, so that they hold no cell.

    This is for cells at other prices, or of another year, than the rules were written for.
    """
    unset = dict.fromkeys(("fixed", "value", "lower", "upper"))
    return {setting: rule.model_copy(update=unset) for setting, rule in rules.items()}


def fixing(rules: dict[str, CellRule]) -> list[str]:
    """List the names of the settings whose rules fix cells."""
    return [setting for setting, rule in rules.items() if _fixes(rule)]


def values_set(rules: dict[str, CellRule], axes: Axes) -> pl.DataFrame:
    """Give the cells to which the rules assign a value. Of two rules on a cell, the later wins."""
    cells = []
    for setting, rule in rules.items():
        if rule.value is None:
            continue
        patterns = axes.patterns(rule, setting)
        if len(patterns) != 1 or None in patterns[0]:
            raise DataError(f"recipe: {setting} sets a value, so it needs one row and one column.")
        cells.append((*patterns[0], rule.value))
    return CELLS.from_rows(cells).unique(CELL_KEY, keep="last", maintain_order=True)


def cells_to_fill(
    cells: pl.DataFrame, constraints: Sequence[Constraint], rules: dict[str, CellRule], axes: Axes
) -> pl.DataFrame:
    """Give the new cells that controls need, each with the value that meets its control.

    A cell is given if `cells` lacks it, the `rules` say that it may fill, and it is the only cell
    of a binding constraint whose target is not zero. Balancing alone would leave it empty.
    """
    wanted = CELLS.from_rows(
        (*constraint.terms[0][0], constraint.target / constraint.terms[0][1])
        for constraint in constraints
        if len(constraint.terms) == 1 and constraint.target and constraint.binds
    )
    empty = wanted.drop_nulls().join(cells, on=CELL_KEY, how="anti")
    allowed = np.zeros(empty.height, dtype=bool)
    for setting, rule in rules.items():
        may_fill = False if rule.fixed or rule.value is not None else rule.may_fill
        if may_fill is not None:
            allowed[axes.selected(empty, rule, setting)] = may_fill
    return empty.filter(allowed).unique(CELL_KEY, keep="first", maintain_order=True)


def with_weights(cells: pl.DataFrame, rules: dict[str, CellRule], axes: Axes) -> pl.DataFrame:
    """Add each cell's `weight`, and whether it is `linear` and so may cross zero.

    The weight is one over the cell's reliability, or 0 if the cell is fixed. Of two rules on a
    cell, the later wins.
    """
    keys = keys_of(cells)
    weight, is_fixed = np.ones(cells.height), np.zeros(cells.height, dtype=bool)
    # A withheld figure is a difference of rounded ones, so even its sign may be rounding.
    row, column = (
        each.among(filter(is_withheld, each.numbers)) for each in (keys.row, keys.column)
    )
    linear = row | column
    for setting, rule in rules.items():
        chosen = axes.selected(cells, rule, setting)
        if rule.reliability is not None:
            weight[chosen] = 1 / rule.reliability
        if (fixes := _fixes(rule)) is not None:
            is_fixed[chosen] = fixes
        if rule.may_cross_zero is not None:
            linear[chosen] = rule.may_cross_zero
    return cells.with_columns(weight=np.where(is_fixed, 0.0, weight), linear=linear)


def _fixes(rule: CellRule) -> bool | None:
    """A rule's `value` is fixed unless it has a reliability. None leaves earlier rules in force."""
    if rule.fixed is None and rule.value is not None:
        return rule.reliability is None
    return rule.fixed
