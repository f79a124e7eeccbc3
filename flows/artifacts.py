"""Show an update's outcome in Prefect: in the run's log, and as tables."""

from pathlib import Path
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.client.schemas import State
from prefect.states import Completed

from ..warehouse.store import access
from ..warehouse.store.decisions import DRAFT
from ..warehouse.store.standing_of_runs import nowcast_cautions
from .queries.changes import changes_in
from .steps.outcome import RunOutcome, UpdateOutcome


def record_artifacts(warehouse: Path, outcome: UpdateOutcome) -> None:
    """Each run's summary, the warnings, and what changed since each dataset's last run."""
    log, sources = get_run_logger(), outcome.sources
    skipped = (f"Skipped {why}" for why in sources.skipped if why not in sources.no_input)
    warnings = [
        {"dataset": "", "warning": text}
        for text in (*skipped, *sources.warnings, *outcome.warnings)
    ]
    changes = []
    for each in outcome.runs:
        run = each.run
        name = f"run {run.run_id} of {run.dataset}"
        log.info("%s %s, %s.", _news(each), name, run.span)
        about = f"GDP and the largest adjustments in {name}, in {run.units}"
        create_table_artifact(each.summary, "quesnay-summary", about)
        notes = (note for note in each.notes if note.level == "warning")
        warnings += [{"dataset": run.dataset, "warning": str(note)} for note in notes]
        if each.new:
            with access.reading(warehouse) as database:
                changes += changes_in(database, run)
    for row in warnings:
        log.warning("%s", row["warning"])
    create_table_artifact(warnings, "quesnay-warnings", f"Warnings: {len(warnings) or 'none'}")
    about = (
        "What changed since the last run"
        if any(each.new for each in outcome.runs)
        else "Nothing changed"
    )
    create_table_artifact(changes, "quesnay-changes", about)


def final_state(outcome: UpdateOutcome, data: object) -> State[Any]:
    """Give a flow's last state. Prefect shows its message, and hands the caller the `data`."""
    message = " ".join(
        " ".join(
            [
                f"{_news(each)} run {each.run.run_id} of {each.run.dataset}.",
                *each.held,
                *nowcast_cautions(each.run, each.run.years),
            ]
        )
        for each in outcome.runs
    )
    is_held = any(each.run.status == DRAFT for each in outcome.runs)
    return Completed(name="Held" if is_held else "Completed", message=message, data=data)


def _news(outcome: RunOutcome) -> str:
    if outcome.run.status == DRAFT:
        return "Held as a draft:"
    return "Published" if outcome.new else "Nothing new since"
