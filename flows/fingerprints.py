"""Digests that tell whether work has been done before."""

import hashlib
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable

import polars as pl


def product_version() -> str:
    return metadata.version("quesnay")


def fingerprint(*parts: object) -> str:
    """A digest of these frames and plain values, and of the code that will work on them."""
    digest = hashlib.sha256(_code_digest())
    for part in parts:
        if isinstance(part, pl.DataFrame):
            digest.update(part.hash_rows().to_numpy().tobytes())
        else:
            digest.update(repr(part).encode())
        digest.update(b"\0")
    return digest.hexdigest()


@cache
def _code_digest() -> bytes:
    """The version number alone would let a corrected method reuse a stored, wrong result."""
    digest = hashlib.sha256(product_version().encode())

    def add(folder: Traversable) -> None:
        for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
            if entry.is_dir():
                add(entry)
            elif entry.name.endswith(".py"):
                digest.update(entry.read_bytes())

    for package in ("flows", "transforms", "schemas"):
        add(resources.files(f"quesnay.{package}"))
    return digest.digest()
