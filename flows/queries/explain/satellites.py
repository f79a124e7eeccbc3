"""Trace a satellite's figure, or its total, to the lines that it was mapped from."""

from dataclasses import replace

import polars as pl

from ....schemas.choices import choose
from ....schemas.errors import DataError
from ....warehouse.store.run_copy import part_of_run
from .explanation import Explanation, Part
from .names import Name, find
from .records import YearRecords


def explain_satellite(records: YearRecords, name: str, column: str | None) -> Explanation:
    """Explain a satellite's figure for the industry or final use `column`, or else its total."""
    parts = part_of_run(records.database, records.run.run_id, "satellite").filter(year=records.year)
    if parts.is_empty():
        raise DataError(f"Run {records.run.run_id} has no satellite for {records.year}.")
    name = choose("satellite", name, dict.fromkeys(parts["satellite"]))
    parts, title, code = parts.filter(satellite=name), f"satellite {name}", None
    unit = parts["unit"][0]
    if column is not None:
        labels = records.result.labels.filter(pl.col("axis").is_in(["industry", "final_demand"]))
        names = [Name(*each) for each in labels["axis", "code", "label"].rows()]
        axis, code, label, _ = find(str(column), names, "industry or final use")
        parts, title = parts.filter(axis=axis, code=code), f"{title}, {code} ({label})"
    steps = []
    for (line, basis), own in parts.group_by("line", "basis", maintain_order=True):
        sources = [replace(each, previous_value=None) for each in records.cite_line(line)]
        is_shared = bool(basis) and code is not None
        text = (
            f"{own['share'].sum():.2%} of a line, shared by {basis}" if is_shared else "Published"
        )
        steps.append(Part("shared" if is_shared else "published", text, sum(own["value"]), sources))
    notes = [] if steps else ["No line of the satellite covers it."]
    value = sum((step.amount for step in steps), 0.0)
    found = records.explanation(
        "satellite", title, value, steps, col_code=code, item=name, notes=notes
    )
    return replace(found, units=unit)
