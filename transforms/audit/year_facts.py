"""What reconciling did to one year: GDP before and after, growth, gaps and moves."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.digits import decimals_for
from ...schemas.tables.codes import axes_of
from ...schemas.tables.identities import TOLERANCE, codes_with_role
from ...schemas.tables.result import CATEGORY, Result
from .moves import moves, names_on

_MOST_BARS = 10


@dataclass(frozen=True)
class YearFacts:
    """The figures by which a reader judges one year.

    Attributes:
        estimated: Whether the year is an estimate.
        gdp_before, gdp: GDP at current prices, before and after reconciling.
        has_controls: Whether any series of the accounts was used.
        meets_accounts: Whether GDP equals that of the accounts.
        has_bridge, has_volumes: Whether it has a bridge, and a tableau at previous-year prices.
        growth, published_growth: The growth of GDP's volume as a fraction, and the publisher's.
        largest_move: The codes, the name and the amount of the cell that moved most, bridges apart.
        kinds: The size of the largest discrepancy of each kind.
        waterfall: What each column of final demand added to GDP.
        price_gaps: The categories whose own price is furthest from that of their commodities,
            each with the item of any discrepancy, and its name.
    """

    estimated: bool
    gdp_before: float
    gdp: float
    has_controls: bool
    meets_accounts: bool
    has_bridge: bool
    has_volumes: bool
    growth: float | None
    published_growth: float | None
    largest_move: dict[str, Any] | None
    kinds: dict[str, float]
    waterfall: list[tuple[str, float]]
    price_gaps: list[tuple[str | None, str, float]]


def year_facts(current: Result, volumes: Result | None, last_year: YearFacts | None) -> YearFacts:
    """Gather a year's facts from its two price bases. Growth needs `volumes`."""
    gdp = current.totals["gdp"].item()
    accounts_gdp = _gdp_control(current)
    gaps = pl.concat(result.discrepancies for result in (current, volumes) if result is not None)
    size = pl.col("amount").abs()
    growth, published_growth = _gdp_growth(volumes, last_year)
    return YearFacts(
        estimated=current.estimated,
        gdp_before=current.totals["gdp_before"].item(),
        gdp=gdp,
        has_controls=bool((current.constraints["series"] != "").any()),
        meets_accounts=accounts_gdp is not None
        and abs(gdp - accounts_gdp) <= max(TOLERANCE, 1e-12 * abs(gdp)),
        has_bridge=bool(current.cells["block"].str.starts_with("bridge:").any()),
        has_volumes=volumes is not None,
        growth=growth,
        published_growth=published_growth,
        largest_move=_largest_move(current),
        kinds=dict(gaps.filter(size >= _visible(current)).group_by("kind").agg(size.max()).rows()),
        waterfall=_waterfall(current),
        price_gaps=_price_gaps(volumes) if volumes else [],
    )


def _visible(result: Result) -> float:
    """The least amount that does not print as zero with two more decimals than GDP has."""
    return 0.005 * 10.0 ** -decimals_for(result.totals["gdp"].item())


def _gdp_control(result: Result) -> float | None:
    return next(iter(result.constraints.filter(item="gdp")["target"]), None)


def _gdp_growth(
    volumes: Result | None, last: YearFacts | None
) -> tuple[float | None, float | None]:
    """Ours, and the publisher's: from its own table of volumes, or else its deflated GDP."""
    if volumes is None:
        return None, None
    step = next(iter(volumes.links.filter(axis="gdp")["laspeyres"]), None)
    link = None if step is None else step - 1
    if link is None or last is None or not last.gdp:  # The run may leave out the year before.
        return link, None
    ours = volumes.totals["gdp"].item() / last.gdp - 1
    if abs(link - ours) > 1e-9:  # At a break, last year's table is on another level.
        return link, None
    if "published" in volumes.adjustments["step"] and last.gdp_before:
        return ours, volumes.totals["gdp_before"].item() / last.gdp_before - 1
    deflated = _gdp_control(volumes)
    return ours, deflated / last.gdp - 1 if deflated and last.meets_accounts else None


def _largest_move(result: Result) -> dict[str, Any] | None:
    size = pl.col("move").abs()
    moved = moves(result).filter(
        size >= _visible(result), ~pl.col("block").str.starts_with("bridge:")
    )
    if moved.is_empty():
        return None
    block, row, column, amount = moved.sort(-size, maintain_order=True).row(0)
    rows, columns = (names_on(result.labels, axis) for axis in axes_of(block))
    name = f"{rows.get(row, row)} → {columns.get(column, column)}"
    return {"block": block, "row": row, "column": column, "name": name, "amount": amount}


def _waterfall(result: Result) -> list[tuple[str, float]]:
    """What each column of final demand, and imports, added to GDP."""
    changes, parts = result.adjustments.filter(pl.col("position") > 0), []
    imports = pl.col("col_code").is_in(codes_with_role(result.labels, "imports"))
    for block, sign, counted in (("final_demand", 1, pl.lit(True)), ("supply", -1, imports)):
        names = names_on(result.labels, block)
        columns = changes.filter(counted, block=block).group_by("col_code", maintain_order=True)
        totals = columns.agg(pl.col("amount").sum()).rows()
        parts += [(names.get(code, code), sign * amount) for code, amount in totals]
    parts.sort(key=lambda part: -abs(part[1]))
    rest = ("All other final demand", sum(amount for _, amount in parts[_MOST_BARS:]))
    bars = [*sorted(parts[:_MOST_BARS], key=lambda part: -part[1]), rest]
    return [bar for bar in bars if abs(bar[1]) >= _visible(result)]


def _price_gaps(volumes: Result) -> list[tuple[str | None, str, float]]:
    prices = volumes.bridge_prices.select(
        "label",
        "value",
        own=pl.format("{}:{}", "bridge", "code"),
        fitted=pl.format("{}" + CATEGORY + ":{}", "bridge", "code"),
        gap=pl.col("published") / pl.col("implied") - 1,
    ).filter(pl.col("gap").is_finite())
    items = set(volumes.discrepancies["item"])
    largest = prices.top_k(_MOST_BARS, by=(pl.col("gap") * pl.col("value")).abs())
    return [
        (next((item for item in (own, fitted) if item in items), None), label, gap)
        for label, _, own, fitted, gap in largest.sort("gap", descending=True).rows()
    ]
