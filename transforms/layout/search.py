"""Try the ways in which one year's tables could belong together, and take the one that adds up."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations, product

from . import words
from .figures import INDUSTRY, Figures, Interpretation
from .import_matrix import (
    has_same_lines,
    with_matrix,
    with_matrix_of_its_imports,
    with_row_of_imports,
)
from .matching import below, beside, shared
from .pairing import UNBALANCED, Attempt, solved
from .roles import doubted_taxes

_SLIPS = 0.002  # Gaps of this share of output are no reason to prefer another table.


def best_solution(
    tables: Sequence[Figures], with_incomes: bool = True, use_is_first: bool = False
) -> Interpretation | None:
    """Find the interpretation of one year's tables that adds up best, or None if there is none.

    Whole tables are tried first, then tables in parts, then lines that pair only by their place. If
    `with_incomes`, value added must be positive. If `use_is_first`, only the first table is tried
    as the use table.
    """
    tables = [_upright(table) for table in tables]
    attempts: list[Attempt] = []
    for placed, in_parts in product((False, True), repeat=2):
        if attempts and min(each.gap for each, *_ in attempts) < (UNBALANCED if placed else _SLIPS):
            break
        found = _attempts(tables[:1] if use_is_first else tables, tables, in_parts, placed)
        attempts += [each for each in found if each[0].value_added > 0 or not with_incomes]
    if not attempts:
        return None
    best, use, supply = min(attempts, key=lambda attempt: _rank(attempt[0]))
    if _rows_of(best, "imports") and not best.domestic:
        pairs = [*_of_domestic(use, supply, tables, placed=False)]
        pairs = pairs or [*_of_domestic(use, supply, tables, placed=True)]
        best = min([best, *(each for each, *_ in pairs)], key=_rank)
    if not best.domestic:
        best = with_matrix_of_its_imports(best, use, tables)
    return replace(
        best,
        verdicts=best.verdicts | doubted_taxes(best),
        doubt=_doubt(best, [each for each, *_ in attempts]),
    )


def _rank(solution: Interpretation) -> tuple[float, ...]:
    """Of those that add up: the most detail, then supply and use, then the fullest valuation."""
    return (
        0 if solution.closes or solution.gap < _SLIPS else solution.gap,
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
    verdicts = (solution.verdicts.get(label) for table in uses for label in table.rows)
    return sum(bool(each and each.role in roles and not each.by_product) for each in verdicts)


def _doubt(best: Interpretation, others: Sequence[Interpretation]) -> str:
    if not best.closes and best.gap > UNBALANCED:
        return f"taken in this way, the gaps come to {best.gap:.1%} of output"
    for other in others:
        is_apart = other.kinds.keys().isdisjoint(best.kinds) and other.gap < _SLIPS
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


def _attempts(
    mains: Sequence[Figures], tables: Sequence[Figures], in_parts: bool, placed: bool
) -> Iterator[Attempt]:
    for main in mains:
        for use in _wholes(main, tables, in_parts, stacked=True):
            rest = [table for table in tables if table.printed[0] not in use.printed]
            supplies = [s for each in rest for s in _wholes(each, rest, in_parts, stacked=False)]
            for supply in (None, *supplies):
                if in_parts == any(len(each.printed) > 1 for each in (use, supply) if each):
                    yield from solved(use, supply, placed)
                if in_parts and len(use.printed) == 1:
                    yield from _of_domestic(use, supply, rest, placed)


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
    right = [other for other, rows, columns in overlaps if rows > 0.6 > columns]
    wholes += [beside(main, other) for other in right]
    if len(right) > 1 and all(
        shared(a.columns, b.columns) < 0.6 for a, b in combinations(right, 2)
    ):
        wholes.append(reduce(beside, right, main))
    lower = [other for other, rows, columns in overlaps if stacked and columns > 0.6 > rows]
    return [*wholes, *(below(whole, other) for whole in wholes for other in lower)]


def _of_domestic(
    use: Figures, supply: Figures | None, tables: Sequence[Figures], placed: bool
) -> Iterator[Attempt]:
    """With another table as the imports that this one leaves out."""
    taken = {*use.printed, *(supply.printed if supply else ())}
    for imports in tables:
        if imports.printed[0] not in taken and has_same_lines(use, imports):
            whole, row = with_row_of_imports(use, imports)
            for solution, *_ in solved(whole, supply, placed, first_row=1):
                verdict = solution.verdicts.pop(row, None)
                if verdict and verdict.role == "imports" and not verdict.negate:
                    yield replace(with_matrix(solution, use, imports), domestic=True), use, supply
