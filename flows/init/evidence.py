"""Look in a workbook for the figures that prove a reading: its GDP, output and imports.

That a reading adds up is too little, since output taken for a product still adds up. So each total
must equal a figure under a fitting label, or a sum of printed totals whose labels fit.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...transforms.layout import words
from ...transforms.layout.figures import CORE, SKIP, Interpretation, Label
from ...transforms.sources.totals import RoundedSum
from ...warehouse.formats.grid import address
from ...warehouse.sources.own.printed import sounds_like_total
from ...warehouse.sources.own.sheet import Sheet
from .found import Found
from .understood import FINAL_USES

_GDP, _TOTAL = "gdp", "total"
_GDP_WORDS = re.compile(
    r"\b(gdp|pib|pil|bip|bbp|bnp|bkt|bdp|pkb|hdp|pdb|gsyh|ввп|b\W?1\W?g?\W?q|b\W?1\*g)\b"
    r"|gross domestic (product|expend)|produ[ci]t?o? int[eé]ri?(no|eur) brut|prodotto interno lordo"
    r"|bruttoinland|binnenlands product|bruttonational|внутренний продукт"
    r"|国内総生産|生产总值|국내총생산",
    re.IGNORECASE,
)
_OF_TAXES = {words.TAXES, words.SUBSIDIES}
# For each total: the hints of the labels that may stand over it, and the roles that make it up.
_FITTING = {
    "gdp": ({_GDP}, ()),
    "output": ({words.OUTPUT, _TOTAL}, ("output",)),
    "imports": ({words.IMPORTS}, ("imports",)),
    "final_uses": ({words.FINAL, words.EXPORTS, words.INVENTORIES, _TOTAL}, FINAL_USES),
    "value_added": ({words.VALUE_ADDED}, ("value_added",)),
    "taxes": (_OF_TAXES, ("taxes",)),
}
_PARTS_OF_VALUE_ADDED = {words.INCOME, *_OF_TAXES}
_SIDES_OF_GDP = ({"value_added": 1, "taxes": 1}, {"final_uses": 1, "imports": -1})
_NEAREST_LABELS, _MOST_IN_A_MEMO = 4, 3


class PrintedTotal(NamedTuple):
    """A `value` that the workbook prints, in its own unit, with its `place` and its `label`."""

    value: float
    place: str
    label: str

    def __str__(self) -> str:
        return f"{self.value:,.12g} in {self.place} ({self.label})"


class _LineTotal(NamedTuple):
    """The `printed` total of a `line`, with that one's `hints` and its `role` in the reading."""

    printed: PrintedTotal
    line: Label
    hints: set[str]
    role: str


def _hints(name: str, code: str = "", of_row: bool = False) -> set[str]:
    found = {words.hint(name, of_row, code), words.hint(name, False, code)}
    found |= {_GDP} if _GDP_WORDS.search(f"{code} {name}") else set()
    return found | ({_TOTAL} if sounds_like_total(name) or sounds_like_total(code) else set())


def _sheet_and_cells(sheet: Sheet, cells: str) -> str:
    return f"sheet {sheet.grid.name}, {cells}" if sheet.grid.name else cells


def _labels_of(sheet: Sheet, row: int, column: int) -> list[str]:
    """The nearest texts to the left of a cell, and above it."""
    left, above = np.flatnonzero(sheet.is_word[row, :column]), sheet.is_word[:row, column]
    places = [(row, at) for at in left[-_NEAREST_LABELS:].tolist()]
    places += [(at, column) for at in np.flatnonzero(above)[-_NEAREST_LABELS:].tolist()]
    return [" ".join(sheet.grid.text(*place).split()) for place in places]


