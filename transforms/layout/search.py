"""Try the ways in which one year's tables could belong together, and take the one that adds up."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations, product

from . import words
from .breakdowns import as_printed, without_breakdowns
from .budget import Budget
from .figures import INDUSTRY, Figures, Interpretation, Label
from .import_matrix import (
    has_same_lines,
    with_matrix,
    with_matrix_of_its_imports,
    with_row_of_imports,
)
from .incomes import with_income_account
from .matching import below, beside, shared
from .pairing import UNBALANCED, Attempt, solved
from .roles import doubted_taxes
from .shortlist import totals_agree

SLIPS = 0.002
"""Gaps of this share of output are no reason to prefer another table."""
_MOST_TABLES = 14  # The largest are tried as supply and use, and the rest only as their parts.
_MUCH_LARGER, _FEW = 3, 40
_GLANCE = 0.1  # The work of pairing labels and comparing totals, over that of a reading.

_Candidate = tuple[Figures, Figures | None, Figures | None]
"""A use table, its supply table, and the matrix of the imports that it leaves out."""


def best_solution(
    tables: Sequence[Figures],
    with_incomes: bool = True,
    use_is_first: bool = False,
    budget: Budget | None = None,
) -> Interpretation | None:
    """Find the interpretation of one year's tables that adds up best, or None if there is none.

    Whole tables are tried first, then tables in parts, then lines that pair only by their place,
    and last the tables whose totals disagree. If `with_incomes`, value added must be positive. If
    `use_is_first`, only the first table is tried as the use table. The work is taken from `budget`,
    and when that runs out, the result is the best so far.
    """
    budget, printed, plain = budget or Budget(), dict[Label, Label](), []
    for table in tables:
        whole, labels = without_breakdowns(table)
        plain.append(_upright(whole))
        printed |= labels
    largest = sorted(plain, key=lambda table: -table.values.size)[:_MOST_TABLES]
    wholes = [table for table in plain if table in largest]
    mains = plain[:1] if use_is_first else wholes
    attempts: list[Attempt] = []
    for unlikely, placed, in_parts in product((False, True), repeat=3):
        enough = UNBALANCED if placed or unlikely else SLIPS
        if any(each.gap < enough or (unlikely and each.products_close) for each, *_ in attempts):
            break
        for use, supply, imports in _candidates(mains, wholes, plain, in_parts):
            if not budget.allows(use, supply, share=_GLANCE):
                break
            if unlikely != (not supply or not with_incomes or totals_agree(use, supply, placed)):
                found = _attempts((use, supply, imports), placed, budget)
                attempts += [each for each in found if each[0].value_added > 0 or not with_incomes]
    if not attempts:
        return None
    best = _completed(min(attempts, key=lambda attempt: _rank(attempt[0])), plain, budget)
    best = as_printed(best, printed)
    return replace(
        best,
        verdicts=best.verdicts | doubted_taxes(best),
        doubt=_doubt(best, [each for each, *_ in attempts]),
    )


def _completed(attempt: Attempt, tables: Sequence[Figures], budget: Budget) -> Interpretation:
    """With an import matrix and an income account, if the other tables have them."""
    best, use, supply = attempt
    for placed in (False, True) if _rows_of(best, "imports") and not best.domestic else ():
        matrices = _matrices(use, supply, tables)
        if found := [a for m in matrices for a, *_ in _attempts((use, supply, m), placed, budget)]:
            best = min([best, *found], key=_rank)
            break
    if not best.domestic:
        best = with_matrix_of_its_imports(best, use, tables)
    return with_income_account(best, use, tables)


def _rank(solution: Interpretation) -> tuple[float, ...]:
    """Of those that add up: the most detail, then supply and use, then the fullest valuation."""
    return (
        0 if solution.closes or solution.gap < SLIPS else solution.gap,
        solution.value_added <= 0,
        -len(solution.products()),
        not solution.closes,
        "supply" not in solution.kinds.values(),
        -solution.count(INDUSTRY),
        _rows_of(solution, "imports", "taxes"),
        sum(bool(verdict.doubt) for verdict in solution.verdicts.values()),
        len(solution.kinds),
        round(solution.gap, 5),
    )


def _rows_of(solution: Interpretation, *roles: str) -> int:
    """Imports and taxes that are rows of inputs, and so are not known by product."""
    uses = (table for table, kind in solution.kinds.items() if kind != "supply")
    verdicts = (solution.verdict(label) for table in uses for label in table.rows)
    return sum(each.role in roles and not each.by_product for each in verdicts)


def _doubt(best: Interpretation, others: Sequence[Interpretation]) -> str:
    if not best.closes and best.gap > UNBALANCED:
        return f"taken in this way, the gaps come to {best.gap:.1%} of output"
    for other in others:
        is_apart = other.kinds.keys().isdisjoint(best.kinds) and other.gap < SLIPS
        if is_apart and abs(other.value_added - best.value_added) > 0.005 * best.value_added:
            return "another table adds up as well, to a different value added; see --sheet"
    return ""


def _upright(table: Figures) -> Figures:
    """With incomes in its rows, if the labels show them in its columns."""
    incomes = words.INCOME, words.VALUE_ADDED
    down, across = (
        sum(words.hint(label.name, True) in incomes for label in labels)
        - sum(words.hint(label.name) == words.EXPORTS for label in labels)
        for labels in (table.rows[-12:], table.columns[-12:])
    )
    return table.turned() if down < 0 < across else table


def _candidates(
    mains: Sequence[Figures], wholes: Sequence[Figures], tables: Sequence[Figures], in_parts: bool
) -> Iterator[_Candidate]:
    """Either the whole tables alone and in pairs, or else all that have parts or a matrix."""
    supplies = [s for each in wholes for s in _wholes(each, tables, in_parts, stacked=False)]
    for main in mains:
        for use in _wholes(main, tables, in_parts, stacked=True):
            for supply in (*(s for s in supplies if not {*s.printed} & {*use.printed}), None):
                if in_parts == any(len(each.printed) > 1 for each in (use, supply) if each):
                    yield use, supply, None
                if in_parts:
                    yield from ((use, supply, each) for each in _matrices(use, supply, wholes))


def _wholes(
    main: Figures, tables: Sequence[Figures], in_parts: bool, stacked: bool
) -> list[Figures]:
    """The table alone, and with one or all parts to its right and, if `stacked`, one below."""
    wholes = [main]
    overlaps = [
        (other, shared(main.rows, other.rows), shared(main.columns, other.columns))
        for other in tables
        if in_parts and other is not main and other.file == main.file
    ]
    # Two parts would be joined in both orders, so a much larger one is always the main.
    height, width = (max(_MUCH_LARGER * count, _FEW) for count in main.values.shape)
    right = [t for t, rows, columns in overlaps if rows > 0.6 > columns and len(t.columns) < width]
    wholes += [beside(main, other) for other in right]
    if len(right) > 1 and all(
        shared(a.columns, b.columns) < 0.6 for a, b in combinations(right, 2)
    ):
        wholes.append(reduce(beside, right, main))
    lower = [t for t, rows, columns in overlaps if columns > 0.6 > rows and len(t.rows) < height]
    return [*wholes, *(below(whole, other) for whole in wholes for other in lower if stacked)]


def _matrices(use: Figures, supply: Figures | None, tables: Sequence[Figures]) -> list[Figures]:
    """The other tables that could hold the imports which the use table leaves out."""
    taken = {*use.printed, *(supply.printed if supply else ())}
    return [each for each in tables if each.printed[0] not in taken and has_same_lines(use, each)]


def _attempts(candidate: _Candidate, placed: bool, budget: Budget) -> Iterator[Attempt]:
    use, supply, imports = candidate
    if not imports:
        yield from solved(use, supply, placed, budget)
        return
    whole, row = with_row_of_imports(use, imports)
    for solution, *_ in solved(whole, supply, placed, budget, first_row=1):
        verdict = solution.verdicts.pop(row, None)
        if verdict and verdict.role == "imports" and not verdict.negate:
            yield replace(with_matrix(solution, use, imports), domestic=True), use, supply
