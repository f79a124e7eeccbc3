"""An estimated year with its error bands."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ...schemas.recipe import Recipe
from ...schemas.result import NOTES, Result, Table
from ..accounts import Accounts
from ..balancing.problem import BalanceError
from .backtest import Sight, Trial, compared
from .bands import bands
from .estimate import Base, estimate

_NO_BANDS = "There are no error bands: no two published tables are far enough apart to test on."


def estimated_year(
    year: int,
    bases: Sequence[Base],
    accounts: Accounts,
    bridges: Table,
    trials: Sequence[Trial],
    recipe: Recipe,
) -> Result:
    result = estimate(year, bases, accounts, bridges, recipe)
    ranges = bands(result.cells, comparisons(trials, _sight(result, bridges), recipe))
    notes = NOTES.from_rows([("note", _NO_BANDS)] * ranges.is_empty())
    return replace(result, bands=ranges, notes=pl.concat([result.notes, notes]))


def comparisons(trials: Sequence[Trial], sight: Sight, recipe: Recipe) -> list[pl.DataFrame]:
    """A pair of tables too unlike for one to reach the other says nothing of the usual error."""
    found = []
    for trial in trials:
        try:
            found.append(compared(trial, sight, recipe))
        except BalanceError:
            continue
    return found


def _sight(result: Result, bridges: Table) -> Sight:
    """The trials may see no more than this year did, or its bands would be too narrow."""
    controls = result.constraints.filter(pl.col("firmness").is_in(["hard", "firm", "soft"]))
    outputs = result.terms.join(controls, on="item", how="semi").filter(block="make")
    industries = outputs["item"].n_unique() >= result.labels.filter(axis="industry").height
    return Sight(industries=industries, categories=bool(bridges.bridges))
