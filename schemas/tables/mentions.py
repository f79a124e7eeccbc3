"""Mention a cell, a control or an amount in a warning, before its name and unit are known.

A warning arises inside one year's arithmetic, which has only codes and millions. Each function here
gives a mark to put in its text. `Wording` later turns the marks into words, and the same marks tell
where the warning points and how much it matters.
"""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..digits import amount_text
from ..errors import listed

if TYPE_CHECKING:
    from .names import Names

# Unicode keeps these two characters for a program's own use, so no name has them.
_MARK = re.compile("\ufdd0(.*?)\ufdd1")


def _mark(*parts: object) -> str:
    return f"\ufdd0{json.dumps(parts)}\ufdd1"


def cell(block: str, row: str, column: str) -> str:
    """Mention a cell of the tableau or of a bridge."""
    return _mark("cell", block, row, column)


def item(item: str, label: str) -> str:
    """Mention a constraint or a discrepancy."""
    return _mark("item", item, label)


def unspoken_item(item: str) -> str:
    """Point to a discrepancy that the text describes in its own way."""
    return _mark("unspoken_item", item)


def lines(codes: Iterable[str], axis: str | None = None) -> str:
    """Mention the first few of these rows or columns, and count the rest."""
    return listed(_mark("line", axis, code) for code in codes)


def amount(value: float, *, signed: bool = False) -> str:
    """Mention an amount of money, in millions."""
    return _mark("amount", float(value), signed)


def largest_case(year: int, price_basis: str, size: float | None) -> str:
    """End the words on a warning's largest case. It has a `size` if money measures it."""
    return _mark("case", year, price_basis, size)


DOUBTFUL = _mark("doubtful")
"""Marks a warning of an input that is hard to believe."""

SMALL = _mark("small")
"""Marks a warning of a slip that is known to be small."""


def marks_in(text: str) -> list[list[Any]]:
    """List a text's marks in order, each as its kind and then what its function was given."""
    return [json.loads(each) for each in _MARK.findall(text)]


def named(name: str | None, code: str | None) -> str:
    """Write a name with its code in brackets, or the code alone if it has no other name."""
    return f"{name} [{code}]" if name and name != code else code or ""


@dataclass(frozen=True)
class Wording:
    """Puts marks into words. With no `names`, a cell or a line is only its codes.

    Attributes:
        names: Those of the dataset's codes.
        currency: That of its amounts, if the recipe names one.
        decimals: Those that its amounts need.
    """

    names: "Names | None" = None
    currency: str = ""
    decimals: int = 0

    def __call__(self, text: str) -> str:
        return _MARK.sub(lambda found: self._words(json.loads(found[1])), text)

    def _words(self, mark: list[Any]) -> str:
        names = self.names
        match mark:
            case ["cell", *codes]:
                return named(names.in_a_sentence(*codes) if names else None, " ".join(codes))
            case ["item", code, label]:
                return named((names.of_identity(code) if names else None) or label, code)
            case ["line", axis, code] if names:
                return named(names.of(axis, code) if axis else names.of_any(code), code)
            case ["line", _, code]:
                return str(code)
            case ["amount", value, signed]:
                figure = amount_text(value, most=self.decimals, signed=signed)
                return f"{figure} million {self.currency}".rstrip()
        return ""
