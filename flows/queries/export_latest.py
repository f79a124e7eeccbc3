"""Keep an export in step with the latest run."""

import json
from contextlib import suppress
from pathlib import Path

from ...schemas.errors import UsageError, listed
from ...warehouse.sources.downloads.record import hash_at
from ...warehouse.store import access
from ...warehouse.store.published import Run
from .export import export_run


def export_if_stale(warehouse: Path, runs: list[Run], out: Path, file_format: str) -> list[Path]:
    """Export the one run in `runs`, unless `out` already holds it whole in this format.

    It gives the files that it wrote. A hidden receipt beside `out` records what is there.
    """
    if len(runs) != 1:
        names = listed(run.dataset for run in runs)
        raise UsageError(f"There are several datasets to export ({names}). Choose with --dataset.")
    receipt = out.resolve().with_name(f".{out.resolve().name}.exported")
    with suppress(FileNotFoundError):
        if receipt.read_bytes() == _receipt(runs[0], out, file_format):
            return []
    with access.reading(warehouse) as database:
        files = export_run(database, runs[0], out, file_format).files
    receipt.write_bytes(_receipt(runs[0], out, file_format))
    return files


def _receipt(run: Run, out: Path, file_format: str) -> bytes:
    hashes = {str(path.relative_to(out)): hash_at(path) for path in (out, *sorted(out.rglob("*")))}
    about = [run.dataset, run.run_id, str(run.published_at), file_format]
    return json.dumps({"run": about, "files": hashes}).encode()
