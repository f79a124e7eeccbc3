"""A few plain frames, as files of a folder or as the sheets of a workbook."""

from collections.abc import Callable, Mapping
from pathlib import Path

import polars as pl
from xlsxwriter import Workbook

from ...schemas.errors import UsageError
from . import format_for
from .destination import files_in, whole_file, whole_folder
from .long_tables import write_csv

_WRITERS: dict[str, Callable[[pl.DataFrame, Path], None]] = {
    "csv": write_csv,
    "parquet": pl.DataFrame.write_parquet,
}
_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384
_AS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}


def require_worksheet_room(rows: int, columns: int = 0) -> None:
    """Raise a UsageError unless a worksheet holds these, beside a header and a column of labels."""
    if rows >= _EXCEL_ROWS or columns >= _EXCEL_COLUMNS:
        raise UsageError("The table is larger than a worksheet. Write it as CSV or Parquet.")


def write_frames(frames: Mapping[str, pl.DataFrame], out: Path, asked: str | None) -> list[Path]:
    """Whole or not at all. A lone CSV or Parquet file gets the first frame."""
    name = format_for(out, asked)
    is_file = out.suffix.lower() == f".{name}"
    if name == "xlsx" and is_file:
        require_worksheet_room(max(frame.height for frame in frames.values()))
        with whole_file(out) as file, Workbook(file, {**_AS_TEXT, "tmpdir": file.parent}) as book:
            for sheet, frame in frames.items():
                frame.write_excel(book, sheet, float_precision=4, column_formats={"year": "0"})
        return [out]
    if name not in _WRITERS:
        raise UsageError(f"{out}: write these figures as csv or parquet, or to an .xlsx file.")
    if is_file:
        with whole_file(out) as file:
            _WRITERS[name](next(iter(frames.values())), file)
        return [out]
    with whole_folder(out) as folder:
        for stem, frame in frames.items():
            _WRITERS[name](frame, folder / f"{stem}.{name}")
        return [out / file for file in files_in(folder)]
