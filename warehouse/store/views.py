"""The views that users query. They hold no data, so every write makes them anew.

Each `NAME_history` covers every run, and `NAME` shows each dataset's current one. Their
schemas are in schemas/tables/views.py.
"""

from collections.abc import Iterator

from ...schemas.tables.identities import IMPORT_ADJUSTMENT, NOISE
from ...schemas.tables.result import ESTIMATING_STEPS

CURRENT_RUNS = """
    SELECT arg_max(run_id, sequence) FROM run_decision JOIN run USING (run_id)
    WHERE status = 'published' GROUP BY dataset"""
"""The query for each dataset's current run, which is the one that was published last."""

_IN_TABLEAU = "block IN ('make', 'supply', 'use', 'final_demand', 'value_added')"
_YEARS = "(SELECT run_id, year, estimated FROM run_result WHERE price_basis = 'current')"


def _of_results(part: str, columns: str, where: str = "true") -> str:
    return f"""
        SELECT dataset, year, price_basis, {columns}, estimated, run_id
        FROM run JOIN run_result USING (run_id) JOIN result_{part} USING (result_id)
        WHERE {where}"""


# A chain's first year has coefficients but no residuals, so it comes from the cells themselves.
# A column's volume is on its own year's level, so at a break `additive` takes the revision.
_COEFFICIENT = f"""
    WITH flows AS (
        SELECT run_id, year, block, row_code, col_code, last_value, value, jrf, jrp,
               quantity_term, price_term,
               result_id IN (SELECT result_id FROM result_comparison) AS is_break
        FROM run_result JOIN result_residuals USING (result_id)
        UNION ALL
        SELECT run_id, year, block, row_code, col_code, NULL, value, NULL, NULL, NULL, NULL, false
        FROM run_result r JOIN result_cells USING (result_id)
        WHERE block IN ('use', 'final_demand', 'value_added') AND NOT EXISTS (
            SELECT 1 FROM run_result p
            WHERE p.run_id = r.run_id AND p.year = r.year AND p.price_basis = 'previous_year')),
    indexes AS (
        SELECT *, lag(price) OVER line AS last_price, lag(volume) OVER line AS last_volume
        FROM (SELECT * REPLACE (value / price AS volume) FROM run_index)
        WINDOW line AS (PARTITION BY run_id, axis, code ORDER BY year)),
    levels AS (
        SELECT f.*, i.price AS row_price, j.volume AS column_volume,
               f.value / nullif(i.price * j.volume, 0) AS pseudo_fixed,
               coalesce(last_value / nullif(i.last_price * j.last_volume, 0), 0) AS last_level
        FROM flows f
        JOIN indexes i ON i.run_id = f.run_id AND i.year = f.year AND i.code = row_code
            AND i.axis = CASE block WHEN 'value_added' THEN block ELSE 'commodity' END
        JOIN indexes j ON j.run_id = f.run_id AND j.year = f.year AND j.code = col_code
            AND j.axis = CASE block WHEN 'final_demand' THEN block ELSE 'industry' END)
    SELECT dataset, year, block, row_code, col_code, pseudo_fixed, jrf, jrp,
           CASE WHEN last_value IS NULL THEN NULL
                WHEN jrf + jrp IS NOT NULL AND last_level <> 0 AND NOT is_break THEN 0
                ELSE pseudo_fixed - last_level * (1 + coalesce(jrf, 0)) * (1 + coalesce(jrp, 0))
           END AS additive,
           quantity_term, price_term, row_price, column_volume, estimated, run_id
    FROM run JOIN levels USING (run_id) JOIN {_YEARS} USING (run_id, year)"""

_USES = _of_results(
    "cells",
    "block, row_code, col_code, value, value - imported AS domestic, imported",
    "imported IS NOT NULL",
)
# With these, a row's domestic parts sum to its output and its imported parts to its imports.
_IMPORT_ADJUSTMENTS = f"""
    SELECT dataset, year, price_basis, 'final_demand', row_code, '{IMPORT_ADJUSTMENT}',
           0::DOUBLE, parts - imports, imports - parts, estimated, run_id
    FROM (
        SELECT dataset, year, price_basis, row_code, estimated, run_id,
               round(coalesce(fsum(imported), 0), 9) AS parts,
               fsum(CASE block WHEN 'supply' THEN value ELSE -value END)
                   FILTER (role = 'imports') AS imports,
               sum(abs(value)) FILTER (role = 'imports') AS size
        FROM run JOIN run_result USING (run_id) JOIN result_cells USING (result_id)
        LEFT JOIN (SELECT result_id, axis AS block, code AS col_code, role FROM result_labels)
            USING (result_id, block, col_code)
        GROUP BY ALL)
    WHERE abs(parts - imports) > {NOISE} * (1 + size)"""

_BRIDGE_CELL = "substr(block, 8) AS bridge, row_code, col_code"
_IN_BRIDGE = "block LIKE 'bridge:%'"
# The step that starts a bridge's cells tells where they came from.
_BRIDGE_SOURCE = f"""
    SELECT dataset, year, substr(block, 8) AS bridge,
           CASE WHEN bool_or(step = 'published') THEN 'published'
                WHEN bool_or(step IN {ESTIMATING_STEPS}) THEN 'estimated'
                ELSE 'carried' END AS origin,
           estimated, run_id
    FROM run JOIN run_result USING (run_id) JOIN result_adjustments USING (result_id)
    WHERE {_IN_BRIDGE} AND price_basis = 'current'
    GROUP BY dataset, year, block, estimated, run_id"""

