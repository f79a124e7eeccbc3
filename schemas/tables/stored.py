"""The Pandera schema of every stored table: its columns, types, key and checks.

The tables `source_*`, `run_*` and `result_*` are stated as the frames that the pipeline passes
around. `table_schema` adds the column that says which source, run or result a row belongs to.
"""

from collections.abc import Mapping, Sequence
from typing import get_args

import pandera.polars as pa
import polars as pl

from .checks import FINITE, agree, check, one_of
from .codes import (
    BLOCKS,
    CELL_KEY,
    DISCREPANCY_KINDS,
    INVESTMENT_CELL,
    PRICE_BASES,
    Cause,
    Growth,
    Purpose,
)

SCHEMAS: dict[str, pa.DataFrameSchema] = {}

TEXT, WHOLE, FLAG = pa.Column(pl.String), pa.Column(pl.Int32), pa.Column(pl.Boolean)
NUMBER = pa.Column(pl.Float64, FINITE)
OPTIONAL_TEXT = pa.Column(pl.String, nullable=True)
OPTIONAL_WHOLE = pa.Column(pl.Int32, nullable=True)
OPTIONAL_NUMBER = pa.Column(pl.Float64, FINITE, nullable=True)
TIME = pa.Column(pl.Datetime("us"))

PERIOD = {"year": WHOLE, "price_basis": one_of("price_basis", PRICE_BASES)}
_CELL = {"block": one_of("block", BLOCKS, "bridge:"), "row_code": TEXT, "col_code": TEXT}
_SOURCE_CELL = _CELL | {"block": one_of("block", [*BLOCKS, "bridge"], "margin:")}
_LINE = {"axis": TEXT, "code": TEXT}
_NOTE = {"level": one_of("level", ["note", "warning"]), "text": TEXT}
_PLACE = {"sheet": TEXT, "cell": TEXT}
_FLAGS = {"flag": OPTIONAL_TEXT}
_TABLE = {"dataset": TEXT, "table_name": TEXT, **PERIOD}
_ACCOUNT_LINE = {
    **dict.fromkeys(("economy", "table_name", "key"), TEXT),
    "line": WHOLE,
    "label": TEXT,
    "year": WHOLE,
}
# A table `holds` the cells of a dataset, or an economy's yearly series or quarters. `scope` names
# the dataset or the economy.
_HOLDS = one_of("holds", ["cells", "series", "quarters"])
_HELD = {"holds": _HOLDS, "scope": TEXT, "table_name": TEXT, **PERIOD}
_QUARTER = pa.Column(
    pl.Int32, check("quarter", pl.col("quarter").is_between(1, 4), "there is no quarter {quarter}")
)
_PRECISION = pa.Column(
    pl.Float64,
    [
        FINITE,
        check("positive", pl.col("precision") > 0, "the precision {precision} is not positive"),
    ],
)
_OWNERS = {
    "source": {"source_hash": TEXT},
    "run": {"run_id": WHOLE},
    "result": {"result_id": WHOLE},
}


def _define(
    name: str, columns: Mapping[str, pa.Column], key: Sequence[str], *checks: pa.Check
) -> None:
    SCHEMAS[name] = pa.DataFrameSchema(
        dict(columns), list(checks), unique=list(key), strict=True, ordered=True, name=name
    )


def table_schema(name: str) -> pa.DataFrameSchema:
    """The schema of a table as it is stored."""
    schema = SCHEMAS[name]
    owner = {} if name in _OWNERS else _OWNERS.get(name.partition("_")[0], {})
    return pa.DataFrameSchema(
        owner | schema.columns,
        list(schema.checks),
        unique=[*owner, *(schema.unique or ())],
        strict=True,
        ordered=True,
        name=name,
    )


# Not stored: a table's cells on their way through the transforms.
_define("cells", {**_CELL, "value": NUMBER}, CELL_KEY)
_define("printed_cells", {**_SOURCE_CELL, "value": NUMBER, "step": TEXT}, CELL_KEY)
_define("table_cells", {**_SOURCE_CELL, "value": NUMBER, "precision": _PRECISION}, CELL_KEY)

# `reader` is the version of the code that read a source, and `figures` a digest of what it found.
_define(
    "source",
    {
        "hash": TEXT,
        "sequence": WHOLE,
        **dict.fromkeys(("name", "publisher", "title"), TEXT),
        "release": pa.Column(pl.Date),
        "bytes": pa.Column(pl.Int64),
        "ingested_at": TIME,
        "reader": OPTIONAL_TEXT,
        "figures": OPTIONAL_TEXT,
    },
    ["hash"],
)
_define("source_content", {"content": pa.Column(pl.Binary)}, [])

