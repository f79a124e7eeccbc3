"""What an update prints."""

from pathlib import Path
from typing import TYPE_CHECKING

from .output import money, note, print_json, print_table, say, warn

if TYPE_CHECKING:
    from ..flows.ingest import Ingested
    from ..flows.update import RunOutcome, UpdateOutcome


def show_update(outcome: "UpdateOutcome", warehouse: Path, as_json: bool = False) -> None:
    warn_of_skipped(outcome.sources)
    for warning in outcome.warnings:
        warn(warning)
    for each in outcome.runs:
        for entry in each.notes if each.new else ():
            (warn if entry.level == "warning" else note)(f"{each.run.dataset} {entry}")
    if as_json:
        print_json({"changed": outcome.changed, "sources": outcome.sources, "runs": outcome.runs})
        return
    if outcome.sources.new or outcome.sources.known:
        say(source_counts(outcome.sources))
    for each in outcome.runs:
        _show_run(each, warehouse)


def warn_of_skipped(sources: "Ingested") -> None:
    for reason in sources.skipped:
        warn(f"Skipped {reason}")


def source_counts(sources: "Ingested") -> str:
    skipped = f", {len(sources.skipped)} skipped" if sources.skipped else ""
    return f"Sources: {len(sources.new)} new, {len(sources.known)} already stored{skipped}."


def _show_run(outcome: "RunOutcome", warehouse: Path) -> None:
    from ..warehouse.published import year_spans

    run = outcome.run
    name = f"run {run.run_id} of {run.dataset}, {run.span}"
    if not outcome.new:
        say(f"Nothing to do: {name}, is already up to date with these sources and this recipe.")
        return
    say(f"\n{run.title or run.dataset}, in {run.units}", "bold")
    print_table(
        ["Year", ">GDP before", ">GDP after", ">Largest gap", "in", ">Largest move", "in"],
        (
            (
                row["year"],
                "estimate" if row["estimated"] else money(row["gdp_before"]),
                money(row["gdp_after"]),
                money(row["largest_gap"], signed=True),
                row["largest_gap_item"],
                money(row["largest_move"], 1, signed=True),
                row["largest_move_cell"],
            )
            for row in outcome.summary
        ),
    )
    say(f"\nPublished {name}, to {warehouse}.")
    for basis, years in outcome.reused.items():
        if years:
            say(f"Unchanged at {basis.replace('_', '-')} prices, so reused: {year_spans(years)}.")
