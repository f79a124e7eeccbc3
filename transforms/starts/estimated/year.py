"""An estimated year with its error bands."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.result import Result, Table
from ...balancing.problem import BalanceError
from ...controls.accounts import Accounts
from ...core.alerts import with_notes
from .bands import bands, cut_at_zero
from .estimate import Base, balanced_estimate
from .trial import Trial, compared

_NO_BANDS = "There are no error bands: no two published tables are far enough apart to test on."


def estimated_year(
    year: int,
    bases: Sequence[Base],
    accounts: Accounts,
    bridges: Table,
    trials: Sequence[Trial],
    recipe: Recipe,
) -> Result:
    """Estimate a year that has no table, with bands from the errors of the `trials`.

    If the trials give no bands, a note says so.
    """
    result = balanced_estimate(year, bases, accounts, bridges, recipe)
    horizon = max((trial.hidden.year - trial.base.table.year for trial in trials), default=1)
    ranges = cut_at_zero(bands(result.cells, _comparisons(trials), horizon), result.cells)
    return with_notes(replace(result, bands=ranges), [_NO_BANDS] * ranges.is_empty())


def _comparisons(trials: Sequence[Trial]) -> list[pl.DataFrame]:
    """A pair of tables too unlike for one to reach the other says nothing of the usual error."""
    found = []
    for trial in trials:
        try:
            found.append(compared(trial))
        except BalanceError:
            continue
    return found
