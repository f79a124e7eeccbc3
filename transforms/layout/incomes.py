"""Find the income account that splits a use table's value added."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from . import roles, words
from .extras import Extras, close
from .figures import INDUSTRY, Figures, Interpretation, LineRole
from .matching import Pair, paired
from .sums import is_rounding


def with_income_account(
    solution: Interpretation, use: Figures, others: Iterable[Figures]
) -> Interpretation:
    """Take value added from the one of the `others` that splits it into the most kinds of income.

    Its lines must add up to each industry's value added. The interpretation stays as it is if no
    table has more such lines than the use table.
    """
    unused = (t for t in others if t.file == use.file and t.printed[0] not in solution.kinds)
    splits = (
        _with_incomes_split(solution, use, each)
        for table in unused
        for each in (table, table.turned())
    )
    return max([solution, *filter(None, splits)], key=lambda each: each.count("value_added"))


def _with_incomes_split(
    solution: Interpretation, use: Figures, account: Figures
) -> Interpretation | None:
    users = [at for at, n in enumerate(use.columns) if solution.verdict(n).role == INDUSTRY]
    lines = [at for at, label in enumerate(account.columns) if not label.like_total]
    # The sums prove even a pairing by place.
    found = paired([use.columns[at] for at in users], [account.columns[at] for at in lines], True)
    pairs = [Pair(users[pair.one], lines[pair.other]) for pair in found]
    if len(pairs) < len(users) or not any(n.hint(True) == words.INCOME for n in account.rows):
        return None
    verdicts = [solution.verdict(label) for label in use.rows]
    signs = np.array([(v.role == "value_added") * (-1 if v.negate else 1) for v in verdicts])
    whole = (signs @ use.values)[[pair.one for pair in pairs]]
    rows = Extras(account, [], [pair.other for pair in pairs], "inputs")
    gaps = close(-whole, [(rows, 1)])
    precision, terms = max(use.precision, account.precision), len(rows.used()) + signs.any()
    if not is_rounding(gaps, np.abs(whole).sum(), precision, int(terms)):
        return None
    if words.INCOME not in (rows.hints[at] for at in rows.used()):
        return None
    incomes = {rows.labels[at]: LineRole("value_added", rows.signs[at] < 0) for at in rows.used()}
    kept = {n: verdict for n, verdict in solution.verdicts.items() if verdict.role != "value_added"}
    same = {account.columns[pair.other]: use.columns[pair.one] for pair in pairs}
    # A part that gave nothing but value added is no longer needed.
    own = kept.keys() - use.twins.keys()
    kinds = {t: kind for t, kind in solution.kinds.items() if own & {*t.rows, *t.columns}}
    return replace(
        solution,
        kinds=kinds | dict.fromkeys(account.printed, solution.kinds[use.printed[0]]),
        verdicts=kept
        | roles.with_doubts(incomes, [rows], gaps, closes=True)
        | dict.fromkeys(same, LineRole(INDUSTRY)),
        same=solution.same | same,
    )
