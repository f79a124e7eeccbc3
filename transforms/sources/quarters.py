"""Choose among the sources that have the same quarters, and tell which years they reach."""

from collections.abc import Iterator

import polars as pl

from ...schemas.errors import listed
from ...schemas.tables.source import file_name

QUARTERS_IN_A_YEAR = 4

_IS_WHOLE = pl.col("quarters") == QUARTERS_IN_A_YEAR
CAN_BE_COMPLETED = (pl.col("quarters") > 0) & (
    _IS_WHOLE | pl.col("adjusted") | (pl.col("year_before") == QUARTERS_IN_A_YEAR)
)
"""Whether a line's quarters give a year. Unadjusted ones need last year's seasonal pattern."""


def part_years(counts: pl.DataFrame) -> pl.DataFrame:
    """Give each `table_name` and `year` in which no line has all four quarters, with the most."""
    most = counts.group_by("table_name", "year").agg(pl.max("quarters"))
    return most.filter(~_IS_WHOLE)


def lacking_a_pattern(counts: pl.DataFrame, files: pl.DataFrame) -> Iterator[str]:
    """Yield a warning for each of the `files` whose unadjusted quarters cannot be completed."""
    lacking = counts.filter(~CAN_BE_COMPLETED, pl.col("quarters") > 0)
    named = lacking.join(files, on="source_hash", maintain_order="left")
    for (file, year), rows in named.group_by("file", "year", maintain_order=True):
        lines = listed(rows.select(pl.format("{}:{}", "table_name", "key")).to_series(), 3)
        yield (
            f"{file_name(file)} has only some quarters of {year} for {lines}. They are not "
            f"seasonally adjusted, so to use them, add the four quarters of {year - 1} to it."
        )
