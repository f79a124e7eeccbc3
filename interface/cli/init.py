"""`quesnay init`."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..schemas.errors import UsageError
from .check import print_checks
from .output import note, report_progress, say, warn

if TYPE_CHECKING:
    from ..flows.init import DraftRecipe
    from ..flows.init.questions import OpenQuestion


def init(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="Your tables and controls.")
    ] = None,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The recipe to write.")] = Path(
        "recipe.toml"
    ),
    example: Annotated[
        bool, typer.Option("--example", help="Write a made-up workbook and controls to try it on.")
    ] = False,
    sheets: Annotated[
        list[str] | None,
        typer.Option(
            "--sheet",
            metavar="NAME",
            help="Look only here. Repeat it for more; {year} stands for any year.",
        ),
    ] = None,
    cells: Annotated[
        str | None, typer.Option("--range", metavar="A4:M12", help="Look only in these cells.")
    ] = None,
    expect: Annotated[
        list[str] | None,
        typer.Option(
            metavar="gdp=7848",
            help="A figure that you know, in millions: gdp, output or imports. Repeat it for more.",
        ),
    ] = None,
) -> None:
    """Draft a recipe for your own tables, and prove it against the totals that they print."""
    from ..flows.init import draft_recipe
    from ..schemas.settings.table_layout import RANGE
    from ..warehouse.example.own_tables import write_own_example

    if example == bool(files):
        raise UsageError("Give the files of your tables, or else --example.")
    if example:
        for path in write_own_example(output.parent):
            say(f"Wrote {path}")
        return
    if output.exists():
        raise UsageError(f"{output} exists already. Move it, or choose another with --output.")
    if cells and not re.fullmatch(RANGE, cells):
        raise UsageError(f"--range takes cells such as A4:M12, not {cells}.")
    steps: set[str] = set()

    def progress(step: str, done: int, total: int) -> None:
        report_progress(*[f"{step}..."] * (step not in steps))
        steps.add(step)

    ask = _ask if _is_attended() else None
    draft = draft_recipe(
        files or [], output, sheets or [], cells, expect=expect or [], ask=ask, progress=progress
    )
    with output.open("x", encoding="utf-8") as file:
        file.write(draft.text)
    note(*draft.told)
    _show_proof(draft)
    warn(*draft.warnings)
    for question in draft.questions:
        warn(f"Open question: {question}")
    step = "Answer its questions, marked ?, then run" if draft.questions else "Next"
    say(f"Wrote {output}. {step}: quesnay update --recipe {output}")


def _show_proof(draft: "DraftRecipe") -> None:
    proof = draft.proof
    if not proof.checks:
        if proof.error:
            note(f"The draft cannot be tried yet: {proof.error}")
        return
    guessed = ", if its guesses are right" * bool(draft.questions)
    say(f"Read through this draft{guessed}. Printed in {draft.unit}; shown in millions.", "bold")
    sums = {name: [own[name].value for own in proof.totals] for name in ("output", "imports")}
    print_checks(proof.checks, **sums)
    if draft.proved:
        say("\nProved, in the tables' own unit:\n  " + "\n  ".join(draft.proved))


def _is_attended() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()


def _ask(question: "OpenQuestion") -> str | None:
    """An empty answer takes the guess, and a question mark leaves the question in the recipe."""
    line = f"What is the line {question.line}? " if question.line else ""
    say(f"\n{line}{question.text[0].upper()}{question.text[1:]}.", "bold")
    say("".join(f"  {effect}\n" for effect in question.effects()) + "Or ? to answer later.")
    listed = f" ({'/'.join(question.choices)})" if question.choices else ""
    while True:
        answer = str(typer.prompt(f"Answer{listed}", default=question.guess or "?")).strip()
        if answer == "?":
            return None
        if accepted := question.accepted(answer):
            return accepted
        say("That is no answer to this question.")
