"""Which code computes the figures, more exactly than a version number says."""

from functools import cache
from importlib import metadata

from ...warehouse.sources.registry import digest_of


def product_version() -> str:
    """The release, and a digest of the code that computes, which may change within one."""
    return f"{metadata.version('quesnay')}+{code_digest().hex()[:8]}"


@cache
def code_digest() -> bytes:
    """The version number alone would let a corrected method reuse a stored, wrong result."""
    return digest_of(("flows", "transforms", "schemas"), ["quesnay"])
