"""Start from a published bridge that only lends its pattern, being older or of another year."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.settings.spending import Bridge
from ....schemas.tables.codes import CELL_KEY
from ....schemas.tables.result import PublishedBridge
from ....schemas.tables.source import file_name
from ...controls.accounts import Accounts
from ...controls.breakdowns.categories import breakdowns_of, newer_totals
from ...controls.precedence import is_older
from ...core.axes import Axes
from ...core.constraints import Constraint
from ...core.ledger import Ledger
from .controls import category_totals, revisions, row_identities, unallocated_alerts
from .following import FollowingBridge, type_controls
from .prior import bridge_prior, column_of, published_categories, with_feasible_rows


def lending_its_pattern(
    sources: Sequence[PublishedBridge],
    tableau: pl.DataFrame,
    axes: Axes,
    accounts: Accounts,
    recipe: Recipe,
    release: date | None,
) -> FollowingBridge:
    """Make the first figures of a bridge from its `sources`, and the controls on its categories.

    There is one source if the bridge is older than its table, whose date is `release`. Otherwise
    the sources are its nearest published years, which are `carried` to the balanced `tableau`.
    """
    source = sources[0]
    name, settings = source.name, recipe.bridges[source.name]
    column = column_of(name, settings, tableau, axes)
    total, is_carried = sum(column.values()), source.carried_from is not None
    if is_carried:
        cells = carried(sources, total, tableau, axes, settings)
        ledger = Ledger.opened("nearest_bridge", cells)
        ledger = ledger.set("fit", with_feasible_rows(cells, column, name))
    else:
        prior = bridge_prior(source, settings, tableau, axes)
        ledger = Ledger.opened("published", prior.published).set("margins", prior.with_margins)
        ledger = ledger.set("fit", prior.fitted)
    categories = {c: f for each in sources for c, f in published_categories(each, settings).items()}
    sums = category_totals(name, ledger.cells)
    controls, figures, gaps = list[Constraint](), dict[str, float](), []
    for family, breakdown in breakdowns_of(name, recipe).items():
        totals = newer_totals(source, categories, breakdown, accounts)
        typed = {code for each in totals for code in each.categories}
        whole = total - sum(v for code, v in sums.items() if code not in typed)
        held, given = type_controls(name, breakdown, totals, whole, release, recipe)
        controls, figures = [*controls, *held], figures | given
        if not is_carried:
            gaps += revisions({f"{family}:{t.name}": t for t in totals if t.is_finest}, categories)
    if is_carried:
        years = " and ".join(str(each.carried_from) for each in sources)
        how = f"The bridge {name} is carried from {years}"
    elif is_older(source.release, release):
        how = f"{file_name(source.file)} (released {source.release}) is older than the table"
    else:
        how = f"The table is linked, and {file_name(source.file)} is not"
    fitted = " and its categories to the accounts by type" * bool(controls)
    allowance = sum(figure.allowance for figure in categories.values())
    return FollowingBridge(
        name,
        ledger,
        row_identities(name, settings, ledger.cells, axes),
        controls,
        figures,
        gaps=gaps,
        # A commodity that was not bought in another year says nothing against the file.
        warnings=[] if is_carried else unallocated_alerts(name, ledger.cells, allowance),
        notes=[
            f"{how}, so it moves no cell of the table at current prices. "
            f"Its rows are fitted to the table{fitted}."
        ],
    )


def carried(
    sources: Sequence[PublishedBridge],
    total: float,
    tableau: pl.DataFrame,
    axes: Axes,
    settings: Bridge,
) -> pl.DataFrame:
    """Scale bridges of other years so that each adds up to `total`, and give their mean's cells.

    Each counts by its `share`, and a cell that it lacks is zero there. Its margins go to the rows
    that earned them in its own year, or if that has no table, in `tableau`.
    """
    parts = []
    for source in sources:
        table = tableau if source.final_demand is None else source.final_demand
        cells = bridge_prior(source, settings, table, axes).with_margins
        growth = total / (float(cells["value"].sum()) or 1.0)
        parts.append(cells.with_columns(pl.col("value") * growth * source.share))
    return pl.concat(parts).group_by(CELL_KEY, maintain_order=True).sum()
