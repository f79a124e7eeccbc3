"""The Pandera schema of every public view, from the schemas of the tables under it.

docs/views.toml says what each column means.
"""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import NamedTuple

import pandera.polars as pa
import polars as pl

from .checks import agree, balanced, one_of
from .codes import BLOCKS, CELL_KEY, CONSTANT_BASES, INVESTMENT_CELL, PRICE_BASES, SATELLITE_COLUMNS
from .identities import COMMODITY, INDUSTRY
from .stored import FLAG, NUMBER, OPTIONAL_NUMBER, OPTIONAL_WHOLE, PERIOD, SCHEMAS, TEXT, WHOLE

_TABLEAU = ("run_id", "dataset", *PERIOD)
_CELL = {"block": one_of("block", BLOCKS), "row_code": TEXT, "col_code": TEXT}
_BRIDGE_CELL = {"bridge": TEXT, "row_code": TEXT, "col_code": TEXT}
_COEFFICIENTS = ("pseudo_fixed", "jrf", "jrp", "additive", "quantity_term", "price_term")


class View(NamedTuple):
    """What sets one public view's schema apart from the others'.

    Attributes:
        columns: Its own columns, which stand between those of the period and `estimated`.
        key: The columns that tell its rows apart within one run and period.
        checks: The checks that span its columns or rows.
        period: The columns that name its period: by default the year and the price basis.
    """

    columns: Mapping[str, pa.Column]
    key: Sequence[str]
    checks: Sequence[pa.Check] = ()
    period: Mapping[str, pa.Column] = PERIOD


def _of(table: str, *names: str) -> dict[str, pa.Column]:
    return {name: SCHEMAS[table].columns[name] for name in names}


_STEP = _of("result_adjustments", "step", "amount", "position")
_GAP = ("table_value", "control_value", "amount", "allowance")
_OF_WARNING = {
    "rank": OPTIONAL_WHOLE,
    **{name: each for name, each in SCHEMAS["run_warning"].columns.items() if "place_" in name},
}
_ORIGIN_PARTS_SUM = agree(
    "origin_parts_sum",
    pl.col("domestic") + pl.col("imported"),
    pl.col("value"),
    "the parts of {row} sum to {left:,.4f} and not {right:,.4f}",
)

VIEWS = {
    "tableau": View(
        _CELL | _of("result_cells", "value"),
        CELL_KEY,
        [balanced(COMMODITY, *_TABLEAU), balanced(INDUSTRY, *_TABLEAU)],
    ),
    "origin": View(
        _CELL | dict.fromkeys(("value", "domestic", "imported"), NUMBER),
        CELL_KEY,
        [_ORIGIN_PARTS_SUM],
    ),
    "bridge": View(_BRIDGE_CELL | _of("result_cells", "value"), [*_BRIDGE_CELL]),
    "bridge_adjustment": View(_BRIDGE_CELL | _STEP, [*_BRIDGE_CELL, "step"]),
    "bridge_source": View(
        {"bridge": TEXT, "origin": one_of("origin", ["published", "carried", "estimated"])},
        ["bridge"],
        period={"year": WHOLE},
    ),
    "bridge_price": View(
        {**SCHEMAS["result_bridge_prices"].columns, "gap": OPTIONAL_NUMBER},
        ["bridge", "code"],
        period={"year": WHOLE},
    ),
    "coefficient": View(
        _CELL | dict.fromkeys((*_COEFFICIENTS, "row_price", "column_volume"), OPTIONAL_NUMBER),
        CELL_KEY,
        period={"year": WHOLE},
    ),
    "chain_index": View(
        _of("run_index", "axis", "code", "value", "price", "volume", "reference_year"),
        ["axis", "code"],
        period={"year": WHOLE},
    ),
    "series_break": View(
        _of("run_break", "cause", "size", "share", "overlap_year", "growth", "text"),
        ["cause"],
        period={"year": WHOLE},
    ),
    "derived_price": View(SCHEMAS["result_derived"].columns, ["axis", "code"]),
    "band": View(
        _CELL | _of("result_bands", "lower", "upper"), CELL_KEY, SCHEMAS["result_bands"].checks
    ),
    "adjustment": View(_CELL | _STEP, [*CELL_KEY, "step"]),
    "discrepancy": View(_of("result_discrepancies", "item", "kind", *_GAP, "label"), ["item"]),
    "control": View(
        _of("result_constraints", "item", "firmness", "target", "achieved", "label", "series"),
        ["item"],
        SCHEMAS["result_constraints"].checks,
    ),
    "label": View(SCHEMAS["result_labels"].columns, ["axis", "code"]),
    "satellite": View(
        _of("run_satellite", *SATELLITE_COLUMNS),
        ["satellite", "axis", "code"],
        period={"year": WHOLE},
    ),
    "investment": View(_of("run_investment", *INVESTMENT_CELL, "value"), INVESTMENT_CELL),
    "valuation": View(_CELL | _of("run_valuation", "layer", "value"), [*CELL_KEY, "layer"]),
    "valuation_source": View(
        _of("run_layer", "layer", "origin", "from_year", "share", "basis", "source_hash"),
        ["layer", "from_year", "basis"],
    ),
    "gdp": View(_of("result_totals", "gdp_before", "gdp"), []),
    "note": View(
        _of("run_notes", "level", "text"), ["level", "text"], period=_of("run_notes", "year")
    ),
}

