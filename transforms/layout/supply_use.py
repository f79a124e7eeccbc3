"""Understand two tables as supply and use: they agree on each product and on each industry."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from . import roles, words
from .extras import Extras, close
from .figures import COMMODITY, INDUSTRY, Figures, Floats, Interpretation, LineRole
from .matching import Pair, by_label
from .sums import is_rounding, neighbours_sums
from .symmetric import imports_by_product, relative

_NEAR = 0.05


def as_supply_use(
    use: Figures, supply: Figures, products: Sequence[Pair], industries: Sequence[Pair]
) -> tuple[Interpretation, list[Floats]] | None:
    """Interpret two tables as use and supply, given the pairs of their products and industries.

    It also gives each product's and each industry's gap over its size, or None for all if the
    tables cannot be read so. With no pairs of industries, the supply table is taken to have one
    column of output.
    """
    used, supplied = [pair.one for pair in products], [pair.other for pair in products]
    users = [pair.one for pair in industries] or _columns_with_incomes(use, used)
    if not users:
        return None
    inputs = Extras(use, used, users, "inputs")
    makers = [pair.other for pair in industries] or _output_column(supply, supplied, inputs)
    if not makers:
        return None
    uses = Extras(use.turned(), users, used, "uses")
    resources = Extras(supply.turned(), makers, supplied, "supply")
    product_gaps = close(uses.core - resources.core, [(uses, 1), (resources, -1)])
    verdicts = roles.of_supply(resources) | roles.of_uses(uses, symmetric=False)
    others = _other_supply_rows(supply, supplied, makers, resources)
    balancing = [at for at, line in others.items() if roles.nets_to_nil(line)]
    outputs = supply.values[np.ix_([*supplied, *balancing], makers)].sum(axis=0)
    has_incomes = inputs.lines[inputs.expected != 0].any()
    printed = outputs if industries else _printed_outputs(inputs, outputs.item())
    if printed is None:  # Only the sum of the industries' outputs is known.
        industry_gaps = close(inputs.core.sum() - outputs, [(inputs, 1)], in_sum=True)
    else:
        industry_gaps = close(inputs.core - (outputs := printed), [(inputs, 1)]) * has_incomes

    under = roles.final_demand(use, uses, verdicts)
    final, bought = under[inputs.at], under[used]
    chosen = roles.counted_rows(inputs, final, bought.sum(axis=0), use.precision)
    verdicts |= roles.of_inputs(inputs, final, chosen, verdicts.values())
    same = use.twins | supply.twins | {use.rows[p.one]: supply.rows[p.other] for p in products}
    same |= {use.columns[p.one]: supply.columns[p.other] for p in industries}
    core = [*(use.rows[at] for at in used), *(supply.rows[at] for at in supplied)]
    for at in (at for at in chosen if final[at].any()):
        # Such as cif/fob, which each table may label in its own way.
        net = inputs.lines[at].sum() + final[at].sum()
        for other, line in others.items():
            gap = np.array([net - line.sum()])
            if net and is_rounding(gap, abs(net), use.precision, len(use.columns)):
                same[inputs.labels[at]] = supply.rows[other]
                core += [inputs.labels[at], supply.rows[other]]

    size, terms = np.abs(outputs).sum(), len(use.columns) + len(supply.columns)
    products_close = is_rounding(product_gaps, size, use.precision, terms)
    industries_close = is_rounding(
        industry_gaps, size, use.precision, 2 * len(use.rows) * len(users) // len(outputs)
    )
    verdicts = roles.with_doubts(verdicts, [uses, resources], product_gaps, products_close)
    verdicts = roles.with_doubts(verdicts, [inputs], industry_gaps, industries_close)
    verdicts = roles.with_exports_queried(verdicts, uses)
    verdicts |= {supply.rows[at]: LineRole("adjustments") for at in balancing}
    verdicts |= {label: LineRole(COMMODITY) for label in core}
    verdicts |= {use.columns[at]: LineRole(INDUSTRY) for at in users}
    verdicts |= {supply.columns[at]: LineRole(INDUSTRY) for at in makers}
    incomes = [at for at in chosen if verdicts[inputs.labels[at]].role == "value_added"]
    if bought.sum() <= 0 or not size or not (industries or resources.used()):
        return None
    solution = Interpretation(
        dict.fromkeys(supply.printed, "supply") | dict.fromkeys(use.printed, "use"),
        verdicts,
        same,
        float((np.abs(product_gaps).sum() + np.abs(industry_gaps).sum()) / size),
        products_close and industries_close,
        products_close,
        float((inputs.signs[incomes] @ inputs.lines[incomes]).sum()),
        imports_by_product([use.rows[at] for at in used], verdicts, [(uses, -1), (resources, 1)]),
    )
    product_sizes = np.abs(uses.core) + np.abs(resources.core), uses.total()
    sizes = outputs, outputs + industry_gaps
    return solution, [relative(product_gaps, *product_sizes), relative(industry_gaps, *sizes)]


def _columns_with_incomes(use: Figures, products: Sequence[int]) -> list[int]:
    """The columns as far as value added goes, which final demand has none of."""
    named = [label.like_total for label in use.columns]
    sums = neighbours_sums(use.values.T, named, use.precision)
    if len(products) > 4:
        sums |= neighbours_sums(use.values[list(products)].T, named, use.precision)
    columns = [at for at in range(len(named)) if at not in sums and not named[at]]
    others = [at for at in range(len(use.rows)) if at not in set(products)]
    incomes = [at for at in others if use.rows[at].hint(True) in (words.INCOME, words.VALUE_ADDED)]
    filled = use.values[np.ix_(incomes or others, columns)] != 0
    ends = [int(np.flatnonzero(row)[-1]) for row in filled if row.any() and not row[-1]]
    count = max(ends, default=-1) + 1
    # The last industries may have no value added, but they have a product.
    pairs = by_label([use.rows[at] for at in products], use.columns)
    paired = {pair.other for pair in pairs if not pair.weak}
    return [*columns[:count], *takewhile(paired.__contains__, columns[count:])] if count else []


def _output_column(supply: Figures, products: Sequence[int], inputs: Extras) -> list[int]:
    """The column that adds up to the industries' output."""
    outputs = np.array([inputs.total().sum(), *inputs.lines[inputs.signs == 0].sum(axis=1)])
    sums = supply.values[list(products)].sum(axis=0)
    misses = np.abs(sums[:, None] - outputs[outputs > inputs.core.sum()])
    nearest = (misses / (abs(outputs[0]) or np.nan)).min(axis=1, initial=np.inf)
    return [int(nearest.argmin())] if nearest.min() < _NEAR else []


def _printed_outputs(inputs: Extras, total: float) -> Floats | None:
    """The row that adds up to the products' output."""
    lines = [
        line for line in inputs.lines[inputs.signs == 0] if abs(line.sum() / total - 1) < 0.002
    ]
    return min(lines, key=lambda line: abs(line.sum() - total), default=None)


def _other_supply_rows(
    supply: Figures, products: Sequence[int], makers: Sequence[int], columns: Extras
) -> dict[int, Floats]:
    """The rows that the use table lacks, over the columns that count."""
    places = [*makers, *(columns.at[at] for at in columns.used())]
    signs = np.concatenate([np.ones(len(makers)), columns.signs[columns.used()]])
    rows = Extras(supply, products, places, "inputs")
    return {
        at: rows.lines[n] * signs
        for n, at in enumerate(rows.at)
        if n not in rows.sums and not rows.labels[n].like_total
    }
