"""What the lines that close a table mean. Figures decide where they can, and words elsewhere."""

from collections.abc import Collection, Sequence

import numpy as np

from . import words
from .extras import Extras
from .figures import Floats, Label, LineRole
from .sums import neighbours_sums

_TAXES = (words.TAXES, words.SUBSIDIES)
_NEARLY_ALL = 0.9
_OF_NOTE = 1e-6  # of the table; offices put specks in cells that are nil
_IS_IT_IMPORTS = (
    "imports are deducted from GDP and taxes are not, and the label does not tell which"
)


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
        elif hint == words.IMPORTS and (line.sum() < 0 or nets_to_nil(line)):
            verdict = LineRole("imports", negate)
        elif hint == words.INVENTORIES or (hint == words.EXPORTS and not is_deducted):
            verdict = LineRole(hint, negate)
        elif is_deducted and hint not in (words.FINAL, words.EXPORTS):
            verdict = LineRole("imports", negate, doubt=_IS_IT_IMPORTS)
        else:
            verdict = LineRole("final_demand", negate)
        verdicts[columns.labels[at]] = verdict
    return verdicts


def final_columns(columns: Extras, verdicts: dict[Label, LineRole]) -> tuple[list[int], Floats]:
    """Give the places and the signs of the columns of final demand, imports among them."""
    final = [
        at for at in columns.used() if verdicts[columns.labels[at]].role not in ("taxes", "margins")
    ]
    return [columns.at[at] for at in final], columns.signs[final]


def only_under_final_demand(
    rows: Extras, final: Floats, core: Floats, precision: float
) -> list[int]:
    """Find the extra rows that have figures only under final demand, such as visitors' spending.

    `final` has each extra row's cells there, and `core` the sum of the products'. Totals are left
    out.
    """
    found = [at for at in range(len(rows.at)) if final[at].any() and not rows.lines[at].any()]
    named = [False, *(rows.labels[at].like_total for at in found)]
    sums = neighbours_sums(np.vstack([core, final[found]]), named, precision, core=0)
    return [
        at
        for place, at in enumerate(found, start=1)
        if not (place in sums or named[place]) and np.abs(final[at]).sum() < np.abs(core).sum() / 2
    ]


def of_inputs(
    rows: Extras, final: Floats, chosen: Sequence[int], has_imports: bool
) -> dict[Label, LineRole]:
    """Decide whether each `chosen` extra row is value added, imports, taxes or an adjustment.

    `final` has each row's cells under final demand, where value added has none. `has_imports` says
    whether imports were found among the columns.
    """
    verdicts = {}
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
        side.labels[at]: verdicts.get(side.labels[at], LineRole("skip"))._replace(doubt=doubt)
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
