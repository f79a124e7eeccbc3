"""Draft a recipe for a user's files, and prove it by reading them as an update would."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from ...schemas.errors import DataError, UsageError, listed
from ...schemas.settings.expected import MEASURES, file_digest
from ...schemas.tables.codes import PREVIOUS_YEAR
from ...warehouse.formats.guard import guarded
from ...warehouse.formats.limits import read_file
from ...warehouse.sources.settings.recipes import built_in_name
from ...warehouse.sources.yearly_sheets import YEAR
from ..runtime.runner import Progress, no_progress
from .draft import DraftSection, recipe_text
from .expectations import (
    KnownFigure,
    evidence_by_year,
    expected_section,
    is_plain,
    known_figures,
    printed_unit,
    year_that_meets,
)
from .found import Contents, contents_of
from .proof import Proof, proof_of
from .questions import YES, OpenQuestion, Reader, apply, open_questions, with_effects
from .tables import sections_for, series_sections
from .unused_tables import reasons

Ask = Callable[[OpenQuestion], str | None]
"""Puts a question to the user, and gives the answer, or None to leave it open."""

_MOST_SEARCHES = 4

# Value added is what is left of output, so it is what gives where only the industries fail to add.
_RESIDUAL = DraftSection(
    "cells.value_added",
    {"block": "value_added", "reliability": 1e-6},
    {"block": "products add up and industries do not, so value added takes the gaps"},
)


@dataclass(frozen=True)
class DraftRecipe:
    """A recipe that was drafted for a user's files.

    Attributes:
        text: The recipe, as commented TOML.
        told: What was taken for what, and what was left out.
        questions: What the user must still answer in it.
        unit: The units that the tables were taken to be in.
        proof: What comes out when the files are read with every guess accepted.
        proved: For each total that is proved, the cells that prove it.
        warnings: The tables that are left out although they pair with those that are read.
    """

    text: str
    told: list[str]
    questions: list[str]
    unit: str
    proof: Proof
    proved: list[str]
    warnings: list[str]


@guarded(listed)
def draft_recipe(
    paths: Sequence[Path],
    output: Path,
    sheets: Sequence[str] = (),
    cells: str | None = None,
    *,
    expect: Sequence[str] = (),
    ask: Ask | None = None,
    progress: Progress = no_progress,
) -> DraftRecipe:
    """Draft a recipe for the files in `paths`, which is meant to be saved as `output`.

    `sheets` and the range `cells` narrow down where tables are looked for. `expect` has totals that
    the user knows, such as `gdp=7848`, which choose among readings and answer questions.
    """
    known, contents = known_figures(expect), Contents()
    for path in paths:
        if not path.is_file():
            raise UsageError(f"{path}: no such file. Check the path.")
        name = Path(os.path.relpath(path, output.parent)).as_posix()
        progress("Reading files", paths.index(path), len(paths))
        contents_of(path, name, sheets, cells, contents)
    contents.require_sheets(sheets)
    if not contents.places:
        raise DataError(f"{listed(paths)} holds only controls. Give the files of tables too.")

    def read(sections: Sequence[DraftSection]) -> Proof:
        return proof_of(recipe_text(sections, answered=True), output)

    reading = partial(_reading, paths[0], known=known, read=read, progress=progress)
    contents, sections, proof = _best_reading(contents, reading, known)
    if ask:
        proof = _answered(sections, proof, read, ask)
    checks = _checks(contents, sections, proof, known, paths) if proof.by_year else []
    if ask:
        _answered(checks, proof, read, ask)
    for question in open_questions(sections):
        own = next(section for section in sections if section.name == question.section)
        effects = with_effects(question, sections, proof, read).effects()
        line = f"{question.line} under " if question.line else ""
        own.effects.setdefault(question.setting, []).extend(line + each for each in effects)
    contents.told += ["[roles] is read from the labels alone, so check it."] * bool(proof.roles)
    sections += [*proof.roles, *checks]
    said = {section.name: section for section in checks}
    proved = said["expected"].reasons if checks else {}
    left_out = said["left_out"].settings if "left_out" in said else {}
    units = dict.fromkeys(s.settings["unit"] for s in sections if s.settings.get("unit"))
    return DraftRecipe(
        recipe_text(sections),
        _once_for_all_years(contents.told),
        [text for section in sections for text in section.asked()],
        listed(u if isinstance(u, str) else f"units of {u:,}" for u in units or contents.units),
        proof,
        [f"{MEASURES[measure]}: {reason}" for measure, reason in proved.items()],
        _by_reason(left_out),
    )


Drafted = tuple[Contents, list[DraftSection], Proof]


def _reading(
    first: Path,
    contents: Contents,
    known: Mapping[str, KnownFigure],
    read: Reader,
    progress: Progress,
) -> Drafted:
    """Search the tables for a reading, and let the known figures answer its questions."""
    contents = replace(contents, told=[*contents.told], units=[], used={})
    with threadpool_limits(1, "blas"):  # On small matrices, threads cost more than they save.
        tables, is_residual = sections_for(contents, progress)
    sections = [_heading(first, contents), *tables, *series_sections(contents, tables)]
    sections += [_RESIDUAL] * is_residual
    progress("Reading the files through the draft", 0, 1)
    proof = read(sections)
    # No answer makes up for a lack of current prices: the update says what is missing.
    has_current = any(table.settings.get("price_basis") != PREVIOUS_YEAR for table in tables)
    if proof.error and has_current and not any(section.questions for section in sections):
        tables[0].ask("kind", f"the draft cannot be read as it stands: {proof.error}".rstrip("."))

    def by_known_figures(question: OpenQuestion) -> str | None:
        choices = question.choices
        if question.setting == "kind":  # Of several tables that add up, this one is meant.
            choices = {YES: proof} if proof.adds_up else {}
        fitting = {a: own for a, own in choices.items() if own and year_that_meets(own, known)}
        sound = [answer for answer, own in fitting.items() if own.adds_up] or [*fitting]
        return sound[0] if len(sound) == 1 else None

    return (
        contents,
        sections,
        _answered(sections, proof, read, by_known_figures) if known else proof,
    )


def _best_reading(
    contents: Contents, reading: Callable[[Contents], Drafted], known: Mapping[str, KnownFigure]
) -> Drafted:
    """Take the best reading. If it misses a known figure, try those without its main table."""
    best = found = reading(contents)
    rest = contents
    for _ in range(_MOST_SEARCHES if known else 0):
        if year_that_meets(found[2], known) and (found[2].adds_up or not best[2].adds_up):
            return replace(found[0], tables=contents.tables), found[1], found[2]
        mains = {next(iter(solution.kinds)) for solution in found[0].used.values()}
        rest = replace(rest, tables=[each for each in rest.tables if each.figures not in mains])
        if not mains or not rest.tables:
            break
        found = reading(rest)
    return best


def _answered(sections: Sequence[DraftSection], proof: Proof, read: Reader, ask: Ask) -> Proof:
    """Put each question, and give the reading that the answers lead to."""
    passed: set[tuple[str, str | None]] = set()
    while question := next(
        (each for each in open_questions(sections) if (each.text, each.line) not in passed), None
    ):
        passed.add((question.text, question.line))
        if answer := ask(with_effects(question, sections, proof, read)):
            apply(sections, question, answer)
            is_change = question.section.startswith("tables") and answer != question.guess
            proof = read(sections) if is_change else proof
    return proof


def _checks(
    contents: Contents,
    sections: Sequence[DraftSection],
    proof: Proof,
    known: Mapping[str, KnownFigure],
    paths: Sequence[Path],
) -> list[DraftSection]:
    """Draft [expected] and [left_out], and tell of the other tables that are not read."""
    asked, unit = {key for s in sections for key in s.questions}, printed_unit(contents, sections)
    evidence = evidence_by_year(contents, proof, unit)
    expected = expected_section(
        evidence,
        unit,
        known,
        needs_proof=not is_plain(contents, sections),
        has_years=asked.isdisjoint(("year", "financial_year")),
    )
    if "unit" in asked:  # The figures are as printed, in whichever unit the user then gives.
        del expected.settings["unit"]
    expected.settings["files"] = [file_digest(read_file(path)) for path in paths]
    left_out, others = DraftSection("left_out", {}), dict[str, str]()
    totals = {table: own.totals for own in evidence.values() for table in own.tables}
    for place, reason in reasons(contents, totals).items():
        (left_out.settings if reason.pairs else others)[place] = reason.text
        if reason.is_doubtful:
            left_out.ask(place, "confirm that it may be left out, or describe it under [tables]")
    contents.told += _by_reason(others)
    return [expected, *[left_out] * bool(left_out.settings)]


def _once_for_all_years(told: Sequence[str]) -> list[str]:
    """Yearly sheets are left out for the same reason, which is told for the first alone."""
    alike: dict[str, list[str]] = {}
    for text in told:
        is_yearly = text.startswith("Left out ")
        alike.setdefault(re.sub(YEAR, "", text) if is_yearly else text, []).append(text)
    return [
        first + f" The same goes for {len(rest)} more like it." * bool(rest)
        for first, *rest in alike.values()
    ]


def _by_reason(left_out: Mapping[str, str]) -> list[str]:
    return [
        f"Left out, since {why}: {'; '.join(p for p, own in left_out.items() if own == why)}."
        for why in dict.fromkeys(left_out.values())
    ]


def _heading(first: Path, contents: Contents) -> DraftSection:
    economy = next((frame["economy"][0] for frame in contents.series.values()), None)
    dataset = economy or re.sub("[^a-z0-9]+", "-", first.stem.lower()).strip("-") or "mine"
    dataset = f"my-{dataset}" if built_in_name(dataset) else dataset
    accounts = {"accounts": economy} if economy not in (None, dataset) else {}
    return DraftSection("", {"dataset": dataset, **accounts})
