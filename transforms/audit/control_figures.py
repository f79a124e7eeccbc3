"""A control's own figure, which its stored target need not be.

A target may be scaled to the table's concept, to a newer level or to a whole, or be what a bridge
could reach. The difference of two such targets is no revision that any publisher made.
"""

from collections.abc import Iterator, Sequence

import polars as pl

from ...schemas.settings.recipe import Recipe
from ...schemas.tables.result import PublishedBridge
from ..controls.accounts import Accounts
from ..controls.values import expanded
from ..core.constraints import family_of
from ..starts.bridges.prior import published_categories


def own_figures(
    year: int,
    controls: pl.DataFrame,
    accounts: Accounts,
    bridges: Sequence[PublishedBridge],
    recipe: Recipe,
) -> Iterator[float | None]:
    """Give each control's figure as the accounts, the recipe or a published bridge has it.

    It is None for a control that Quesnay worked out, such as one on a group of several types.
    """
    settings = {**expanded(recipe), **expanded(recipe, on_bridges=True)}
    given = {item: each.values[year] for item, each in settings.items() if year in each.values}
    given |= {
        f"{bridge.name}:{code}": figure.value
        for bridge in bridges
        for code, figure in published_categories(bridge, recipe.bridges[bridge.name]).items()
    }
    for item, series, firmness, target in controls["item", "series", "firmness", "target"].rows():
        lines = series.splitlines()
        if item in given:
            yield given[item]
        elif not lines:  # A summary's cell and a recipe's bound are hard, and are taken as given.
            yield target if firmness == "hard" else None
        elif lines[1:] and family_of(item) in recipe.breakdowns:
            yield None
        else:
            figure = accounts.figure(lines, optional=True)
            yield figure.value if figure else None
