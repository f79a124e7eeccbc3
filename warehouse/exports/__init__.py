"""Hand a run to a model."""

from collections.abc import Callable, Collection
from pathlib import Path

from ...schemas.errors import UsageError, listed
from ..database import Database
from ..published import Run, years_in
from .destination import whole_folder
from .long_tables import write_csv, write_parquet

Writer = Callable[[Database, Run, list[int], Path], None]
FORMATS: dict[str, Writer] = {"csv": write_csv, "parquet": write_parquet}


def export_run(
    database: Database, run: Run, out: Path, file_format: str, years: Collection[int] | None
) -> list[Path]:
    if file_format not in FORMATS:
        raise UsageError(f"There is no format {file_format}. Formats: {listed(FORMATS, 20)}.")
    chosen = years_in(run, years)
    with whole_folder(out) as folder:
        FORMATS[file_format](database, run, chosen, folder)
        names = sorted(file.name for file in folder.iterdir() if not file.name.startswith("."))
    return [out / name for name in names]
