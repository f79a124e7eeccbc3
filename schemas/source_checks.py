"""The Pandera schemas that a reading must pass before it is stored."""

import polars as pl

from .errata import KNOWN_MISSES
from .frames import BLOCK_AXES, BLOCKS, PRICE_BASES
from .source import PRINTED_TOTALS, SOURCE_CELLS, SOURCE_LABELS, SOURCE_SERIES, Reading
from .validation import Row, Rule, one_of, validate

UNITS = ("money", "index", "other")

_BLOCK = pl.col("block")
_KNOWN_BLOCK = Rule(
    _BLOCK.is_in([*BLOCKS, "bridge"]) | _BLOCK.str.starts_with("margin:"),
    lambda row: f"unknown block {row['block']!r}",
)
_POSITIVE_PRECISION = Rule(
    pl.col("precision") > 0, lambda row: f"the precision {row['precision']} is not positive"
)
_FLOAT_ERROR = 1e-12 * pl.col("printed").abs()
_GAP = pl.col("printed") - pl.col("summed")
_KNOWN_MISS = pl.concat_str("dataset", "table_name", "name", "year", separator="|").replace_strict(
    {
        "|".join((*table, name, str(year))): gap
        for table, totals in KNOWN_MISSES.items()
        for name, gaps in totals.items()
        for year, gap in gaps.items()
    },
    default=None,
    return_dtype=pl.Float64,
)
_WITHIN_ROUNDING = Rule(
    (_GAP.abs() <= pl.col("allowance") + _FLOAT_ERROR) | _GAP.eq_missing(_KNOWN_MISS),
    lambda row: (
        f"the total {row['name']} is printed as {row['printed']:,.12g} but its cells add up to "
        f"{row['summed']:,.12g} (millions), and rounding explains at most {row['allowance']:,.6g}. "
        "A figure was changed or lost: restore it, or download the file again"
    ),
)


def check_reading(reading: Reading, file: str) -> Reading:
    """Return the reading if it is sound, or raise a DataError that names the place in `file`."""

    def place(row: Row) -> str:
        sheet = f", sheet {row['sheet']}" if row["sheet"] else ""
        return f"{file}{sheet}, cell {row['cell']}"

    basis = one_of("price_basis", PRICE_BASES)
    validate(reading.labels, SOURCE_LABELS, file)
    cell_rules = (basis, _KNOWN_BLOCK, _POSITIVE_PRECISION, *_known_codes(reading.labels))
    validate(reading.cells, SOURCE_CELLS, place, *cell_rules)
    validate(reading.series, SOURCE_SERIES, place, one_of("unit", UNITS), _POSITIVE_PRECISION)
    validate(
        reading.totals,
        PRINTED_TOTALS,
        lambda row: place(row) + _suspect(reading, row),
        basis,
        _WITHIN_ROUNDING,
    )
    return reading


def _known_codes(labels: pl.DataFrame) -> list[Rule]:
    """Each code of a cell is among the labels of its axis. A bridge's columns bear its name."""

    def known(column: str, side: int, otherwise: pl.Expr) -> Rule:
        codes = dict(labels.group_by("axis").agg("code").iter_rows())
        is_listed = pl.col(column).is_in
        in_block = [
            (block == _BLOCK) & is_listed(codes[axes[side]])
            for block, axes in BLOCK_AXES.items()
            if axes[side] in codes
        ]
        in_bridge = [
            ~_BLOCK.is_in(BLOCKS) & (otherwise == axis) & is_listed(listed)
            for axis, listed in codes.items()
        ]
        return Rule(
            pl.any_horizontal(pl.col(column).is_null(), *in_block, *in_bridge),
            lambda row: f"unknown code {row[column]} in the block {row['block']}",
        )

    return [known("row_code", 0, pl.lit("commodity")), known("col_code", 1, pl.col("table_name"))]


def _suspect(reading: Reading, total: Row) -> str:
    """Where the sheet's one broken row crosses its one broken column, if it is that simple."""
    if total["cell"].startswith("Data"):  # An API reply has records, not rows and columns.
        return ""
    broken = reading.totals.filter(~_WITHIN_ROUNDING.holds, pl.col("sheet") == total["sheet"])
    column, row = pl.col("cell").str.extract(r"(\D+)"), pl.col("cell").str.extract(r"(\d+)")
    cells = reading.cells.filter(sheet=total["sheet"])
    crossing = [
        set(broken.select(part).to_series()) & set(cells.select(part).to_series())
        for part in (column, row)
    ]
    if any(len(found) != 1 for found in crossing):
        return ""
    return f" (look at cell {''.join(found.pop() for found in crossing)})"
