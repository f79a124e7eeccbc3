"""One table, with what a solution makes of its lines and what a recipe calls them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...transforms.layout.figures import Interpretation, Label
from .found import Found


@dataclass(frozen=True)
class Understood:
    """One `table`, with the `solution` that interprets it and all of that solution's `tables`."""

    table: Found
    tables: Sequence[Found]
    solution: Interpretation

    @property
    def kind(self) -> str:
        return self.solution.kinds[self.table.figures]

    @cached_property
    def names(self) -> dict[Label, str]:
        """What the recipe calls each line of the tables."""
        return {label: name for each in self.tables for label, name in _names(each).items()}

    def role(self, label: Label) -> str:
        return self.solution.verdict(label).role

    def having(self, role: str, labels: Iterable[Label]) -> list[Label]:
        """List those of the labels that have this role."""
        return [label for label in labels if self.role(label) == role]

    def original(self, label: Label) -> Label:
        """Give the line whose code this one takes, which may be itself."""
        while label in self.solution.same:
            label = self.solution.same[label]
        return label


def _names(table: Found) -> dict[Label, str]:
    """A line's code, its name if the code is only a number, or else its position.

    Whichever it is must match no other line.
    """
    counts = Counter(text for label in table.lines for text in {label.code, label.name})
    names = {}
    for label, line in table.lines.items():
        texts = [(label.code, line.code), (label.name, line.name)]
        if re.fullmatch(r"\d{1,3}", label.code):
            texts.reverse()
        own = (text for key, text in texts if text and counts[key] == 1)
        names[label] = next(own, line.position or line.code)
    return names