# The lowest layer is what the others leave of a cell. With none included, that is the whole cell.
_VALUATION = """
    WITH layered AS (
        SELECT run_id, year, price_basis,
               CASE WHEN bool_and(kind = 'added_margin') THEN 'producers' ELSE 'basic' END AS lowest
        FROM run_valuation GROUP BY ALL),
    parts AS (
        SELECT run_id, year, price_basis, block, row_code, col_code, layer, value FROM run_valuation
        UNION ALL
        SELECT run_id, year, price_basis, block, row_code, col_code, lowest, -value
        FROM run_valuation JOIN layered USING (run_id, year, price_basis)
        WHERE kind <> 'added_margin'
        UNION ALL
        SELECT run_id, year, price_basis, block, row_code, col_code, lowest, value
        FROM layered JOIN run_result USING (run_id, year, price_basis)
        JOIN result_cells USING (result_id) WHERE block IN ('use', 'final_demand'))
    SELECT dataset, year, price_basis, block, row_code, col_code, layer, fsum(value) AS value,
           estimated, run_id
    FROM run JOIN parts USING (run_id) JOIN run_result USING (run_id, year, price_basis)
    GROUP BY ALL"""

_HISTORY = {
    "tableau": _of_results("cells", "block, row_code, col_code, value", _IN_TABLEAU),
    "origin": f"{_USES} UNION ALL {_IMPORT_ADJUSTMENTS}",
    "bridge": _of_results("cells", f"{_BRIDGE_CELL}, value", _IN_BRIDGE),
    "bridge_adjustment": _of_results(
        "adjustments", f"{_BRIDGE_CELL}, step, amount, position", _IN_BRIDGE
    ),
    "bridge_source": _BRIDGE_SOURCE,
    "bridge_price": """
        SELECT dataset, year, bridge, code, label, value, published, implied,
               published / implied - 1 AS gap, estimated, run_id
        FROM run JOIN run_result USING (run_id) JOIN result_bridge_prices USING (result_id)""",
    "coefficient": _COEFFICIENT,
    "chain_index": f"""
        SELECT dataset, year, axis, code, value, CASE WHEN price > 0 THEN price END AS price,
               CASE WHEN run_index.price > 0 THEN volume END AS volume, reference_year, estimated,
               run_id
        FROM run JOIN run_index USING (run_id) JOIN {_YEARS} USING (run_id, year)""",
    "series_break": f"""
        SELECT dataset, year, cause, size, share, overlap_year, growth, text, estimated, run_id
        FROM run JOIN run_break USING (run_id) JOIN {_YEARS} USING (run_id, year)""",
    "derived_price": _of_results("derived", "axis, code"),
    "band": _of_results("bands", "block, row_code, col_code, lower, upper"),
    "adjustment": _of_results(
        "adjustments", "block, row_code, col_code, step, amount, position", _IN_TABLEAU
    ),
    "discrepancy": _of_results(
        "discrepancies", "item, kind, table_value, control_value, amount, allowance, label"
    ),
    "control": _of_results(
        "constraints", "item, firmness, target, achieved, label, series", "firmness <> 'identity'"
    ),
    "label": _of_results("labels", "axis, code, label, role, position"),
    "satellite": f"""
        SELECT dataset, year, satellite, axis, code, fsum(value) AS value, unit, estimated, run_id
        FROM run JOIN run_satellite USING (run_id) JOIN {_YEARS} USING (run_id, year)
        GROUP BY ALL""",
    "investment": """
        SELECT dataset, year, price_basis, final_use, row_code, col_code, value, estimated, run_id
        FROM run JOIN run_investment USING (run_id)
        JOIN run_result USING (run_id, year, price_basis)""",
    "valuation": _VALUATION,
    "valuation_source": """
        SELECT dataset, year, price_basis, layer, origin, from_year, share, basis, source_hash,
               estimated, run_id
        FROM run JOIN run_layer USING (run_id) JOIN run_result USING (run_id, year, price_basis)""",
    "gdp": _of_results("totals", "gdp_before, gdp"),
    "note": """
        SELECT dataset, year, level, text, run_id, warned.* EXCLUDE (run_id, level, text)
        FROM (SELECT dataset, year, level, text, run_id
              FROM run JOIN run_result USING (run_id) JOIN result_notes USING (result_id)
              UNION
              SELECT dataset, year, level, text, run_id FROM run JOIN run_notes USING (run_id))
        LEFT JOIN (SELECT 'warning' AS level, * FROM run_warning) warned
        USING (run_id, level, text)""",
}
NAMES = tuple(_HISTORY)


def _with_nowcast(query: str) -> str:
    """The column comes last, so that those of earlier releases keep their places."""
    return f"""
        SELECT own.*, quarters IS NOT NULL AS nowcast
        FROM ({query}) own LEFT JOIN run_nowcast USING (run_id, year)"""


def statements() -> Iterator[str]:
    for name, query in _HISTORY.items():
        marked = query if name == "note" else _with_nowcast(query)
        yield f"CREATE OR REPLACE VIEW {name}_history AS {marked}"
        yield (
            f"CREATE OR REPLACE VIEW {name} AS "
            f"SELECT * FROM {name}_history WHERE run_id IN ({CURRENT_RUNS})"
        )
