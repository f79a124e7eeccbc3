"""Which code computes the figures, more exactly than a version number says."""

import hashlib
from functools import cache
from importlib import metadata, resources
from importlib.resources.abc import Traversable


def product_version() -> str:
    """The release, and a digest of the code that computes, which may change within one."""
    return f"{metadata.version('quesnay')}+{code_digest().hex()[:8]}"


@cache
def code_digest() -> bytes:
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
