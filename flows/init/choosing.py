"""Choose a reading of the files: by their sums, by figures that the user knows, and by answers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from ...schemas.tables.codes import PREVIOUS_YEAR
from ...warehouse.sources.settings.recipes import built_in_name
from ..runtime.runner import Progress
from .draft import DraftSection
from .expectations import KnownFigure, year_that_meets
from .found import Contents
from .proof import Proof
from .questions import YES, OpenQuestion, Reader, apply, open_questions, with_effects
from .tables import sections_for, series_sections

Ask = Callable[[OpenQuestion], str | None]
"""Puts a question to the user, and gives the answer, or None to leave it open."""

_MOST_SEARCHES = 4

# Value added is what is left of output, so it is what gives where only the industries fail to add.
_RESIDUAL = DraftSection(
    "cells.value_added",
    {"block": "value_added", "reliability": 1e-6},
    {"block": "products add up and industries do not, so value added takes the gaps"},
)


class Drafted(NamedTuple):
    """One reading: the files' `contents` as it used them, its `sections` and their `proof`."""

    contents: Contents
    sections: list[DraftSection]
    proof: Proof


def best_reading(
    first: Path,
    contents: Contents,
    known: Mapping[str, KnownFigure],
    read: Reader,
    progress: Progress,
) -> Drafted:
    """Take the best reading. If it misses a known figure, try those without its main table."""
    if not known:
        return _searched(first, contents, read, progress)
    best = found = _settled(_searched(first, contents, read, progress), known, read)
    rest = contents
    for _ in range(_MOST_SEARCHES):
        if year_that_meets(found.proof, known) and (found.proof.adds_up or not best.proof.adds_up):
            return found._replace(contents=replace(found.contents, tables=contents.tables))
        mains = {next(iter(solution.kinds)) for solution in found.contents.used.values()}
        rest = replace(rest, tables=[each for each in rest.tables if each.figures not in mains])
        if not mains or not rest.tables:
            break
        found = _settled(_searched(first, rest, read, progress), known, read)
    return best


def _searched(first: Path, contents: Contents, read: Reader, progress: Progress) -> Drafted:
    """Search the tables for a reading."""
    contents = replace(contents, told=[*contents.told], units=[], used={})
    with threadpool_limits(1, "blas"):  # On small matrices, threads cost more than they save.
        tables, is_residual = sections_for(contents, progress)
    sections = [_top_section(first, contents), *tables, *series_sections(contents, tables)]
    sections += [_RESIDUAL] * is_residual
    _ask_unit_once(sections[0], tables)
    progress("Reading the files through the draft", 0, 1)
    proof = read(sections)
    # No answer makes up for a lack of current prices: the update says what is missing.
    has_current = any(table.settings.get("price_basis") != PREVIOUS_YEAR for table in tables)
    if proof.error and has_current and not any(section.questions for section in sections):
        tables[0].ask("kind", f"the draft cannot be read as it stands: {proof.error}".rstrip("."))
    return Drafted(contents, sections, proof)


def _settled(found: Drafted, known: Mapping[str, KnownFigure], read: Reader) -> Drafted:
    """Let the known figures answer a reading's questions."""

    def by_known_figures(question: OpenQuestion) -> str | None:
        choices = question.choices
        if question.setting == "kind":  # Of several tables that add up, this one is meant.
            choices = {YES: found.proof} if found.proof.adds_up else {}
        fitting = {a: own for a, own in choices.items() if own and year_that_meets(own, known)}
        sound = [answer for answer, own in fitting.items() if own.adds_up] or [*fitting]
        return sound[0] if len(sound) == 1 else None

    return found._replace(proof=answered(found.sections, found.proof, read, by_known_figures))


def answered(sections: Sequence[DraftSection], proof: Proof, read: Reader, ask: Ask) -> Proof:
    """Put each question, and give the reading that the answers lead to."""
    passed: set[tuple[str, str | None]] = set()
    while question := next(
        (each for each in open_questions(sections) if (each.text, each.line) not in passed), None
    ):
        passed.add((question.text, question.line))
        if answer := ask(with_effects(question, sections, proof, read)):
            apply(sections, question, answer)
            is_change = (
                question.section not in ("expected", "left_out") and answer != question.guess
            )
            proof = read(sections) if is_change else proof
    return proof


def _ask_unit_once(heading: DraftSection, tables: Sequence[DraftSection]) -> None:
    """Where many tables state no unit, the one at the top of the recipe serves them all."""
    asked = {(table.settings.get("unit"), table.questions.get("unit")) for table in tables}
    if len(tables) > 2 and len(asked) == 1 and "unit" in tables[0].questions:
        heading.settings["unit"] = tables[0].settings["unit"]
        heading.ask("unit", tables[0].questions["unit"])
        for table in tables:
            del table.settings["unit"], table.questions["unit"]


def _top_section(first: Path, contents: Contents) -> DraftSection:
    economy = next((frame["economy"][0] for frame in contents.series.values()), None)
    dataset = economy or re.sub("[^a-z0-9]+", "-", first.stem.lower()).strip("-") or "mine"
    dataset = f"my-{dataset}" if built_in_name(dataset) else dataset
    accounts = {"accounts": economy} if economy not in (None, dataset) else {}
    return DraftSection("", {"dataset": dataset, **accounts})
