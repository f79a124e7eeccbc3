"""A run's report: one HTML file that works offline."""

from pathlib import Path

from ..schemas.errors import UsageError
from ..warehouse.exports.destination import whole_file
from ..warehouse.store.database import Database
from ..warehouse.store.published import Run
from .page import render

__all__ = ["write_report"]


def write_report(database: Database, run: Run, out: Path, against: Run | None = None) -> Path:
    """Write the report to `out`, whole or not at all.

    It says what changed since the run `against`, or by default since the run before.
    """
    if out.is_dir() or out.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{out}: the report needs the name of a file that ends in .html.")
    if against == run:
        raise UsageError(f"The report is of run {run.run_id}. Compare it with another run.")
    with whole_file(out) as new:
        new.write_bytes(render(database, run, against).encode())
    return out
