"""The rows or columns of a table beyond its intermediate block, and the part that each plays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from . import words
from .figures import Figures, Floats, Label
from .sums import distance, neighbours_sums, other_sums

_MOST_OF_IT, _NEAR = 0.9, 0.01
Mask = NDArray[np.bool_]

# A sign that differs from the expected one must shrink the squared gaps by exp(_PRICE / n), for n
# equations: a little if they are many, and a lot if they are so few that chance could do it.
_PRICE, _MOST_EQUATIONS = 15.0, 20
_LEAST_GAIN = 0.98


class Extras:
    """The rows of a table beyond its `core` rows, seen over the columns `across`.

    To get the extra columns, give it the table turned. Methods number the extra lines from 0.

    Attributes:
        side: `inputs` for rows, and `uses` or `supply` for the columns of those tables.
        at, labels: Each line's place in the table, and its label.
        whole, lines: Each line's figures: all of them, and those in the columns `across`.
        core: The sum of the core rows in those columns.
        sums: For each subtotal, the lines that it adds up.
        grand: The totals that include the core.
        hints: What each line's words suggest that it is.
        expected: The sign with which words and subtotals suggest that each line counts.
        signs: The sign with which it does count. These start as `expected`, and `close` corrects
            them.
    """

    def __init__(
        self, table: Figures, core: Sequence[int], across: Sequence[int], side: str
    ) -> None:
        self.side, self.at = side, sorted(set(range(len(table.rows))) - set(core))
        self.labels: list[Label] = [table.rows[at] for at in self.at]
        self.whole = table.values[self.at]
        self.lines = self.whole[:, across]
        self.core = table.values[np.ix_(core, across)].sum(axis=0)
        self._find_sums(table.precision, max(core, default=None), np.sqrt(len(core) + 1))
        self._find_groups(table, core, across)
        self.hints = [self._hint(at) for at in range(len(self.at))]
        self.expected = np.array([self._expected(at) for at in range(len(self.at))], dtype=float)
        self._prefer_whole_value_added()
        self.signs = self.expected.copy()

    def text(self, at: int) -> str:
        """Give a line's code and name as one text, in which to look for words."""
        label = self.labels[at]
        return f"{label.code} | {label.name}"

    def used(self) -> list[int]:
        """List the lines that count and are not empty."""
        return [at for at, sign in enumerate(self.signs) if sign and self.whole[at].any()]

    def total(self) -> Floats:
        """Sum the core and the signed lines, in each column."""
        return np.asarray(self.core + self.signs @ self.lines)

    def parent(self, at: int) -> int | None:
        """Find the smallest subtotal that holds this line, leaving the grand totals aside."""
        holders = [n for n, parts in self.sums.items() if at in parts and n not in self.grand]
        return min(holders, key=lambda total: len(self.sums[total]), default=None)

    def hints_above(self, at: int) -> list[str]:
        """List the hints of the subtotals that hold this line, from the inside out."""
        chain = [at]
        while (parent := self.parent(chain[-1])) is not None and parent not in chain:
            chain.append(parent)
        return [self._own_hint(each) for each in chain[1:]]

    def net_of_imports(self, at: int) -> float:
        """Sum a line of imports as printed, or their subtotal, since a part may be a deduction."""
        whole = self.parent(at)
        if whole is None or self._own_hint(whole) != words.IMPORTS:
            return float(self.lines[at].sum())
        # A subtotal may also deduct a part that is printed with the sign of the others.
        is_plain = distance(self.lines[whole], self.lines[self.sums[whole]].sum(axis=0)) < _NEAR
        return self.net_of_imports(whole) if is_plain else float(self.lines[at].sum())

    def _find_sums(self, precision: float, last: int | None, roundings: float) -> None:
        """`grand` totals hold the core; they cannot stand in for their parts, as others can."""
        order: list[int | None] = list(range(len(self.at)))
        lines, core = self.lines, None
        if last is not None:
            core = int(np.searchsorted(self.at, last))
            order.insert(core, None)
            lines = np.insert(lines, core, self.core, axis=0)
        named = [at is not None and self.labels[at].like_total for at in order]
        sums = neighbours_sums(lines, named, precision, core)
        sums |= other_sums(lines, named, precision * roundings, core, sums)
        self.sums: dict[int, list[int]] = {}
        self.grand: set[int] = set()
        for total, parts in sums.items():
            own = order[total] or 0
            self.sums[own] = [at for part in parts if (at := order[part]) is not None]
            if core in parts:
                self.grand.add(own)
        for _ in self.sums:
            self.grand |= {n for n, parts in self.sums.items() if self.grand.intersection(parts)}

    def _find_groups(self, table: Figures, core: Sequence[int], across: Sequence[int]) -> None:
        """Subtotals within the core, such as manufacturing."""
        if core and max(core) - min(core) >= len(core):
            named = [label.like_total for label in table.rows]
            sums = neighbours_sums(table.values[:, across], named, table.precision)
            for total, parts in sums.items():
                if total in self.at and len(parts) > 1 and set(parts) <= set(core):
                    self.sums.setdefault(self.at.index(total), [])

    def _own_hint(self, at: int) -> str:
        return self.labels[at].hint(self.side == "inputs")

    def _hint(self, at: int) -> str:
        """From the line's own label, or else from its subtotal's or the heading above."""
        of_row, holders = self.side == "inputs", self.hints_above(at)
        own, above = self._own_hint(at), next(filter(None, holders), "")
        if words.VALUE_ADDED in holders and own != words.IMPORTS:
            return words.INCOME
        # The parts of a subtotal have its role, but total imports often include their duties.
        if above in (words.IMPORTS, words.EXPORTS) and not words.is_tax(self.text(at)):
            return own if own in (words.IMPORTS, words.EXPORTS) else above
        if own or above:
            return own or above
        # A heading's reach is not known, and a tax taken for imports would be lost to GDP.
        group = words.hint(self.labels[at].group, of_row)
        return group if group != words.IMPORTS or words.is_kind_of_trade(self.text(at)) else ""

    def _expected(self, at: int) -> int:
        hint, net = self._own_hint(at), self.lines[at].sum()
        if self.labels[at].like_ratio:
            return 0
        if at in self.sums or (hint == words.OUTPUT and (self.core.any() or self.side != "supply")):
            return 0
        if self.labels[at].like_total or hint == words.VALUE_ADDED:
            # It may be the only line of its kind.
            kin = (words.INCOME, hint) if hint == words.VALUE_ADDED else (hint,)
            others = (
                each
                for n, each in enumerate(self.hints)
                if n != at
                and n not in self.sums
                and (each == hint or not words.is_tax(self.text(n)))
            )
            if not hint or any(each in kin for each in others):
                return 0
        adds = {"supply": 1, "uses": -1, "inputs": 1}[self.side]
        if words.is_subsidy(self.text(at)):
            return -adds if net > 0 else adds
        if self.hints[at] == words.IMPORTS and self.side == "uses":
            return -1 if self.net_of_imports(at) > 0 else 1
        return 1

    def _prefer_whole_value_added(self) -> None:
        """Some tables print value added with only a part of it, such as wages."""
        nets, hints = self.lines.sum(axis=1), np.array(self.hints, dtype=str)
        wholes = [at for at in np.flatnonzero(hints == words.VALUE_ADDED) if at not in self.sums]
        parts = np.isin(hints, [words.INCOME, ""]) & (self.expected != 0)
        if len(wholes) == 1 and 0 < nets[parts].sum() < _MOST_OF_IT * nets[wholes[0]]:
            # A bare tax may be one on products, which value added does not hold.
            parts &= [not words.is_tax(self.text(at)) for at in range(len(nets))]
            self.expected[parts & (hints == words.INCOME)], self.expected[wholes[0]] = 0, 1


