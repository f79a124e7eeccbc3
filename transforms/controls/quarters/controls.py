"""How firmly a figure binds that rests on quarters."""

import math
from collections.abc import Iterable, Sequence

import polars as pl

from ....schemas.settings.recipe import Recipe
from ...core.constraints import SHARING_RELIABILITY, Line
from ..accounts import Accounts

USUAL_ERRORS = 5
"""A miss of no more standard errors than this says nothing against a completed figure."""


def completed_among(lines: Iterable[Line]) -> list[Line]:
    """Keep the lines whose figures are completed from quarters, and so have an `error`."""
    return [line for line in lines if line.get("error") is not None]


def softened(reliability: float, lines: Sequence[Line], size: float, recipe: Recipe) -> float:
    """Give the reliability of a figure of this `size`, which would be `reliability` if annual.

    If some of its `lines` are completed, their errors give it a relative error e, and a reliability
    of R (0.01 / e)^2 for the recipe's R. The two doubts add up, as variances do.
    """
    if not (completed := completed_among(lines)):
        return reliability
    error = math.hypot(*(line["error"] for line in completed))
    relative = error / max(abs(size), error) if error else 0.0
    doubt = (relative / 0.01) ** 2 / recipe.estimate.quarters.reliability
    return 1 / (1 / reliability + doubt + 1 / SHARING_RELIABILITY)


def softened_by_prices(reliability: float, lines: Iterable[Line], recipe: Recipe) -> float:
    """Do as `softened` does, for a figure that is as doubtful as the worst of these lines."""
    found = (
        softened(reliability, [line], line["value"], recipe) for line in completed_among(lines)
    )
    return min(found, default=reliability)


def leeway(constraints: pl.DataFrame, accounts: Accounts) -> dict[str, float]:
    """Give by item the miss that is to be expected of a result's controls from quarters."""
    found = {}
    for item, series, target in constraints["item", "series", "target"].rows():
        lines = completed_among(accounts.lines(series.splitlines(), optional=True))
        sizes = (abs(target / e["value"]) if e["unit"] == "index" else 1 for e in lines)
        if errors := [size * line["error"] for size, line in zip(sizes, lines, strict=True)]:
            found[item] = USUAL_ERRORS * math.hypot(*errors)
    return found