# `place` is the file's path from the warehouse. A source with no row is in force.
_define(
    "source_status",
    {
        "place": OPTIONAL_TEXT,
        "status": one_of("status", ["in_force", "replaced", "withdrawn"]),
        "changed_at": TIME,
    },
    [],
)
_define("source_table", _HELD, [*_HELD])

# Cells of IO tables, import matrices and bridges, in millions. `table_name` is what a newer release
# replaces as a whole, year by year:
# - `make` holds the blocks `make` and `supply`;
# - `use` holds `use`, `final_demand` and `value_added`;
# - `imports` holds the imported parts of `use` and `final_demand`, under those block names;
# - `value_added` holds primary inputs that come in a file of their own, as Denmark's do;
# - a bridge has its own name, such as `pce`. Its rows are commodities and its columns categories.
#   The block `bridge` is at producers' prices, and each `margin:NAME` block adds one margin;
# - `margins` holds uses at producers' prices, with such a block for each margin on them;
# - `valuation:NAME` holds one layer of the uses, or the uses at other prices (see layers.py).
# `precision` is the unit of the last printed digit. A printed 0 is kept, since it counts as a
# rounded term; an empty cell is absent. Where `cell` is a range, the value is its sum, and
# `precision` the sum of its parts' precisions. `flag` has the publisher's letters (see flags.py).
_define(
    "source_cells",
    {**_TABLE, **_SOURCE_CELL, "value": NUMBER, "precision": _PRECISION, **_PLACE, **_FLAGS},
    [*_TABLE, *CELL_KEY],
)

# Yearly lines of the accounts. A null value is one that the publisher marks as not available.
# `key` is how a recipe names the line: the publisher's series code, or where there is none the
# line's name, after as many of its parents as make it unique (`Federal/General government`).
# `line` is the publisher's line number. A line that has none may get a negative one, which
# no code can be mistaken for. Money is in millions. A user's satellite has the unit `own:NAME`.
_define(
    "source_series",
    {
        **_ACCOUNT_LINE,
        "value": OPTIONAL_NUMBER,
        "unit": one_of("unit", ["money", "index", "other"], "own:"),
        "precision": _PRECISION,
        **_PLACE,
        **_FLAGS,
    },
    ["economy", "table_name", "line", "year"],
)

# The same lines by quarter, as printed. A quarter with no figure has no row. A `year_is` the `sum`
# of quarterly amounts, and the `mean` of annual rates or of an index. `adjusted` figures have had
# their seasonal pattern taken out.
_define(
    "source_quarters",
    {
        **_ACCOUNT_LINE,
        "quarter": _QUARTER,
        "value": NUMBER,
        "unit": one_of("unit", ["money", "index"]),
        "precision": _PRECISION,
        "year_is": one_of("year_is", ["sum", "mean"]),
        "adjusted": FLAG,
        **_PLACE,
        **_FLAGS,
    },
    ["economy", "table_name", "line", "year", "quarter"],
)

# Every code that a table lists, in the publisher's order, whether or not it has a figure.
# `axis` is one of the axes of `BLOCK_AXES`, a bridge's name, or `summary` in a concordance.
_define(
    "source_labels",
    {"dataset": TEXT, "table_name": TEXT, **_LINE, "label": TEXT},
    ["dataset", "table_name", *_LINE],
)

# Each total that the publisher prints, the sum of its cells, and the gap that rounding allows.
_define(
    "source_totals",
    {**_TABLE, "name": TEXT, "printed": NUMBER, "summed": NUMBER, "allowance": NUMBER, **_PLACE},
    [*_TABLE, "name", *_PLACE],
)

# The damaged parts of a file whose other parts are sound: one year of a table or, with a `key` and
# `line`, one figure of the accounts. Each stops only a run that needs it, with the error `text`.
_define(
    "source_faults",
    {**_HELD, "key": OPTIONAL_TEXT, "line": OPTIONAL_WHOLE, "text": TEXT},
    [*_HELD, "line", "text"],
)

# What a reader has to tell of a year's table, which every run that uses the table repeats.
_define("source_notes", {"year": WHOLE, **_NOTE}, ["year", "text"])

_define(
    "run",
    {
        "run_id": WHOLE,
        "dataset": TEXT,
        "published_at": TIME,
        **dict.fromkeys(("version", "fingerprint", "title", "currency", "recipe"), TEXT),
        "recipe_file": OPTIONAL_TEXT,
    },
    ["run_id"],
)

