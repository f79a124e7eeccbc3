"""The flows' tasks: each runs a step, and says in the log what came of it.

None is cached or persisted by Prefect, since the warehouse knows each result by its inputs.
"""

import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from prefect import Task, get_run_logger, task
from prefect.client.schemas import State, TaskRun
from prefect.runtime import task_run

from ..schemas.errors import DataError
from ..schemas.tables.result import Result
from ..schemas.tables.source import Source
from ..schemas.years import year_spans
from ..warehouse.sources.downloads import transfer
from ..warehouse.store.database import Database
from ..warehouse.store.published import Run
from .queries.export_latest import export_if_stale
from .steps.compute import Computed
from .steps.ingest import Ingested
from .steps.outcome import UpdateOutcome
from .steps.publish import Planned, plan_update, publish
from .steps.request import Request


@task(name="read-source", task_run_name="read {subject}", persist_result=False)
def read_source(subject: str, work: Callable[[], Source | DataError]) -> Source | DataError:
    """Read a file with the reader that recognises it, and validate what it holds."""
    source = work()
    if isinstance(source, DataError):
        get_run_logger().info("Skipped %s", source)
    else:
        figures = source.reading.cells.height + source.reading.series.height
        get_run_logger().info("Read %s figures from %s.", f"{figures:,}", subject)
    return source


@task(name="plan-runs", task_run_name="plan", persist_result=False)
def plan_runs(database: Database, request: Request, sources: Ingested) -> Planned:
    """Choose each dataset's recipe, years and sources."""
    planned = plan_update(database, request, sources)
    for plan in planned.due:
        get_run_logger().info("%s needs a new run, of %s.", plan.dataset, year_spans(plan.years))
    return planned


@task(name="reconcile-year", task_run_name="reconcile {subject}", persist_result=False)
def reconcile_year(subject: str, work: Callable[[], Result]) -> Result:
    """Balance a year's published table to the accounts."""
    return _logged("Reconciled", subject, work())


@task(name="estimate-year", task_run_name="estimate {subject}", persist_result=False)
def estimate_year(subject: str, work: Callable[[], Result]) -> Result:
    """Carry the nearest tables to a year that has only accounts."""
    return _logged("Estimated", subject, work())


@task(name="deflate-year", task_run_name="deflate {subject}", persist_result=False)
def deflate_year(subject: str, work: Callable[[], Result]) -> Result:
    """Put a year at the previous year's prices, and balance it again."""
    return _logged("Deflated", subject, work())


FOR_STEP: dict[str, Task[..., Any]] = {
    "read": read_source,
    "reconcile": reconcile_year,
    "estimate": estimate_year,
    "deflate": deflate_year,
}


def _logged(done: str, subject: str, result: Result) -> Result:
    counts = f"{result.cells.height:,} cells meet {result.constraints.height:,} constraints"
    get_run_logger().info("%s %s: %s.", done, subject, counts)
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


@task(name="export-latest", task_run_name="export", persist_result=False)
def export_latest(warehouse: Path, runs: list[Run], out: Path, file_format: str) -> list[Path]:
    """Write the export, unless it is whole and of the latest run."""
    files = export_if_stale(warehouse, runs, out, file_format)
    get_run_logger().info("Exported to %s." if files else "The export in %s is up to date.", out)
    return files


def _may_pass(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.result(raise_on_failure=False), transfer.PassingFailure)


@task(name="download", retry_condition_fn=_may_pass, persist_result=False)
def download(
    url: str, conditions: Mapping[str, str], limits: transfer.DownloadLimits
) -> transfer.Body | None:
    """Get one address, unless the server says that it has not changed."""
    try:
        body = transfer.attempt_download(url, conditions, limits)
    except transfer.PassingFailure as failure:
        # Prefect's delays are fixed beforehand, so a longer Retry-After is added here.
        if (attempt := task_run.run_count) < limits.attempts:
            time.sleep(limits.wait_after(attempt, failure.wait) - limits.wait_after(attempt))
        raise
    news = f"gave {len(body.content):,} bytes" if body else "has not changed"
    get_run_logger().info("%s %s.", transfer.shown(url), news)
    return body


def download_with_retries(
    url: str, conditions: Mapping[str, str], limits: transfer.DownloadLimits
) -> transfer.Body | None:
    delays = [limits.wait_after(attempt) for attempt in range(1, limits.attempts)]
    retried = download.with_options(
        task_run_name=lambda: f"download {transfer.shown(url).rpartition('/')[2]}",
        retries=len(delays),
        retry_delay_seconds=delays,
    )
    return retried(url, conditions, limits)
