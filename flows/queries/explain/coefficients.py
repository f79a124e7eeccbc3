"""Explain a pseudo-fixed-price coefficient by the cell equation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ....schemas.errors import DataError, UsageError
from ....transforms.derived.coefficients import FLOW_BLOCKS
from ....warehouse.store.coefficients import coefficient_years
from ....warehouse.store.runs import breaks_of
from .cells import underlying_cell
from .explanation import Explanation, Part
from .names import Place
from .records import YearRecords


def explain_coefficient(records: YearRecords, places: Sequence[Place]) -> Explanation:
    """Explain a cell's coefficient as last year's, plus what its two residuals added.

        a = a⁻ (1 + JRf)(1 + JRp)

    A cell that appeared, vanished or changed sign has an additive term too. Source: the ADAM paper,
    equation 10.
    """
    place = next((place for place in places if place.block in FLOW_BLOCKS), None)
    if place is None:
        raise UsageError(f"Only cells of {', '.join(FLOW_BLOCKS)} have coefficients.")
    year, flow = records.year, underlying_cell(records, place)
    levels = coefficient_years(records.database, records.run.run_id, place, year - 1, year)
    now = levels.get(year)
    if now is None and flow.value:
        raise DataError(
            f"Run {records.run.run_id} has no coefficient for {flow.title} in {year}: that needs "
            "the row's price, and a volume of the column that is not zero."
        )
    note = "The cell is empty, so its coefficient is zero."
    if now is not None:
        note = (
            f"It is the cell, {records.amount(flow.value)}, over the row's chained price, "
            f"{now['row_price']:.4f}, and the column's chained volume, "
            f"{records.amount(now['column_volume'])}."
        )
    last = levels[year - 1]["pseudo_fixed"] if year - 1 in levels else 0.0
    is_break = any(each.year == year for each in breaks_of(records.database, records.run.run_id))
    return replace(
        flow,
        kind="coefficient",
        title=f"coefficient of {flow.title}",
        units="volume of input for each unit of the column's volume",
        value=now["pseudo_fixed"] if now else 0.0,
        parts=_coefficient_parts(now, last, is_break) if now else [],
        band=None,
        notes=[note],
        origins=[flow],
    )


def _coefficient_parts(now: Mapping[str, Any], last: float, is_break: bool) -> list[Part]:
    if now["additive"] is None:
        return [Part("start", "The first year of its chain", now["pseudo_fixed"])]
    jrf, jrp = now["jrf"] or 0.0, now["jrp"] or 0.0
    parts = [
        Part("last_year", f"The coefficient in {now['year'] - 1}", last),
        Part("jrf", f"Its volume against the column's (JRf {jrf:+.2%})", last * jrf),
        Part("jrp", f"Its price against the row's (JRp {jrp:+.2%})", last * (1 + jrf) * jrp),
    ]
    if now["additive"]:
        text = "The step at the break" if is_break else "It appeared, vanished or changed sign"
        parts.append(Part("additive", text, now["additive"]))
    return parts