# A dataset's current run is the one that was published last. `sequence` counts all decisions.
_define(
    "run_decision",
    {
        "sequence": WHOLE,
        "status": one_of("status", ["draft", "published", "rejected"]),
        "decided_at": TIME,
        "remark": TEXT,
    },
    ["sequence"],
)

# The `settings` of a user's recipe file as TOML, and its `place`: as a run was given it, with any
# choice of `years` or wish for a `nowcast`, and as it stands for a dataset.
_define(
    "run_request",
    {**dict.fromkeys(("place", "settings", "years"), OPTIONAL_TEXT), "nowcast": FLAG},
    [],
)
_define(
    "standing_recipe",
    {**dict.fromkeys(("dataset", "place", "settings"), TEXT), "kept_at": TIME},
    ["dataset"],
)

# Which source supplies each table in each year. Cells come whole from one source, and a series from
# the source of lowest `rank` that has it.
_define("run_input", {**_HELD, "source_hash": TEXT, "rank": WHOLE}, [*_HELD, "source_hash"])

# The same for the years from `first_year` to `last_year`, as one `side` of a break has them.
_define(
    "run_overlap",
    {
        "number": WHOLE,
        "purpose": one_of("purpose", get_args(Purpose)),
        "link": TEXT,
        **dict.fromkeys(("overlap_year", "first_year", "last_year"), WHOLE),
        "side": one_of("side", ["old", "new"]),
        **SCHEMAS["run_input"].columns,
    },
    ["number", "side", *_HELD, "source_hash"],
)
_define(
    "run_break",
    {
        "year": WHOLE,
        "cause": one_of("cause", get_args(Cause)),
        **dict.fromkeys(("size", "share"), OPTIONAL_NUMBER),
        "overlap_year": OPTIONAL_WHOLE,
        "growth": one_of("growth", get_args(Growth)),
        "text": TEXT,
    },
    ["year", "cause"],
)
_define("run_result", {**PERIOD, "estimated": FLAG, "result_id": WHOLE}, [*PERIOD])

# The years for which the accounts had only their first `quarters`.
_define("run_nowcast", {"year": WHOLE, "quarters": WHOLE}, ["year"])
_define("run_notes", {"year": OPTIONAL_WHOLE, **_NOTE}, ["year", *_NOTE])
_define(
    "run_warning",
    {
        "text": TEXT,
        "rank": WHOLE,
        "place_year": OPTIONAL_WHOLE,
        **{f"place_{name}": OPTIONAL_TEXT for name in ("price_basis", *CELL_KEY, "item")},
    },
    ["text"],
)
_define(
    "run_index",
    {
        **_LINE,
        "year": WHOLE,
        "reference_year": WHOLE,
        "value": NUMBER,
        "price": OPTIONAL_NUMBER,
        "volume": OPTIONAL_NUMBER,
    },
    [*_LINE, "year"],
)

# The `share` of a `line`, named as TABLE:KEY, that goes to a code, and what it was shared by.
_define(
    "run_satellite",
    {
        "year": WHOLE,
        "satellite": TEXT,
        "axis": one_of("axis", ["industry", "final_demand"]),
        **dict.fromkeys(("code", "line", "basis"), TEXT),
        **dict.fromkeys(("share", "value"), NUMBER),
        "unit": TEXT,
    },
    ["year", "satellite", *_LINE, "line"],
)

# What an industry, `col_code`, buys of a commodity in a column of investment, `final_use`.
_define(
    "run_investment",
    {**PERIOD, **dict.fromkeys(INVESTMENT_CELL, TEXT), "value": NUMBER},
    [*PERIOD, *INVESTMENT_CELL],
)

# A margin or a tax in one use, and the `prior` from which it was fitted. The tableau's cell
# includes it, unless it is an `added_margin`. A margin is negative in the rows that earn it.
_define(
    "run_valuation",
    {
        **PERIOD,
        **_CELL,
        "layer": TEXT,
        "kind": one_of("kind", ["margin", "tax", "vat", "added_margin"]),
        **dict.fromkeys(("prior", "value"), NUMBER),
    },
    [*PERIOD, *CELL_KEY, "layer"],
)

# What gave a `share` of a layer's priors. `basis` names the source's table or the recipe's setting.
_define(
    "run_layer",
    {
        **PERIOD,
        "layer": TEXT,
        "origin": one_of(
            "origin",
            ["published", "both_prices", "carried", "summary", "last_year", "recipe", "default"],
        ),
        "from_year": OPTIONAL_WHOLE,
        "share": NUMBER,
        "basis": TEXT,
        "source_hash": OPTIONAL_TEXT,
    },
    [*PERIOD, "layer", "from_year", "basis"],
)

