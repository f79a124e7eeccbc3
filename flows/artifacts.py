"""Show an update's outcome in Prefect: in the run's log, and as tables."""

from pathlib import Path

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact

from ..warehouse.store import access
from .queries.changes import changes_in
from .steps.outcome import UpdateOutcome


def record_artifacts(warehouse: Path, outcome: UpdateOutcome) -> None:
    """Each run's summary, the warnings, and what changed since each dataset's last run."""
    log, sources = get_run_logger(), outcome.sources
    skipped = (f"Skipped {why}" for why in sources.skipped if why not in sources.no_input)
    warnings = [{"dataset": "", "warning": text} for text in (*skipped, *outcome.warnings)]
    changes = []
    for each in outcome.runs:
        run = each.run
        name = f"run {run.run_id} of {run.dataset}"
        log.info("%s %s, %s.", "Published" if each.new else "Nothing new since", name, run.span)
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
    about = "What changed since the last run" if outcome.changed else "Nothing changed"
    create_table_artifact(changes, "quesnay-changes", about)
