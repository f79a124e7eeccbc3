"""Find rows, columns and items by code or by words, in any case and with or without accents."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from ....schemas.choices import unknown
from ....schemas.errors import UsageError
from ....schemas.tables.codes import BLOCK_AXES, TABLEAU_AXES, axes_of, bridge_block

RESOURCES = ("make", "supply")

_LEAST_LIKENESS = 0.6
_MOST_LISTED = 15


class Name(NamedTuple):
    """Something that a user may ask for: its `code` on an `axis`, its `label`, and any `roles`."""

    axis: str
    code: str
    label: str
    roles: str = ""


class Place(NamedTuple):
    """A cell, by its `block`, `row` and `column`. With either as None, it is a whole line."""

    block: str
    row: str | None
    column: str | None


def locate(
    names: Sequence[Name], row: str | None, column: str | None, block: str | None
) -> list[Place]:
    """Find the row and the column that a user names, in each block that has both."""
    blocks = blocks_among(names, block)
    codes: list[str | None] = []
    for side, (text, what) in enumerate(((row, "row"), (column, "column"))):
        if text is None:
            codes.append(None)
            continue
        axes = {axes_of(each)[side] for each in blocks}
        where = f"{what} of {' or '.join(blocks)}" if len(blocks) == 1 else what
        found = find(str(text), [name for name in names if name.axis in axes], where)
        blocks = [each for each in blocks if axes_of(each)[side] == found.axis]
        codes.append(found.code)
    return [Place(each, codes[0], codes[1]) for each in blocks]


def find(text: str, names: Sequence[Name], what: str) -> Name:
    """Find the one name that a text stands for, or raise a UsageError that lists the choices.

    A code wins over a whole label, and that over some of the words of a label and then of a role,
    such as households. The tableau wins over a bridge. `what` is the kind of thing that is sought,
    for the error.
    """
    words = words_of(text)

    def fits(described: str) -> bool:
        return bool(words) and has_words(described, words)

    tests: tuple[Callable[[Name], bool], ...] = (
        lambda name: name.code == text,
        lambda name: name.code.casefold() == text.strip().casefold(),
        lambda name: bool(words) and words_of(name.label) == words,
        lambda name: name.axis in TABLEAU_AXES and fits(name.label),
        lambda name: name.axis in TABLEAU_AXES and fits(f"{name.label} {name.roles}"),
        lambda name: fits(name.label),
    )
    for test in tests:
        found = [name for name in names if test(name)]
        found = [name for name in found if name.axis in TABLEAU_AXES] or found
        if len(found) == 1:
            return found[0]
        if found:
            advice = ", and the block" if len({name.code for name in found}) < len(found) else ""
            listing = _listing_of_names(found)
            raise UsageError(f"More than one {what} fits {text!r}. Give its code{advice}:{listing}")
    ranked = sorted(names, key=lambda name: -_likeness(text, name))
    near = [name for name in ranked[:5] if _likeness(text, name) >= _LEAST_LIKENESS]
    hint = (
        f"Did you mean:{_listing_of_names(near)}"
        if near
        else f"There are:{_listing_of_names(names)}"
    )
    raise UsageError(f"There is no {what} {text!r}. {hint}")


def blocks_among(names: Sequence[Name], wanted: str | None) -> list[str]:
    """List the blocks whose lines are among the names, or only the one that is `wanted`."""
    axes = dict.fromkeys(name.axis for name in names)
    blocks = [block for block, pair in BLOCK_AXES.items() if all(axis in axes for axis in pair)]
    blocks += [bridge_block(axis) for axis in axes if axis not in TABLEAU_AXES]
    if wanted is None:
        return blocks
    for block in blocks:
        if words_of(wanted) in (words_of(block), words_of(block.removeprefix("bridge:"))):
            return [block]
    raise unknown("block", wanted, blocks)


def words_of(text: str) -> list[str]:
    """Split a text into its words, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def has_words(text: str, starts: Sequence[str]) -> bool:
    """Tell whether each of the `starts` begins some word of the text."""
    words = words_of(text)
    return all(any(word.startswith(start) for word in words) for start in starts)


def _likeness(text: str, name: Name) -> float:
    """How like the code, or like some run of the label's words, the text is."""
    wanted, words = words_of(text), words_of(name.label)
    runs = (" ".join(words[at : at + len(wanted)]) for at in range(len(words)))
    texts = (" ".join(words_of(name.code)), *runs)
    return max(SequenceMatcher(None, " ".join(wanted), each).ratio() for each in texts)


def _listing_of_names(names: Sequence[Name]) -> str:
    mixed = len({name.axis for name in names}) > 1
    lines = [f"{name.code}  {name.label}" + f" ({name.axis})" * mixed for name in names]
    return indented(lines, _MOST_LISTED)


def indented(lines: Sequence[str], most: int) -> str:
    """Set at `most` so many lines below a message, and count the rest."""
    rest = [f"and {len(lines) - most} more"] if len(lines) > most else []
    return "".join(f"\n  {line}" for line in (*lines[:most], *rest))
