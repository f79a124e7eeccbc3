"""The files that a list of paths stands for."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...schemas.errors import DataError, UsageError
from ...schemas.source import SourceFile

_HIDDEN_OR_LOCK = (".", "~$")


@dataclass(frozen=True)
class Candidate:
    """A file to read, and whether the user named it outright or only its folder."""

    file: SourceFile
    named: bool


def find_files(paths: Sequence[Path]) -> list[Candidate]:
    """Each distinct content once, in the order given; folders are walked in sorted order."""
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path}: no such file or folder. Check the path.")
    found: dict[str, Candidate] = {}
    try:
        for path in paths:
            named = not path.is_dir()
            for file in map(_load, [path] if named else _walk(path, set())):
                if file.hash not in found or (named and not found[file.hash].named):
                    found[file.hash] = Candidate(file, named)
    except OSError as error:
        raise DataError(
            f"{error.filename}: cannot be read ({error.strerror}). "
            "Check its permissions, and close any program that has it open."
        ) from None
    return list(found.values())


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        if path.name.startswith(_HIDDEN_OR_LOCK):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and path.resolve() not in visited:  # links can form a loop
            yield from _walk(path, visited)


def _load(path: Path) -> SourceFile:
    content = path.read_bytes()
    return SourceFile(str(path), hashlib.sha256(content).hexdigest(), content)
