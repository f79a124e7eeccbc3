"""Names that a modelling tool accepts: short, of letters, digits and _, and unique in any case."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from zlib import crc32

import polars as pl

from .bundle import Bundle
from .long_tables import write_csv


def plain(text: str) -> str:
    """One line of ASCII, with accents dropped."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub("[^ -~]", "?", " ".join("".join(letters).split()))


def escaped(text: str) -> str:
    """Write a text in ASCII without loss, with Python's escapes for all other characters."""
    return text.encode("unicode_escape").decode()


def legible(text: str) -> str:
    """Give the `plain` text, or the `escaped` one where that would lose more than accents."""
    simple = plain(text)
    return simple if simple.count("?") == text.count("?") else escaped(" ".join(text.split()))


def valid_names(
    texts: Iterable[str], limit: int, prefix: str, start: str = "[A-Za-z]"
) -> dict[str, str]:
    """A name that is too long or is shared ends in a digest of its text, whatever the order."""
    cleaned = {text: re.sub(r"\W", "_", plain(text)) for text in texts}
    wanted = {text: n if re.match(start, n) else prefix + n for text, n in cleaned.items()}
    claims = Counter(name.lower() for name in wanted.values())
    taken, names = set(claims), {}
    for text, name in wanted.items():
        if len(name) > limit or claims[name.lower()] > 1:
            stem, digest = name[: limit - 5], crc32(text.encode())
            while (name := f"{stem}_{digest % 0x10000:04x}").lower() in taken:
                digest += 1
            taken.add(name.lower())
        names[text] = name
    return names


def write_mapping(
    bundle: Bundle,
    names: Mapping[str, Mapping[str, str]],
    path: Path,
    labels: Mapping[str, Mapping[str, str]] | None = None,
) -> None:
    """Each axis's names, with the codes and the labels, by default the bundle's, they stand for."""
    labels = labels or {axis: bundle.labels(axis) for axis in names}
    rows = [
        (axis, name, code, labels[axis].get(code, code))
        for axis, of_axis in names.items()
        for code, name in of_axis.items()
    ]
    write_csv(pl.DataFrame(rows, ["axis", "name", "code", "label"], orient="row"), path)
