"""Find a table's printed sums of all its rows and of all its columns, which an update checks."""

from collections.abc import Sequence

import numpy as np

from ...transforms.layout.figures import SKIP, Floats, Label
from .understood import Understood


def printed_totals(read: Understood) -> dict[Label, str]:
    """Find a table's total row and total column, and give each with the setting that names it."""
    figures = read.table.figures
    beside_uses = () if read.kind == "supply" else ("taxes", "margins")
    down, across = _signs(read, figures.rows, ()), _signs(read, figures.columns, beside_uses)
    values = figures.values * np.outer(np.where(down, down, 1), np.where(across, across, 1))
    for cell in read.table.marks:
        values[cell] = np.nan
    found = {
        "total_row": _total(read, figures.rows, values[:, across != 0], down),
        "total_column": _total(read, figures.columns, values.T[:, down != 0], across),
    }
    return {label: setting for setting, label in found.items() if label}


def _signs(read: Understood, labels: Sequence[Label], apart: Sequence[str]) -> Floats:
    """The sign with which each line counts in a total."""
    verdicts = [read.solution.verdict(label) for label in labels]
    counts = [v.role not in (SKIP, "output", *apart) and not v.by_product for v in verdicts]
    return np.where(counts, [-1.0 if verdict.negate else 1.0 for verdict in verdicts], 0.0)


def _total(read: Understood, labels: Sequence[Label], lines: Floats, signs: Floats) -> Label | None:
    """The last line with no role that is mostly filled in, and is the sum wherever it is."""
    sums = np.nansum(lines[signs != 0], axis=0)
    allowance = (np.count_nonzero(signs) + 1) * read.table.figures.precision / 2
    for at, label in reversed(list(enumerate(labels))):
        line = lines[at]
        printed = ~np.isnan(line)
        is_full = 2 * printed.sum() > len(line) and line[printed].any()
        adds_up = (np.abs(line - sums)[printed] <= allowance).all()
        if label not in read.solution.verdicts and is_full and adds_up:
            return label
    return None
