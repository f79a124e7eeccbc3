"""Digests that tell whether work has been done before."""

import hashlib
from collections.abc import Iterator

import polars as pl
from pydantic import BaseModel

from ...schemas.tables.result import PublishedBridge, Table
from ..runtime.code_version import code_digest

# The same figures under another name or date are the same work. What a date decides is added apart.
_NAMES = ("file", "files", "release")


def fingerprint(*parts: object) -> str:
    """Give a digest of these frames, tables and plain values, and of the code that works on them.

    The file names and release dates of tables and bridges are left out.
    """
    digest = hashlib.sha256(code_digest())
    for piece in _pieces(parts):
        digest.update(piece + b"\0")
    return digest.hexdigest()


def _pieces(part: object) -> Iterator[bytes]:
    if isinstance(part, pl.DataFrame):
        yield part.hash_rows().to_numpy().tobytes()
    elif isinstance(part, BaseModel):
        yield part.model_dump_json().encode()
    elif isinstance(part, Table | PublishedBridge):
        yield from _pieces(tuple(value for name, value in vars(part).items() if name not in _NAMES))
    elif isinstance(part, tuple):
        for item in part:
            yield from _pieces(item)
    else:
        yield repr(part).encode()
