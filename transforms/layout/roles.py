"""What the lines that close a table mean. Figures decide where they can, and words elsewhere."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from . import words
from .extras import Extras
from .figures import SKIP, Figures, Floats, Interpretation, Label, LineRole
from .sums import neighbours_sums

_TAXES = (words.TAXES, words.SUBSIDIES)
_NEARLY_ALL = 0.9
_OF_NOTE = 1e-6  # of the table; offices put specks in cells that are nil
_IS_IT_IMPORTS = (
    "imports are deducted from GDP and taxes are not, and the label does not tell which"
)
_IS_IT_DEMAND = "this is deducted from uses as imports are, so it may be a part of them"
_MOST_TAXES = 0.4  # of value added, which is well above any country's


def nets_to_nil(line: Floats) -> bool:
    """Say whether a line has figures that nearly cancel out, as a column of margins does."""
    return bool(line.any() and abs(line.sum()) <= 0.005 * np.abs(line).sum())


def of_supply(columns: Extras) -> dict[Label, LineRole]:
    """Decide whether each extra column of a supply table is imports, margins or taxes.

    The label decides if it can. Otherwise a column that nets to nil is margins, and any other is
    guessed from its signs and marked as doubtful.
    """
    verdicts = {}
    for at in columns.used():
        line, hint = columns.signs[at] * columns.lines[at], columns.hints[at]
        role, doubt = "imports" if hint == words.IMPORTS else "taxes", ""
        if hint not in (words.IMPORTS, *_TAXES):
            if nets_to_nil(line):
                role = "margins"
            else:
                role, doubt = "taxes" if (line < 0).any() else "imports", _IS_IT_IMPORTS
        verdicts[columns.labels[at]] = LineRole(role, columns.signs[at] < 0, doubt=doubt)
    return verdicts


def of_uses(columns: Extras, symmetric: bool) -> dict[Label, LineRole]:
    """Decide the role of each extra column of a use table, from its label and its signs.

    Most are final uses. Imports and taxes may stand among them and be deducted, and so may margins
    if the table is `symmetric`.
    """
    verdicts = {}
    for at in columns.used():
        line, hint = columns.signs[at] * columns.lines[at], columns.hints[at]
        negate = bool(columns.signs[at] < 0)
        is_deducted = -line.sum() > _NEARLY_ALL * np.abs(line).sum()
        if hint in _TAXES:
            verdict = LineRole("taxes", not negate)
        elif hint == words.MARGINS and symmetric and nets_to_nil(line):
            verdict = LineRole("margins", not negate)
        elif hint == words.IMPORTS and (
            columns.signs[at] * columns.net_of_imports(at) < 0 or nets_to_nil(line)
        ):
            verdict = LineRole("imports", negate)
        elif hint == words.INVENTORIES or (hint == words.EXPORTS and not is_deducted):
            verdict = LineRole(hint, negate)
        elif is_deducted and hint not in (words.FINAL, words.EXPORTS):
            verdict = LineRole("imports", negate, doubt=_IS_IT_IMPORTS)
        else:
            is_odd = negate and hint not in (words.FINAL, words.EXPORTS)
            verdict = LineRole("final_demand", negate, doubt=_IS_IT_DEMAND * is_odd)
        verdicts[columns.labels[at]] = verdict
    return verdicts


def final_demand(table: Figures, columns: Extras, verdicts: dict[Label, LineRole]) -> Floats:
    """Give the table's columns of final demand, imports among them, each times its sign."""
    final = [
        at for at in columns.used() if verdicts[columns.labels[at]].role not in ("taxes", "margins")
    ]
    return np.asarray(table.values[:, [columns.at[at] for at in final]] * columns.signs[final])


def counted_rows(rows: Extras, final: Floats, core: Floats, precision: float) -> list[int]:
    """Find the extra rows that are inputs, or only under final demand as visitors' spending is.
    `final` has each extra row's cells there, and `core` the sum of the products'. Totals are left
    out.
    """
    found = [at for at in range(len(rows.at)) if final[at].any() and not rows.lines[at].any()]
    named = [False, *(rows.labels[at].like_total for at in found)]
    sums = neighbours_sums(np.vstack([core, final[found]]), named, precision, core=0)
    lone = [at for n, at in enumerate(found, start=1) if not (n in sums or named[n])]
    lone = [at for at in lone if np.abs(final[at]).sum() < np.abs(core).sum() / 2]
    return sorted({*(at for at in rows.used() if rows.lines[at].any()), *lone})


