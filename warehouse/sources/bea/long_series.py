"""Lines of the accounts that come one figure to a row, as in API replies and flat files."""

import polars as pl

from ....schemas.tables.source import SOURCE_SERIES
from ...formats.long_text import figures, refuse_repeats
from ...formats.numbers import in_millions, last_digit
from ..yearly_sheets import YEAR
from .heading import BEA, ECONOMIES, EMPTY

IS_YEAR = pl.col("year").str.contains(f"^(?:{YEAR})$")

_MISSING = (*EMPTY, "", "(NA)", "(D)", "(NM)", "(X)", "n.a.")


def nipa_unit(metric: pl.Expr, calculation: pl.Expr, power: pl.Expr) -> dict[str, pl.Expr]:
    """`unit` and `scale`. `power` is 6 for millions; single dollars are sums per head."""
    is_level = calculation.str.to_lowercase() == "level"
    is_money = is_level & (metric.str.to_lowercase() == "current dollars") & (power != 0)
    is_index = is_level & metric.str.contains("(?i)index|deflator")
    unit = pl.when(is_money).then(pl.lit("money")).when(is_index).then(pl.lit("index"))
    return {
        "unit": unit.otherwise(pl.lit("other")),
        "scale": pl.when(is_money).then(10.0 ** (power - 6)).otherwise(1.0),
    }


def series_from(lines: pl.DataFrame, name: str) -> pl.DataFrame:
    """`lines` has the columns of a series, but `text` and `scale` for value and precision."""
    refuse_repeats(lines, ["table_name", "line", "year"], name)
    lines = lines.with_columns(
        pl.col("year").cast(pl.Int32),
        printed=figures(lines["text"], lines["cell"], name, _MISSING),
    )
    parts = []
    for part in lines.partition_by("table_name", "unit", "scale"):
        printed, scale = part["printed"].to_numpy(), part["scale"][0]
        value = pl.Series(in_millions(printed, scale), nan_to_null=True)
        parts.append(part.with_columns(value=value, precision=float(last_digit(printed)) * scale))
    series = pl.concat(parts).with_columns(sheet="table_name")
    series = SOURCE_SERIES.conform(series, economy=ECONOMIES[BEA], flag=None)
    return series.sort("table_name", "line", "year")
