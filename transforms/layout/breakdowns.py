"""Set aside the lines that only break another down, as public and private do each industry."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from . import words
from .figures import Figures, Floats, Interpretation, Label

_MOST_PARTS = 6
_LAYERS = (words.TAXES, words.SUBSIDIES, words.MARGINS)
_USERS = (words.FINAL, words.EXPORTS, words.INVENTORIES)
_NEAR = 0.01  # Memo lines and ratios need not add up.

_Breakdown = tuple[int, range]
"""A whole line, and its parts beside it."""


def without_breakdowns(table: Figures) -> tuple[Figures, dict[Label, Label]]:
    """Give the table with only the whole of each line that is broken down.

    A breakdown is a set of parts that comes again under line after line, or a final user's layers
    of valuation. A whole that is merely called total gets a label that is not like one, and the
    second result leads from each such label back to the printed one.
    """
    printed: dict[Label, Label] = {}
    for _ in range(2):
        found = _breakdowns(table.rows, table.values, table.precision)
        names, labels = Counter(label.name for label in table.rows), list(table.rows)
        for at, _parts in found:
            if labels[at].like_total and names[labels[at].name] > 1:
                labels[at] = replace(labels[at], like_total=False)
                printed[labels[at]] = table.rows[at]
        kept = sorted(set(range(len(labels))) - {at for _, parts in found for at in parts})
        rows, parts = [labels[at] for at in kept], table.printed
        table = replace(table, rows=rows, values=table.values[kept], parts=parts).turned()
    return table, printed


def as_printed(solution: Interpretation, printed: dict[Label, Label]) -> Interpretation:
    """Give an interpretation in terms of the `printed` labels."""
    return replace(
        solution,
        verdicts={printed.get(n, n): verdict for n, verdict in solution.verdicts.items()},
        same={printed.get(n, n): printed.get(other, other) for n, other in solution.same.items()},
    )


def _breakdowns(labels: Sequence[Label], lines: Floats, precision: float) -> list[_Breakdown]:
    alike: dict[tuple[bool, tuple[str, ...]], list[_Breakdown]] = defaultdict(list)
    for whole, parts in _candidates(labels):
        gaps, size = np.abs(lines[whole] - lines[parts].sum(axis=0)), np.abs(lines[whole]).sum()
        rounding = precision * len(parts) * np.count_nonzero(gaps) / 2
        if gaps.sum() <= min(_NEAR * size + rounding, size / 10):
            alike[whole < parts[0], tuple(labels[at].name for at in parts)].append((whole, parts))

    def count(group: Sequence[_Breakdown]) -> int:
        return sum(bool(lines[whole].any()) for whole, _ in group)

    found, taken = [], set[int]()
    for group in sorted(alike.values(), key=lambda each: (-count(each), -len(each[0][1]))):
        # Twice is no pattern: exports and imports of goods and of services are worth keeping.
        codes = {labels[parts[0]].code for _, parts in group}
        if count(group) > min(2, len(codes)) or (count(group) and _are_layers(labels, *group[0])):
            for whole, parts in group:
                if taken.isdisjoint([whole, *parts]):
                    found.append((whole, parts))
                    taken |= {whole, *parts}
    return found


def _candidates(labels: Sequence[Label]) -> Iterator[_Breakdown]:
    """Each line with the runs of lines beside it whose labels could be those of its parts."""
    counts = Counter(label.name for label in labels)
    recurs = [counts[label.name] > 1 and not label.like_total for label in labels]
    for whole in range(len(labels)):
        for size in range(2, _MOST_PARTS + 1):
            for parts in (range(whole + 1, whole + 1 + size), range(whole - size, whole)):
                if parts.start < 0 or parts.stop > len(labels):
                    continue
                is_pattern = all(recurs[parts.start : parts.stop]) and (
                    len({labels[at].name for at in (whole, *parts)}) > size
                )
                if is_pattern or _are_layers(labels, whole, parts):
                    yield whole, parts


def _are_layers(labels: Sequence[Label], whole: int, parts: range) -> bool:
    """Whether a final user's purchases are split into basic prices, taxes and margins."""
    if (labels[whole].hint() or words.hint(labels[whole].group)) not in _USERS:
        return False
    rest = [hint for at in parts if (hint := words.hint(labels[at].name)) not in _LAYERS]
    if len(rest) != 1 or rest == [words.IMPORTS]:
        return False
    # Above value added, such lines are the industries' inputs at both prices, and the taxes count.
    return all(label.hint(True) != words.VALUE_ADDED for label in labels[whole:])
