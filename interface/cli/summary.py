"""What an update prints."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..schemas.years import year_mark, year_spans
from ..warehouse import DEFAULT_WAREHOUSE
from .output import money, named, note, print_json, print_table, say, warn

if TYPE_CHECKING:
    from ..flows.steps.ingest import Ingested
    from ..flows.steps.outcome import RunOutcome, UpdateOutcome
    from ..warehouse.store.published import Note


def show_update(outcome: "UpdateOutcome", warehouse: Path, as_json: bool = False) -> None:
    warn_of_skipped(outcome.sources)
    warn(*outcome.warnings)
    if as_json:
        print_json(
            {
                "changed": outcome.changed,
                "held": outcome.held,
                "sources": outcome.sources,
                "runs": outcome.runs,
            }
        )
    elif outcome.sources.new or outcome.sources.known:
        say(source_counts(outcome.sources))
    show_runs(outcome.runs, warehouse, as_json)


def show_runs(outcomes: Sequence["RunOutcome"], warehouse: Path, as_json: bool) -> None:
    for each in outcomes:
        if not as_json:
            _show_run(each, warehouse)
        if each.new:
            _show_notes(each, warehouse)
        if each.run.status == "draft":
            _show_draft(each, warehouse)


def _show_draft(outcome: "RunOutcome", warehouse: Path) -> None:
    number = str(outcome.run.run_id)
    warn(*(f"Run {number} is held. {reason}" for reason in outcome.held))
    steps = (("diff", number), ("approve", number), ("reject", number))
    commands = "\n  ".join(command(*step, warehouse=warehouse) for step in steps)
    note(f"To see what the draft changes, and to decide on it:\n  {commands}", wrap=False)


def _show_notes(outcome: "RunOutcome", warehouse: Path) -> None:
    """Every warning, since a scheduled update's log may be all that anyone reads."""
    for entry in outcome.notes:
        if entry.level == "warning":
            warn(str(entry))
    if outcome.notes:
        listing = command("runs", "--notes", "--run", str(outcome.run.run_id), warehouse=warehouse)
        note(f"To read this run's {note_counts(outcome.notes)}:\n  {listing}", wrap=False)


def note_counts(notes: Sequence["Note"]) -> str:
    counts = Counter(entry.level for entry in notes)
    return " and ".join(f"{count} {level}{'s' * (count > 1)}" for level, count in counts.items())


def command(*arguments: str, warehouse: Path = DEFAULT_WAREHOUSE) -> str:
    """A command that works as printed, whether or not the environment is activated."""
    where = [] if warehouse == DEFAULT_WAREHOUSE else ["--warehouse", str(warehouse)]
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join([*_program(), *arguments, *where])


def _program() -> list[str]:
    own = shutil.which("quesnay", path=sysconfig.get_path("scripts"))
    if own is None:
        return [sys.executable, "-m", "quesnay"]
    on_path = shutil.which("quesnay")
    if on_path and Path(on_path).samefile(own):
        return ["quesnay"]
    below = Path.cwd() in Path(own).parent.parents
    return [os.path.relpath(own) if below else own]


def warn_of_skipped(sources: "Ingested") -> None:
    for reason in sources.skipped:
        (note if reason in sources.no_input else warn)(f"Skipped {reason}")
    for name in sources.corrected:
        note(f"{name} was read again, and this release of Quesnay reads it differently.")
    note(*(f"{name} replaces its earlier copy." for name in sources.replaced))
    warn(*sources.warnings)


def source_counts(sources: "Ingested") -> str:
    skipped = f", {len(sources.skipped)} skipped" if sources.skipped else ""
    return f"Sources: {len(sources.new)} new, {len(sources.known)} already stored{skipped}."


def _show_run(outcome: "RunOutcome", warehouse: Path) -> None:
    run = outcome.run
    name = f"run {run.run_id} of {run.dataset}, {run.span}"
    if not outcome.new:
        state = "is already up to date with these sources and this recipe"
        states = {"draft": "waits for approval", "rejected": "was rejected"}
        say(f"Nothing to do: {name}, {states.get(run.status, state)}.")
        return
    show_years(outcome)
    if run.status == "draft":
        say(f"\nStored {name}, in {warehouse} as a draft. It is not published.")
    else:
        say(f"\nPublished {name}, to {warehouse}.")
    for basis, years in outcome.reused.items():
        if years:
            say(f"Unchanged at {basis.replace('_', '-')} prices, so reused: {year_spans(years)}.")


def show_years(outcome: "RunOutcome") -> None:
    run, digits = outcome.run, outcome.decimals
    say(f"\n{run.title or run.dataset}, in {run.units}", "bold")
    print_table(
        ["Year", ">GDP before", ">GDP after", ">Largest gap", "~in", ">Largest move", "~in"],
        (
            (
                row["year"],
                year_mark(row["estimated"], row["nowcast"]) or money(row["gdp_before"], digits),
                money(row["gdp_after"], digits),
                money(row["largest_gap"], digits, signed=True),
                named(row["largest_gap_label"], row["largest_gap_item"])
                if round(row["largest_gap"] or 0, digits)
                else "",
                money(row["largest_move"], digits + 1, signed=True),
                named(row["largest_move_label"], row["largest_move_cell"]),
            )
            for row in outcome.summary
        ),
    )
