"""Read the `Args:` or `Attributes:` of a docstring, and write them as a Markdown list.

One entry may describe several names, as in `lower, upper: The least and the most.`
"""

import inspect
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

_SECTION = re.compile(r"^(?:Args|Attributes):\n((?:    .*\n?)+)", re.MULTILINE)


class Entry(NamedTuple):
    names: Sequence[str]
    meaning: str


class Described(NamedTuple):
    """A docstring's three parts. The example is the `>>>` lines that end it."""

    prose: str
    entries: list[Entry]
    example: str


def described(docstring: str | None) -> Described:
    text, prompt, example = inspect.cleandoc(docstring or "").partition(">>> ")
    entries = []
    for lines in re.findall(r"(?m)^    \S.*(?:\n     .*)*", "".join(_SECTION.findall(text))):
        names, _, meaning = " ".join(lines.split()).partition(": ")
        entries.append(Entry([name.lstrip("*") for name in names.split(", ")], meaning))
    return Described(_SECTION.sub("", text).strip(), entries, prompt + example)


def bullets(entries: Sequence[Entry], facts: Mapping[str, str]) -> str:
    """List the entries. `facts` has each name's type and default, which neighbours may share."""
    lines = []
    for names, meaning in entries:
        heads = [
            f"**`{name}`**" + f" ({facts[name]})" * (facts[name] != facts.get(following))
            for name, following in zip(names, [*names[1:], ""], strict=True)
        ]
        lines.append(f"- {', '.join(heads)}" + f": {meaning}" * bool(meaning))
    return "\n".join(lines)


def require_all(entries: Sequence[Entry], facts: Mapping[str, str], place: str) -> None:
    """Refuse a name with no description, and a description of a name that does not exist."""
    named = {name for entry in entries if entry.meaning for name in entry.names}
    if missing := sorted(facts.keys() - named):
        raise ValueError(f"{place} does not describe {', '.join(missing)}")
    if stray := sorted(named - facts.keys()):
        raise ValueError(f"{place} describes {', '.join(stray)}, which it does not have")
