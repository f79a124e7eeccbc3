"""The quarterly aggregates, namq_10_gdp, as quarters of the yearly lines."""

import polars as pl

from ....schemas.errors import DataError, NoInput
from ....schemas.tables.source import SOURCE_QUARTERS, YEARS_OF_QUARTERS
from .aggregates import as_lines
from .download import EurostatFile, refuse_any, with_useful_units

DATASET = "namq_10_gdp"
# Best first. Unadjusted quarters add up to the year, which those adjusted for the calendar do not.
_ADJUSTMENTS = ("SCA", "SA", "NSA", "CA")
_IS_ADJUSTED = pl.col("s_adj").is_in(["SCA", "SA"])
# Growth rates and shares give no year. A unit that is known only by its label has "2020=100" in it.
_IS_USABLE = pl.col("unit").str.contains(r"_M(EUR|NAC)$|^(PD\d\d_|CLV_I\d)|\d_100(_|$)")
_LINE = ("geo", "unit", "na_item")


def quarters(download: EurostatFile, file: str) -> pl.DataFrame:
    """Give the last thirty years of each line, in the one adjustment that serves it best."""
    remedy = f"Download it again with the dimension s_adj, as one of {', '.join(_ADJUSTMENTS)}."
    if "s_adj" not in download.figures.columns:
        raise DataError(f"{file} does not say if its quarters are seasonally adjusted. {remedy}")
    unknown = download.figures.filter(~pl.col("s_adj").is_in(_ADJUSTMENTS))
    refuse_any(unknown, file, "the seasonal adjustment {s_adj!r} is unknown. " + remedy)
    figures = with_useful_units(download.figures.drop_nulls("value")).filter(_IS_USABLE)
    if figures.is_empty():
        raise NoInput(
            f"{file} has only growth rates or shares, whose quarters give no year. Download the "
            "units CP_MEUR and PYP_MEUR, or CP_MNAC and PYP_MNAC."
        )
    year = pl.col("year")
    figures = figures.filter(year > year.max().over("geo") - YEARS_OF_QUARTERS).with_columns(
        quarter=pl.col("time").str.tail(1).cast(pl.Int32)
    )
    best = _best_adjustments(figures)
    figures = figures.join(best, on=best.columns, how="semi", maintain_order="left")
    is_money = pl.col("unit") == "money"
    lines = as_lines(figures.rename({"na_item": "key"}), download).with_columns(
        unit=pl.when(is_money).then("unit").otherwise(pl.lit("index")),
        year_is=pl.when(is_money).then(pl.lit("sum")).otherwise(pl.lit("mean")),
        adjusted=_IS_ADJUSTED,
    )
    return SOURCE_QUARTERS.conform(lines, sheet="")


def _best_adjustments(figures: pl.DataFrame) -> pl.DataFrame:
    """Choose for each line the adjustment whose usable quarters reach furthest, or else the best.

    Countries adjust only some lines, seldom those at previous-year prices, and may stop doing so.
    """
    series, year, count = (*_LINE, "s_adj"), pl.col("year"), pl.col("count")
    # Quarters after a hole are of no use.
    unbroken = figures.filter(pl.col("quarter") == pl.col("quarter").rank().over(*series, "year"))
    years = unbroken.group_by(*series, "year").len("count")
    whole = years.filter(count == 4).select(*series, year + 1, has_pattern=True)
    is_usable = _IS_ADJUSTED | (count == 4) | pl.col("has_pattern")
    reaches = (
        years.join(whole, on=[*series, "year"], how="left")
        .filter(is_usable)
        .group_by(series)
        .agg(reach=(4 * year + count).max())
    )
    merit = -pl.col("s_adj").cast(pl.Enum(_ADJUSTMENTS)).to_physical().cast(pl.Int32)
    ranked = figures.select(series).unique().join(reaches, on=series, how="left")
    ranked = ranked.sort("reach", merit, descending=True, nulls_last=True)
    return ranked.unique(_LINE, keep="first").select(series)
