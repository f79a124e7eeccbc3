"""Industries' prices where none are published, from those of final demand and imports."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from ...schemas.result import Table
from ..balancing.problem import Floats
from ..reconcile.codes import Codes, has_role
from ..reconcile.constraints import Constraint, matrix_of
from .prices import Prices, looked_up

# How much more a miss of a final-demand price counts than as large a move of value added's.
_FIT = 10.0
_LOWEST_PRICE, _HIGHEST_PRICE = 0.25, 4.0


def derived_prices(
    table: Table, prices: Prices, controls: Sequence[Constraint], codes: Codes
) -> Prices:
    """The input-output price model, with value added's prices fitted to the deflated controls.

    In reciprocal prices, output is deflated as its costs are: r = A'Dr + m + v u. A has the
    domestic input shares, D the market shares, m the deflated imported inputs and v the share of
    value added. Its reciprocal price u starts from the general one in `prices`, and minimises
    Σ VA (u - u0)² + 10 Σ miss² / size over the controls on final demand. An industry with a
    published price keeps it.
    """
    cells, industries = table.cells, codes.on("industry")
    row = _places(cells["row_code"], codes.on("commodity"))
    column = _places(cells["col_code"], industries)
    value, imported = cells["value"].to_numpy(), _imported(table)
    foreign = imported / cells.select(looked_up("row_code", prices.imports)).to_series().to_numpy()

    def by_industry(block: str, amounts: Floats) -> Floats:
        matrix = np.zeros((len(codes.on("commodity")), len(industries)))
        chosen = (cells["block"] == block).to_numpy()
        np.add.at(matrix, (row[chosen], column[chosen]), amounts[chosen])
        return matrix

    made, domestic = by_industry("make", abs(value)), by_industry("use", value - imported)
    output, supplied = np.maximum(made.sum(axis=0), 1e-9), made.sum(axis=1, keepdims=True)
    # A commodity that no industry makes takes the average price.
    shares = np.where(supplied > 0, made / np.maximum(supplied, 1e-9), output / output.sum())
    is_derived = np.array([code in prices.derived for code in industries])
    added = np.where(is_derived, output - by_industry("use", value).sum(axis=0), output)
    costs = np.eye(len(industries)) - is_derived[:, None] * (domestic / output).T @ shares
    start = np.array([1 / prices.output[code] for code in industries])
    bought_in = is_derived * by_industry("use", foreign).sum(axis=0)
    inverse = np.linalg.pinv(costs)
    reciprocal, response = (
        inverse @ ((bought_in + added * start) / output),
        inverse * added / output,
    )

    final = [c for c in controls if all(map(_is_final, (place[0] for place, _ in c.terms)))]
    sums = matrix_of(cells, final)
    (at,) = np.nonzero(row >= 0)
    in_row = sparse.csr_array(((value - imported)[at], (at, row[at])), (len(row), len(shares)))
    by_commodity = (sums @ in_row).toarray()
    misses = (
        np.array([c.target for c in final]) - sums @ foreign - by_commodity @ shares @ reciprocal
    )
    effects = by_commodity @ shares @ response
    freedom = is_derived / np.maximum(abs(added), 0.01 * output)
    spread = (effects * freedom) @ effects.T + np.diag(np.maximum(abs(sums) @ abs(value), 1) / _FIT)
    reciprocal += response @ (freedom * (effects.T @ np.linalg.solve(spread, misses)))
    found = 1 / np.clip(reciprocal, 1 / _HIGHEST_PRICE, 1 / _LOWEST_PRICE)
    return replace(prices, output=dict(zip(industries, found.tolist(), strict=True)))


def _is_final(block: str) -> bool:
    return block not in ("make", "use", "value_added")


def _places(names: pl.Series, codes: list[str]) -> NDArray[np.int64]:
    """Each name's place among the codes, or -1."""
    return names.replace_strict(codes, range(len(codes)), default=-1).to_numpy().astype(np.int64)


def _imported(table: Table) -> Floats:
    """Each cell's imported part. A bridge's cell has the share of its row's final demand."""
    value, part = pl.col("value"), pl.col("imported").fill_null(0.0)
    is_imports = has_role(table.labels, "imports")
    is_spent = (
        (pl.col("block") == "final_demand") & ~is_imports & ~has_role(table.labels, "exports")
    )
    share = ((part * is_spent).sum() / (value * is_spent).sum()).over("row_code")
    return (
        table.cells.select(
            pl.when(is_imports)
            .then(value)
            .when(pl.col("block").str.starts_with("bridge:"))
            .then(value * share.fill_nan(0.0).clip(0, 1))
            .otherwise(part)
        )
        .to_series()
        .to_numpy()
    )