_CONSTANT = {"year": WHOLE, "price_basis": one_of("price_basis", CONSTANT_BASES)}
_REFERENCE = {"reference_year": WHOLE}
_VINTAGE = {"coefficient_year": WHOLE} | _REFERENCE
_GAP_OF_GDPS = agree(
    "gap_of_gdps",
    pl.col("gap"),
    pl.col("dq") - pl.col("pe"),
    "the gap of {row} is {left:,.4f}, and d'q - p'e is {right:,.4f}",
)

COMPUTED_VIEWS = {
    "total": View(
        dict.fromkeys(("total", "axis", "code"), TEXT)
        | {"value": NUMBER, "price": OPTIONAL_NUMBER}
        | dict.fromkeys(("volume", "sum_of_cells", "residual"), NUMBER)
        | _REFERENCE,
        ["total", "code"],
        period=_CONSTANT,
    ),
    "discrepancy_term": View(
        {"code": TEXT, "label": TEXT} | dict.fromkeys((*"qpfved", "pe", "dq"), NUMBER) | _VINTAGE,
        ["code"],
        period=_CONSTANT,
    ),
    "discrepancy_total": View(
        dict.fromkeys(("pe", "dq", "gdp_expenditure", "gdp_income", "gap"), NUMBER) | _VINTAGE,
        [],
        [_GAP_OF_GDPS],
        _CONSTANT,
    ),
    "direct_requirement": View(
        {"row_code": TEXT, "col_code": TEXT, "value": NUMBER} | _VINTAGE,
        ["row_code", "col_code"],
        period=_CONSTANT,
    ),
    "bridge_share": View(
        _BRIDGE_CELL | {"share": OPTIONAL_NUMBER},
        [*_BRIDGE_CELL],
        period={"year": WHOLE, "price_basis": one_of("price_basis", PRICE_BASES + CONSTANT_BASES)},
    ),
    "bridge_index": VIEWS["chain_index"],
    "bridge_coefficient": View(
        _BRIDGE_CELL
        | dict.fromkeys((*_COEFFICIENTS[:3], "row_price", "column_volume"), OPTIONAL_NUMBER)
        | _REFERENCE,
        [*_BRIDGE_CELL],
        period={"year": WHOLE},
    ),
}
"""The tables of an export that are computed when asked for, and that no warehouse holds."""


def schema_of(name: str) -> pa.DataFrameSchema:
    """Build a new schema for a view, which the caller may change.

    It allows further columns, in any order.
    """
    view = name.removesuffix("_history")
    columns, key, checks, period = deepcopy((VIEWS | COMPUTED_VIEWS)[view])
    # A frame that was saved from an earlier release has no `nowcast`, and must still pass.
    last = {"estimated": FLAG, "run_id": WHOLE, "nowcast": pa.Column(pl.Boolean, required=False)}
    if view == "note":
        last = {"run_id": WHOLE, **deepcopy(_OF_WARNING)}
    return pa.DataFrameSchema(
        {"dataset": TEXT, **period, **columns, **last},
        list(checks),
        unique=["run_id", "dataset", *period, *key],
        name=name,
    )
