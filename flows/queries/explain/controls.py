"""The constraints that pulled on some cells, each with the source of its target."""

from collections.abc import Sequence

import polars as pl
from threadpoolctl import threadpool_limits

from ....schemas.settings.spending import Breakdown
from ....schemas.tables.codes import CURRENT, bridge_block
from ....schemas.tables.identities import TOLERANCE
from ....schemas.tables.result import CATEGORY, DETAIL_CATEGORY
from ....transforms.audit.moves import stored_matrix
from ....transforms.core.bounds import BOUND
from ....transforms.core.ratios import RATIO
from .explanation import Citation, Pull
from .names import Place
from .records import YearRecords, within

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
    from ....transforms.audit.pulls import EMPTIED, pulls

    with threadpool_limits(1):  # At this size, threads only wait for each other.
        split = pulls(records.result).filter(within(places))
    summed = split.group_by("item").agg(pl.col("amount").sum())
    amounts = dict(summed.sort(-pl.col("amount").abs(), "item").rows())
    found = []
    if EMPTIED in amounts:
        text = "The totals could only be met by emptying the cell"
        found.append(Pull(EMPTIED, text, amounts.pop(EMPTIED)))
    if not amounts:
        return found
    moves = records.result.adjustments.filter(step="balance")
    moved = stored_matrix(records.result, list(amounts), moves) @ moves["amount"].to_numpy()
    for (item, amount), move in zip(amounts.items(), moved, strict=True):
        label, firmness, target, achieved = (
            records.constraints[item][key] for key in ("label", "firmness", "target", "achieved")
        )
        gap = float(target - (achieved - move))
        origin = origin_of(records, item)
        found.append(Pull(item, label, amount, firmness, target, achieved, gap, *origin))
    return found


def origin_of(
    records: YearRecords, item: str, *, scaled: bool = True
) -> tuple[str, list[Citation]]:
    """Say where a constraint's target comes from, and cite the figures behind it.

    With `scaled` false, this is the target before any scaling, as a discrepancy measures it.
    """
    constraint, (family, _, code) = records.constraints[item], item.partition(":")
    if constraint["firmness"] == "identity":
        return f"An identity. {_GAPS.get(family, _BRIDGE_GAP)}", []
    if item.startswith(RATIO):
        return f"Set in the recipe, under {item}. {_RATIO_GAP}", []
    if item.startswith(BOUND):
        return f"A bound that binds, set in the recipe under {family}.", []
    lines = _lines(records, item)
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
    figure = sum(line.sign * line.value for line in lines)
    if scaled and records.result.estimated and abs(figure - constraint["target"]) > TOLERANCE:
        return "From the accounts' change, on the level of the newer table it started from.", lines
    return "From the accounts.", lines


def _lines(records: YearRecords, item: str) -> list[Citation]:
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
    cited = [*records.cite_cells(cells), *lines]
    return f"The category's total in the published bridge{scaled}.", cited


def category_lines(records: YearRecords, place: Place) -> list[Citation]:
    """Cite the accounts' lines that control the category of a bridge's cell."""
    terms = records.result.terms.filter(block=place.block, col_code=place.column)
    return [
        line for item in terms["item"].unique(maintain_order=True) for line in _lines(records, item)
    ]


def type_lines(records: YearRecords, place: Place) -> list[Citation]:
    """Cite the accounts' lines by type that drove a cell.

    These are its own, and those of the largest categories in its row of a bridge.
    """
    places = [place]
    for name, bridge in records.recipe.bridges.items():
        row = records.result.cells.filter(block=bridge_block(name), row_code=place.row)
        if row.height and place.block == "final_demand":
            columns = records.axes.expand(bridge.columns, "final_demand", f"bridges.{name}")
            largest = row.top_k(_MOST_CATEGORIES, by=pl.col("value").abs())["col_code"]
            if place.column in columns:
                places += [Place(bridge_block(name), place.row, each) for each in largest]
    items = (
        item for each in places for item in records.result.terms.filter(within([each]))["item"]
    )
    typed = (i for i in dict.fromkeys(items) if i.partition(":")[0] in records.recipe.breakdowns)
    return [line for item in typed for line in _lines(records, item)]
