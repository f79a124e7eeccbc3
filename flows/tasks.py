"""The update's tasks. Each does the work of one step, and says in the log what came of it.

None is cached or persisted by Prefect, since the warehouse knows each result by its inputs.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from polars import DataFrame
from prefect import get_run_logger, task

from ..schemas.errors import DataError
from ..schemas.settings.recipe import Recipe
from ..schemas.tables.result import PublishedBridge, Result, Table
from ..schemas.tables.source import Source
from ..schemas.years import year_spans
from ..transforms.controls.accounts import Accounts
from ..transforms.core.concordance import Concordance
from ..transforms.core.draft import Draft
from ..transforms.starts.deflated.bridges import BridgePrices
from ..transforms.starts.deflated.controls import Deflator
from ..transforms.starts.deflated.year import Deflation, deflate
from ..transforms.starts.detail.lines import CategoryLines
from ..transforms.starts.detail.trials import banded_year
from ..transforms.starts.detail.volumes import detail_volumes
from ..transforms.starts.detail.year import DetailYear, detail_year
from ..transforms.starts.estimated.estimate import Base
from ..transforms.starts.estimated.trial import Trial
from ..transforms.starts.estimated.year import estimated_year
from ..transforms.starts.linked.year import linked_year
from ..transforms.starts.published.volumes import from_published
from ..transforms.starts.published.year import reconcile
from ..warehouse.sources import Candidate
from ..warehouse.store.database import Database
from ..warehouse.store.runs import NumberedResult
from .runtime.prefect_runs import Tasks
from .steps.ingest import Ingested, read_or_skip
from .steps.outcome import UpdateOutcome
from .steps.publish import Planned, plan_update, publish
from .steps.request import Request
from .steps.results import check_and_store
from .steps.years import Computed


@task(name="read-source", persist_result=False)
def read_source(candidate: Candidate, stored: bool) -> Source | DataError:
    """Read a file with the reader that recognises it, and validate what it holds."""
    source = read_or_skip(candidate, stored)
    if isinstance(source, DataError):
        get_run_logger().info("Skipped %s", source)
    else:
        figures = f"{source.reading.figure_count:,}"
        get_run_logger().info("Read %s figures from %s.", figures, Path(source.file.name).name)
    return source


@task(name="plan-runs", task_run_name="plan", persist_result=False)
def plan_runs(database: Database, request: Request, sources: Ingested) -> Planned:
    """Choose each dataset's recipe, years and sources."""
    planned = plan_update(database, request, sources)
    for plan in planned.due:
        get_run_logger().info("%s needs a new run, of %s.", plan.dataset, year_spans(plan.years))
    return planned


@task(name="reconcile-year", persist_result=False)
def reconcile_year(table: Table, accounts: Accounts, recipe: Recipe) -> Result:
    """Balance a year's published table to the accounts."""
    return _logged("Reconciled", recipe, reconcile(table, accounts, recipe))


@task(name="estimate-year", persist_result=False)
def estimate_year(
    year: int,
    bases: Sequence[Base],
    accounts: Accounts,
    bridges: Table,
    trials: Sequence[Trial],
    recipe: Recipe,
) -> Result:
    """Carry the nearest tables to a year that has only accounts."""
    result = estimated_year(year, bases, accounts, bridges, trials, recipe)
    return _logged("Estimated", recipe, result)


@task(name="link-year", persist_result=False)
def link_year(
    draft: Draft,
    lenders: Sequence[PublishedBridge],
    accounts: Accounts,
    release: date | None,
    old: Table,
    differences: DataFrame,
) -> Result:
    """Balance a year of an old release that a link has put on the level of a new one."""
    result = linked_year(draft, lenders, accounts, release, old, differences)
    return _logged("Linked", draft.recipe, result)


@task(name="deflate-year", persist_result=False)
def deflate_year(current: Table, last_year: Table, deflation: Deflation, recipe: Recipe) -> Result:
    """Put a year at the previous year's prices, and balance it again."""
    return _logged("Deflated", recipe, deflate(current, last_year, deflation, recipe))


@task(name="reconcile-volumes", persist_result=False)
def reconcile_volumes(
    table: Table,
    unreconciled: Table,
    current: Table,
    last_year: Table,
    deflators: dict[str, Deflator],
    recipe: Recipe,
    prices: BridgePrices,
) -> Result:
    """Balance a publisher's own table at the previous year's prices."""
    result = from_published(table, unreconciled, current, last_year, deflators, recipe, prices)
    return _logged("Reconciled the volumes of", recipe, result)


@task(name="reconcile-detail", persist_result=False)
def reconcile_detail(given: DetailYear) -> Result:
    """Balance a published table of detail to its summary."""
    return _logged("Reconciled", given.recipe, detail_year(given))


@task(name="estimate-detail", persist_result=False)
def estimate_detail(
    given: DetailYear, trials: Sequence[DataFrame], widening: float, summary_bands: DataFrame
) -> Result:
    """Share a summary's cells among the detail's, in a year that has no table of detail."""
    return _logged("Estimated", given.recipe, banded_year(given, trials, widening, summary_bands))


@task(name="deflate-detail", persist_result=False)
def deflate_detail(
    current: Table,
    last_year: Table,
    summary: Table,
    derived: DataFrame,
    deflators: dict[str, Deflator],
    members: Concordance,
    recipe: Recipe,
    prices: Sequence[CategoryLines],
) -> Result:
    """Fit a year of detail to its summary at the previous year's prices."""
    result = detail_volumes(
        current, last_year, summary, derived, deflators, members, recipe, prices
    )
    return _logged("Deflated", recipe, result)


@task(name="store-results", persist_result=False)
def store_results(database: Database, dataset: str, batch: Sequence[NumberedResult]) -> None:
    """Put a batch of years through the Pandera gate, and store them if all of them pass."""
    check_and_store(database, dataset, batch)
    get_run_logger().info("%s results of %s passed the gate, and are stored.", len(batch), dataset)


FOR_WORK: Tasks = {
    read_or_skip: read_source,
    reconcile: reconcile_year,
    estimated_year: estimate_year,
    linked_year: link_year,
    deflate: deflate_year,
    from_published: reconcile_volumes,
    detail_year: reconcile_detail,
    banded_year: estimate_detail,
    detail_volumes: deflate_detail,
    check_and_store: store_results,
}


def _logged(done: str, recipe: Recipe, result: Result) -> Result:
    counts = f"{result.cells.height:,} cells meet {result.constraints.height:,} constraints"
    get_run_logger().info("%s %s %s: %s.", done, recipe.dataset, result.year, counts)
    return result


@task(name="assemble-runs", task_run_name="assemble", persist_result=False)
def assemble_runs(
    database: Database, planned: Planned, computed: Mapping[str, Computed]
) -> UpdateOutcome:
    """Chain each dataset's years, review them, and record them as a run."""
    outcome = publish(database, planned, computed)
    for each in outcome.runs:
        years = year_spans(each.computed_years) or "no year"
        get_run_logger().info("%s is assembled; %s needed work.", each.run.dataset, years)
    return outcome
