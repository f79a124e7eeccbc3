"""The tasks that the yearly flow adds to the update: downloads and the export."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from prefect import Task, get_run_logger, task
from prefect.client.schemas import State, TaskRun
from prefect.runtime import task_run

from ..warehouse.sources.downloads import transfer
from ..warehouse.sources.downloads.refusals import PassingFailure
from .queries.export_latest import export_if_stale


@task(name="export-latest", task_run_name="export", persist_result=False)
def export_latest(warehouse: Path, datasets: list[str], out: Path, file_format: str) -> list[Path]:
    """Write the export, unless it is whole and of the current run."""
    files = export_if_stale(warehouse, datasets, out, file_format)
    get_run_logger().info("Exported to %s." if files else "The export in %s is up to date.", out)
    return files


def _may_pass(task: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    return isinstance(state.result(raise_on_failure=False), PassingFailure)


@task(name="download", retry_condition_fn=_may_pass, persist_result=False)
def download(
    url: str, conditions: Mapping[str, str], limits: transfer.DownloadLimits
) -> transfer.Body | None:
    """Get one address, unless the server says that it has not changed."""
    try:
        body = transfer.attempt_download(url, conditions, limits)
    except PassingFailure as failure:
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
