"""What changed between two runs of a dataset, and why."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import polars as pl

from ...schemas.display import displayed
from ...schemas.errors import DataError, UsageError
from ...schemas.run import Plan
from ...schemas.tables.codes import CURRENT
from ...transforms.audit.attribution import CAUSES, Mix, shares
from ...transforms.audit.revisions import changed_inputs, revised_cells, revised_controls
from ...warehouse.store import access, published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import load_table, plan_of, results_of
from ..runtime.local import threads
from ..runtime.runner import Progress, no_progress
from ..steps.history import Key
from .changes import changed_settings, changed_sources, run_before


@displayed(
    "new.dataset",
    "old.run_id",
    "new.run_id",
    "cells",
    details=("shares", "sources", "settings", "gdp", "cells"),
)
@dataclass(frozen=True)
class Diff:
    """What changed between two runs, and how much is due to the table, accounts and recipe.

    Attributes:
        old, new: The two runs.
        sources, settings, controls: The files, the recipe's settings and the targets that differ.
        shares: Each cause's percentage of the movement of all current-price cells.
        gdp, cells: `old`, `new` and `change`, and the part of the change due to each cause.

    >>> _ = quesnay.update(years="2019-2020", direct=True)
    >>> list(quesnay.open().diff().shares)
    ['table', 'accounts', 'recipe', 'other']
    """

    old: Run
    new: Run
    sources: list[dict[str, Any]]
    settings: list[dict[str, Any]]
    shares: dict[str, float]
    controls: pl.DataFrame = field(repr=False)
    gdp: pl.DataFrame = field(repr=False)
    cells: pl.DataFrame = field(repr=False)


def diff_runs(
    database: Database, old: Run | None, new: Run, progress: Progress = no_progress
) -> Diff:
    """Compare two runs of a dataset. With no `old` one, the run before the `new` serves.

    To tell the causes apart, it may reconcile again with some inputs old and some new.
    """
    if not (old := old or run_before(database, new)):
        raise DataError(
            f"Run {new.run_id} is the first of {new.dataset}: there is none to compare."
        )
    if old.dataset != new.dataset:
        raise UsageError(
            f"Run {old.run_id} is of {old.dataset} and run {new.run_id} of {new.dataset}; "
            "compare two runs of one dataset."
        )
    cells, totals = _changes(database, old, new, progress)
    years = set(old.years) & set(new.years)
    controls = (published.view(database, "control", run, years) for run in (old, new))
    return Diff(
        old,
        new,
        sources=changed_sources(database, old, new),
        settings=changed_settings(database, old, new),
        shares=shares(cells.filter(price_basis=CURRENT)),
        controls=revised_controls(*controls),
        gdp=totals,
        cells=cells.sort(pl.col("change").abs(), descending=True),
    )


def _changes(
    database: Database, old: Run, new: Run, progress: Progress
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Cells and GDP that changed, in the years and price bases that both runs have."""
    before, after = (results_of(database, run.run_id) for run in (old, new))
    keys = [key for key in after if key in before and before[key] != after[key]]
    plans = plan_of(database, old.run_id), plan_of(database, new.run_id)
    causes = changed_inputs(*plans)
    every = [frozenset(mix) for k in range(len(causes) + 1) for mix in combinations(causes, k)]
    # Under one version of the product, the two runs are themselves the first and the last mix.
    known = {every[0]: before, every[-1]: after} if old.version == new.version and causes else {}
    wanted = [mix for mix in every if mix not in known] if keys and causes else []
    with access.scratch_copy(database, needed=bool(wanted)) as scratch:
        ids = known | _mixed(scratch, plans, wanted, keys, progress)
        tables = (
            (
                load_table(database, before[key], *key),
                load_table(database, after[key], *key),
                {mix: load_table(scratch, at[key], *key) for mix, at in ids.items() if key in at},
            )
            for key in keys
        )
        return revised_cells(tables, causes)


def _mixed(
    scratch: Database,
    plans: tuple[Plan, Plan],
    mixes: list[Mix],
    keys: list[Key],
    progress: Progress,
) -> dict[Mix, dict[Key, int]]:
    """Reconcile with some inputs old and some new. A mix that does not fit together is left out."""
    from ..steps.compute import compute  # Slow to import, and needless if just one thing changed.

    found = {}
    for done, mix in enumerate(mixes):
        progress("Separating the causes", done, len(mixes))
        tables, accounts, recipe = (plans[cause in mix] for cause in CAUSES)
        inputs = [tables.inputs.filter(holds="cells"), accounts.inputs.filter(holds="series")]
        years = tuple(sorted({year for year, _ in keys}))
        plan = replace(recipe, inputs=pl.concat(inputs), years=years)
        with suppress(DataError), threads() as runner:
            found[mix] = compute(scratch, [plan], runner)[plan.dataset].result_ids
    return found
