"""Find a label again after a spreadsheet or a typist has had it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from ....schemas.errors import listed
from ....schemas.tables.codes import whole_code
from ...formats.grid import Position
from .sheet import Sheet

_NUMBER = re.compile(r"[0-9]+([.,][0-9]+)?")
# Unicode's own folding would also turn 10³ into 103.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)} | {0xFFE5: ord("¥")}


@lru_cache(maxsize=2**16)  # Every year of a file has the same labels.
def loose(label: str) -> str:
    """The same for labels that differ in case or spacing, and for 01, 1 and 1.0."""
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    return f"{Decimal(text.replace(',', '.')).normalize():f}" if _NUMBER.fullmatch(text) else text


def bare(word: str) -> str:
    """Also the same with a stray full stop or the like."""
    return loose(word.strip(" .,;:*"))


def narrow(text: str) -> str:
    """Give a text in lower case, with the full-width digits and signs of East Asia as ASCII."""
    return text.translate(_FULL_WIDTH).casefold()


def without_float_marks(codes: Sequence[str]) -> list[str]:
    """Give a column's codes as whole numbers, if all of its numbers are written like 211.0.

    This is for new codes, which have no table to be compared with. Beside 10.1, 64.0 is a code.
    """
    numbers = filter(_NUMBER.fullmatch, set(codes))
    return list(map(whole_code, codes) if all(whole_code(n) != n for n in numbers) else codes)


class Labels:
    """The labels of the matrix's rows, or of its columns. An exact match comes first."""

    def __init__(self, kind: str, labels: Sequence[str]) -> None:
        self.kind, self.labels = kind, list(labels)
        self._exact = {label: index for index, label in enumerate(labels)}
        self._loose: dict[str, list[int]] = defaultdict(list)
        for index, label in enumerate(labels):
            self._loose[loose(label)].append(index)

    def alike(self, label: str) -> list[int]:
        return self._loose.get(loose(label), [])

    def matches(self, label: str) -> list[int]:
        return [self._exact[label]] if label in self._exact else self.alike(label)

    def index(self, sheet: Sheet, place: Position) -> int:
        label = sheet.label(*place)
        found = self.matches(label)
        if len(found) == 1:
            return found[0]
        cause = "could be any of" if found else f"is none of the matrix's {self.kind}s:"
        names = [self.labels[index] for index in found] or self.labels
        raise sheet.grid.error(
            f"{label!r} {cause} {listed(names)}. Write the label as the matrix does.", place
        )
