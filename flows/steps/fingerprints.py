"""Digests that tell whether work has been done before."""

import hashlib
from collections.abc import Iterator
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable

import polars as pl
from pydantic import BaseModel

from ...schemas.result import PublishedBridge, Table

_NAMES = ("file", "files")  # The same figures under another name are the same work.


def product_version() -> str:
    """The release, and a digest of the code that computes, which may change within one."""
    return f"{metadata.version('quesnay')}+{_code_digest().hex()[:8]}"


def fingerprint(*parts: object) -> str:
    """A digest of these frames and plain values, and of the code that will work on them."""
    digest = hashlib.sha256(_code_digest())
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


@cache
def _code_digest() -> bytes:
    """The version number alone would let a corrected method reuse a stored, wrong result."""
    digest = hashlib.sha256(metadata.version("quesnay").encode())

    def add(folder: Traversable) -> None:
        for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
            if entry.is_dir():
                add(entry)
            elif entry.name.endswith(".py"):
                digest.update(entry.read_bytes())

    for package in ("flows", "transforms", "schemas"):
        add(resources.files(f"quesnay.{package}"))
    return digest.digest()
