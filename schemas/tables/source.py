"""What a reader gets out of one file."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from .layout import Layout

OUTDATED = "~"
"""Follows a file's hash, with a number, in the key of a reading that only past runs use."""

DESCRIBED = "Described in a recipe"
"""The title of a source that is read as a recipe describes it."""

UNDATED = date(1980, 1, 1)
"""The release of a file that states none: the earliest date that a zip can state."""

YEARS_OF_QUARTERS = 30
"""How many years of a publisher's quarters are kept. Older ones would only slow every update."""

SOURCE_CELLS = Layout("source_cells")
SOURCE_SERIES = Layout("source_series")
SOURCE_QUARTERS = Layout("source_quarters")
SOURCE_LABELS = Layout("source_labels")
PRINTED_TOTALS = Layout("source_totals")
FAULTS = Layout("source_faults")
SOURCE_NOTES = Layout("source_notes")


@dataclass(frozen=True)
class Reading:
    """The figures in a file, and what the file says of itself.

    Attributes:
        publisher, title, release: Who issued it, what it is, and when it was issued.
        cells: The cells of its tables and bridges.
        series: The yearly lines of its accounts.
        labels: Every code that its tables list, with its name.
        totals: The totals that it prints, each beside the sum of its cells.
        faults: Its damaged parts. Each stops only a run that needs that part.
        notes: What the reader has to tell of a year's table.
        quarters: The quarterly lines of its accounts.
    """

    publisher: str
    title: str
    release: date
    cells: pl.DataFrame = field(default_factory=SOURCE_CELLS.empty)
    series: pl.DataFrame = field(default_factory=SOURCE_SERIES.empty)
    labels: pl.DataFrame = field(default_factory=SOURCE_LABELS.empty)
    totals: pl.DataFrame = field(default_factory=PRINTED_TOTALS.empty)
    faults: pl.DataFrame = field(default_factory=FAULTS.empty)
    left_out: tuple[str, ...] = ()
    """Why some of the file's tables could not be used, where others could."""
    release_is_stated: bool = True
    """False where the date comes from a workbook's properties, which a save can change."""
    notes: pl.DataFrame = field(default_factory=SOURCE_NOTES.empty)
    quarters: pl.DataFrame = field(default_factory=SOURCE_QUARTERS.empty)

    @property
    def figure_count(self) -> int:
        """How many cells and figures of the accounts it has."""
        return self.cells.height + self.series.height + self.quarters.height


@dataclass(frozen=True)
class SourceFile:
    """A file's `content`, with the `name` that messages call it by and its SHA-256 `hash`."""

    name: str
    hash: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Candidate:
    """A `file` to read. It is `named` if the user gave it outright, not just its folder or zip."""

    file: SourceFile
    named: bool


@dataclass(frozen=True)
class Source:
    """A `file` together with its `reading`, which has passed the schemas."""

    file: SourceFile
    reading: Reading


# Of printed totals.
GAP = pl.col("printed") - pl.col("summed")
MISSED = GAP.abs() > pl.col("allowance") + 1e-12 * pl.col("printed").abs()


def release_name(release: date) -> str:
    """Write a release for readers: as its date, or as `undated`."""
    return "undated" if release == UNDATED else str(release)


def place_name(file: str, sheet: str | None, cell: str | None) -> str:
    """Name a place for a message, as in `Use.xlsx, sheet 2017, cell U8`. A CSV has no sheet."""
    return file + f", sheet {sheet}" * bool(sheet) + f", cell {cell}" * bool(cell)


def file_name(path: str) -> str:
    """Give a source's name without its folders, which are no help to those who read a report."""
    return path.replace("\\", "/").rpartition("/")[2]