_define(
    "result", {"result_id": WHOLE, "fingerprint": TEXT, **PERIOD, "estimated": FLAG}, ["result_id"]
)
_define("result_totals", {"gdp_before": NUMBER, "gdp": NUMBER, "iterations": WHOLE}, [])
_define(
    "result_labels", {**_LINE, "label": TEXT, "role": OPTIONAL_TEXT, "position": WHOLE}, [*_LINE]
)

# The tableau and its bridges. `weight` and `linear` say how balancing could move the cell.
_define(
    "result_cells",
    {**_CELL, "value": NUMBER, "imported": OPTIONAL_NUMBER, "weight": NUMBER, "linear": FLAG},
    CELL_KEY,
)
_define(
    "result_adjustments",
    {**_CELL, "step": TEXT, "position": WHOLE, "amount": NUMBER},
    [*CELL_KEY, "step"],
)
_define(
    "result_discrepancies",
    {
        "item": TEXT,
        "label": TEXT,
        "kind": one_of("kind", DISCREPANCY_KINDS),
        **dict.fromkeys(("table_value", "control_value", "amount", "allowance"), NUMBER),
    },
    ["item"],
)
_define(
    "result_constraints",
    {
        "item": TEXT,
        "label": TEXT,
        "firmness": one_of("firmness", ["identity", "hard", "firm", "soft", "measured"]),
        "series": TEXT,
        **dict.fromkeys(("target", "achieved", "variance", "multiplier"), NUMBER),
    },
    ["item"],
    agree(
        "hard_controls_met",
        pl.col("achieved"),
        pl.col("target"),
        "{item} is {left:,.4f} and must be {right:,.4f}",
        where=pl.col("firmness").is_in(["identity", "hard"]),
    ),
)

# The cells in each constraint. A null code stands for every row, or every column.
_define(
    "result_terms",
    {
        "item": TEXT,
        **_CELL,
        "row_code": OPTIONAL_TEXT,
        "col_code": OPTIONAL_TEXT,
        "coefficient": NUMBER,
    },
    ["item", *CELL_KEY],
)
_define("result_notes", _NOTE, ["text"])
_define(
    "result_alerts",
    {"cause": TEXT, "detail": TEXT, "size": NUMBER, "subject": TEXT},
    ["cause", "subject"],
)

# A cell of a code that begins has no `last_value`, and so no residuals.
_define(
    "result_residuals",
    {
        **_CELL,
        "last_value": OPTIONAL_NUMBER,
        "value": NUMBER,
        **dict.fromkeys(("jrf", "jrp", "quantity_term", "price_term"), OPTIONAL_NUMBER),
    },
    CELL_KEY,
)

# Each line's Paasche `price`, and its volume by three formulas, against the year before. A code
# that begins has no `last_value`, and one that has ended no `value`. At a break, `revision` is the
# factor that puts `last_value` on this year's level.
_define(
    "result_links",
    {
        **_LINE,
        **dict.fromkeys(
            ("last_value", "value", "price", "laspeyres", "paasche", "tornqvist"), OPTIONAL_NUMBER
        ),
        "revision": OPTIONAL_NUMBER,
    },
    [*_LINE],
)

# Only at a break: each cell last year, at last year's prices and this year, all in one release.
_define(
    "result_comparison",
    {**_CELL, **dict.fromkeys(("last_value", "deflated", "value"), NUMBER)},
    CELL_KEY,
)

# A linked cell takes the `share` of `new` less `old`, its figures in the year of both releases.
_define(
    "result_differences",
    {
        **_CELL,
        "link": TEXT,
        "overlap_year": WHOLE,
        **dict.fromkeys(("share", "old", "new"), NUMBER),
    },
    [*CELL_KEY, "link", "overlap_year"],
)

# The lines of `result_links` whose price is mostly derived by the price model.
_define("result_derived", _LINE, [*_LINE])
_define(
    "result_bands",
    {**_CELL, "lower": NUMBER, "upper": NUMBER},
    CELL_KEY,
    check(
        "band_order",
        pl.col("lower") <= pl.col("upper"),
        "the band of {row} runs from {lower:,.4f} down to {upper:,.4f}",
    ),
)

# A category's `value` at current prices, and its price over that of the year before: as the
# accounts have it, and as its commodities' prices imply it.
_define(
    "result_bridge_prices",
    {
        **dict.fromkeys(("bridge", "code", "label"), TEXT),
        "value": NUMBER,
        **dict.fromkeys(("published", "implied"), OPTIONAL_NUMBER),
    },
    ["bridge", "code"],
)
