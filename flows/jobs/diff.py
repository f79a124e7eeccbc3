"""What changed between two runs of a dataset, and why."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import polars as pl

from ...schemas.errors import DataError, UsageError
from ...schemas.frames import BLOCKS, CURRENT
from ...schemas.identities import gdp
from ...schemas.result import Table
from ...schemas.run import Plan
from ...transforms.audit.attribution import CAUSES, PARTS, Mix, attributed, shares
from ...warehouse.store import access, published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import load_table, plan_of, results_of
from ..runtime.local import threads
from ..runtime.runner import Progress, no_progress
from ..steps.history import Key
from .changes import changed_settings, changed_sources, run_before

_NOISE = 1e-6
_CHOICE = {"pins", "prefer"}  # These count as the change of source that they cause.


@dataclass(frozen=True)
class Diff:
    """`shares` are percentages of the movement of all current-price cells, by cause.

    `cells` and `gdp` have `old`, `new` and `change`, and the part of it due to each cause.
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
    return Diff(
        old,
        new,
        sources=changed_sources(database, old, new),
        settings=changed_settings(database, old, new),
        shares=shares(cells.filter(price_basis=CURRENT)),
        controls=_controls(database, old, new),
        gdp=totals,
        cells=cells.sort(pl.col("change").abs(), descending=True),
    )


def _controls(database: Database, old: Run, new: Run) -> pl.DataFrame:
    years = set(old.years) & set(new.years)
    before, after = (
        published.view(database, "control", run, years)
        .filter(price_basis=CURRENT)
        .select("year", "item", "label", pl.col("target").alias(name))
        for run, name in ((old, "old"), (new, "new"))
    )
    change = pl.col("new") - pl.col("old")
    return (
        before.join(after, on=["year", "item"], how="full", coalesce=True)
        .select("year", "item", pl.coalesce("label", "label_right"), "old", "new", change=change)
        .filter((pl.col("change").abs() > _NOISE).fill_null(True))
        .sort(pl.col("change").abs(), "year", "item", descending=True, nulls_last=True)
    )


def _changes(
    database: Database, old: Run, new: Run, progress: Progress
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Cells and GDP that changed, in the years and price bases that both runs have."""
    before, after = (results_of(database, run.run_id) for run in (old, new))
    keys = [key for key in after if key in before and before[key] != after[key]]
    plans = plan_of(database, old.run_id), plan_of(database, new.run_id)
    causes = _causes(*plans)
    every = [frozenset(mix) for k in range(len(causes) + 1) for mix in combinations(causes, k)]
    # Under one version of the product, the two runs are themselves the first and the last mix.
    known = {every[0]: before, every[-1]: after} if old.version == new.version and causes else {}
    wanted = [mix for mix in every if mix not in known] if keys and causes else []
    cells: list[pl.DataFrame] = []
    totals: list[pl.DataFrame] = []
    with access.scratch_copy(database, needed=bool(wanted)) as scratch:
        ids = known | _mixed(scratch, plans, wanted, keys, progress)
        for key in keys:
            tables = {
                mix: load_table(scratch, at[key], *key) for mix, at in ids.items() if key in at
            }
            ends = [load_table(database, at[key], *key) for at in (before, after)]
            for found, view in ((cells, _tableau), (totals, _gdp)):
                mixes = {mix: view(table) for mix, table in tables.items()}
                parts = attributed(view(ends[0]), view(ends[1]), causes, mixes)
                found.append(parts.with_columns(year=key[0], price_basis=pl.lit(key[1])))
    return _moved(cells), _moved(totals).drop("block", "row_code", "col_code")


def _causes(old: Plan, new: Plan) -> list[str]:
    years = list(set(old.inputs["year"]) & set(new.inputs["year"]))

    def sources(plan: Plan, holds: str) -> set[tuple[Any, ...]]:
        return set(plan.inputs.filter(pl.col("year").is_in(years), holds=holds).drop("rank").rows())

    differs = (
        sources(old, "cells") != sources(new, "cells"),
        sources(old, "series") != sources(new, "series"),
        old.recipe.model_dump(exclude=_CHOICE) != new.recipe.model_dump(exclude=_CHOICE),
    )
    return [cause for cause, changed in zip(CAUSES, differs, strict=True) if changed]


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


def _tableau(table: Table) -> pl.DataFrame:
    return table.cells.filter(pl.col("block").is_in(BLOCKS))


def _gdp(table: Table) -> pl.DataFrame:
    total = gdp(table.cells, table.labels).expenditure
    return pl.DataFrame({"block": "", "row_code": "", "col_code": "", "value": total})


def _moved(frames: list[pl.DataFrame]) -> pl.DataFrame:
    texts = dict.fromkeys(("price_basis", "block", "row_code", "col_code"), pl.String())
    schema = {
        "year": pl.Int32(),
        **texts,
        **dict.fromkeys(("old", "new", "change", *PARTS), pl.Float64()),
    }
    whole = pl.concat(
        [pl.DataFrame(schema=schema), *(frame.select(list(schema)) for frame in frames)]
    )
    return whole.filter(pl.col("change").abs() > _NOISE)
