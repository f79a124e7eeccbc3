"""Doubt a role that adds up and that no economy would bear out.

Sums cannot tell imports from taxes on products, so a misleading label would spoil GDP unseen.
"""

from collections.abc import Iterator

import numpy as np

from . import words
from .figures import SKIP, Interpretation, Label, LineRole

_MOST_TAXES = 0.4  # of value added, which is well above any country's


def doubted_taxes(solution: Interpretation) -> dict[Label, LineRole]:
    """Give a doubt to each line of taxes that is too large, or that may really be imports."""
    doubts = {}
    for label, size in _taxes(solution):
        if 0 < _MOST_TAXES * solution.value_added < size:
            doubts[label] = f"{size / solution.value_added:.0%} of value added is much for a tax"
        elif words.mentions_imports(label.name) and not (
            solution.count("imports") or solution.domestic
        ):
            doubts[label] = "no other line is imports, so this may be imports with their duties"
    return {label: solution.verdicts[label]._replace(doubt=text) for label, text in doubts.items()}


def _taxes(solution: Interpretation) -> Iterator[tuple[Label, float]]:
    """Each line of taxes on products, and its size."""
    for table in (each for printed in solution.kinds for each in (printed, printed.turned())):
        counted = np.array(
            [solution.verdict(n).role not in (SKIP, "output") for n in table.columns]
        )
        for label, line in zip(table.rows, table.values, strict=True):
            if solution.verdict(label).role == "taxes":
                yield label, abs(float(line[counted].sum()))
