"""Find the lines that are sums of others."""

from collections.abc import Callable, Sequence
from functools import lru_cache, wraps
from hashlib import sha256
from itertools import compress
from typing import Concatenate, ParamSpec

import numpy as np

from .figures import Floats, Label

P = ParamSpec("P")

Sums = dict[int, list[int]]
"""The lines that each subtotal adds up."""

_MOST_ROUNDING, _SLIP, _STALE = 0.01, 1e-4, 0.02  # shares of a line's size
_MOST_LEVELS = 6


def is_rounding(gaps: Floats, size: float, precision: float, terms: int) -> bool:
    """Say whether rounding, or a slip too small to matter, explains the gaps in some sums.

    Each sum has `terms` figures that are printed to `precision`, and together they come to `size`.
    """
    rounding = precision * np.sqrt(terms + 1) * len(gaps) / 2
    return bool(np.abs(gaps).sum() <= min(rounding, _MOST_ROUNDING * size) + _SLIP * size)


def distance(line: Floats, other: Floats) -> float:
    """Give sum |line - other| / sum |line|, or NaN if the first line is empty."""
    return float(np.abs(line - other).sum() / (np.abs(line).sum() or np.nan))


def _remembered(
    find: Callable[Concatenate[Floats, P], Sums],
) -> Callable[Concatenate[Floats, P], Sums]:
    """A search tries one table with many others, and would find its subtotals anew for each."""
    answers_to = lru_cache(maxsize=2**12)(lambda _: list[Sums]())

    @wraps(find)
    def recalled(lines: Floats, /, *others: P.args, **named: P.kwargs) -> Sums:
        answers = answers_to(
            sha256(lines.tobytes() + repr((lines.shape, others, named)).encode()).digest()
        )
        if not answers:
            answers.append(find(lines, *others, **named))
        return {total: [*parts] for total, parts in answers[0].items()}

    return recalled


@_remembered
def neighbours_sums(
    lines: Floats, like_total: Sequence[bool], precision: float, core: int | None = None
) -> Sums:
    """Find the lines that are the sum of a run of lines just before or after them.

    It gives each such subtotal's parts, leaving out any smaller subtotals in the run. `like_total`
    marks the lines that are named like totals, which win a tie. The line `core` stands for the
    whole intermediate block. A total over it may be a little off, as in a table that does not
    balance.
    """
    sizes, nets = np.abs(lines).sum(axis=1), lines.sum(axis=1)
    present, found = np.flatnonzero(sizes), Sums()
    for _ in range(_MOST_LEVELS):
        runs = []
        for place, at in enumerate(present.tolist()):
            for run in (present[:place][::-1], present[place + 1 :]) if at != core else ():
                misses = np.abs(nets[run].cumsum() - nets[at]) / sizes[at]
                for end in (
                    end for end in misses.argsort(kind="stable")[:3] if misses[end] < _STALE
                ):
                    parts = run[: end + 1].tolist()
                    gaps = lines[at] - lines[parts].sum(axis=0)
                    gap = np.abs(gaps).sum() / sizes[at]
                    if (core in parts and gap < _STALE) or is_rounding(
                        gaps, sizes[at], precision, len(parts)
                    ):
                        runs.append((round(gap, 9), not like_total[at], -at, at, parts))
        count = len(found)
        for *_, at, parts in sorted(runs):
            if found.keys().isdisjoint([at, *parts]):
                found[at] = parts
        if len(found) == count:
            break
        present = present[~np.isin(present, list(found))]
    return found


def subtotals(labels: Sequence[Label], lines: Floats, precision: float) -> set[int]:
    """Find the lines that are sums, by their figures or by their names."""
    named = [label.like_total for label in labels]
    return {*neighbours_sums(lines, named, precision), *compress(range(len(named)), named)}


@_remembered
def other_sums(
    lines: Floats, like_total: Sequence[bool], precision: float, core: int | None, known: Sums
) -> Sums:
    """Find the subtotals, beyond those `known`, whose parts stand apart or are deducted.

    This takes more columns than there are lines to choose from. Of the lines in such an equation,
    the total is one that is named so, or else the largest. The other arguments are as for
    `neighbours_sums`.
    """
    sizes, found = np.abs(lines).sum(axis=1), Sums()
    kept = [core] if core is not None else []
    for at in np.flatnonzero(sizes).tolist():
        if at in known or at == core:
            continue
        if kept and len(kept) + 3 <= lines.shape[1]:
            signs = np.linalg.lstsq(lines[kept].T, lines[at], rcond=None)[0].round().clip(-1, 1)
            members = [at, *(line for line, sign in zip(kept, signs, strict=True) if sign)]
            gaps = lines[at] - signs @ lines[kept]
            if is_rounding(gaps, sizes[at], precision, len(members)):
                total = max(set(members) - {core}, key=lambda n: (like_total[n], sizes[n], n))
                found[total] = [line for line in members if line != total]
                kept = [line for line in (*kept, at) if line != total]
                continue
        kept.append(at)
    return found
