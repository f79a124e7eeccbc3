"""The paths of the report's cells and rows over the years, in the form that paths.js reads."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from ..flows.queries.explain.paths import RunPaths
from ..schemas.tables.codes import CELL_KEY

MOST_POINTS = 260_000


def path_data(
    paths: RunPaths, shown: pl.DataFrame, years: Sequence[int], decimals: int
) -> dict[str, Any]:
    """Pack the paths of the rows and of the `shown` cells, or of the largest of those."""
    sizes = paths.cells.join(shown, on=CELL_KEY, how="semi").group_by(CELL_KEY)
    largest = sizes.agg(size=pl.col("value").abs().max()).top_k(
        MOST_POINTS // len(years), by=["size", *CELL_KEY]
    )
    cells = paths.cells.join(largest, on=CELL_KEY, how="semi")
    rows = paths.rows.with_columns(col_code=pl.lit(None, pl.String))
    figures = pl.concat([cells, rows], how="diagonal")
    every_year = figures.select(CELL_KEY).unique().join(pl.DataFrame({"year": years}), how="cross")
    scales = {"value": 10 ** (decimals + 1), "volume": 10 ** (decimals + 1), "price": 10}
    return (
        every_year.join(figures, on=[*CELL_KEY, "year"], how="left", nulls_equal=True)
        .sort(*CELL_KEY, "year")
        .group_by(CELL_KEY, maintain_order=True)
        .agg(
            (pl.col(n) * scale).round().cast(pl.Int64, strict=False) for n, scale in scales.items()
        )
        .to_dict(as_series=False)
    )
