"""What changed between two runs of a dataset, and why."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ...schemas.display import displayed
from ...schemas.errors import DataError, UsageError
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CURRENT, PRICE_BASES
from ...schemas.years import year_spans
from ...transforms.audit.attribution import shares
from ...transforms.audit.replaced_files import replaced_files
from ...transforms.audit.revised_tables import OUTTURNS, TablePair, most_revised
from ...transforms.audit.revised_years import OUTTURN, PUBLISHED, RunFigures, years_compared
from ...transforms.audit.revisions import revised_controls
from ...transforms.core.code_groups import CodeGroup
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import breaks_of, load_table, part_of, plan_of, results_of
from ..runtime.runner import Progress, no_progress
from .breaks import year_marks
from .causes import moved_cells
from .changes import changed_settings, changed_sources, run_before
from .control_figures import control_figures
from .diff_words import on_nowcasts, summary_of
from .tableaux import yearly_links


@displayed(
    "new.dataset",
    "old.run_id",
    "new.run_id",
    "cells",
    details=("summary", "files", "settings", "outturns", "shares", "gdp", "cells"),
)
@dataclass(frozen=True)
class Diff:
    """What changed between two runs, and how much is due to the table, accounts and recipe.

    Attributes:
        old, new: The two runs.
        summary: The main changes, in sentences.
        files: Each file that was replaced, with its successor, and those added or dropped.
        sources, settings: The files, by path and hash, and the recipe's settings that differ.
        years: Each year's old and new GDP, real growth and change in prices. Its `kind` is
            `published` in both runs, an `outturn` (an estimate that now has a table), an `estimate`
            in both, `now_estimate`, `new` or `dropped`. `old_nowcast` and `new_nowcast` say
            in which run it is a nowcast.
        outturns: How far each outturn's estimate was from its table, in percent.
        industries: The industries, ranked by their largest revision for each `kind` of year and
            each `measure`: `output`, `value_added`, or the `_growth` of either's volume.
        controls: The controls whose figure differs, as the accounts or the recipe have it.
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
    summary: list[str]
    files: list[dict[str, Any]]
    years: pl.DataFrame = field(repr=False)
    outturns: pl.DataFrame = field(repr=False)
    industries: pl.DataFrame = field(repr=False)


@pl.Config(engine_affinity="in-memory", apply_on_context_enter=True)  # Its queries are small.
def diff_runs(
    database: Database,
    old: Run | None,
    new: Run,
    progress: Progress = no_progress,
    *,
    years: Collection[int] | None = None,
    price_bases: Sequence[str] = PRICE_BASES,
    with_causes: bool = True,
) -> Diff:
    """Compare two runs of a dataset, in some `years` or in all. By default `old` is the run before.

    `gdp` and `cells` cover the `price_bases`. To tell the causes apart, it may reconcile again with
    some inputs old and some new. Without that, all of each change is under `other`.
    """
    runs = old, new = _older(database, old, new), new
    chosen = _years_to_compare(old, new, years)
    common = sorted(chosen & {*old.years} & {*new.years})
    plans = plan_of(database, old.run_id), plan_of(database, new.run_id)
    keys = [(year, basis) for year in common for basis in price_bases]
    cells, totals = moved_cells(database, runs, plans if with_causes else None, keys, progress)
    decimals = published.decimals(database, new)
    figures = _run_figures(database, old), _run_figures(database, new)
    every = years_compared(*figures, decimals)
    outturns, industries, groups = _outturns_and_codes(
        database, runs, figures, every, common, plans[1].recipe
    )
    shown = every.filter(pl.col("year").is_in(chosen))
    settings = changed_settings(database, old, new)
    current = cells.filter(price_basis=CURRENT)
    has_moves = current.height > 0
    return Diff(
        old,
        new,
        sources=changed_sources(database, old, new),
        settings=settings,
        shares=shares(current),
        controls=revised_controls(
            *(control_figures(database, *each, common) for each in zip(runs, plans, strict=True))
        ),
        gdp=totals,
        cells=cells.sort(pl.col("change").abs(), descending=True, maintain_order=True),
        summary=[
            *summary_of(runs, shown, outturns, groups, settings, decimals, has_moves=has_moves),
            *on_nowcasts(shown, plans[0].nowcasts, plans[1].nowcasts),
        ],
        files=replaced_files(
            [plan.inputs for plan in plans], [published.sources(database, run) for run in runs]
        ),
        years=shown,
        outturns=outturns,
        industries=most_revised(industries, every, decimals),
    )


def _older(database: Database, old: Run | None, new: Run) -> Run:
    if not (old := old or run_before(database, new)):
        raise DataError(
            f"Run {new.run_id} is the first of {new.dataset}: there is none to compare."
        )
    if old.dataset != new.dataset:
        raise UsageError(
            f"Run {old.run_id} is of {old.dataset} and run {new.run_id} of {new.dataset}; "
            "compare two runs of one dataset."
        )
    return old


def _years_to_compare(old: Run, new: Run, years: Collection[int] | None) -> set[int]:
    either = {*old.years, *new.years}
    if years is not None and (missing := set(years) - either):
        raise DataError(
            f"Runs {old.run_id} and {new.run_id} of {new.dataset} have {year_spans(either)}, "
            f"and not {year_spans(missing)}."
        )
    return either if years is None else set(years)


def _run_figures(database: Database, run: Run) -> RunFigures:
    return RunFigures(
        published.view(database, "gdp", run).filter(price_basis=CURRENT),
        yearly_links(database, run),
        year_marks(breaks_of(database, run.run_id)),
    )


def _outturns_and_codes(
    database: Database,
    runs: tuple[Run, Run],
    figures: tuple[RunFigures, RunFigures],
    every: pl.DataFrame,
    years: Sequence[int],
    recipe: Recipe,
) -> tuple[pl.DataFrame, list[pl.DataFrame], dict[int, Sequence[CodeGroup]]]:
    """The outturns, and for each of these years its industries and the codes that differ."""
    ids = [results_of(database, run.run_id) for run in runs]

    def pair(year: int) -> TablePair:
        old, new = (load_table(database, at[year, CURRENT], year, CURRENT) for at in ids)
        return TablePair.of(old, new, recipe)

    estimates, bases = (every.filter(kind=kind)["year"].to_list() for kind in (OUTTURN, PUBLISHED))
    outturns, industries, groups = [], [], {}
    for year in years:
        tables = pair(year)
        industries.append(tables.industries(*figures))
        groups[year] = tables.groups
        if year in estimates:
            base = min(bases, key=lambda each: abs(each - year), default=None)
            bands = part_of(database, "bands", ids[0][year, CURRENT])
            outturns.append(tables.outturn(bands, pair(base) if base else None))
    return pl.DataFrame(outturns, OUTTURNS), industries, groups
