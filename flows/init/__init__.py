"""Draft a recipe for a user's files, and prove it by reading them as an update would."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from threadpoolctl import threadpool_limits

from ...schemas.errors import DataError, UsageError, listed
from ...schemas.tables.codes import PREVIOUS_YEAR
from ...warehouse.formats.guard import guarded
from ...warehouse.sources.settings.recipes import built_in_name
from .draft import DraftSection, recipe_text
from .found import Contents, contents_of
from .proof import Proof, proof_of
from .tables import sections_for, series_sections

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
        questions: What the user must still answer in it.
        unit: The units that the tables were taken to be in.
        proof: What comes out when the files are read with every guess accepted.
    """

    text: str
    told: list[str]
    """What was taken for what, and what was left out."""
    questions: list[str]
    unit: str
    proof: Proof


@guarded(listed)
def draft_recipe(
    paths: Sequence[Path], output: Path, sheets: Sequence[str] = (), cells: str | None = None
) -> DraftRecipe:
    """Draft a recipe for the files in `paths`, which is meant to be saved as `output`.

    `sheets` and the range `cells` narrow down where tables are looked for.
    """
    contents = Contents()
    for path in paths:
        if not path.is_file():
            raise UsageError(f"{path}: no such file. Check the path.")
        name = Path(os.path.relpath(path, output.parent)).as_posix()
        contents_of(path, name, sheets, cells, contents)
    contents.require_sheets(sheets)
    if not contents.places:
        raise DataError(f"{listed(paths)} holds only controls. Give the files of tables too.")
    with threadpool_limits(1, "blas"):  # On small matrices, threads cost more than they save.
        tables, is_residual = sections_for(contents)
    sections = [_heading(paths[0], contents), *tables, *series_sections(contents, tables)]
    sections += [_RESIDUAL] * is_residual
    proof = proof_of(recipe_text(sections, answered=True), output)
    # No answer makes up for a lack of current prices: the update says what is missing.
    has_current = any(table.settings.get("price_basis") != PREVIOUS_YEAR for table in tables)
    if proof.error and has_current and not any(section.questions for section in sections):
        tables[0].ask("kind", f"the draft cannot be read as it stands: {proof.error}".rstrip("."))
    sections += proof.roles
    contents.told += ["[roles] is read from the labels alone, so check it."] * bool(proof.roles)
    questions = [text for section in sections for text in section.asked()]
    return DraftRecipe(
        recipe_text(sections), contents.told, questions, listed(contents.units), proof
    )


def _heading(first: Path, contents: Contents) -> DraftSection:
    economy = next((frame["economy"][0] for frame in contents.series.values()), None)
    dataset = economy or re.sub("[^a-z0-9]+", "-", first.stem.lower()).strip("-") or "mine"
    dataset = f"my-{dataset}" if built_in_name(dataset) else dataset
    accounts = {"accounts": economy} if economy not in (None, dataset) else {}
    return DraftSection("", {"dataset": dataset, **accounts})
