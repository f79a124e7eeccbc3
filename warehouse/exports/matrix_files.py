"""Write a labelled matrix as CSV, TSV, xlsx or Parquet, whole or not at all."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import xlsxwriter
from numpy.typing import NDArray

from ...schemas.errors import UsageError, listed
from ..formats.formulas import as_text
from .destination import whole_file
from .frames import require_worksheet_room, write_frames
from .long_tables import write_csv


@dataclass(frozen=True)
class Labelled:
    """A matrix to write, with its labels.

    Attributes:
        corner: The text above the labels of the rows.
        rows, columns: The labels.
        values: The figures.
        digits: The number of decimals to round them to, if any.
    """

    corner: str
    rows: Sequence[str]
    columns: Sequence[str]
    values: NDArray[np.float64]
    digits: int | None = None

    def figures(self) -> pl.DataFrame:
        values = self.values if self.digits is None else np.round(self.values, self.digits)
        return pl.DataFrame(values + 0.0, orient="row")  # adding zero clears a negative zero


def check_destination(out: Path, inputs: Iterable[Path]) -> None:
    if out.suffix.lower() not in _WRITERS:
        raise UsageError(f"{out}: end the output's name in one of {listed(_WRITERS)}.")
    if out.is_dir():
        raise UsageError(f"{out} is a folder. Name a file.")
    if not out.resolve().parent.is_dir():
        raise UsageError(f"{out}: there is no folder {out.parent}. Create it first.")
    if out.exists() and any(path.exists() and out.samefile(path) for path in inputs):
        raise UsageError(f"{out} is one of the inputs. Choose another name for the output.")


def write_matrix(table: Labelled, out: Path) -> None:
    with whole_file(out) as new:
        _WRITERS[out.suffix.lower()](table, new)


def write_listing(frame: pl.DataFrame, out: Path) -> None:
    """Write a long table in the same formats."""
    if out.suffix.lower() != ".tsv":
        write_frames({"Table": frame}, out, None)
        return
    with whole_file(out) as new:
        write_csv(frame, new, "\t")


def _write_text(table: Labelled, path: Path, separator: str) -> None:
    header = [as_text(label) or None for label in (table.corner, *table.columns)]
    labels = pl.Series("label", [as_text(label) or None for label in table.rows])
    body = table.figures().insert_column(0, labels)
    digits = None if table.digits is None else max(table.digits, 0)
    with path.open("wb") as file:
        heading = pl.DataFrame([pl.Series(header, dtype=pl.String)]).transpose()
        heading.write_csv(file, separator=separator, include_header=False)
        body.write_csv(file, separator=separator, include_header=False, float_precision=digits)


def _write_parquet(table: Labelled, path: Path) -> None:
    corner = table.corner or "label"
    while corner in table.columns:
        corner += "_"
    frame = table.figures()
    frame.columns = list(table.columns)
    frame.insert_column(0, pl.Series(corner, table.rows)).write_parquet(path)


def _write_workbook(table: Labelled, path: Path) -> None:
    require_worksheet_room(len(table.rows), len(table.columns))
    with (
        path.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": path.parent}) as book,
    ):
        sheet = book.add_worksheet("Table")
        heading = book.add_format({"bold": True, "num_format": "@"})
        shown = "General" if table.digits is None else f"#,##0.{'0' * table.digits}".rstrip(".")
        figure = book.add_format({"num_format": shown})
        sheet.freeze_panes(1, 1)
        sheet.set_column(0, 0, min(max(map(len, [table.corner, *table.rows])) + 2, 50))
        sheet.set_column(1, len(table.columns), 14)
        for column, label in enumerate((table.corner, *table.columns)):
            if label:
                sheet.write_string(0, column, label, heading)
        for row, values in enumerate(table.figures().iter_rows(), 1):
            sheet.write_string(row, 0, table.rows[row - 1], heading)
            sheet.write_row(row, 1, values, figure)


_WRITERS: dict[str, Callable[[Labelled, Path], None]] = {
    ".csv": partial(_write_text, separator=","),
    ".tsv": partial(_write_text, separator="\t"),
    ".xlsx": _write_workbook,
    ".parquet": _write_parquet,
}
