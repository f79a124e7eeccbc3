"""A model's years as the figures that a user reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.digits import amount_text
from ...schemas.errors import DataError
from ...schemas.tables.mentions import named
from ...schemas.tables.names import Names
from ...schemas.tables.satellites import EMPLOYMENT
from ..balancing.problem import Floats
from .model import Start, Year, ratio

_NOTABLE_SHARE, _WIDEST_SPREAD = 0.005, 1.3


@dataclass(frozen=True)
class ProjectedYear:
    """The totals of one projected year.

    Attributes:
        year: The year.
        gdp_expenditure, gdp_income: GDP at current prices, measured from each side.
        gap: The first less the second.
        gdp_volume: GDP's chained volume, in the base year's money.
        volume_growth: Its growth since the year before, in percent.
        figures: The model's own figures, by name.
    """

    year: int
    gdp_expenditure: float
    gdp_income: float
    gap: float
    gdp_volume: float
    volume_growth: float
    figures: Mapping[str, float]


def summarised(start: Start, years: Sequence[Year]) -> list[ProjectedYear]:
    """Give each year's GDP by expenditure and by income, their gap, and GDP's chained volume."""
    network, found = start.network, []
    last = volume = network.gdp(start.base.current)[0]
    for year in years:
        if not np.isfinite(year.current).all():
            raise DataError(f"The projection has no finite solution in {year.year}.")
        expenditure, income = network.gdp(year.current)
        growth = network.gdp(year.volumes)[0] / last
        last, volume = expenditure, volume * growth
        gap, percent = expenditure - income, 100 * (growth - 1)
        found.append(
            ProjectedYear(year.year, expenditure, income, gap, volume, percent, year.figures)
        )
    return found


def lines(start: Start, years: Sequence[Year]) -> pl.DataFrame:
    """Give the value, price and volume of each node and each final use, year by year.

    Prices are 1 in the base year.
    """
    n, columns = start.network.nodes, start.network.columns

    def totals(flows: Floats) -> Floats:
        return np.append(flows[:n].sum(axis=1), flows[:, n:].sum(axis=0))

    names = pl.DataFrame(list(columns), ["axis", "code"], orient="row")
    prices, frames = np.ones(len(columns)), []
    for year in years:
        values = totals(year.current)
        prices = prices * ratio(values, totals(year.volumes))
        if year.prices is not None:
            prices[:n] = year.prices
        figures = {"value": values, "price": prices, "volume": ratio(values, prices, 0.0)}
        frames.append(names.with_columns(year=year.year, **figures))
    return pl.concat(frames).select("year", "axis", "code", "value", "price", "volume")


def industries(start: Start, years: Sequence[Year]) -> pl.DataFrame:
    """Give each industry's volume of output, any jobs, and the model's other figures, by year.

    Jobs follow the labour that the model hires, or else output.
    """
    network, frames = start.network, []
    columns = np.flatnonzero(network.columns_of("industry")).tolist()
    codes = network.codes("industry")
    known, last = dict(employment(start)["code", "value"].rows()), start.base.current
    volume, jobs = last[columns].sum(axis=1), np.array([known.get(code, 0.0) for code in codes])
    for year in years:
        figures = dict(year.by_industry)
        growth = ratio(year.volumes[columns].sum(axis=1), last[columns].sum(axis=1))
        volume, jobs = volume * growth, jobs * figures.pop("labour_growth", growth)
        last = year.current
        own = {"output": volume, **({"jobs": jobs} if known else {}), **figures}
        frames.append(pl.DataFrame({"year": year.year, "code": codes, **own}))
    return pl.concat(frames).fill_nan(None)


def node_figures(start: Start, years: Sequence[Year]) -> pl.DataFrame:
    """Give the model's own figures for each commodity and industry, by year, if it has any."""
    network = start.network
    names = pl.DataFrame(list(network.rows[: network.nodes]), ["axis", "code"], orient="row")
    frames = [
        names.select(pl.lit(year.year).alias("year"), pl.all(), **year.by_node)
        for year in years
        if year.by_node
    ]
    return pl.concat(frames).filter(pl.col("axis") != "margin") if frames else pl.DataFrame()


def employment(start: Start) -> pl.DataFrame:
    """Give the latest year of the run's satellite of jobs, or an empty frame if it has none."""
    held = start.satellites.filter(axis="industry")
    name = next((each for each in EMPLOYMENT if each in held["satellite"]), "")
    return held.filter(satellite=name).filter(pl.col("year") == pl.col("year").max())


def on_jobs(start: Start) -> list[str]:
    """Give a note that names the satellite that jobs come from, if there is one."""
    return [
        f"Jobs are the satellite {name}, in {unit}. They start from those of {year}."
        for name, unit, year in employment(start)["satellite", "unit", "year"].head(1).rows()
    ]


def parted_prices(start: Start, years: Sequence[Year]) -> list[str]:
    """Give a warning if one final user comes to pay far more for a commodity than another does."""
    network, n = start.network, start.network.nodes
    rows = np.flatnonzero(network.rows_of("commodity"))
    prices = np.prod([ratio(y.current[rows, n:], y.volumes[rows, n:]) for y in years], axis=0)
    bought = np.minimum(start.base.current[rows, n:], years[-1].current[rows, n:])
    counts = bought > _NOTABLE_SHARE * abs(start.base.current[rows]).sum(axis=1, keepdims=True)
    counts &= ~network.columns_with_role("inventories")[n:]
    highest, lowest = np.where(counts, prices, 0), np.where(counts, prices, np.inf)
    spread = highest.max(axis=1) / lowest.min(axis=1)
    if not (count := int((spread > _WIDEST_SPREAD).sum())):
        return []
    k, names = int(spread.argmax()), Names(network.labels)

    def in_words(line: tuple[str, str]) -> str:
        return named(names.of(*line), line[1])

    ends = (
        f"{prices[k, at] - 1:+.0%} for {in_words(network.columns[n + at])}"
        for at in (int(lowest[k].argmin()), int(highest[k].argmax()))
    )
    return [
        f"By {years[-1].year} the price of {in_words(network.rows[rows[k]])} has changed by "
        f"{' and by '.join(ends)}. Buyers' prices are more than {_WIDEST_SPREAD - 1:.0%} apart for "
        f"{count} of {len(rows)} commodities. Check that this is meant, or project fewer years."
    ]


def open_identities(start: Start, years: Sequence[Year]) -> list[str]:
    """Give a note for each price basis in which a node's sales and costs differ in the last year.

    Several closures leave them apart by design.
    """
    network, n, notes = start.network, start.network.nodes, []
    for basis, flows in (("current", years[-1].current), ("previous-year", years[-1].volumes)):
        gaps = flows[:n].sum(axis=1) - flows[:, :n].sum(axis=0)
        worst = int(abs(gaps).argmax())
        if abs(gaps[worst]) > 1e-9 * abs(flows[:, n:]).sum():
            notes.append(
                f"At {basis} prices the tableaux do not add up line by line: in {years[-1].year} "
                f"{network.row_name(worst)} misses by {amount_text(abs(gaps[worst]), 1)}."
            )
    return notes
