"""Understand a table as symmetric: each branch's row adds up to its column."""

from collections.abc import Sequence

import numpy as np

from . import roles, words
from .extras import Extras, close
from .figures import COMMODITY, INDUSTRY, Figures, Floats, Interpretation, Label, LineRole
from .matching import Pair
from .sums import distance, is_rounding

_NEAR = 0.01
_SUPPLY = ("imports", "taxes", "margins")


def as_symmetric(
    table: Figures, pairs: Sequence[Pair]
) -> tuple[Interpretation, list[Floats]] | None:
    """Interpret a table as symmetric, given the pairs of each branch's row and column.

    It also gives each branch's gap over its size. The result is None if the table then has no value
    added or no final demand.
    """
    down, across = [pair.one for pair in pairs], [pair.other for pair in pairs]
    rows = Extras(table, down, across, "inputs")
    columns = Extras(table.turned(), across, down, "uses")
    gaps = close(columns.core - rows.core, [(columns, 1), (rows, -1)])
    size, terms = np.abs(rows.total()).sum(), len(table.rows) + len(table.columns)
    closes = is_rounding(gaps, size, table.precision, terms)

    verdicts = roles.of_uses(columns, symmetric=True)
    under = roles.final_demand(table, columns, verdicts)
    final, bought = under[rows.at], under[down]
    chosen = roles.counted_rows(rows, final, bought.sum(axis=0), table.precision)
    verdicts |= roles.of_inputs(rows, final, chosen, verdicts.values())
    incomes = [at for at in chosen if verdicts[rows.labels[at]].role == "value_added"]
    value_added = float((rows.signs[incomes] @ rows.lines[incomes]).sum())
    if value_added <= 0 or bought.sum() <= 0:
        return None
    late = [at for at in chosen if at > max(incomes) and not final[at].any()]
    verdicts, output = _with_supply_by_product(verdicts, rows, late)
    printed = _printed_output(output, rows, columns)
    products_close = closes
    if printed:
        verdicts[printed[0]] = LineRole("output")
        sold = columns.total() - (rows.total() - output)
        products_close |= is_rounding(sold - printed[1], size, table.precision, terms)
    sides = [rows] if products_close and not closes else [rows, columns]
    verdicts = roles.with_doubts(verdicts, sides, gaps, closes)
    verdicts = roles.with_exports_queried(verdicts, columns)
    verdicts |= {table.rows[at]: LineRole(COMMODITY) for at in down}
    verdicts |= {table.columns[at]: LineRole(INDUSTRY) for at in across}
    solution = Interpretation(
        dict.fromkeys(table.printed, "symmetric"),
        verdicts,
        table.twins | {table.columns[pair.other]: table.rows[pair.one] for pair in pairs},
        float(np.abs(gaps).sum() / size),
        closes,
        products_close,
        value_added,
        imports_by_product([table.rows[at] for at in down], verdicts, [(columns, -1), (rows, 1)]),
    )
    return solution, [relative(gaps, rows.total(), columns.total())]


def relative(gaps: Floats, one: Floats, other: Floats) -> Floats:
    """Give each absolute gap over the larger of its two sides, or NaN where both are empty."""
    sizes = np.maximum(np.abs(one), np.abs(other))
    return np.asarray(np.abs(gaps) / np.where(sizes > 1e-9 * sizes.sum(), sizes, np.nan))


def imports_by_product(
    products: Sequence[Label], verdicts: dict[Label, LineRole], sides: Sequence[tuple[Extras, int]]
) -> dict[Label, Floats]:
    """Give each product's imports, without and with the lines of taxes.

    Each of `sides` comes with the factor, 1 or -1, that turns its lines into supply.
    """
    supply = np.zeros((2, len(products)))
    for side, factor in sides:
        for at in side.used():
            verdict = verdicts.get(side.labels[at], LineRole(""))
            if verdict.role in ("imports", "taxes") and (
                side.side != "inputs" or verdict.by_product
            ):
                supply[verdict.role == "taxes" :] += factor * side.signs[at] * side.lines[at]
    return dict(zip(products, supply.T, strict=True))


def _with_supply_by_product(
    verdicts: dict[Label, LineRole], rows: Extras, late: Sequence[int]
) -> tuple[dict[Label, LineRole], Floats]:
    """Rows below value added and outside output give each product's imports, and not its inputs.

    Also returns output.
    """
    late = [at for at in late if verdicts[rows.labels[at]].role in _SUPPLY]
    inputs = rows.total()
    output = inputs - rows.signs[late] @ rows.lines[late]
    without, within = (
        min((distance(whole, line) for line in rows.lines[rows.signs == 0]), default=np.inf)
        for whole in (output, inputs)
    )
    if without < _NEAR and without < distance(output, inputs) / 2:
        changes = {
            rows.labels[at]: verdicts[rows.labels[at]]._replace(by_product=True) for at in late
        }
        return verdicts | changes, output
    doubt = "list it under by_product too if it gives each product's imports, and not its inputs"
    unsure = [rows.labels[at] for at in late if rows.hints[at] == words.IMPORTS and within > _NEAR]
    return verdicts | {label: verdicts[label]._replace(doubt=doubt) for label in unsure}, inputs


def _printed_output(output: Floats, rows: Extras, columns: Extras) -> tuple[Label, Floats] | None:
    for side in (rows, columns):
        near = [(distance(output, side.lines[at]), at) for at in np.flatnonzero(side.signs == 0)]
        if near and min(near)[0] < _NEAR:
            return side.labels[min(near)[1]], side.lines[min(near)[1]]
    return None
