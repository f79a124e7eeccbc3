"""Read a run's pseudo-fixed-price coefficients."""

from collections.abc import Sequence
from typing import Any

from .database import Database

_LARGEST_CHANGES = """
    WITH cells AS (
        SELECT *, max(column_volume) FILTER (year = $3) OVER (PARTITION BY col_code)
                  * max(row_price) FILTER (year = $3) OVER (PARTITION BY row_code) AS scale
        FROM coefficient_history
        WHERE run_id = $1 AND block = 'use' AND year BETWEEN $2 AND $4 AND isfinite(pseudo_fixed))
    SELECT row_code, col_code, list(year ORDER BY year) AS years,
           list(pseudo_fixed ORDER BY year) AS levels,
           abs(sum(pseudo_fixed * scale * ((year = $3)::INTEGER - (year = $2)::INTEGER))) AS change
    FROM cells GROUP BY row_code, col_code HAVING change > 0
    ORDER BY change DESC, row_code, col_code LIMIT $5"""


def coefficient_years(
    database: Database, run_id: int, cell: Sequence[object], first: int, last: int
) -> dict[int, dict[str, Any]]:
    """One cell's rows of the view, for the years in which it has a coefficient."""
    query = """SELECT * FROM coefficient_history WHERE run_id = ? AND year BETWEEN ? AND ?
               AND block = ? AND row_code = ? AND col_code = ? AND pseudo_fixed IS NOT NULL"""
    return {row["year"]: row for row in database.rows(query, run_id, first, last, *cell)}


def largest_changes(
    database: Database, run_id: int, years: Sequence[int], ranked_at: int, count: int
) -> list[dict[str, Any]]:
    """The input coefficients that changed most by the year `ranked_at`, in that year's money.

    Each has its `row_code`, `col_code`, and its `levels` in those of the `years` that have one.
    """
    return database.rows(_LARGEST_CHANGES, run_id, years[0], ranked_at, years[-1], count)
