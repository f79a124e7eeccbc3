"""What a reader gets out of one file."""

from dataclasses import dataclass, field
from datetime import date

import polars as pl

from .frames import CELL_COLUMNS, CELL_KEY, Layout, Number, Text, Whole

UNDATED = date(1980, 1, 1)
"""The release of a file that states none: the earliest date that a zip can state."""

_TABLE = {"dataset": Text, "table_name": Text, "year": Whole, "price_basis": Text}
_PLACE = {"sheet": Text, "cell": Text}

SOURCE_CELLS = Layout(
    "cells",
    {**_TABLE, **CELL_COLUMNS, "value": Number, "precision": Number, **_PLACE},
    key=(*_TABLE, *CELL_KEY),
)
"""Cells of IO tables, import matrices and bridges, in millions.

`table_name` is what a newer release replaces as a whole, year by year:

- `make` holds the blocks `make` and `supply`;
- `use` holds `use`, `final_demand` and `value_added`;
- `imports` holds the imported parts of `use` and `final_demand`, under those block names;
- a bridge has its own name, such as `pce`. Its rows are commodities and its columns categories.
  The block `bridge` is at producers' prices, and each `margin:NAME` block adds one margin.

`precision` is the unit of the last printed digit. A printed 0 is kept, since it counts as a
rounded term; an empty cell is absent. Where `cell` is a range, the value is its sum, and
`precision` the sum of its parts' precisions.
"""

SOURCE_SERIES = Layout(
    "series",
    {
        "economy": Text,
        "table_name": Text,
        "key": Text,
        "line": Whole,
        "label": Text,
        "year": Whole,
        "value": Number,
        "unit": Text,
        "precision": Number,
        **_PLACE,
    },
    key=("economy", "table_name", "line", "year"),
    nullable=("value",),
)
"""Yearly lines of the accounts. A null value is one that the publisher marks as not available.

`key` is how a recipe names the line: the publisher's series code, or where there is none the
line's name, preceded by as many of its parents as make it unique (`Federal/General government`).
`line` is the publisher's line number. A user's own lines have none, and get negative ones that
no code can be mistaken for. `unit` is `money` (millions), `index` or `other`.
"""

SOURCE_LABELS = Layout(
    "labels",
    {"dataset": Text, "table_name": Text, "axis": Text, "code": Text, "label": Text},
    key=("dataset", "table_name", "axis", "code"),
)
"""Every code that a table lists, in the publisher's order, whether or not it has a figure.

`axis` is one of the axes of `BLOCK_AXES`, or a bridge's name for its categories.
"""

PRINTED_TOTALS = Layout(
    "printed totals",
    {
        **_TABLE,
        "name": Text,
        "printed": Number,
        "summed": Number,
        "allowance": Number,
        **_PLACE,
    },
    key=(*_TABLE, "name", *_PLACE),
)
"""Each total that the publisher prints, the sum of its cells, and the gap that rounding allows."""

FAULTS = Layout(
    "faults",
    {
        "holds": Text,
        "scope": Text,
        "table_name": Text,
        "year": Whole,
        "price_basis": Text,
        "key": Text,
        "line": Whole,
        "text": Text,
    },
    key=("holds", "scope", "table_name", "year", "price_basis", "line"),
    nullable=("key", "line"),
)
"""The damaged parts of a file whose other parts are sound. Each stops only a run that needs it.

A part is one year of a table or, with a `key` and `line`, one figure of the accounts. `text` is the
error that the user then gets.
"""


@dataclass(frozen=True)
class Reading:
    """The figures in a file, and what the file says of itself."""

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


@dataclass(frozen=True)
class SourceFile:
    """A file's bytes under the name that messages call it by, known by their SHA-256."""

    name: str
    hash: str
    content: bytes = field(repr=False)


@dataclass(frozen=True)
class Source:
    """A file that has been read and has passed the schemas."""

    file: SourceFile
    reading: Reading


def file_name(path: str) -> str:
    """A source's name without its folders, which are no help to those who read a report."""
    return path.replace("\\", "/").rpartition("/")[2]
