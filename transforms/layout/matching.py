"""Pair the lines of two tables, or a table's rows with its columns, and join a table's parts."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .figures import Figures, Floats, Label
from .sums import neighbours_sums

_BEFORE_TOTAL = 4
_CODE = re.compile(r"\S*\d\S*|[a-z]")
_SAME = 0.05  # A table that does not balance has two figures for output.


class Pair(NamedTuple):
    """Two lines that are taken to be the same commodity or industry.

    Attributes:
        one, other: Their places in the first list of labels and in the second.
        weak: Whether they share only a number or a place, as wages and exports might.
    """

    one: int
    other: int
    weak: bool = False


@lru_cache(maxsize=2**14)
def _matching_keys(code: str, name: str) -> tuple[str, ...]:
    bare = (re.sub(prefix, "", code) for prefix in (r"^[a-z]+_", r"^[a-z]{1,4}[_ .-]?(?=\d)"))
    return (code, *(text.lstrip("0") if text.isdigit() else text for text in bare), name)


def _by(first: Sequence[str], second: Sequence[str]) -> dict[int, int]:
    counts, places = Counter([*first, *second]), {text: at for at, text in enumerate(second)}
    return {
        at: places[text] for at, text in enumerate(first) if text in places and counts[text] == 2
    }


def by_label(ones: Sequence[Label], others: Sequence[Label]) -> list[Pair]:
    """Pair the lines of two lists by code, with or without a prefix, or by name.

    Lines between two such pairs are paired by their place, if both lists have as many there.
    """
    return list(_by_label(tuple(ones), tuple(others)))


@lru_cache(maxsize=2**9)  # A search pairs the same lists again in each combination of tables.
def _by_label(ones: tuple[Label, ...], others: tuple[Label, ...]) -> list[Pair]:
    keys = (
        zip(*(_matching_keys(n.code, n.name) for n in each), strict=True) for each in (ones, others)
    )
    ways = list(map(_by, *keys))
    named, (first, second) = ways[-1], (_headed(ones), _headed(others))
    found = max(ways, key=len)
    if len(headed := _by([n.code for n in first], [n.code for n in second])) > len(found):
        found, ones, others = headed, first, second
    found = {
        one: other
        for one, other in found.items()
        if not _is_weak(ones[one], others[other]) or not (one in named or other in named.values())
    }
    taken = set(found.values())
    found |= {one: other for one, other in named.items() if one not in found and other not in taken}
    taken, labelled = set(found.values()), sorted(found)
    for (one, other), (next_one, next_other) in pairwise(sorted(found.items())):
        between = range(other + 1, next_other)
        if next_one - one == next_other - other and taken.isdisjoint(between):
            found |= dict(zip(range(one + 1, next_one), between, strict=True))
    # The very last pair may be output, and then what comes before it is value added and final uses.
    unsure = range(labelled[-2] + 1, labelled[-1]) if len(labelled) > 1 else ()
    return [
        Pair(one, other, one in unsure or _is_weak(ones[one], others[other]))
        for one, other in sorted(found.items())
    ]


def _headed(labels: Sequence[Label]) -> tuple[Label, ...]:
    """Where only some lines have codes, those are read as headings, each over its first line."""
    groups = ["", *(label.group for label in labels)]
    return tuple(
        replace(label, code=group) if group != before and _CODE.fullmatch(group) else label
        for label, (before, group) in zip(labels, pairwise(groups), strict=True)
    )


def paired(
    ones: Sequence[Label], others: Sequence[Label], placed: bool, first: int = 0
) -> list[Pair]:
    """Pair lines by their labels or, if `placed` and few labels agree, by their places.

    The `ones` before `first` are left out.
    """
    pairs = by_label(ones[first:], others)
    if placed and 2 * len(pairs) < min(len(ones), len(others)):
        pairs = [Pair(at, at, weak=True) for at in range(min(len(ones[first:]), len(others)))]
    return [pair._replace(one=pair.one + first) for pair in pairs]


def _is_weak(one: Label, other: Label) -> bool:
    is_numbered = all(re.fullmatch(r"[a-z]?\d+", label.code) for label in (one, other))
    return is_numbered and (one.name != other.name or one.name == one.code)


def shared(ones: Sequence[Label], others: Sequence[Label]) -> float:
    """Give the share of the shorter list of labels that the other list has too."""
    pairs = [(ones[pair.one], others[pair.other], pair.weak) for pair in by_label(ones, others)]
    return sum(
        not weak or one.name == one.code or other.name == other.code for one, other, weak in pairs
    ) / min(len(ones), len(others))


def block_of(
    pairs: Sequence[Pair],
    labels: tuple[Sequence[Label], Sequence[Label]],
    lines: tuple[Floats, Floats],
    precision: float,
) -> list[Pair]:
    """Keep the pairs that may belong to the intermediate block.

    `labels` and `lines` have the labels and the figures of each side. Totals are dropped, whether
    their figures or their names show it, and so are weak pairs beyond the block's own total.
    """
    pairs = _without_ratios(pairs, labels)
    both = np.hstack([lines[0][[p.one for p in pairs]], lines[1][[p.other for p in pairs]]])
    named = [(labels[0][pair.one], labels[1][pair.other]) for pair in pairs]
    like_total = [one.like_total or other.like_total for one, other in named]
    sums = neighbours_sums(both, like_total, precision)
    kept = [pair for at, pair in enumerate(pairs) if at not in sums and not like_total[at]]
    ends = [end for side in (0, 1) for end in _totalled([pair[side] for pair in kept], lines[side])]
    end = min((end for end in ends if 2 * end > len(kept)), default=None)
    if end is None:
        return kept
    # A few lines, such as taxes on products, may stand between the block and its total.
    return [
        pair._replace(weak=pair.weak and at >= end - _BEFORE_TOTAL)
        for at, pair in enumerate(kept)
        if at < end or not pair.weak
    ]


def _without_ratios(
    pairs: Sequence[Pair], labels: tuple[Sequence[Label], Sequence[Label]]
) -> Sequence[Pair]:
    """Two tables may end in the same ratios. A small branch would stand next to the others."""
    money = [
        labels[0][pair.one].like_ratio + labels[1][pair.other].like_ratio < 2 for pair in pairs
    ]
    end = max((at + 1 for at, is_money in enumerate(money) if is_money), default=len(pairs))
    if end == len(pairs):
        return pairs
    last = pairs[end - 1].one
    return pairs[:end] if pairs[end].one > last + 1 or labels[0][last].like_total else pairs


def without_margins(pairs: Sequence[Pair], one: Floats, other: Floats) -> list[Pair]:
    """Drop the pairs that are the two sides of an identity, as output's row and column are.

    `one` and `other` have each pair's two lines, over the block. Such a pair has the same figures
    on both sides, and they are as large as the block's other lines together.
    """
    filled = (one != 0) | (other != 0)
    same = filled & (np.abs(one - other) <= _SAME * np.abs(one))
    twins = same.sum(axis=1) > np.maximum(filled.sum(axis=1) / 2, 1)
    if not twins.any() or (~twins).sum() < 2:
        return list(pairs)
    # The last lines may be no part of the block either.
    rest = (1 - _SAME) * one[~twins][: max(len(pairs) // 2, 3)].sum(axis=0)
    are_margins = twins & ((one >= rest) | ~same).all(axis=1)
    return [pair for pair, is_margin in zip(pairs, are_margins, strict=True) if not is_margin]


def _totalled(places: Sequence[int], lines: Floats) -> list[int]:
    """The counts of first lines that are followed by their sum."""
    sums, after = lines[list(places)].cumsum(axis=0), np.array(places, dtype=int) + 1
    misses = np.abs(sums - lines[after % len(lines)]).sum(axis=1)
    is_total = (misses < 0.002 * np.abs(sums).sum(axis=1)) & (after < len(lines))
    return [at + 1 for at in np.flatnonzero(is_total).tolist() if at]


def beside(main: Figures, part: Figures) -> Figures:
    """Join two tables that share their rows, with `part` to the right of `main`."""
    pairs = by_label(main.rows, part.rows)
    rows = {pair.other: pair.one for pair in pairs}
    extra = [at for at in range(len(part.rows)) if at not in rows]
    rows |= {at: len(main.rows) + count for count, at in enumerate(extra)}
    values = np.pad(main.values, ((0, len(extra)), (0, len(part.columns))))
    values[list(rows.values()), len(main.columns) :] = part.values[list(rows)]
    return replace(
        main,
        rows=[*main.rows, *(part.rows[at] for at in extra)],
        columns=[*main.columns, *part.columns],
        values=values,
        parts=(*main.printed, *part.printed),
        twins=main.twins
        | part.twins
        | {part.rows[pair.other]: main.rows[pair.one] for pair in pairs},
    )


def below(main: Figures, part: Figures) -> Figures:
    """Join two tables that share their columns, with `part` under `main`."""
    return beside(main.turned(), part.turned()).turned()
