"""One year of detail at the prices of the year before, fitted to the summary's volumes."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import PREVIOUS_YEAR, bridge_block
from ....schemas.tables.identities import gdp
from ....schemas.tables.result import CELLS, Result, Table
from ...controls.values import expanded, terms_of
from ...core.axes import Axes
from ...core.balance import balance
from ...core.concordance import Concordance
from ...core.constraints import identities
from ...core.draft import Draft
from ...core.imports import shares_in
from ...core.keys import IN_TABLEAU
from ...core.ledger import Ledger
from ..deflated.controls import Deflator, volume_constraints
from ..deflated.derived_prices import derived_lines
from ..deflated.linking import linked_to_last_year
from .bridges import known_bridges, with_bridges
from .categories import with_category_prices
from .controls import SUMMARY, summary_cells
from .lines import CategoryLines
from .spreading import crossing_zero_alike, filled_to_summary


def detail_volumes(
    current: Table,
    last_year: Table,
    summary: Table,
    derived: pl.DataFrame,
    own: dict[str, Deflator],
    members: Concordance,
    recipe: Recipe,
    prices: Sequence[CategoryLines],
) -> Result:
    """Give a year of detail at previous-year prices, linked to the detail of `last_year`.

    Each cell of `current` starts from the price of the summary's cell that it is part of. The cells
    are then balanced to add up to `summary`, which is at previous-year prices. `derived` are the
    summary's lines whose prices are derived, and `own` the deflators of the controls that the
    summary does not have. `prices` are those of the categories of the detail's own bridges, which
    make the products of one line of the summary differ in price.
    """
    axes = Axes.of(current.labels, recipe)
    tableau = CELLS.conform(current.cells.filter(IN_TABLEAU))
    prior = filled_to_summary(tableau, summary, current.labels, members, {})
    ledger = Ledger.opened("current", tableau).replaced(SUMMARY, prior)
    controls, gaps = volume_constraints(current.cells, ledger.cells, own, axes, recipe)
    totals = summary_cells(ledger.cells, summary, members)
    draft = Draft(
        current.year,
        PREVIOUS_YEAR,
        axes,
        recipe,
        ledger,
        constraints=[*identities(axes), *totals, *controls],
        gaps=gaps,
        gdp_before=gdp(prior, current.labels).expenditure,
        import_shares=shares_in(current.cells),
        value_added_gives=True,
    )
    bridges = {
        name: current.cells.filter(block=bridge_block(name))
        for name in known_bridges(current.cells, recipe)
    }
    for each in prices:
        draft = draft.adding(warnings=each.warnings, notes=each.notes)
        if each.applies and each.bridge in bridges:
            draft = with_category_prices(draft, bridges.pop(each.bridge), each, members)
    draft = replace(draft, crosses_zero=crossing_zero_alike(draft.ledger.cells, summary, members))
    result = with_bridges(balance(draft), bridges, axes, recipe)
    # The summary's columns were held to these prices, and the detail's add up to them.
    priced = {
        pattern
        for item, control in expanded(recipe).items()
        if control.volume and control.volume.balance and control.volume.price
        for pattern, _ in terms_of(item, control, axes)
        if pattern[1] is None
    }
    marked = set(derived.filter(axis="industry")["code"])
    industries = [
        code for code in axes.on("industry") if members.home_of(code, "industry") in marked
    ]
    result = replace(result, derived=derived_lines(current, industries, priced))
    return linked_to_last_year(result, current, last_year, recipe, priced)
