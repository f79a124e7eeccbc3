"""The Pandera schemas that a reading must pass before it is stored."""

import polars as pl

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
    validate(reading.totals, PRINTED_TOTALS, place, basis)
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