@dataclass(frozen=True)
class Evidence:
    """What a workbook prints about one year's reading.

    Attributes:
        tables: The tables that were read, each with the interpretation that it is part of.
        sheets: All the sheets of their files.
        totals: The reading's totals, in the tables' own unit.
    """

    tables: Mapping[Found, Interpretation]
    sheets: Sequence[Sheet]
    totals: Mapping[str, RoundedSum]

    def proof_of(self, measure: str) -> list[PrintedTotal]:
        """List the printed figures whose sum is this total, or nothing if there are none."""
        if found := self._in_one_cell(measure) or self._in_one_line(measure):
            return found
        if self.rivals_of(measure):
            return []
        if measure != "gdp":
            return self._in_parts(measure)
        for side in _SIDES_OF_GDP:
            # A table may have no taxes on products, but hardly no imports.
            terms = {n: sign for n, sign in side.items() if n != "taxes" or self.totals[n].value}
            total = sum(sign * self.totals[name].value for name, sign in terms.items())
            proofs = [self.proof_of(name) for name in terms]
            spread = max((self.totals[name].spread for name in terms), default=0)
            if all(proofs) and self.totals["gdp"].meets(total, spread):
                return [each for proof in proofs for each in proof]
        return []

    def rivals_of(self, measure: str) -> list[PrintedTotal]:
        """List what the tables' sheets print as this very total, where that is another figure."""
        ours = self.totals[measure]
        if measure == "gdp":
            found = [*self._memos_of_gdp(), *(e.printed for e in self._lines if _GDP in e.hints)]
        elif measure == "imports":
            lines = (e for e in self._lines if e.role == SKIP)
            found = [each.printed for each in lines if each.hints >= {words.IMPORTS, _TOTAL}]
        elif measure == "value_added":
            lines = (e for e in self._lines if e.role != "value_added")
            found = [
                each.printed
                for each in lines
                if words.VALUE_ADDED in each.hints
                or (each.role == "imports" and words.INCOME in each.hints)
            ]
        else:
            found = []
        return [each for each in dict.fromkeys(found) if not ours.meets(abs(each.value))]

    def _memos_of_gdp(self) -> Iterator[PrintedTotal]:
        """A figure of about GDP's size that stands nearly alone in a row that is called GDP."""
        ours = self.totals["gdp"].value
        for sheet in {id(t.panel.sheet): t.panel.sheet for t in self.tables}.values():
            is_near = (sheet.numbers > ours / 3) & (sheet.numbers < 3 * ours)
            is_near &= sheet.is_figure.sum(axis=1, keepdims=True) <= _MOST_IN_A_MEMO
            for row, column in np.argwhere(is_near).tolist():
                words_before = np.flatnonzero(sheet.is_word[row, :column]).tolist()
                for label in (sheet.grid.text(row, at) for at in words_before[-1:]):
                    if _GDP_WORDS.search(label):
                        place = _sheet_and_cells(sheet, f"cell {address(row, column)}")
                        yield PrintedTotal(sheet.numbers[row, column], place, label)

    def _in_one_cell(self, measure: str) -> list[PrintedTotal]:
        ours, fitting = self.totals[measure], _FITTING[measure][0]
        own = [table.panel.sheet for table in self.tables]
        found = []
        for sheet in [*own, *self.sheets]:
            size = abs(sheet.numbers)
            for row, column in np.argwhere(abs(size - abs(ours.value)) < abs(ours.value) / 100):
                labels = (
                    _labels_of(sheet, row, column) if self._is(measure, size[row, column]) else []
                )
                fit = [label for label in labels if _hints(label, of_row=True) & fitting]
                # A label that only says total counts in the tables that were read.
                named = [label for label in fit if _hints(label) & (fitting - {_TOTAL})]
                if named or (fit and any(sheet is each for each in own)):
                    place = _sheet_and_cells(sheet, f"cell {address(row, column)}")
                    found.append(PrintedTotal(sheet.numbers[row, column], place, (named or fit)[0]))
            if found:
                return [min(found, key=lambda each: abs(abs(each.value) - abs(ours.value)))]
        return []

    def _is(self, measure: str, size: float) -> bool:
        ours = self.totals[measure]
        return ours.meets(float(np.copysign(size, ours.value)))

    def _in_one_line(self, measure: str) -> list[PrintedTotal]:
        lines = (each.printed for each in self._lines if each.hints & _FITTING[measure][0])
        return [each for each in lines if self._is(measure, abs(each.value))][:1]

    def _in_parts(self, measure: str) -> list[PrintedTotal]:
        """The totals of the very lines that were read, or any two that fit."""
        fitting, roles = _FITTING[measure]
        fitting = fitting | (_PARTS_OF_VALUE_ADDED if measure == "value_added" else set())
        # Two lines that say no more than total can sum to nearly anything.
        fitting = fitting - {_TOTAL} if measure == "output" else fitting
        lines = [each for each in self._lines if each.hints & fitting]
        # Imports are proved apart, so what else is final demand needs no label of its own.
        read = [e for e in (self._lines if measure == "final_uses" else lines) if e.role in roles]
        own = {each.line: each.printed for each in reversed(read)}
        pairs = combinations((each.printed for each in lines), 2)
        for parts in ([*reversed(own.values())], *pairs):
            values = [each.value for each in parts]
            sums = [sum(values), *([values[0] - values[1]] if len(values) == 2 else [])]
            if parts and any(self._is(measure, abs(total)) for total in sums):
                return list(parts)
        return []

    @cached_property
    def _lines(self) -> list[_LineTotal]:
        """The totals of the lines that are no commodity or industry."""
        return [
            total
            for table, solution in self.tables.items()
            for of_rows in (True, False)
            for total in _line_totals(table, solution, of_rows)
        ]


def _line_totals(table: Found, solution: Interpretation, of_rows: bool) -> Iterator[_LineTotal]:
    """A line has a printed total if a line that is left out holds its sum, or if it is one."""
    figures, sheet = table.figures if of_rows else table.figures.turned(), table.panel.sheet
    roles = np.array([solution.verdict(label).role for label in figures.columns])
    signs = np.array([-1 if solution.verdict(label).negate else 1 for label in figures.columns])
    is_left_out, is_core = np.isin(roles, (SKIP, "output")), np.isin(roles, CORE)
    for label, values in zip(figures.rows, figures.values, strict=True):
        verdict, line = solution.verdict(label), table.lines[label]
        if verdict.role in CORE:
            continue
        hints = _hints(label.name, label.code, of_rows) | (_hints(label.group) - {""})
        for counted in (~is_left_out, is_core)[: 1 + (not (is_left_out ^ is_core).all())]:
            total = float(values[counted] @ signs[counted])
            spread = figures.precision * (np.count_nonzero(values[counted]) ** 0.5 + 0.5)
            at = np.flatnonzero(is_left_out & (abs(values - total) <= spread + 5e-5 * abs(total)))
            if total and len(at):
                crossing = table.lines[figures.columns[at[0]]].place
                row, column = (line.place, crossing) if of_rows else (crossing, line.place)
                cells, total = f"cell {address(row[0], column[1])}", float(values[at[0]])
                cells = cells if line.position else f"the total of {line.code}"
            elif total and verdict.role in (SKIP, "output"):
                cells = f"the sum of {line.position or line.code}"
            else:
                continue
            signed = -total if verdict.negate else total
            printed = PrintedTotal(
                signed, _sheet_and_cells(sheet, cells), " ".join(line.name.split())
            )
            yield _LineTotal(printed, label, hints, verdict.role)
