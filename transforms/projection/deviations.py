"""How far a projection is from its baseline, in percent."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from .model import Start, Year, ratio
from .outcome import industries, lines, summarised
from .tariffs import REVENUE

_SUMMED = ("jobs", "capital", "investment")


def in_total(start: Start, years: Sequence[Year], baseline: Sequence[Year]) -> pl.DataFrame:
    """Give the deviations of GDP and other totals from the baseline, in percent, a row a year.

    `jobs_added` is in the satellite's own unit, and `tariff_revenue_added` in money.
    """
    ours, theirs = (_gdp_and_prices(start, each) for each in (years, baseline))
    found = _percent_deviations(ours, theirs, ["year"])
    added = [(ours["jobs"] - theirs["jobs"]).alias("jobs_added")] if "jobs" in ours else []
    if REVENUE in years[0].figures:
        pairs = zip(years, baseline, strict=True)
        revenue = [own.figures[REVENUE] - other.figures[REVENUE] for own, other in pairs]
        added.append(pl.Series(f"{REVENUE}_added", revenue))
    return found.with_columns(added)


def by_line(start: Start, years: Sequence[Year], baseline: Sequence[Year]) -> pl.DataFrame:
    """Give each line's deviation from the baseline by year, in percent and as added volume."""
    ours, theirs = (lines(start, each) for each in (years, baseline))
    found = _percent_deviations(ours, theirs, ["year", "axis", "code"])
    return found.with_columns(
        baseline_value=theirs["value"], volume_added=ours["volume"] - theirs["volume"]
    )


def by_industry(start: Start, years: Sequence[Year], baseline: Sequence[Year]) -> pl.DataFrame:
    """Give the deviations of each industry's figures from the baseline by year, in percent.

    Rates of return differ in points, and `jobs_added` is in the satellite's own unit.
    """
    ours, theirs = (industries(start, each) for each in (years, baseline))
    points = [ours[name] - theirs[name] for name in ours.columns if name.endswith("_return")]
    added = [(ours["jobs"] - theirs["jobs"]).alias("jobs_added")] if "jobs" in ours else []
    return _percent_deviations(ours, theirs, ["year", "code"]).with_columns(*points, *added)


def _gdp_and_prices(start: Start, years: Sequence[Year]) -> pl.DataFrame:
    network, base = start.network, start.base.current
    exports = network.columns_with_role("exports")
    named = start.scenario.options.get("monash", {}).get("households")
    users = sorted(start.final_users(), key=lambda k: network.columns[k][1] != str(named))
    households = np.isin(np.arange(len(exports)), users[:1])
    gdp = pl.DataFrame(
        [(each.year, each.gdp_expenditure, each.gdp_volume) for each in summarised(start, years)],
        ["year", "gdp", "gdp_volume"],
        orient="row",
    )

    def chained(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The price and the volume of these flows."""
        values = np.array([year.current[cells].sum() for year in years])
        real = np.array([year.volumes[cells].sum() for year in years])
        prices = np.cumprod(ratio(values, real))
        return prices, values / prices

    everywhere = np.ones(base.shape, bool)
    consumer_prices, consumption = chained(everywhere & households)
    sums = industries(start, years).drop("code").group_by("year", maintain_order=True).sum()
    return gdp.with_columns(
        gdp_price=pl.col("gdp") / pl.col("gdp_volume"),
        consumer_prices=consumer_prices,
        consumption=consumption,
        exports=chained(everywhere & exports)[1],
        imports=chained(everywhere & network.rows_of("imports")[:, None])[1],
    ).hstack([sums[name] for name in _SUMMED if name in sums])


def _percent_deviations(ours: pl.DataFrame, theirs: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    """Null where the baseline has nothing."""
    figures = (name for name in ours.columns if name not in key)
    gaps = (100 * (ours[n] - theirs[n]) / theirs[n].abs().replace(0, None) for n in figures)
    return ours.select(key).with_columns(*gaps)
