"""A draft's open questions as a person meets them, and what their answers do to it."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

from ...schemas.digits import decimals_for
from ...schemas.settings.table_layout import UNITS
from .draft import DraftSection, Guessed
from .proof import Proof
from .sections import ROLE_LISTS

YES, NO, LEAVE_OUT = "yes", "no", "skip"
_OTHER_ROLES = {
    "imports": ("taxes", "value_added", "final_demand"),
    "taxes": ("imports", "value_added"),
    "value_added": ("imports", "taxes"),
    "exports": ("final_demand", "inventories"),
    LEAVE_OUT: ("imports", "taxes", "value_added", "final_demand"),
}
_ANSWERS = {
    "unit": (*UNITS,),
    "year": (),
    "financial_year": ("start", "end"),
    "decimal": ("point", "comma"),
    "price_basis": ("current", "previous_year"),
}
_MOST_READINGS = 30  # of a year's tables, to find what the answers do

Reader = Callable[[Sequence[DraftSection]], Proof]


@dataclass(frozen=True)
class OpenQuestion:
    """One thing that the user must settle.

    Attributes:
        section, setting: Where its answer goes in the recipe.
        text: What is asked.
        guess: The answer that the draft assumes, if any.
        line: The line whose role is in doubt, if that is what is asked.
        choices: What the files come to under each answer, where the answers can be listed.
    """

    section: str
    setting: str
    text: str
    guess: str | None
    line: str | None = None
    choices: Mapping[str, Proof | None] = field(default_factory=dict)

    def accepted(self, text: str) -> str | None:
        """Give the answer that a typed text stands for, or None if it is no answer to this."""
        answers: list[str] = [*(self.choices or _ANSWERS.get(self.setting, ()))]
        answers += [*ROLE_LISTS, LEAVE_OUT] * bool(self.line and not self.choices)
        if len(found := [each for each in answers if text and each.startswith(text.lower())]) == 1:
            return found[0]
        pattern = {"year": r"(1[89]|20)\d\d", "unit": r"[1-9][\d,]*"}.get(self.setting)
        return text if pattern and re.fullmatch(pattern, text) else None

    def effects(self) -> list[str]:
        """Say for each answer what it does to GDP and imports, in millions."""
        proofs = {answer: proof for answer, proof in self.choices.items() if proof}
        sound = [answer for answer, proof in proofs.items() if proof.adds_up]
        return [
            f"{answer}: {_effect(proof)}"
            + ", but the table does not add up" * bool(self.line and sound and answer not in sound)
            for answer, proof in proofs.items()
        ]


def _effect(proof: Proof) -> str:
    year, totals = max(proof.by_year.items(), key=lambda each: each[0])
    gdp, imports = totals["gdp"].value, totals["imports"].value
    digits = decimals_for(gdp, 1.0)
    return f"GDP in {year} is {gdp:,.{digits}f} million, and imports are {imports:z,.{digits}f}"


def open_questions(sections: Sequence[DraftSection]) -> Iterator[OpenQuestion]:
    """List the questions of a draft, with one for each line whose role is a guess."""
    for section in sections:
        for setting, text in section.questions.items():
            value = section.settings.get(setting)
            if setting in (*ROLE_LISTS, LEAVE_OUT) and isinstance(value, list):
                for line in (each for each in value if isinstance(each, Guessed)):
                    yield OpenQuestion(section.name, setting, text, setting, line)
            elif setting in _ANSWERS:
                yield OpenQuestion(section.name, setting, text, value and str(value))
            else:
                choices = dict.fromkeys((YES, NO) if value is not None else ())
                yield OpenQuestion(section.name, setting, text, None, choices=choices)


def with_effects(
    question: OpenQuestion, sections: Sequence[DraftSection], proof: Proof, read: Reader
) -> OpenQuestion:
    """Read the files under each answer that could be given, unless that would take too long."""
    answers: Sequence[str] = ()
    if question.line is not None:
        answers = [question.setting, *_OTHER_ROLES.get(question.setting, ()), LEAVE_OUT]
    elif question.setting == "unit":
        answers = [*UNITS]
    if not answers or not proof.by_year or len(answers) * len(proof.checks) > _MOST_READINGS:
        return question
    choices = {}
    for answer in dict.fromkeys(answers):
        trial = deepcopy(sections)
        apply(trial, question, answer)
        if (own := proof if answer == question.guess else read(trial)).by_year:
            choices[answer] = own
    return replace(question, choices=choices)


def apply(sections: Sequence[DraftSection], question: OpenQuestion, answer: str) -> None:
    """Write an answer into the draft. One on the unit or the year goes to every table that asks."""
    if answer == NO:
        return
    is_general = question.line is None and not question.section.startswith(("expected", "left"))
    for section in sections:
        is_same = section.questions.get(question.setting) == question.text
        if is_same and (is_general or section.name == question.section):
            _apply(section, question, answer)


def _apply(section: DraftSection, question: OpenQuestion, answer: str) -> None:
    settings, setting = section.settings, question.setting
    if question.line is not None:
        settings[setting] = [each for each in settings[setting] if each != question.line]
        settings[answer] = [*(settings.get(answer) or []), str(question.line)]
        for key in ("negate", "by_product") if answer == LEAVE_OUT else ():
            settings[key] = [each for each in settings.get(key) or [] if each != question.line]
        if any(isinstance(each, Guessed) for each in settings[setting]):
            return
    elif answer != YES:
        settings[setting] = _answer_as_value(answer)
    del section.questions[setting]
    for key in [key for key, value in settings.items() if value == []]:
        del settings[key]


def _answer_as_value(answer: str) -> Any:
    try:
        number = float(answer.replace(",", ""))
    except ValueError:
        return answer
    return int(number) if number.is_integer() else number
