"""The base year's investment and capital by industry: published, or else derived from rates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.scenario import ALL
from ....schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ....schemas.tables.matrices import CodedMatrix
from ....schemas.tables.result import Table
from ....schemas.tables.satellites import DEPRECIATION, SATELLITE_PARTS, STOCK
from ...balancing.problem import Floats
from ...core.keys import Places
from ...derived.capital.bridge import investment_bridge
from ..model import Start, ratio
from .layout import CgeLayout
from .options import MonashOptions, filled

USUAL_DEPRECIATION, USUAL_GROWTH = 8.0, 2.0  # percent a year
_LEAST_DEPRECIATION = 0.5  # times the published rate


@dataclass(frozen=True)
class Stocks:
    """The base year's investment and capital by industry.

    Attributes:
        columns: The places among the users of the columns of investment.
        investment: Its value by commodity, by one of those columns, and by industry.
        stock: Each industry's capital at the start of the year.
        depreciation, trend: Its rates of depreciation and of trend growth, as fractions.
        on_investment, on_stocks: Notes on what had to be assumed for each.
    """

    columns: Places
    investment: Floats
    stock: Floats
    depreciation: Floats
    trend: Floats
    on_investment: list[str]
    on_stocks: list[str]


def investment_columns(layout: CgeLayout) -> Places:
    """Give the places among the users of the columns that the recipe calls investment."""
    if not layout.investment.any() or layout.investment[layout.households]:
        raise DataError(
            "This closure needs the columns of investment, which households' cannot be one of. "
            "Set roles.investment in the recipe, and update."
        )
    return np.flatnonzero(layout.investment)


def stocks_of(start: Start, layout: CgeLayout, options: MonashOptions) -> Stocks:
    """Give each industry's investment, capital stock and depreciation rate in the base year.

    The year's investment makes every stock grow at its trend. A published stock sets the rate of
    depreciation that does so, and any other is investment over depreciation plus trend growth.
    Only a published stock whose rate the scenario states grows otherwise.
    """
    industries, columns = layout.industry_axis, investment_columns(layout)
    bought, notes = start.investment(), list[str]()
    cells = bought.filter(year=start.base.year, price_basis=CURRENT)
    if cells.is_empty():
        base = Table(
            start.base.year, CURRENT, start.network.cells(start.base.current), start.network.labels
        )
        cells = investment_bridge(base, start.recipe, SATELLITE_PARTS.empty(), pl.DataFrame()).cells
        notes.append("No file has investment by industry, so it is shared by capital income.")
    by_column = (cells.filter(final_use=layout.user_axis[1][at]) for at in columns)
    investment = np.stack(
        [
            CodedMatrix.from_cells(c, layout.commodity_axis[1], industries[1]).values
            for c in by_column
        ],
        axis=1,
    )
    stated = filled("depreciation", options, np.nan, industries) / 100
    trend = filled("trend_growth", options, _usual_trend(start), industries) / 100
    rates = np.nan_to_num(stated, nan=USUAL_DEPRECIATION / 100)
    stock, published, year = _published(start, bought, list(industries[1]), rates)
    is_known = stock > 0
    invested, is_free = investment.sum(axis=(0, 1)).clip(min=0), is_known & np.isnan(stated)
    implied = ratio(invested * (1 + trend), (1 - published) * stock + invested) - trend
    least = _LEAST_DEPRECIATION * published
    rates = np.where(is_free, np.maximum(implied, least), rates)
    is_kept = is_known & ~(is_free & (invested > 0))
    stock = np.where(is_kept, stock, invested / (rates + trend))
    codes = np.array(industries[1])
    derived, lowered = (
        codes[chosen & (invested > 0)].tolist()
        for chosen in (~is_known, is_free & (implied < least))
    )
    on_stocks = list(_on_stocks(derived, bool(is_known.any()), year, start.base.year))
    on_stocks += _on_rates(lowered) if is_free.any() else []
    return Stocks(columns, investment, stock, rates, trend, notes, on_stocks)


def _usual_trend(start: Start) -> float:
    """The baseline's rate for all final demand, in percent, if it is one rate and no decline."""
    rate = start.baseline_scenario.final_demand.get(ALL)
    return rate if isinstance(rate, float) and rate >= 0 else USUAL_GROWTH


def _published(
    start: Start, bought: pl.DataFrame, industries: list[str], rates: Floats
) -> tuple[Floats, Floats, int]:
    """The latest stocks, carried to the base year by perpetual inventory; their rates and year."""

    def by_industry(figures: pl.DataFrame, code: str = "code") -> Floats:
        sums = dict(figures.group_by(code).agg(pl.sum("value")).rows())
        return np.array([sums.get(each, 0.0) for each in industries])

    def invested(year: int, basis: str = CURRENT) -> Floats:
        return by_industry(bought.filter(year=year, price_basis=basis), "col_code")

    held = start.satellites.filter(
        pl.col("satellite").is_in([STOCK, DEPRECIATION]), axis="industry"
    )
    year = max(held.filter(satellite=STOCK)["year"], default=0)
    if not year:
        return np.zeros(len(industries)), rates, year
    for unit in set(held["unit"]):
        if not unit.casefold().startswith("million"):
            raise DataError(f"Capital and depreciation are in {unit!r}. Give them in millions.")
    end, lost = (by_industry(held.filter(satellite=s, year=year)) for s in (STOCK, DEPRECIATION))
    if not set(range(year, start.base.year + 1)) <= set(bought["year"]):
        raise DataError(
            f"The run has capital stocks for {year}, but lacks investment by industry for some "
            f"year from then to {start.base.year}. Give the satellite `investment` too, or "
            "project from another year."
        )
    stock = np.where(lost > 0, end - invested(year) + lost, (end - invested(year)) / (1 - rates))
    rates = np.where((lost > 0) & (lost < stock), ratio(lost, stock), rates)
    is_known = (end > 0) & (stock > 0)
    for later in range(year + 1, start.base.year + 1):
        dearer = ratio(invested(later), invested(later, PREVIOUS_YEAR))
        stock = ((1 - rates) * stock + invested(later - 1)) * dearer
    return stock * is_known, rates, year


def _on_rates(lowered: list[str]) -> Iterator[str]:
    yield (
        "The published stocks are taken to grow at their trend in the base year, which sets their "
        "rates of depreciation. To start off that path, set options.monash.depreciation."
    )
    if lowered:
        yield (
            "Investment is too small to keep the published stock at its trend, so the model "
            f"starts from a smaller one, in: {listed(lowered)}."
        )


def _on_stocks(derived: list[str], has_any: bool, year: int, base_year: int) -> Iterator[str]:
    if derived:
        whose = f" for {listed(derived)}" if has_any else ""
        yield (
            f"No file has capital stocks{whose}, so they are investment over the sum of "
            f"options.monash.depreciation and trend_growth: by default {USUAL_DEPRECIATION:g}% "
            f"and the rate of all final demand, or else {USUAL_GROWTH:g}%."
        )
    if has_any and year < base_year:
        yield f"Capital stocks are those of {year}, carried to {base_year} by investment."
