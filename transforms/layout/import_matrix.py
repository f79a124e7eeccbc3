"""Find the import matrix that belongs to a use table."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .figures import COMMODITY, INDUSTRY, SKIP, Figures, Interpretation, Label, LineRole
from .matching import by_label, shared
from .sums import distance, subtotals

_USES = (INDUSTRY, "final_demand", "exports", "inventories")
_NEAR = 0.005


def has_same_lines(table: Figures, other: Figures) -> bool:
    """Say whether two tables share most of their rows and most of their columns."""
    return min(shared(table.rows, other.rows), shared(table.columns, other.columns)) > 0.7


def with_row_of_imports(domestic: Figures, imports: Figures) -> tuple[Figures, Label]:
    """Add the import matrix's column sums to a domestic table, as its first row.

    It gives the new table and that row's label. A printed row with the same figures is emptied.
    """
    rows = [pair.other for pair in by_label(domestic.rows, imports.rows)]
    columns = by_label(domestic.columns, imports.columns)
    lines = imports.values[rows]
    sums = subtotals([imports.rows[at] for at in rows], lines, imports.precision)
    bought = np.delete(lines, list(sums), axis=0).sum(axis=0)
    row, label = np.zeros(len(domestic.columns)), Label("imports")
    row[[pair.one for pair in columns]] = bought[[pair.other for pair in columns]]
    # It takes the place of a printed row of imports. Subtotals that share a name or a place in the
    # two tables may add up different columns, so they are not compared.
    sums = subtotals(domestic.columns, domestic.values.T, domestic.precision)
    across = [pair.one for pair in columns if pair.one not in sums]
    is_printed = [distance(row[across], line[across]) < _NEAR for line in domestic.values]
    values = np.vstack([row, np.where(np.c_[is_printed], 0, domestic.values)])
    return replace(
        domestic, rows=[label, *domestic.rows], values=values, parts=domestic.printed
    ), label


def with_matrix(solution: Interpretation, use: Figures, imports: Figures) -> Interpretation:
    """Add an import matrix to an interpretation. Its lines take the roles of the use table's."""
    verdicts, same = dict(solution.verdicts), dict(solution.same)
    for ones, others, roles in (
        (use.rows, imports.rows, (COMMODITY, "adjustments")),
        (use.columns, imports.columns, _USES),
    ):
        for pair in by_label(ones, others):
            if (verdict := verdicts.get(ones[pair.one])) and verdict.role in roles:
                verdicts[others[pair.other]] = verdict._replace(doubt="")
                same[others[pair.other]] = ones[pair.one]
    sums = subtotals(imports.columns, imports.values.T, imports.precision)
    for at, label in enumerate(imports.columns):
        if (
            not (label in verdicts or at in sums or label.like_ratio)
            and imports.values[:, at].any()
        ):
            verdicts[label] = LineRole(SKIP, doubt="the use table has no such column")
    kinds = solution.kinds | dict.fromkeys(imports.printed, "imports")
    return replace(solution, kinds=kinds, verdicts=verdicts, same=same)


def with_matrix_of_its_imports(
    solution: Interpretation, use: Figures, others: Iterable[Figures]
) -> Interpretation:
    """Add as an import matrix the first of the `others` whose rows sum to the products' imports.

    The interpretation stays as it is if there is none, or if that table's columns are in doubt. It
    also does if it has margins, since the two tables would be at different prices.
    """
    for other in () if solution.count("margins") else others:
        if other.printed[0] in solution.kinds or not has_same_lines(use, other):
            continue
        joined = with_matrix(solution, use, other)
        rows = [
            at for at, label in enumerate(other.rows) if joined.same.get(label) in solution.imports
        ]
        columns = [at for at, label in enumerate(other.columns) if label in joined.same]
        sums = other.values[np.ix_(rows, columns)].sum(axis=1)
        imports = np.array([solution.imports[joined.same[other.rows[at]]] for at in rows])
        if sums.any() and min(distance(sums, each) for each in imports.T) < _NEAR:
            is_sure = not any(joined.verdict(label).doubt for label in other.columns)
            return joined if is_sure else solution
    return solution
