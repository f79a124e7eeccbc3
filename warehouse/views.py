"""The views that users query. They hold no data, so every write makes them anew.

Each `NAME_history` covers every run, and `NAME` shows each dataset's latest.
"""

from collections.abc import Iterator

_IN_TABLEAU = "block IN ('make', 'supply', 'use', 'final_demand', 'value_added')"


def _of_results(part: str, columns: str, where: str = "true") -> str:
    return f"""
        SELECT dataset, year, price_basis, {columns}, run_id
        FROM run JOIN run_result USING (run_id) JOIN result_{part} USING (result_id)
        WHERE {where}"""


_HISTORY = {
    "tableau": _of_results("cells", "block, row_code, col_code, value", _IN_TABLEAU),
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
    "gdp": _of_results("totals", "gdp_before, gdp"),
    "note": """
        SELECT dataset, year, level, text, run_id
        FROM run JOIN run_result USING (run_id) JOIN result_notes USING (result_id)
        UNION
        SELECT dataset, year, level, text, run_id FROM run JOIN run_notes USING (run_id)""",
}


def statements() -> Iterator[str]:
    latest = "SELECT max(run_id) FROM run GROUP BY dataset"
    for name, query in _HISTORY.items():
        yield f"CREATE OR REPLACE VIEW {name}_history AS {query}"
        yield (
            f"CREATE OR REPLACE VIEW {name} AS "
            f"SELECT * FROM {name}_history WHERE run_id IN ({latest})"
        )
