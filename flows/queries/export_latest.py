"""Keep an export in step with the latest run."""

import json
from contextlib import suppress
from pathlib import Path

from ...schemas.errors import UsageError, listed
from ...warehouse.sources.downloads.record import hash_at
from ...warehouse.store import access
from ...warehouse.store.published import Run, current_run
from .export import export_run


def export_if_stale(
    warehouse: Path, datasets: list[str], out: Path, file_format: str
) -> list[Path]:
    """Export the one dataset's current run, unless `out` already holds it whole in this format.

    It gives the files that it wrote. A hidden receipt beside `out` records what is there.
    """
    if len(datasets) != 1:
        names = listed(datasets)
        raise UsageError(f"There are several datasets to export ({names}). Choose with --dataset.")
    receipt = out.resolve().with_name(f".{out.resolve().name}.exported")
    with access.reading(warehouse) as database:
        if (run := current_run(database, datasets[0])) is None:
            return []
        with suppress(FileNotFoundError):
            if receipt.read_bytes() == _receipt(run, out, file_format):
                return []
        files = export_run(database, run, out, file_format).files
    receipt.write_bytes(_receipt(run, out, file_format))
    return files


def _receipt(run: Run, out: Path, file_format: str) -> bytes:
    hashes = {str(path.relative_to(out)): hash_at(path) for path in (out, *sorted(out.rglob("*")))}
    about = [run.dataset, run.run_id, str(run.published_at), file_format]
    return json.dumps({"run": about, "files": hashes}).encode()
