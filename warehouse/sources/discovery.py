"""The files that a list of paths stands for."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ...schemas.errors import UsageError
from ...schemas.tables.source import Candidate, SourceFile
from ..formats.archives import HIDDEN_OR_LOCK, unpack
from ..formats.limits import READ_UNSEEN_BYTES, read_file, reporting_unreadable
from ..formats.text import decode
from .bea.flat_pair import joined, register_for

_API_MARKS = ["BEAAPI".encode(encoding) for encoding in ("utf-8", "utf-16-le", "utf-32-le")]
_PARAMETER = re.compile(r'\{[^{}]*"USERID"[^{}]*\}', re.I)
_VALUE = re.compile(r'("ParameterValue"\s*:\s*")([^"]*)', re.I)
_SHORTEST_TO_SEEK = 12  # anything shorter is no real key, and could match a figure


def find_files(paths: Sequence[Path]) -> list[Candidate]:
    """Each distinct content once, in the order given; folders are walked in sorted order."""
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path}: no such file or folder. Check the path.")
    loaded: list[Candidate] = []
    with reporting_unreadable():
        for path in paths:
            named = not path.is_dir()
            loaded += _load([path] if named else _walk(path, set()), named)
    found: dict[str, Candidate] = {}
    for each in _paired(loaded):
        known = found.get(each.file.hash)
        if known is None or (each.named and not known.named):
            found[each.file.hash] = each
    return list(found.values())


def _paired(candidates: Sequence[Candidate]) -> Iterator[Candidate]:
    """A file that cannot be read without another becomes one candidate with it."""
    files = [each.file for each in candidates]
    registers = [register_for(file, files) for file in files]
    used = {register.hash for register in registers if register}
    for each, register in zip(candidates, registers, strict=True):
        if register:
            yield Candidate(file_of(*joined(each.file, register)), each.named)
        elif each.file.hash not in used:
            yield each


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())
    for path in sorted(folder.iterdir(), key=lambda path: path.name):
        if path.name.startswith(HIDDEN_OR_LOCK):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and path.resolve() not in visited:  # links can form a loop
            yield from _walk(path, visited)


def _load(paths: Iterable[Path], named: bool) -> Iterator[Candidate]:
    for path in paths:
        if not named and path.stat().st_size > READ_UNSEEN_BYTES:
            from .unknown_files import is_unknown  # loads every reader

            if is_unknown(path):
                # With no content, it is skipped with the same warning as any other unknown file.
                unread = hashlib.sha256(b"unread " + bytes(path)).hexdigest()
                yield Candidate(SourceFile(str(path), unread, b""), named)
                continue
        for name, content, outright in unpack(str(path), read_file(path), named):
            yield Candidate(file_of(name, content), outright)


def file_of(name: str, content: bytes) -> SourceFile:
    content = _without_key(content, name)
    return SourceFile(name, hashlib.sha256(content).hexdigest(), content)


def _without_key(content: bytes, name: str) -> bytes:
    """A reply of BEA's API echoes the caller's key, which must not be stored with the file."""
    if not any(mark.rstrip(b"\0") in content[:1000] for mark in _API_MARKS):
        return content
    text = decode(content, name)
    keys = [key for found in _PARAMETER.findall(text) for _, key in _VALUE.findall(found)]
    if not any(keys):
        return content
    text = _PARAMETER.sub(lambda found: _VALUE.sub(r"\1", found[0]), text)
    for key in keys:
        if len(key) >= _SHORTEST_TO_SEEK:
            text = re.sub(re.escape(key), "", text, flags=re.I)
    return text.encode()
