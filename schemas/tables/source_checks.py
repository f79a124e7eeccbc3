"""The gate that a file's reading must pass before it is stored."""

from copy import deepcopy

import polars as pl

from .checks import known_codes
from .source import (
    FAULTS,
    PRINTED_TOTALS,
    SOURCE_CELLS,
    SOURCE_LABELS,
    SOURCE_NOTES,
    SOURCE_QUARTERS,
    SOURCE_SERIES,
    Reading,
    place_name,
)
from .validation import Row, validate


def check_reading(reading: Reading, file: str) -> Reading:
    """Return the reading if it is sound, or raise a DataError that names the place in `file`."""

    def place(row: Row) -> str:
        return place_name(file, row["sheet"], row["cell"])

    validate(reading.labels, SOURCE_LABELS.schema, file)
    cells = deepcopy(SOURCE_CELLS.schema)
    cells.checks += known_codes(reading.labels, bridge=pl.col("table_name"))
    validate(reading.cells, cells, place)
    validate(reading.series, SOURCE_SERIES.schema, place)
    validate(reading.quarters, SOURCE_QUARTERS.schema, place)
    validate(reading.totals, PRINTED_TOTALS.schema, place)
    validate(reading.faults, FAULTS.schema, file)
    validate(reading.notes, SOURCE_NOTES.schema, file)
    return reading
