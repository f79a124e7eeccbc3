"""The controls of a tableau at previous-year prices."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.controls import Control, Volume
from ....schemas.settings.recipe import Recipe
from ....schemas.tables.identities import codes_with_role
from ...controls.accounts import Accounts, split_reference
from ...controls.prices import Prices
from ...controls.quarters.controls import completed_among, softened_by_prices
from ...controls.values import applicable, expanded, is_placed, terms_of
from ...core.axes import Axes
from ...core.constraints import Constraint, Firmness, Term, family_of, matrix_of, sums_of
from ...core.discrepancies import Gap
from ...core.keys import keys_of

HELD_PRICES = {"output": "output_price", "imports": "import_price"}
"""The family of the items of the constraints that hold each kind of published price."""


@dataclass(frozen=True)
class Deflator:
    """How one control gets its target at previous-year prices.

    With neither a `relative` nor a `target`, its cells are held at their commodities' prices.

    Attributes:
        relative: The price change by which the sum of its cells at current prices is divided.
        target: The target itself, where it comes from lines of the accounts.
        set_aside: Whether a newer release has overruled the control's level.
        reliability: What takes the place of the recipe's, if it rests on completed quarters.
    """

    relative: float | None = None
    target: float | None = None
    set_aside: bool = False
    reliability: float | None = None


def deflators(
    accounts: Accounts, recipe: Recipe, overruled: Collection[str] = (), *, on_bridges: bool = False
) -> tuple[dict[str, Deflator], list[str]]:
    """Read the deflator of each control that has a `volume`, and give them by item.

    Also gives a note that names the binding controls whose figures the accounts lack, if there are
    any. `overruled` are the items of the controls whose level a newer release has replaced.
    `on_bridges` is as in `expanded`.
    """
    settings = expanded(recipe, on_bridges=on_bridges)
    wanted = {item: c.volume for item, c in settings.items() if c.volume is not None}
    found = {item: d for item, volume in wanted.items() if (d := _deflator(volume, accounts))}
    for item in found:
        volume = wanted[item]
        if lines := completed_among(accounts.lines([*volume.series, *volume.price])):
            reliability = softened_by_prices(volume.reliability, lines, recipe)
            found[item] = replace(found[item], reliability=reliability)
    found |= {item: replace(found[item], set_aside=True) for item in overruled if item in found}
    absent = [item for item, volume in wanted.items() if volume.balance and item not in found]
    if not absent:
        return found, []
    lacking = (line for item in absent for line in wanted[item].price or wanted[item].series)
    tables = {split_reference(line)[1] for line in lacking}
    families = dict.fromkeys(map(family_of, absent))
    return found, [
        f"The accounts lack prices from {listed(sorted(tables))}, so the volumes of these follow "
        f"from commodity prices alone: {listed(families, 30)}."
    ]


def _deflator(volume: Volume, accounts: Accounts) -> Deflator | None:
    try:
        relatives = [relative for price in volume.price if (relative := accounts.relative(price))]
    except DataError:
        # The price of a net figure can be negative, which is no fault where it is only measured.
        if volume.balance or not all(map(accounts.has, volume.price)):
            raise
        return None
    figures = [figure for line in volume.series if (figure := accounts.figure([line]))]
    if len(relatives) < len(volume.price) or len(figures) < len(volume.series):
        return None
    if figures:
        relatives = relatives or [1.0] * len(figures)
        return Deflator(target=sum(f.value / p for f, p in zip(figures, relatives, strict=True)))
    return Deflator(relative=relatives[0] if relatives else None)


def binds_value_added(found: Mapping[str, Deflator], recipe: Recipe) -> bool:
    """Tell whether a binding control among those with a deflator in `found` covers value added.

    If none does, the volume of value added is just output less inputs.
    """
    controls = (control for item, control in expanded(recipe).items() if item in found)
    binding = (control for control in controls if control.volume and control.volume.balance)
    return any(part.block == "value_added" for control in binding for part in control.cells)


def volume_constraints(
    current: pl.DataFrame,
    prior: pl.DataFrame,
    found: dict[str, Deflator],
    axes: Axes,
    recipe: Recipe,
) -> tuple[list[Constraint], list[Gap]]:
    """Make a constraint at previous-year prices for each control with a deflator in `found`.

    Its target is the deflator's own, or its sum in `current` over the deflator's price change, or
    else its sum in `prior`, the first figures at previous-year prices. Also gives the gap between
    `prior` and each target of the first two kinds.
    """
    settings = {**expanded(recipe), **expanded(recipe, on_bridges=True)}
    unset = [
        Constraint(item, settings[item].label or item, terms_of(item, settings[item], axes))
        for item in found
        if is_placed(settings[item], axes)
    ]
    unset, matrix = applicable(unset, settings, prior)
    if not unset:
        return [], []
    is_same = keys_of(current) == keys_of(prior)
    values = (
        (matrix if is_same else matrix_of(current, unset)) @ current["value"].to_numpy()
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
                firmness=_firmness(settings[constraint.item], volume, deflator),
                kind="deflation",
                allowance=0.5,
                reliability=deflator.reliability or volume.reliability,
                series=[*volume.series, *volume.price],
            )
        )
        if target is not None:
            gaps.append(Gap(constraint.item, constraint.label, "deflation", by_rows, target, 0.0))
    return constraints, gaps


def _firmness(control: Control, volume: Volume, deflator: Deflator) -> Firmness:
    """An older release's price is still the best there is, but its level is not."""
    if not volume.balance or (deflator.set_aside and deflator.target is not None):
        return "measured"
    has_own_reliability = "reliability" in volume.model_fields_set or deflator.reliability
    return "hard" if control.hard and not (has_own_reliability or deflator.set_aside) else "soft"


def held_prices(
    prior: pl.DataFrame,
    labels: pl.DataFrame,
    prices: Prices,
    controls: Sequence[Constraint],
    axes: Axes,
) -> list[Constraint]:
    """Make soft constraints that hold each industry's output and each import at its own price.

    `prior` has the cells at those prices. An output gets none if its price is derived, or if one of
    the `controls` holds it already. Imports that have only a broad class's price are left to find
    their own, unless they are the smaller part of all imports: they would then take every conflict
    with the total.
    """
    controlled = {
        column
        for control in controls
        for (block, row, column), _ in control.terms
        if control.binds and (block, row) == ("make", None)
    }
    imports = [
        (block, column, sign)
        for block, sign in (("supply", 1), ("final_demand", -1))
        for column in codes_with_role(labels.filter(axis=block), "imports")
    ]
    unset = {}
    for (kind, code), source in prices.sources.items():
        if kind == "imports":
            terms: list[Term] = [((block, code, column), sign) for block, column, sign in imports]
            label = f"Import price: {axes.names['commodity'][code]}"
        elif code not in controlled and code not in prices.derived:
            terms = [(("make", None, code), 1)]
            label = f"Output price: {axes.names['industry'][code]}"
        else:
            continue
        held = Constraint(f"{HELD_PRICES[kind]}:{code}", label, terms, 0.0, "soft", "deflation")
        unset[kind, code] = replace(held, reliability=source.reliability, series=source.lines)
    sums = sums_of(prior, list(unset.values()))
    # Negative imports are domestic output, and have its price.
    targets = {key: target for key, target in zip(unset, sums, strict=True) if target > 0}
    broad = {("imports", code) for code in prices.derived_imports}.intersection(targets)
    imported = sum(target for (kind, _), target in targets.items() if kind == "imports")
    free = broad if sum(targets[key] for key in broad) > imported / 2 else set()
    return [replace(unset[key], target=targets[key]) for key in targets if key not in free]
