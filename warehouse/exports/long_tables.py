"""The views of one run as CSV or Parquet files, one row a figure."""

from pathlib import Path

from ..database import Database
from ..published import Run, view
from ..views import NAMES


def write_csv(database: Database, run: Run, years: list[int], folder: Path) -> None:
    for name in NAMES:
        view(database, name, run, years).write_csv(folder / f"{name}.csv")


def write_parquet(database: Database, run: Run, years: list[int], folder: Path) -> None:
    for name in NAMES:
        view(database, name, run, years).write_parquet(folder / f"{name}.parquet")
