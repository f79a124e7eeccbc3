"""The input coefficients that changed most, at pseudo-fixed prices."""

from collections.abc import Mapping
from typing import Any

from ..warehouse.store import published
from ..warehouse.store.database import Database
from ..warehouse.store.published import Run
from .cells import names_on
from .facts import YearFacts

_MOST_CELLS = 8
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


def drifting(database: Database, run: Run, facts: Mapping[int, YearFacts]) -> dict[str, Any]:
    """Ranked by the change from the first year to the last published one, in that year's money."""
    years = _longest_chain(facts)
    last = max((year for year in years[1:] if not facts[year].estimated), default=years[0])
    labels = published.view(database, "label", run, [last]).filter(price_basis="current")
    rows, columns = (names_on(labels, axis) for axis in ("commodity", "industry"))
    cells = []
    for cell in database.rows(_LARGEST_CHANGES, run.run_id, years[0], last, years[-1], _MOST_CELLS):
        levels = dict(zip(cell["years"], cell["levels"], strict=True))
        cells.append(
            {
                "row": rows.get(cell["row_code"], cell["row_code"]),
                "column": columns.get(cell["col_code"], cell["col_code"]),
                "values": [levels.get(year, 0.0) for year in years],
            }
        )
    return {"years": years, "cells": cells}


def _longest_chain(facts: Mapping[int, YearFacts]) -> list[int]:
    """Coefficients compare only among years that volumes link."""
    chains: list[list[int]] = []
    for year, each in facts.items():
        if not (each.has_volumes and year - 1 in facts):
            chains.append([])
        chains[-1].append(year)
    return max(reversed(chains), key=len)
