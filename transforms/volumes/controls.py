"""The controls of a tableau at previous-year prices."""

from dataclasses import dataclass, replace

import polars as pl

from ...schemas.errors import listed
from ...schemas.frames import CELL_KEY
from ...schemas.recipe import Recipe, Volume
from ..reconcile.accounts import Accounts, split_reference
from ..reconcile.codes import Codes
from ..reconcile.constraints import Constraint, matrix_of
from ..reconcile.controls import applicable, expanded, terms_of
from ..reconcile.discrepancies import Gap


@dataclass(frozen=True)
class Deflator:
    """A price for the control's own cells, or else a ready `target`, or neither to hold them."""

    relative: float | None = None
    target: float | None = None


def deflators(accounts: Accounts, recipe: Recipe) -> tuple[dict[str, Deflator], list[str]]:
    wanted = {item: c.volume for item, c in expanded(recipe).items() if c.volume is not None}
    found = {item: d for item, volume in wanted.items() if (d := _deflator(volume, accounts))}
    absent = [item for item in wanted if item not in found]
    if not absent:
        return found, []
    lines = (line for item in absent for line in wanted[item].price or wanted[item].series)
    tables = {split_reference(line)[1] for line in lines}
    families = dict.fromkeys(item.partition(":")[0] for item in absent)
    return found, [
        f"The accounts lack prices from {listed(sorted(tables))}, so the volumes of these follow "
        f"from commodity prices alone: {listed(families)}."
    ]


def _deflator(volume: Volume, accounts: Accounts) -> Deflator | None:
    relatives = [relative for price in volume.price if (relative := accounts.relative(price))]
    figures = [figure for line in volume.series if (figure := accounts.figure([line]))]
    if len(relatives) < len(volume.price) or len(figures) < len(volume.series):
        return None
    if figures:
        relatives = relatives or [1.0] * len(figures)
        return Deflator(target=sum(f.value / p for f, p in zip(figures, relatives, strict=True)))
    return Deflator(*relatives)


def volume_constraints(
    current: pl.DataFrame,
    prior: pl.DataFrame,
    found: dict[str, Deflator],
    codes: Codes,
    recipe: Recipe,
) -> tuple[list[Constraint], list[Gap]]:
    """The deflated controls, and how far the `prior` at previous-year prices is from each."""
    settings = expanded(recipe)
    unset = [
        Constraint(item, settings[item].label or item, terms_of(item, settings[item], codes))
        for item in found
    ]
    unset, matrix = applicable(unset, settings, prior)
    if not unset:
        return [], []
    same_cells = all(current[name].equals(prior[name]) for name in CELL_KEY)
    values = (
        (matrix if same_cells else matrix_of(current, unset)) @ current["value"].to_numpy()
    ).tolist()
    implied = (matrix @ prior["value"].to_numpy()).tolist()
    constraints, gaps = [], []
    for constraint, value, by_rows in zip(unset, values, implied, strict=True):
        deflator, volume = found[constraint.item], settings[constraint.item].volume or Volume()
        target = value / deflator.relative if deflator.relative else deflator.target
        constraints.append(
            replace(
                constraint,
                target=by_rows if target is None else target,
                firmness="soft" if volume.balance else "measured",
                kind="deflation",
                allowance=0.5,
                reliability=volume.reliability,
                series=[*volume.series, *volume.price],
            )
        )
        if target is not None:
            gaps.append(Gap(constraint.item, constraint.label, "deflation", by_rows, target, 0.0))
    return constraints, gaps
