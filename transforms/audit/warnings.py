"""Results that add up, but deserve a look."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace

import polars as pl

from ...schemas.digits import least_amount
from ...schemas.errors import listed
from ...schemas.tables import mentions
from ...schemas.tables.codes import CELL_KEY, CURRENT
from ...schemas.tables.result import CATEGORY, DETAIL_CATEGORY, Alert, Result
from ..core.alerts import alert_frame, gave_way, is_against
from ..core.constraints import BINDING_RELIABILITY, family_of
from ..core.keys import IN_TABLEAU
from ..core.ratios import RATIO

# A cell stands out if it moved by a quarter, five times as far as the rest of its row and of its
# column, and by enough to matter to GDP.
_LEAST_MOVE, _TIMES_ITS_LINES, _LEAST_SHARE_OF_GDP = 0.25, 5.0, 1e-4
# Shares of its target beyond which a miss is told: of a control, one that should be met, a price.
_LEAST_MISS, _LEAST_BINDING_MISS, _LEAST_PRICE_MISS = 1e-3, 1e-4, 1e-2
_LEAST_STRAIN = 0.05  # of GDP
_MISS, _SIZE = pl.col("achieved") - pl.col("target"), pl.col("target").abs()
# A bridge that is fitted afterwards moves no cell of the tableau, so its misses are discrepancies.
_IS_OF_TABLEAU = ~pl.col("item").str.contains(f"{CATEGORY}:", literal=True)
# A category of the detail gives way to the summary, so only a large miss is told.
_LEAST_CATEGORY_MISS = 0.05
_IS_CATEGORY = pl.col("item").str.starts_with(f"{DETAIL_CATEGORY}:")


def one_for_each_cause(alerts: Iterable[tuple[int, Alert]]) -> Iterator[tuple[int, str]]:
    """Merge alerts, each given with its year, into one warning for each cause.

    The warning names the largest case of each subject, and keeps its marks. It is yielded once with
    each year in which the cause arose.
    """
    cases: dict[str, list[tuple[int, Alert]]] = defaultdict(list)
    for year, alert in alerts:
        cases[alert.cause].append((year, alert))
    for cause, found in cases.items():
        years = sorted({year for year, _ in found})
        worst: dict[str, str] = {}
        # Rounded, so that of two equal cases the first is named on every machine.
        for year, alert in sorted(found, key=lambda case: -round(case[1].size, 3)):
            when = f" in {year}" if alert.detail and len(years) > 1 else ""
            if alert.detail and not worst:
                in_money = any(kind == "amount" for kind, *_ in mentions.marks_in(alert.detail))
                size = alert.size if in_money else None
                when += mentions.largest_case(year, alert.price_basis, size)
            worst.setdefault(alert.subject, alert.detail + when)
        details = "; ".join(worst.values())
        if details and len(years) > 1:
            details += ", the largest case" + " of each" * (len(worst) > 1)
        yield from ((year, Alert(cause, details).text) for year in years)


def with_warnings(
    result: Result, guides: Collection[str] = (), leeway: Mapping[str, float] | None = None
) -> Result:
    """Give the result with alerts added for controls that gave way and cells that moved far.

    Volumes and estimates are meant to move a long way, so few of their moves raise one. `guides`
    name the families of constraints that are meant to give way, and `leeway` has by item any miss
    that is to be expected.
    """
    given = result
    if leeway:
        is_expected = _MISS.abs() <= pl.col("item").replace_strict(dict(leeway), default=-1.0)
        result = replace(result, constraints=result.constraints.filter(~is_expected))
    if result.price_basis != CURRENT:
        alerts = [*_strained_volumes(result), *_volumes_that_gave_way(result)]
    else:
        alerts = [
            *_controls_that_gave_way(result, guides),
            *(() if result.estimated else _outliers(result)),
        ]
    alerts += _categories_that_gave_way(result)
    earlier = (Alert(*row) for row in result.alerts.rows())
    return replace(given, alerts=alert_frame([*earlier, *alerts]))


def _least_miss(result: Result) -> float:
    return least_amount(result.totals["gdp"].item())


def _strained_volumes(result: Result) -> Iterator[Alert]:
    least = _LEAST_STRAIN * abs(result.totals["gdp"].item())
    moves = result.adjustments.filter(pl.col("amount").abs() > least, step="balance")
    for block, row, column, move in moves[[*CELL_KEY, "amount"]].rows():
        cause = "At previous-year prices a cell moved by over 5% of GDP, so some prices conflict"
        detail = f"{mentions.cell(block, row, column)} by {mentions.amount(move, signed=True)}"
        yield Alert(cause, detail, abs(move))


def _controls_that_gave_way(result: Result, guides: Collection[str]) -> Iterator[Alert]:
    lasting = result.discrepancies.filter(kind="concept")["item"].to_list()
    gave = result.constraints.filter(
        _MISS.abs() > pl.max_horizontal(_least_miss(result), _LEAST_MISS * _SIZE),
        ~pl.col("item").is_in(lasting),
        ~pl.col("item").str.starts_with(RATIO),  # Balancing has judged these, by their own size.
        ~pl.col("item").str.split(":").list.first().is_in(list(guides)),
        _IS_OF_TABLEAU,
        firmness="soft",
    )
    yield from (gave_way(*row) for row in gave.select("item", "label", _MISS).rows())


def _categories_that_gave_way(result: Result) -> Iterator[Alert]:
    least = _LEAST_SHARE_OF_GDP * abs(result.totals["gdp"].item())
    is_far = _MISS.abs() > pl.max_horizontal(least, _LEAST_CATEGORY_MISS * _SIZE)
    gave = result.constraints.filter(_IS_CATEGORY, is_far, pl.col("series") != "", firmness="soft")
    cause = (
        f"At {result.price_basis.replace('_', '-')} prices the summary leaves some categories of "
        f"the detail over {_LEAST_CATEGORY_MISS:.0%} from the accounts, as another release does"
    )
    for item, label, achieved, target in gave["item", "label", "achieved", "target"].rows():
        detail = is_against(mentions.item(item, label), achieved, target)
        yield Alert(cause, detail, abs(achieved - target), subject=item.split(":")[1])


def _volumes_that_gave_way(result: Result) -> Iterator[Alert]:
    """Controls that are missed, and prices of single industries or types that are far from held."""
    least = _LEAST_SHARE_OF_GDP * abs(result.totals["gdp"].item())
    threshold = (
        pl.when(pl.col("variance") * BINDING_RELIABILITY <= pl.max_horizontal(_SIZE, 1))
        .then(_LEAST_BINDING_MISS * _SIZE)
        .when(pl.col("item").str.contains(":"))
        .then(pl.max_horizontal(least, _LEAST_PRICE_MISS * _SIZE))
        .otherwise(_LEAST_MISS * _SIZE)
    )
    is_far = _MISS.abs() > pl.max_horizontal(_least_miss(result), threshold)
    gave = result.constraints.filter(is_far, _IS_OF_TABLEAU, firmness="soft")
    cause = "At previous-year prices some prices or volumes conflict, so these are missed"
    misses = gave.select("item", "label", _MISS, share=_MISS / _SIZE)
    for item, label, amount, share in misses.rows():
        percent = f", or {share:+.1%}" if abs(share) < 10 else ""
        detail = f"{mentions.item(item, label)} by {mentions.amount(amount, signed=True)}{percent}"
        yield Alert(cause, detail, abs(amount), subject=family_of(item))


def _outliers(result: Result) -> Iterator[Alert]:
    move, before = pl.col("move").abs(), (pl.col("value") - pl.col("move")).abs()
    moves = result.adjustments.filter(step="balance").select(*CELL_KEY, move="amount")
    least = _LEAST_SHARE_OF_GDP * abs(result.totals["gdp"].item())
    large = moves.filter(move >= least).join(result.cells, on=CELL_KEY)
    if large.filter(move / before > _LEAST_MOVE).is_empty():
        return

    def others_in(*line: str) -> pl.Expr:
        rest = (move.sum().over(*line) - move) / (before.sum().over(*line) - before)
        return rest.fill_nan(float("inf"))

    usual = pl.max_horizontal(others_in("block", "row_code"), others_in("block", "col_code"))
    found = (
        result.cells.filter(IN_TABLEAU)
        .join(moves, on=CELL_KEY, how="left")
        .with_columns(pl.col("move").fill_null(0.0))
        .filter(
            move / before > pl.max_horizontal(_LEAST_MOVE, _TIMES_ITS_LINES * usual), move >= least
        )
        .join(result.terms, on=CELL_KEY, how="anti")  # A cell with its own control is explained.
        .sort(move, descending=True)
    )
    if found.height:
        named = (
            f"{mentions.cell(*cell)} from {mentions.amount(value - by)} to {mentions.amount(value)}"
            for *cell, value, by in found[[*CELL_KEY, "value", "move"]].rows()
        )
        cause = "Moved far more than their rows and columns"
        yield Alert(cause, listed(named, 3), abs(found["move"][0]))
