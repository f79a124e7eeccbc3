"""The constraints that pulled on some cells, each with the source of its target."""

from collections.abc import Sequence
from typing import Any

import polars as pl
from threadpoolctl import threadpool_limits

from ....schemas.settings.spending import Breakdown
from ....schemas.tables.codes import CELL_KEY, CURRENT, bridge_block
from ....schemas.tables.identities import TOLERANCE
from ....schemas.tables.result import CATEGORY, DETAIL_CATEGORY
from ....transforms.audit.moves import stored_matrix
from ....transforms.audit.pulls import EMPTIED, pulls
from ....transforms.core.bounds import BOUND
from ....transforms.core.constraints import Line
from ....transforms.core.ratios import RATIO
from .explanation import Citation, Pull
from .names import Place
from .records import YearRecords, remembered, within

_GAPS = {
    "commodity": "The gap is supply less use.",
    "industry": "The gap is output less inputs.",
    "margin": "The gap is the margin's sum, with its sign turned.",
}
_MOST_CATEGORIES = 3
_RATIO_GAP = "Its sum is the numerator less the ratio times the denominator."
_BRIDGE_GAP = "The gap is the tableau's cell less the bridge's row."


def pulls_on(records: YearRecords, places: Sequence[Place]) -> list[Pull]:
    """List each constraint's part of the cells' balancing adjustment, the largest first."""
    if None in places[0]:
        summed = (
            _pulls_by_item(records).filter(within(places)).group_by("item").agg(pl.sum("amount"))
        )
        amounts = summed.rows()
    else:
        amounts = _split_by_cell(records).get(places[0], [])
    return [
        Pull(item, text, amount, *about)
        for item, amount in sorted(amounts, key=lambda pull: (-abs(pull[1]), pull[0]))
        for text, *about in [_constraint(records, item)]
    ]


@remembered
def _pulls_by_item(records: YearRecords) -> pl.DataFrame:
    with threadpool_limits(1):  # At this size, threads only wait for each other.
        return pulls(records.result).select(*CELL_KEY, "item", "amount")


@remembered
def _split_by_cell(records: YearRecords) -> dict[tuple[str | None, ...], list[tuple[str, float]]]:
    return _pulls_by_item(records).rows_by_key(CELL_KEY)


@remembered
def _balancing_moves(records: YearRecords) -> dict[str, float]:
    """What balancing added to each constraint's sum."""
    items, moves = [*records.constraints], records.result.adjustments.filter(step="balance")
    moved = stored_matrix(records.result, items, moves) @ moves["amount"].to_numpy()
    return dict(zip(items, moved.tolist(), strict=True))


@remembered
def _constraint(records: YearRecords, item: str) -> tuple[Any, ...]:
    """The fields of a `Pull` that are the same for every cell, from its text on."""
    if item == EMPTIED:
        return ("The totals could only be met by emptying the cell",)
    label, firmness, target, achieved = (
        records.constraints[item][key] for key in ("label", "firmness", "target", "achieved")
    )
    gap = target - (achieved - _balancing_moves(records)[item])
    return label, firmness, target, achieved, gap, *origin_of(records, item)


def origin_of(
    records: YearRecords, item: str, *, scaled: bool = True
) -> tuple[str, list[Citation]]:
    """Say where a constraint's target comes from, and cite the figures behind it.

    With `scaled` false, this is the target before any scaling, as a discrepancy measures it.
    """
    how, cited = _origin(records, item, scaled)
    for reference in records.constraints[item]["series"].splitlines():
        line = records.accounts.line(reference) if records.accounts.has(reference) else None
        if line and line.get("quarters"):
            how += f" {_from_quarters(records, line)}"
            cited = [*cited, *(e for e in records.cite_completion(reference) if e not in cited)]
    return how, cited


def _from_quarters(records: YearRecords, line: Line) -> str:
    is_index, count = line["unit"] == "index", line["quarters"]
    value, error = (
        f"{figure:,.3f}" if is_index else records.amount(figure)
        for figure in (line["value"], line["error"] or 0)
    )
    lacking = f"{line['table_name']} has no annual figure for {line['label']}"
    if count == 4:
        return f"{lacking}, and its four quarters give {value}."
    first = "quarter is" if count == 1 else f"{count} quarters are"
    return f"{lacking}. Its first {first} completed to {value}, with a standard error of {error}."


