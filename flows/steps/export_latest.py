"""What one scheduled firing is to do, and the export that follows the latest run."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...schemas.errors import UsageError, listed
from ...warehouse.sources.downloads import Fetched
from ...warehouse.sources.downloads.record import hash_at
from ...warehouse.store import access
from ...warehouse.store.published import Run
from ..jobs.export import export_run
from .publish import Request, UpdateOutcome


@dataclass(frozen=True)
class Yearly:
    """`fetch` and `request` are called at each firing, so they see the files and recipe of then."""

    warehouse: Path
    fetch: Callable[[], Fetched] | None
    request: Callable[[], Request]
    out: Path
    file_format: str
    dask: str | None = None


@dataclass(frozen=True)
class Firing:
    fetched: Fetched | None
    update: UpdateOutcome
    exported: list[Path]


def export_if_stale(yearly: Yearly, outcome: UpdateOutcome) -> list[Path]:
    """The files written: none if the export is whole, and of this run and format."""
    if len(outcome.runs) != 1:
        names = listed(each.run.dataset for each in outcome.runs)
        raise UsageError(f"There are several datasets to export ({names}). Choose with --dataset.")
    run, out = outcome.runs[0].run, yearly.out.resolve()
    receipt = out.with_name(f".{out.name}.exported")
    with suppress(FileNotFoundError):
        if receipt.read_bytes() == _receipt(yearly, run):
            return []
    with access.reading(yearly.warehouse) as database:
        files = export_run(database, run, yearly.out, yearly.file_format).files
    receipt.write_bytes(_receipt(yearly, run))
    return files


def _receipt(yearly: Yearly, run: Run) -> bytes:
    out = yearly.out
    hashes = {str(path.relative_to(out)): hash_at(path) for path in (out, *sorted(out.rglob("*")))}
    about = [run.dataset, run.run_id, str(run.published_at), yearly.file_format]
    return json.dumps({"run": about, "files": hashes}).encode()
