"""Explain a discrepancy: its two sides, its kind, and what became of it."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.codes import CURRENT
from ....schemas.tables.result import CATEGORY, DETAIL_CATEGORY, SLIP
from ....transforms.audit.moves import moving_steps, stored_matrix
from ....transforms.controls.breakdowns.levels import first_figure
from ....transforms.core.ratios import RATIO, ratio_constraint
from .cells import members
from .controls import origin_of
from .explanation import Explanation, Part
from .names import Name, find
from .records import YearRecords

_CLASH = "clash:"
KINDS = {
    "rounding": "the printed figures' rounding can explain it",
    "concept": "the two sources define it differently",
    "revision": "the sources differ by more than rounding, as when one has been revised",
    "statistical": "it is the accounts' own gap between GDP and income",
    "deflation": "the total deflated by its own price differs from its parts deflated by theirs",
    "imbalance": "the table itself fails to add up, beyond rounding",
}
"""What each kind of discrepancy means."""


def explain_discrepancy(records: YearRecords, text: str) -> Explanation:
    """Explain the discrepancy that `text` names, as its control less its table's figure."""
    gaps = {gap["item"]: gap for gap in records.result.discrepancies.iter_rows(named=True)}
    if not gaps:
        raise DataError(f"Run {records.run.run_id} has no discrepancy in {records.year}.")
    names = [Name("discrepancy", item, gap_name(gap)) for item, gap in gaps.items()]
    gap = gaps[find(text, names, "discrepancy").code]
    adjustments = records.result.adjustments
    counted = abs(stored_matrix(records.result, measured_by(records, gap), adjustments)).sum(axis=0)
    # Prices, growth and margins come before a gap is measured, so they are part of the start.
    starts = ~pl.col("step").is_in(moving_steps(records.result))
    cells = members(records, adjustments.filter(counted != 0), starts)
    return replace(gap_story(records, gap), cells=cells)


def gap_story(records: YearRecords, gap: Mapping[str, Any]) -> Explanation:
    """Tell all of a stored discrepancy but its cells. Both `explain` and the report show this."""
    item, notes = gap["item"], [f"Its kind is {gap['kind']}: {KINDS[gap['kind']]}."]
    if gap["allowance"]:
        notes.append(f"Rounding can explain up to {records.amount(gap['allowance'])}.")
    outcome, remaining, why = _how_gap_ended(records, gap)
    notes += why
    if item.startswith(RATIO):
        notes += _ratio_before_and_after(records, gap)
    return records.explanation(
        "discrepancy",
        f"discrepancy {item} ({gap_name(gap)})",
        gap["amount"],
        _control_and_table(records, gap),
        item=item,
        notes=notes,
        outcome=outcome,
        remaining=remaining,
    )


def gap_name(gap: Mapping[str, Any]) -> str:
    """Name a discrepancy. A category such as Goods is in several bridges, so it gets its own."""
    family = gap["item"].partition(":")[0]
    if not family.endswith(CATEGORY) or family == DETAIL_CATEGORY:
        return str(gap["label"])
    return f"{gap['label']}, in the bridge {family.removesuffix(CATEGORY)}"


def measured_by(records: YearRecords, gap: Mapping[str, Any]) -> list[str]:
    """List the constraints that together sum the cells which a discrepancy concerns."""
    item = gap["item"]
    if item.startswith(SLIP):
        return []
    if item in records.constraints:
        return [item]
    if line := _line_of_type(records, item):
        return [i for i, each in records.constraints.items() if line in each["series"].split("\n")]
    return [whole] if (whole := _whole(records, item)) in records.constraints else []


def _line_of_type(records: YearRecords, item: str) -> str | None:
    family, _, kind = item.partition(":")
    breakdown = records.recipe.breakdowns.get(family)
    if not (breakdown and kind in breakdown.types and records.price_basis == CURRENT):
        return None
    found = first_figure(breakdown.places_of(breakdown.types[kind].series), records.accounts)
    return found[0] if found else None


def _whole(records: YearRecords, item: str) -> str:
    """The control that a clash's parts, or a bridge's categories, should sum to."""
    bridge = records.recipe.bridges.get(item.removesuffix("_total"))
    return (bridge.control or "") if bridge else item.removeprefix(_CLASH)