def of_inputs(
    rows: Extras, final: Floats, chosen: Sequence[int], of_columns: Collection[LineRole]
) -> dict[Label, LineRole]:
    """Decide whether each `chosen` extra row is value added, imports, taxes or an adjustment.

    `final` has each row's cells under final demand, where value added has none. `of_columns` has
    the verdicts on the extra columns.
    """
    verdicts = {}
    has_imports = any(verdict.role == "imports" for verdict in of_columns)
    # Where imported inputs run on under final demand, a row that does not is something else.
    has_imports |= any(rows.hints[at] == words.IMPORTS and final[at].any() for at in chosen)
    for at in chosen:
        hint, doubt = rows.hints[at], ""
        runs_on = (
            np.abs(final[at]).sum() > _OF_NOTE * np.abs(rows.core).sum() or not rows.lines[at].any()
        )
        if runs_on and nets_to_nil(np.concatenate([rows.lines[at], final[at]])):
            role = "adjustments"
        elif hint == words.IMPORTS:
            role = "imports"
            if words.VALUE_ADDED in rows.hints_above(at):
                doubt = "this is named like imports, but the table counts it in value added"
        elif hint in _TAXES or (runs_on and words.is_tax(rows.text(at))):
            role = "taxes"
        elif runs_on:
            role, doubt = "imports", _IS_IT_IMPORTS
        else:
            role = "value_added"
            if hint not in (words.INCOME, words.VALUE_ADDED) and not has_imports:
                doubt = "this closes the columns, but so would a row of imports, which is no GDP"
        verdicts[rows.labels[at]] = LineRole(role, rows.signs[at] < 0, doubt=doubt)
    return verdicts


def with_doubts(
    verdicts: dict[Label, LineRole], sides: Collection[Extras], gaps: Floats, closes: bool
) -> dict[Label, LineRole]:
    """Give the verdicts with a doubt on each line whose sign the sums do not prove.

    A sign that goes against its label is proved only if the table `closes` in more equations than
    there are such signs. If it does not close, lines whose labels give no hint are doubted too.
    """
    doubted = [(s, at) for s in sides for at in np.flatnonzero(s.signs != s.expected).tolist()]
    is_exact = np.abs(gaps).sum() <= 1e-9 * max(np.abs(side.lines).sum() for side in sides)
    if closes and len(gaps) >= len(doubted) + (1 if is_exact else 3):
        return verdicts
    doubted += [(s, at) for s in sides for at in s.used() if not (closes or s.hints[at])]
    doubt = "the table comes nearest to adding up in this way, but that does not prove it"
    return verdicts | {
        side.labels[at]: verdicts.get(side.labels[at], LineRole(SKIP))._replace(doubt=doubt)
        for side, at in doubted
    }


def with_exports_queried(verdicts: dict[Label, LineRole], columns: Extras) -> dict[Label, LineRole]:
    """Give the verdicts with a guess at the exports, if no column has that role.

    The guess is the last column of final demand whose label gives no hint. It is marked as
    doubtful.
    """
    unknown = [
        columns.labels[at]
        for at in columns.used()
        if not columns.hints[at] and verdicts[columns.labels[at]].role == "final_demand"
    ]
    if not unknown or any(verdict.role == "exports" for verdict in verdicts.values()):
        return verdicts
    doubt = "no label says which columns are exports, or changes in inventories"
    return verdicts | {unknown[-1]: verdicts[unknown[-1]]._replace(role="exports", doubt=doubt)}


def doubted_taxes(solution: Interpretation) -> dict[Label, LineRole]:
    """Give a doubt to each line of taxes that is too large, or that may really be imports.

    Sums cannot tell imports from taxes on products, so a misleading label would spoil GDP unseen.
    """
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