def _origin(records: YearRecords, item: str, scaled: bool) -> tuple[str, list[Citation]]:
    constraint, (family, _, code) = records.constraints[item], item.partition(":")
    if constraint["firmness"] == "identity":
        return f"An identity. {_GAPS.get(family, _BRIDGE_GAP)}", []
    if item.startswith(RATIO):
        return f"Set in the recipe, under {item}. {_RATIO_GAP}", []
    if item.startswith(BOUND):
        return f"A bound that binds, set in the recipe under {family}.", []
    lines = _cited_lines(records, item)
    if (summary := records.recipe.summary) and family == "summary":
        return f"That cell of {summary.dataset}, in run {summary.run}.", []
    if summary and family == "detail_output":
        source = "From the accounts" if lines else "The split's share"
        return f"{source}, scaled to the summary's output where all of its parts are known.", lines
    if summary and family == DETAIL_CATEGORY:
        how = "From the accounts" if lines else "Its share in the accounts of the nearest year"
        if records.price_basis != CURRENT:
            how = "Its value at current prices, over the change in its own price"
        is_scaled = scaled and constraint["firmness"] != "measured"
        return f"{how}{', scaled to the summary and weighed against it' * is_scaled}.", lines
    if code and family.endswith(CATEGORY):
        return _fitted_category(records.price_basis, scaled), lines
    if code and family in records.recipe.bridges:
        return _category(records, family, code, lines, scaled)
    if code and (breakdown := records.recipe.breakdowns.get(family)):
        if records.price_basis == CURRENT and not records.result.estimated:
            return "From the accounts, which the bridge differs from.", lines
        return _by_type(breakdown, records.price_basis), lines
    if records.price_basis != CURRENT:
        if not lines:
            return "The recipe holds it at the sum of its deflated cells.", []
        if all(line.previous_value is None for line in lines):
            return "From the accounts, at the year before's prices.", lines
        return "Its value at current prices, over the change in its own price.", lines
    if not lines:
        return f"Set in the recipe, under controls.{item}.", []
    control = records.recipe.controls.get(family)
    in_ratio = scaled and records.result.estimated and control and control.kind == "concept"
    if in_ratio and constraint["firmness"] == "soft":
        return "From the accounts, keeping the ratio to them of the year it started from.", lines
    figure = records.accounts.figure(
        [*filter(records.accounts.has, constraint["series"].split("\n"))]
    )
    is_moved = figure and abs(figure.value - constraint["target"]) > TOLERANCE
    if scaled and records.result.estimated and is_moved:
        return "From the accounts' change, on the level of the newer table it started from.", lines
    return "From the accounts.", lines


@remembered
def _cited_lines(records: YearRecords, item: str) -> list[Citation]:
    references = records.constraints[item]["series"].splitlines()
    return [citation for reference in references for citation in records.cite_line(reference)]


def _by_type(breakdown: Breakdown, price_basis: str) -> str:
    if price_basis != CURRENT:
        how = "These cells' value over the change in the prices of their types"
    elif breakdown.changes:
        how = "These cells' share, by output, of the figures of their types"
    else:
        how = "These cells in the year it started from, grown as their types did"
    scaled = f", and scaled with the others to {breakdown.control}" if breakdown.control else ""
    credit = (
        f" The recipe's concordance is {breakdown.concordance}." if breakdown.concordance else ""
    )
    return f"{how}{scaled}.{credit}"


def _fitted_category(price_basis: str, is_scaled: bool) -> str:
    how = "From the accounts" if price_basis == CURRENT else "Its value over its own price change"
    return f"{how}, less its discrepancy." if is_scaled else f"{how}."


def _category(
    records: YearRecords, bridge: str, code: str, lines: list[Citation], is_scaled: bool
) -> tuple[str, list[Citation]]:
    control = records.recipe.bridges[bridge].control
    is_scaled &= control in records.constraints
    scaled = f", scaled with the others to {control}" if is_scaled else ""
    if records.price_basis != CURRENT:
        price = "its own price" if lines else "its commodities' prices"
        return f"The category's value over the change in {price}{scaled}.", lines
    cells = records.printed.filter(pl.col("value") != 0, block=bridge_block(bridge), col_code=code)
    scaled = ", scaled to the accounts' figure for its type" if lines else scaled
    cited = [*map(records.cite_cell, cells.to_dicts()), *lines]
    return f"The category's total in the published bridge{scaled}.", cited


@remembered
def category_lines(records: YearRecords, block: str, category: str | None) -> list[Citation]:
    """Cite the accounts' lines that control the category of a bridge's cell."""
    terms = records.result.terms.filter(block=block, col_code=category)
    return [
        line
        for item in terms["item"].unique(maintain_order=True)
        for line in _cited_lines(records, item)
    ]


def type_lines(records: YearRecords, place: Place) -> list[Citation]:
    """Cite the accounts' lines by type that drove a cell.

    These are its own, and those of the largest categories in its row of a bridge.
    """
    places = [place]
    for name, bridge in records.recipe.bridges.items() if place.block == "final_demand" else ():
        if largest := _largest_categories(records, name).get(place.row):
            columns = records.axes.expand(bridge.columns, "final_demand", f"bridges.{name}")
            if place.column in columns:
                places += [Place(bridge_block(name), place.row, each) for each in largest]
    items = (term["item"] for each in places for term in records.rows_of("terms", each))
    typed = (i for i in dict.fromkeys(items) if i.partition(":")[0] in records.recipe.breakdowns)
    return [line for item in typed for line in _cited_lines(records, item)]


@remembered
def _largest_categories(records: YearRecords, bridge: str) -> dict[str | None, list[str]]:
    rows = records.result.cells.filter(block=bridge_block(bridge)).group_by("row_code")
    largest = pl.col("col_code").top_k_by(pl.col("value").abs(), _MOST_CATEGORIES)
    return dict(rows.agg(largest).rows())