def close(gaps: Floats, sides: Sequence[tuple[Extras, int]], in_sum: bool = False) -> Floats:
    """Set each side's `signs` so that its lines, times its factor, best cancel the `gaps`.

    It returns the gaps that are left. If `in_sum`, there is one gap, for each line's figures
    summed.
    """
    lines = np.vstack([factor * side.lines for side, factor in sides])
    lines = lines.sum(axis=1, keepdims=True) if in_sum else lines
    expected = np.concatenate([side.signs for side, _ in sides])
    every = [(side, at) for side, _ in sides for at in range(len(side.at))]
    totals = np.array([at in side.sums for side, at in every], dtype=bool)
    barred = np.array([at in side.grand and bool(side.sums[at]) for side, at in every], dtype=bool)
    signs = closing_signs(gaps, lines, expected, totals, barred) if every else expected
    for (side, at), sign in zip(every, signs, strict=True):
        side.signs[at] = sign
    return np.asarray(gaps + signs @ lines)


def closing_signs(
    gaps: Floats, lines: Floats, expected: Floats, totals: Mask, barred: Mask
) -> Floats:
    """Find the signs that bring `gaps + signs @ lines` nearest to zero.

    A sign differs from the `expected` one only where that shrinks the gaps by more than chance
    could. Lines that are marked in `totals` are never deducted, and `barred` ones are never used.
    """
    noise = (1e-7 * np.abs(lines).sum()) ** 2 + np.finfo(float).tiny

    def cost(signs: Floats) -> float:
        squares = float(np.square(gaps + signs @ lines).sum())
        changes = np.count_nonzero(signs != expected)
        return float(min(len(gaps), _MOST_EQUATIONS) * np.log(squares + noise) + _PRICE * changes)

    starts, free = [expected], ~totals & ~barred
    if 0 < free.sum() < len(gaps):
        fitted = expected.copy()
        fitted[free] += np.linalg.lstsq(lines[free].T, -gaps - expected @ lines, rcond=None)[0]
        starts.append(fitted.round().clip(-1, 1))
    allowed = np.column_stack([free, np.ones_like(free), ~barred])
    found = [expected]
    for start in starts:
        signs = _descended(gaps, lines, start, allowed)
        for at in sorted(np.flatnonzero(signs != expected), key=lambda at: np.abs(lines[at]).sum()):
            back = np.where(np.arange(len(signs)) == at, expected, signs)
            signs = min(back, signs, key=cost)
        found.append(signs)
    return min(found, key=cost)


def _descended(gaps: Floats, lines: Floats, signs: Floats, allowed: Mask) -> Floats:
    """Change one sign, or two at once, for as long as that helps."""
    line, target = np.nonzero(allowed)
    products = (lines @ lines.T)[np.ix_(line, line)]
    for _ in range(len(lines)):
        left, steps = gaps + signs @ lines, target - 1 - signs[line]
        alone = steps * (2 * (lines @ left)[line] + steps * products.diagonal())
        both = alone[:, None] + alone + 2 * np.outer(steps, steps) * products
        both[line[:, None] == line] = np.inf
        tries = [signs.copy(), signs.copy()]
        pair = np.unravel_index(both.argmin(), both.shape)
        for each, moves in zip(tries, ([alone.argmin()], list(pair)), strict=True):
            each[line[moves]] = target[moves] - 1
        single, double = (np.square(gaps + each @ lines).sum() for each in tries)
        if min(single, double) >= _LEAST_GAIN * np.square(left).sum():
            break
        signs = tries[int(double < _LEAST_GAIN * single)]
    return signs
