"""Check a user's recipe against the tables of a plan, before any year is computed."""

from collections.abc import Callable, Mapping, Set
from typing import Any

import polars as pl

from ...schemas.errors import all_faults
from ...schemas.run import Plan
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.result import Table
from ...transforms.audit.recipe_faults import Period, recipe_faults
from ...transforms.controls.accounts import LinesInFiles
from .tables import paired_years


def refuse_faults(
    plan: Plan,
    own: Mapping[str, Any],
    labels: pl.DataFrame,
    lines: pl.DataFrame,
    in_files: LinesInFiles,
    table_of: Callable[[int], Table],
) -> None:
    """Raise one error for all that the recipe names and the plan's files lack.

    `own` has the user's own settings, `labels` the tables' codes, and `lines` and `in_files` the
    lines of the accounts. `table_of` gives a year's table.
    """
    published = paired_years(plan.inputs, CURRENT)
    linked = {year for year in plan.years if year - 1 in published}
    deflated = linked - paired_years(plan.inputs, PREVIOUS_YEAR)
    # A dataset of detail takes its controls and prices from its summary, which has other codes.
    alike = [] if plan.recipe.summary else _years_by_sources(plan)
    periods = [Period(table_of(max(years)), years, years & deflated) for years in alike]
    if faults := recipe_faults(plan.recipe, own, labels, periods, lines, in_files):
        raise all_faults("recipe", faults)


def codes_of_all(
    plan: Plan, own: Mapping[str, Any], years: Set[int], table_of: Callable[[int], Table]
) -> pl.DataFrame:
    """Give the labels of every code that the recipe may name, each with its latest name.

    They are from the tables of the plan's years, of the last of all `years`, and of the last year
    of each rule on cells in the user's `own` settings.
    """
    of_rules = (years & set(plan.recipe.cells[name].years or ()) for name in own.get("cells", {}))
    wanted = {max(each) for each in (years, *_years_by_sources(plan), *of_rules) if each}
    labels = pl.concat(table_of(year).labels for year in sorted(wanted, reverse=True))
    return labels.unique(["axis", "code"], keep="first", maintain_order=True)


def _years_by_sources(plan: Plan) -> list[set[int]]:
    """Years that come from the same files have the same codes, so one table stands for them."""
    inputs = plan.inputs.filter(holds="cells", price_basis=CURRENT)
    alike: dict[frozenset[tuple[str, str]], set[int]] = {}
    for year in sorted(paired_years(plan.inputs, CURRENT)):
        sources = frozenset(inputs.filter(year=year)["table_name", "source_hash"].rows())
        alike.setdefault(sources, set()).add(year)
    return list(alike.values())
