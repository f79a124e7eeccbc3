"""A file together with what a recipe says of it, which makes one source."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ....schemas.errors import DataError
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.table_layout import TableLayout
from ....schemas.tables.source import Candidate, SourceFile
from ...formats.limits import read_file


@dataclass(frozen=True)
class Described(Candidate):
    """A user's file, with the `recipe` that describes it and the `layouts` of its tables.

    The hash of its `file` covers the layouts too, so another layout makes another source.
    """

    recipe: Recipe
    layouts: tuple[TableLayout, ...]


def is_symmetric(recipe: Recipe) -> bool:
    return any(layout.kind == "symmetric" for layout in recipe.tables.values())


def described_files(recipe: Recipe, recipe_file: Path) -> list[Described]:
    found = []
    for name in _described_names(recipe):
        path = recipe_file.parent / name
        if not path.is_file():
            raise DataError(
                f"{recipe_file}: there is no file {path}. Paths start from the recipe's folder."
            )
        found.append(_described_file(recipe, name, SourceFile(str(path), "", read_file(path))))
    return found


def as_stored(recipe: Recipe, files: Sequence[SourceFile]) -> Iterator[Candidate]:
    """Stored files, each with the layouts under which it was read."""
    for file in files:
        readings = (_described_file(recipe, name, file) for name in _described_names(recipe))
        same = (each for each in readings if file.hash.startswith(each.file.hash))
        yield next((replace(each, file=file) for each in same), None) or Candidate(file, named=True)


def _described_names(recipe: Recipe) -> list[str]:
    return list(dict.fromkeys(layout.file for layout in recipe.tables.values()))


def _described_file(recipe: Recipe, name: str, file: SourceFile) -> Described:
    layouts = tuple(layout for layout in recipe.tables.values() if layout.file == name)
    said = [each.model_dump(exclude={"file", "ties"}, exclude_defaults=True) for each in layouts]
    if any(layout.is_beside_uses for layout in layouts):  # Its codes follow the other tables'.
        said.append({"symmetric": is_symmetric(recipe)})
    digest = hashlib.sha256(
        json.dumps([recipe.dataset, said], sort_keys=True, default=str).encode()
    )
    digest.update(file.content)
    return Described(replace(file, hash=digest.hexdigest()), True, recipe, layouts)
