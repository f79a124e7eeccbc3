"""Settle the controls on a bridge's categories, so that the bridge adds up to them exactly."""

from dataclasses import replace

import polars as pl

from ....schemas.digits import least_amount
from ....schemas.errors import listed
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import CURRENT, bridge_block
from ....schemas.tables.result import CATEGORY, DETAIL_CATEGORY, DISCREPANCIES, Result
from ...core.alerts import with_notes
from ...core.constraints import SHARING_RELIABILITY

_LARGEST_SHARE = 1e-3


def with_categories_reconciled(result: Result, recipe: Recipe) -> Result:
    """Take from the target of each category what the bridge's rows could not give it.

    A bridge has two sets of totals, and they conflict wherever categories draw only on rows that
    have more or less than they ask for. The rows are the tableau's, so the categories give, and
    what each gave beyond rounding is recorded as a discrepancy. Some controls keep their
    target, and so show their miss: those of the recipe and of a detail, and at current prices a
    figure that is meant to be met and is missed by over 0.1%.
    """
    in_bridges = result.terms.filter(
        pl.col("block").str.starts_with(bridge_block("")),
        ~pl.col("item").str.starts_with(f"{DETAIL_CATEGORY}:"),
    )["item"]
    if in_bridges.is_empty():
        return result
    miss, size = pl.col("target") - pl.col("achieved"), pl.col("target").abs()
    least = least_amount(result.totals["gdp"].item())
    is_binding = pl.col("variance") * SHARING_RELIABILITY <= 1.001 * pl.max_horizontal(size, 1)
    is_missed = is_binding & (miss.abs() > pl.max_horizontal(least, _LARGEST_SHARE * size))
    is_current = result.price_basis == CURRENT
    is_own = pl.col("item").is_in(in_bridges.implode())
    may_give = pl.all_horizontal(
        pl.col("firmness") == "soft",
        is_own,
        ~pl.col("item").str.splitn(":", 2).struct[0].is_in(list(recipe.controls)),
        ~(is_missed & is_current),
    )
    gives = result.constraints.select(may_give).to_series()
    unrecorded = ~pl.col("item").is_in(result.discrepancies["item"].implode())
    gaps = DISCREPANCIES.conform(
        result.constraints.filter(gives, unrecorded, miss.abs() > least / 2).with_columns(
            table_value="achieved", control_value="target", amount=miss
        ),
        kind="revision" if is_current else "deflation",
        allowance=least / 2,
    )
    missed = result.constraints.filter(
        is_missed & is_current & is_own, pl.col("item").str.contains(f"{CATEGORY}:", literal=True)
    )
    bridges = dict.fromkeys(item.partition(f"{CATEGORY}:")[0] for item in missed["item"])
    note = (
        f"The table's cells do not allow every category of {listed(bridges)} to meet the accounts. "
        "The view `control` has the misses."
    )
    return replace(
        with_notes(result, [note] * bool(bridges)),
        constraints=result.constraints.with_columns(
            target=pl.when(gives).then("achieved").otherwise("target")
        ),
        discrepancies=pl.concat([result.discrepancies, gaps]),
    )
