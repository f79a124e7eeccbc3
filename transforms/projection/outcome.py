"""A model's years as the figures that a user reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ..balancing.problem import Floats
from .model import Start, Year, ratio


@dataclass(frozen=True)
class ProjectedYear:
    """`gap` is expenditure less income. `gdp_volume` is chained, in the base year's money."""

    year: int
    gdp_expenditure: float
    gdp_income: float
    gap: float
    gdp_volume: float
    volume_growth: float
    figures: Mapping[str, float]


def summarised(start: Start, years: Sequence[Year]) -> list[ProjectedYear]:
    network, found = start.network, []
    last = volume = network.gdp(start.base.current)[0]
    for year in years:
        if not np.isfinite(year.current).all():
            raise DataError(f"The projection has no finite solution in {year.year}.")
        expenditure, income = network.gdp(year.current)
        growth = network.gdp(_deflated(year))[0] / last
        last, volume = expenditure, volume * growth
        gap, percent = expenditure - income, 100 * (growth - 1)
        found.append(
            ProjectedYear(year.year, expenditure, income, gap, volume, percent, year.figures)
        )
    return found


def lines(start: Start, years: Sequence[Year]) -> pl.DataFrame:
    """The value, price (1 in the base year) and volume of each node and kind of final demand."""
    n, columns = start.network.nodes, start.network.columns

    def totals(flows: Floats) -> Floats:
        return np.append(flows[:n].sum(axis=1), flows[:, n:].sum(axis=0))

    names = pl.DataFrame(list(columns), ["axis", "code"], orient="row")
    prices, frames = np.ones(len(columns)), []
    for year in years:
        values = totals(year.current)
        prices = prices * ratio(values, totals(_deflated(year)))
        if year.prices is not None:
            prices[:n] = year.prices
        figures = {"value": values, "price": prices, "volume": ratio(values, prices, 0.0)}
        frames.append(names.with_columns(year=year.year, **figures))
    return pl.concat(frames).select("year", "axis", "code", "value", "price", "volume")


def _deflated(year: Year) -> Floats:
    assert year.deflated is not None, "every model gives both price bases"
    return year.deflated


def open_identities(start: Start, years: Sequence[Year]) -> list[str]:
    """Say so if a closure leaves some line's sales and costs apart, as several do by design."""
    network, n, notes = start.network, start.network.nodes, []
    for basis, flows in (("current", years[-1].current), ("previous-year", _deflated(years[-1]))):
        gaps = flows[:n].sum(axis=1) - flows[:, :n].sum(axis=0)
        worst = int(abs(gaps).argmax())
        if abs(gaps[worst]) > 1e-9 * abs(flows[:, n:]).sum():
            notes.append(
                f"At {basis} prices the tableaux do not add up line by line: in {years[-1].year} "
                f"{network.name(network.rows[worst])} misses by {abs(gaps[worst]):,.1f}."
            )
    return notes
