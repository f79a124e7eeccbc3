"""Explain a discrepancy: its two sides, its kind, and what became of it."""

import re
from collections.abc import Mapping
from typing import Any

from ....schemas.errors import DataError
from ....schemas.tables.codes import CURRENT
from ....schemas.tables.result import CATEGORY, DETAIL_CATEGORY, SLIP
from ....transforms.audit.moves import stored_matrix
from ....transforms.controls.breakdowns.levels import first_figure
from ....transforms.core.ratios import RATIO, ratio_constraint
from .cells import members
from .controls import origin_of
from .explanation import Explanation, Member, Part
from .names import Name, find
from .records import YearRecords

_KINDS = {
    "rounding": "the printed figures' rounding can explain it",
    "concept": "the two sources define it differently",
    "revision": "the sources differ by more than rounding, as when one has been revised",
    "statistical": "it is the accounts' own gap between GDP and income",
    "deflation": "the total deflated by its own price differs from its parts deflated by theirs",
    "imbalance": "the table itself fails to add up, beyond rounding",
}


def explain_discrepancy(records: YearRecords, text: str) -> Explanation:
    """Explain the discrepancy that `text` names, as its control less its table's figure."""
    gaps = {gap["item"]: gap for gap in records.result.discrepancies.iter_rows(named=True)}
    if not gaps:
        raise DataError(f"Run {records.run.run_id} has no discrepancy in {records.year}.")
    names = [Name("discrepancy", item, gap["label"]) for item, gap in gaps.items()]
    item = find(text, names, "discrepancy").code
    gap, constraint = gaps[item], records.constraints.get(item)
    notes = [f"Its kind is {gap['kind']}: {_KINDS[gap['kind']]}."]
    if gap["allowance"]:
        notes.append(f"Rounding can explain up to {gap['allowance']:,.1f}.")
    if constraint is not None:
        notes.append(_outcome(constraint))
    if item.startswith(RATIO):
        notes += _ratio_before_and_after(records, gap)
    return records.explanation(
        "discrepancy",
        f"discrepancy {item} ({gap['label']})",
        gap["amount"],
        _sides(records, gap),
        item=item,
        notes=notes,
        cells=_cells(records, item) if constraint else [],
    )


def _sides(records: YearRecords, gap: Mapping[str, Any]) -> list[Part]:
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
    family, _, kind = item.partition(":")
    breakdown = records.recipe.breakdowns.get(family)
    if breakdown and kind in breakdown.types and records.price_basis == CURRENT:
        line = first_figure(breakdown.places_of(breakdown.types[kind].series), records.accounts)
        cited = records.cite_line(line[0]) if line else []
        return [
            Part("control", "From the accounts", control, cited),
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
    recipe, whole = records.recipe, item.removeprefix("clash:")
    if whole != item:
        families = {name for name, each in recipe.controls.items() if each.part_of == whole}
        parts = [each for each in records.constraints if each.partition(":")[0] in families]
    else:
        bridge = item.removesuffix("_total")
        whole = recipe.bridges[bridge].control or ""
        parts = [each for each in records.constraints if each.startswith(f"{bridge}:")]
    cited = [citation for part in parts for citation in origin_of(records, part)[1]]
    return [
        Part("control", records.constraints[whole]["label"], control, origin_of(records, whole)[1]),
        Part("table", "Less the sum of its parts", table, cited),
    ]


def _outcome(constraint: Mapping[str, Any]) -> str:
    if constraint["firmness"] == "measured":
        return "It is only measured: balancing does not try to close it."
    left = constraint["target"] - constraint["achieved"]
    return f"After balancing, the table is {abs(left):,.1f} from its target."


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


def _cells(records: YearRecords, item: str) -> list[Member]:
    adjustments = records.result.adjustments
    counted = stored_matrix(records.result, [item], adjustments).toarray()[0] != 0
    return members(records, adjustments.filter(counted))
