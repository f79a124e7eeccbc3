"""Each year's GDP, growth and prices in two runs, and what kind of change the year has seen."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

PUBLISHED, OUTTURN, ESTIMATE, NOW_ESTIMATE, NEW, DROPPED = KINDS = (
    "published", "outturn", "estimate", "now_estimate", "new", "dropped",
)  # fmt: skip
_KIND_OF = {
    (False, False): PUBLISHED,
    (True, False): OUTTURN,
    (True, True): ESTIMATE,
    (False, True): NOW_ESTIMATE,
}
LEAST_POINTS = 0.005
"""The least change in a percentage that two decimals show."""

_FIGURES = ("gdp", "growth", "prices")


@dataclass(frozen=True)
class RunFigures:
    """What one run says of its years.

    Attributes:
        gdp: Each `year`'s `gdp` at current prices, and whether it is `estimated` and a `nowcast`.
        links: The stored links, by `year`. At a break their growth is measured inside one release.
        marks: The mark of each year that has a break.
    """

    gdp: pl.DataFrame
    links: pl.DataFrame
    marks: Mapping[int, str]


def least_shown(decimals: int) -> float:
    """Give the least amount that does not print as zero with these decimals."""
    return 0.5 / 10.0**decimals


def years_compared(old: RunFigures, new: RunFigures, decimals: int) -> pl.DataFrame:
    """Give a row for each year of either run, with its `kind` and its old and new figures.

    Growth and prices are percentages, and null without volumes. A year is `revised` if one of its
    three figures changed by enough to show.
    """
    both = _side(old, "old").join(_side(new, "new"), on="year", how="full", coalesce=True)
    kinds = [
        NEW if was is None else DROPPED if now is None else _KIND_OF[was, now]
        for was, now in both["old_estimated", "new_estimated"].rows()
    ]
    figures = (
        column
        for name in _FIGURES
        for was, now in [(pl.col(f"old_{name}"), pl.col(f"new_{name}"))]
        for column in (was, now, (now - was).alias(f"{name}_change"))
    )
    is_revised = pl.any_horizontal(
        pl.col("gdp_change").abs() >= least_shown(decimals),
        pl.col("growth_change", "prices_change").abs() >= LEAST_POINTS,
    )
    return (
        both.select(
            "year",
            pl.Series("kind", kinds, pl.String),
            pl.coalesce("new_estimated", "old_estimated").alias("estimated"),
            *figures,
            "old_break",
            "new_break",
        )
        .with_columns(revised=is_revised.fill_null(False))
        .hstack(both.select(pl.col("old_nowcast", "new_nowcast").fill_null(False)))
        .sort("year")
    )


def _side(run: RunFigures, side: str) -> pl.DataFrame:
    rates = run.links.filter(axis="gdp").select(
        "year", growth=100 * (pl.col("laspeyres") - 1), prices=100 * (pl.col("price") - 1)
    )
    mark = pl.col("year").replace_strict(run.marks, default=None, return_dtype=pl.String)
    figures = run.gdp.select("year", "estimated", "nowcast", "gdp", mark.alias("break"))
    return figures.join(rates, on="year", how="left").select(
        "year", pl.exclude("year").name.prefix(f"{side}_")
    )
