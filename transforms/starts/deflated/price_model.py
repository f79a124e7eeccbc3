"""Industries' prices where none are published, from those of final demand and imports."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ....schemas.tables.codes import BLOCKS
from ....schemas.tables.result import Table
from ...balancing.problem import Floats
from ...controls.prices import HIGHEST_PRICE, LOWEST_PRICE, Prices
from ...core.axes import Axes
from ...core.constraints import Constraint, matrix_of
from ...core.imports import imported_amounts
from ...core.keys import NumberedCodes, Places, keys_of

# How much more a miss of a final-demand price counts than as large a move of value added's.
_FIT = 10.0


def derived_prices(
    table: Table, prices: Prices, controls: Sequence[Constraint], axes: Axes
) -> Prices:
    """Give the `prices` with those that are not published found by the input-output price model.

    In reciprocal prices r, output is deflated as its costs are: r = A'Dr + M'w + v u. A and M have
    the `table`'s domestic and imported input shares, D the market shares and v the share of value
    added. The prices u of value added, and w of imports that have only a broad class's, start from
    those in `prices`. They minimise Σ size (change)² + 10 Σ miss² / size, over the deflated
    `controls` on final demand and imports. A published price is kept.
    """
    cells, commodities, industries = table.cells, axes.on("commodity"), axes.on("industry")
    keys, value, imported = keys_of(cells), cells["value"].to_numpy(), _imported_with_bridges(table)
    row, column = (
        _places_among_codes(keys.row, commodities),
        _places_among_codes(keys.column, industries),
    )

    def by_industry(block: str, amounts: Floats) -> Floats:
        matrix = np.zeros((len(commodities), len(industries)))
        chosen = keys.in_block(block)
        np.add.at(matrix, (row[chosen], column[chosen]), amounts[chosen])
        return matrix

    def by_commodity(amounts: Floats) -> sparse.csr_array:
        (at,) = np.nonzero(row >= 0)
        return sparse.csr_array((amounts[at], (at, row[at])), (len(row), len(commodities)))

    made = by_industry("make", abs(value))
    output, supplied = np.maximum(made.sum(axis=0), 1e-9), made.sum(axis=1, keepdims=True)
    # A commodity that no industry makes takes the average price.
    shares = np.where(supplied > 0, made / np.maximum(supplied, 1e-9), output / output.sum())
    is_derived = np.array([code in prices.derived for code in industries])
    domestic, foreign = (is_derived * by_industry("use", x) for x in (value - imported, imported))
    added = output - (domestic + foreign).sum(axis=0)
    inverse = np.linalg.pinv(np.eye(len(industries)) - (domestic / output).T @ shares)
    # From here on u and w are one vector, and r is `response` times it.
    response = inverse @ (np.hstack([np.diag(added), foreign.T]) / output[:, None])
    start = 1 / np.array(
        [*map(prices.output.get, industries), *map(prices.imports.get, commodities)]
    )

    final = [c for c in controls if all(_is_final(place[0]) for place, _ in c.terms)]
    sums = matrix_of(cells, final)
    effects = (sums @ by_commodity(value - imported)) @ shares @ response
    effects[:, len(industries) :] += (sums @ by_commodity(imported)).toarray()
    misses = np.array([c.target for c in final]) - effects @ start
    imports = abs(value * keys.has_role(table.labels, "imports"))
    sizes = [np.maximum(abs(added), 0.01 * output), by_commodity(imports).sum(axis=0)]
    is_free = np.array([*is_derived, *(code in prices.derived_imports for code in commodities)])
    size = np.concatenate(sizes)
    freedom = np.divide(is_free, size, out=np.zeros(len(size)), where=size > 0)
    spread = (effects * freedom) @ effects.T + np.diag(np.maximum(abs(sums) @ abs(value), 1) / _FIT)
    fitted = start + freedom * (effects.T @ np.linalg.solve(spread, misses))
    return replace(
        prices,
        output=prices.output | _as_prices(industries, response @ fitted, prices.derived),
        imports=prices.imports
        | _as_prices(commodities, fitted[len(industries) :], prices.derived_imports),
    )


def _as_prices(codes: list[str], reciprocals: Floats, free: Sequence[str]) -> dict[str, float]:
    found = 1 / np.clip(reciprocals, 1 / HIGHEST_PRICE, 1 / LOWEST_PRICE)
    return {code: p for code, p in zip(codes, found.tolist(), strict=True) if code in free}


def _is_final(block: str) -> bool:
    return block not in ("make", "use", "value_added")


def _places_among_codes(names: NumberedCodes, codes: list[str]) -> Places:
    """Each name's place among the codes, or -1."""
    return names.looked_up({code: k for k, code in enumerate(codes)}, -1).astype(np.intp)


def _imported_with_bridges(table: Table) -> Floats:
    """Each cell's imported part. A bridge's cell has the share of its row's final demand."""
    keys, value = keys_of(table.cells), table.cells["value"].to_numpy()
    parts = imported_amounts(table.cells, table.labels)
    is_trade = keys.has_role(table.labels, "imports") | keys.has_role(table.labels, "exports")
    is_spent = keys.in_block("final_demand") & ~is_trade
    with np.errstate(all="ignore"):
        share = keys.row.precise_totals(parts * is_spent) / keys.row.precise_totals(
            value * is_spent
        )
    return np.where(keys.in_block(*BLOCKS), parts, value * np.nan_to_num(share).clip(0, 1))
