"""A recipe's sections, with reasons and open questions, as commented TOML."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...schemas.settings.table_layout import QUESTION

_OPENING = """# From `quesnay init`. Lines that are not named here are commodities and industries.
"""
_WIDTH = 100


class Guessed(str):
    """A name in a list that is in doubt."""


@dataclass
class DraftSection:
    """One section of a drafted recipe.

    Attributes:
        name: Its heading, such as `tables.use`.
        settings: Its settings.
        reasons: By setting, a comment on why it is so.
        questions: By setting, what is asked of the user. Its value is then a guess, or None.
    """

    name: str
    settings: dict[str, Any]
    reasons: dict[str, str] = field(default_factory=dict)
    questions: dict[str, str] = field(default_factory=dict)
    effects: dict[str, list[str]] = field(default_factory=dict)
    """By setting, what each answer to its question does."""
    labels: dict[str, str] = field(default_factory=dict)
    """The printed name of each line that a list names."""
    empty: set[str] = field(default_factory=set)
    """The names of lines that are skipped only because they have no figures."""

    def ask(self, setting: str, question: str) -> None:
        """Put a question about a setting to the user."""
        self.settings.setdefault(setting, None)
        self.questions[setting] = question

    def asked(self) -> Iterator[str]:
        """Yield each question as a message, with its setting, the guess and what answers do."""
        for setting, question in self.questions.items():
            heading = f"[{self.name}] " if self.name else ""
            guess = f"{heading}{setting} = {_toml(_marked(self.settings[setting]))}"
            yield "\n  ".join([f"{guess}: {question}.", *self.effects.get(setting, ())])


def drafted_toml(sections: Sequence[DraftSection], answered: bool = False) -> str:
    """Write the sections as TOML. If `answered`, each guess stands as if it were confirmed."""
    return _OPENING + "\n".join("".join(_toml_lines(section, answered)) for section in sections)


def _toml_lines(section: DraftSection, answered: bool) -> Iterator[str]:
    if section.name:
        yield f"[{section.name}]\n"
    for key in section.settings | section.reasons:
        question, value = section.questions.get(key), section.settings.get(key)
        if question or key in section.reasons:
            text = f"Question: {question}." if question else f"{key}: {section.reasons[key]}"
            yield from (f"# {line}\n" for line in textwrap.wrap(_toml(text)[1:-1], _WIDTH - 2))
        for effect in section.effects.get(key, ()) if question else ():
            yield f"#   {_toml(effect)[1:-1]}\n"
        if question and not answered:
            value = _marked(value)
        if value is not None:
            yield f"{key if key.isidentifier() else _toml(key)} = {_toml(value)}\n"


def _marked(value: object) -> object:
    if isinstance(value, list):
        return [f"{QUESTION} {each}" if isinstance(each, Guessed) else each for each in value]
    if isinstance(value, dict):
        return {key: _marked(each) for key, each in value.items()}
    return QUESTION if value is None else f"{QUESTION} {value}"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{k if isinstance(k, int) else _toml(k)} = {_toml(v)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
