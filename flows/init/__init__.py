"""Draft a recipe for a user's files, and prove it by reading them as an update would."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...schemas.errors import DataError, UsageError, listed
from ...schemas.settings.expected import MEASURES
from ...warehouse.formats.guard import guarded
from ...warehouse.sources.yearly_sheets import YEAR
from ..runtime.runner import Progress, no_progress
from .checks import by_reason, check_sections
from .choosing import Ask, answered, best_reading
from .draft import DraftSection, drafted_toml
from .expectations import known_figures
from .found import Contents, contents_of
from .proof import Proof, proof_of
from .questions import open_questions, with_effects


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
        return proof_of(drafted_toml(sections, answered=True), output)

    contents, sections, proof = best_reading(paths[0], contents, known, read, progress)
    if ask:
        proof = answered(sections, proof, read, ask)
    checks = check_sections(contents, sections, proof, known, paths) if proof.by_year else []
    if ask:
        answered(checks, proof, read, ask)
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
        drafted_toml(sections),
        _once_for_all_years(contents.told),
        [text for section in sections for text in section.asked()],
        listed(u if isinstance(u, str) else f"units of {u:,}" for u in units or contents.units),
        proof,
        [f"{MEASURES[measure]}: {reason}" for measure, reason in proved.items()],
        by_reason(left_out),
    )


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