def _control_and_table(records: YearRecords, gap: Mapping[str, Any]) -> list[Part]:
    item, control, table = gap["item"], gap["control_value"], -gap["table_value"]
    if item.startswith(SLIP):
        table_name, _, cell = item.removeprefix(SLIP).partition(":")
        cited = records.cite_total(table_name, re.sub(r":\d+$", "", cell))
        return [
            Part("control", "The printed total", control, cited),
            Part("table", "Less the sum of its parts, which are used as they are", table),
        ]
    if item.startswith(RATIO):
        return [
            Part("control", f"The denominator, times the ratio that {item} sets", control),
            Part("table", "Less the numerator", table),
        ]
    family = item.partition(":")[0]
    if line := _line_of_type(records, item):
        return [
            Part("control", "From the accounts", control, records.cite_line(line)),
            Part("table", "Less the sum of its categories in the published bridge", table),
        ]
    if item not in records.constraints:
        return _whole_and_parts(records, item, control, table)
    if records.constraints[item]["firmness"] == "identity":
        return [Part("control", "Resources", control), Part("table", "Less uses", table)]
    cells = "estimated" if records.result.estimated else "published"
    cells = "linked" if records.result.differences.height else cells
    cells = cells if records.price_basis == CURRENT else "deflated"
    cells = "balanced" if family.endswith(CATEGORY) and family != DETAIL_CATEGORY else cells
    origin, sources = origin_of(records, item, scaled=False)
    return [
        Part("control", origin.removesuffix("."), control, sources),
        Part("table", f"Less the sum of its {cells} cells", table),
    ]


def _whole_and_parts(records: YearRecords, item: str, control: float, table: float) -> list[Part]:
    """A clash among the accounts, or a bridge's categories against their column's control."""
    whole, controls = _whole(records, item), records.recipe.controls
    if item.startswith(_CLASH):
        families = {name for name, each in controls.items() if each.part_of == whole}
        text = "Less the sum of its parts in the accounts, which are not the table's figures"
    else:
        families, text = {item.removesuffix("_total")}, "Less the sum of the bridge's categories"
    parts = [each for each in records.constraints if each.partition(":")[0] in families]
    cited = [citation for part in parts for citation in origin_of(records, part)[1]]
    name, sources = "The accounts' figure", []
    if whole in records.constraints:
        name, sources = records.constraints[whole]["label"], origin_of(records, whole)[1]
    return [Part("control", name, control, sources), Part("table", text, table, cited)]


def _how_gap_ended(records: YearRecords, gap: Mapping[str, Any]) -> tuple[str, float, list[str]]:
    """How a gap ended, what remains of it, and any sentence that says why."""
    item = gap["item"]
    constraints = [records.constraints[each] for each in measured_by(records, gap)]
    target, achieved = (sum(each[key] for each in constraints) for key in ("target", "achieved"))
    if not constraints or item.startswith(_CLASH):
        ends = f" The table's own sum ends at {records.amount(achieved)}." * bool(constraints)
        why = f"It lies between published figures, which balancing does not change.{ends}"
        return "left_open", gap["amount"], [why]
    # A target may be the control after scaling, so meeting it need not close the gap.
    firmness = constraints[0]["firmness"]
    has_two_sums = firmness == "identity" or item.startswith(RATIO)
    remaining = (target if has_two_sums else gap["control_value"]) - achieved
    unseen = 0.5 * 10.0**-records.decimals
    if abs(remaining) <= unseen:
        return "closed", remaining, []
    if firmness == "measured":
        return "left_open", remaining, ["It is only measured: balancing does not try to close it."]
    if abs(target - achieved) <= unseen:
        why = f"Balancing met a target of {records.amount(target)}, which allows for the gap."
        return "left_open", remaining, [why]
    if not has_two_sums and abs(gap["control_value"] - target) > abs(target - achieved):
        why = f"Balancing aimed at {records.amount(target)}, which allows for most of the gap, and "
        return "left_open", remaining, [f"{why}missed that by {records.amount(target - achieved)}."]
    why = f"Its target of {records.amount(target)} gave way, and the sum ends at "
    return "missed", remaining, [f"{why}{records.amount(achieved)}."]


def _ratio_before_and_after(records: YearRecords, gap: Mapping[str, Any]) -> list[str]:
    settings = records.recipe.ratios[gap["item"].removeprefix(RATIO)]
    wanted = settings.value_in(records.year) or 0.0
    above, below = ratio_constraint(gap["item"], settings, wanted, records.axes).sums(
        records.result.cells
    )
    if not (below and gap["control_value"]):
        return []
    before = wanted * gap["table_value"] / gap["control_value"]
    return [f"The ratio was {before:.6g}, and ends at {above / below:.6g}."]
