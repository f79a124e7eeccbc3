"""Each commodity's domestic and import price against the year before, from a recipe's rules."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from statistics import geometric_mean

import numpy as np
import polars as pl

from ...schemas.errors import listed
from ...schemas.settings.controls import PriceRule
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CELL_KEY
from ..core.axes import Axes
from ..core.imports import imported_amounts
from ..core.keys import keys_of
from .accounts import Accounts, filled_in, split_reference
from .breakdowns.controls import commodity_prices
from .breakdowns.levels import volume_changes
from .quarters.controls import softened_by_prices

PRICED_AXIS = {"output": "industry", "imports": "commodity"}
LOWEST_PRICE, HIGHEST_PRICE = 0.25, 4.0
"""A year's price change beyond these is taken for that of a net figure near zero."""

# A row's price fits a cell less well when it moved far, or when the cell is largely imported and
# the import price went another way. Otherwise a swing in oil would move all a refinery's inputs.
_LEAST_ERROR = 0.02
_ERROR_IN_A_MOVE = 0.2
# The rest of a row says little about the price of imports that are less of its supply than this.
_TELLING_SHARE = 0.125

_Found = tuple[float, PriceRule, list[str]]
"""A price change, the rule that gave it, and the lines of the accounts that it is from."""


@dataclass(frozen=True)
class PriceSource:
    """Where one price comes from.

    Attributes:
        lines: The references of the lines of the accounts that give it.
        reliability: How firmly the recipe holds cells to it.
    """

    lines: tuple[str, ...]
    reliability: float


@dataclass(frozen=True)
class Prices:
    """The prices of output and of imports, each as this year's price over last year's.

    Attributes:
        output: The price of each industry's output.
        imports: The price of each commodity's imports.
        notes: The notes of the recipe's price rules that were used.
        derived: The industries whose price is not published, and is left to the price model.
        derived_imports: The commodities whose import price that model may refine.
        sources: The source of each price, by its kind (`output` or `imports`) and its code.
    """

    output: dict[str, float]
    imports: dict[str, float]
    notes: tuple[str, ...] = ()
    derived: tuple[str, ...] = ()
    derived_imports: tuple[str, ...] = ()
    sources: dict[tuple[str, str], PriceSource] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class MissingPrices:
    """The reason why a year cannot be deflated.

    Attributes:
        note: The message that tells the user which prices are missing.
    """

    note: str


def prices_in_accounts(
    axes: Axes,
    accounts: Accounts,
    recipe: Recipe,
    *,
    estimated: bool,
    cells: pl.DataFrame | None = None,
) -> Prices | MissingPrices:
    """Read every industry's and every import's price from the accounts, or say which are missing.

    The recipe's price rules apply in order, and a later one overrides an earlier one wherever the
    accounts have its figure. A rule for estimates only applies if the year is `estimated`. A rule
    with a breakdown needs the table's `cells`, to estimate its bridge.
    """
    if not recipe.prices:
        return MissingPrices(
            "Current prices only: there is no table at previous-year prices, and the recipe has "
            "no [prices]."
        )
    accounts = accounts.on(axes)
    found: dict[str, dict[str, _Found]] = {kind: {} for kind in PRICED_AXIS}
    lacking: dict[str, set[str]] = {kind: set() for kind in PRICED_AXIS}
    borrowing: set[str] = set()
    for name, rule in recipe.prices.items():
        if rule.estimates_only and not estimated:
            continue
        if cells is not None:
            found[rule.of] |= prices_by_type(rule, cells, axes, accounts, recipe)
        related, own = axes.related[PRICED_AXIS[rule.of]], dict[str, _Found]()
        for code, reference in price_references(rule, f"prices.{name}", axes, recipe):
            optional = rule.optional or code in related
            if (relative := accounts.relative(reference, optional=optional)) is not None:
                own[code] = relative, rule, [reference]
            elif not rule.optional:
                lacking[rule.of].add(split_reference(reference)[1])
        of_others = _prices_of_related(rule, own, axes, accounts, recipe)
        found[rule.of] |= own | of_others
        borrowing |= of_others.keys()
    missing = [
        f"{kind} prices for {listed(absent, 3)}"
        + (f" (from {listed(sorted(lacking[kind]))})" if lacking[kind] else "")
        for kind, axis in PRICED_AXIS.items()
        if (absent := [code for code in axes.on(axis) if code not in found[kind]])
    ]
    if missing:
        return MissingPrices(
            f"Current prices only: there are no {', and no '.join(missing)}. Ingest them to get "
            "volumes and coefficients."
        )
    notes = {rule.note for used in found.values() for _, rule, _ in used.values() if rule.note}
    if borrowing:
        notes.add(
            f"{listed(sorted(borrowing))} take the mean price change of the codes that they came "
            "from or went to, since they have none of their own."
        )
    output, imports = ({code: each[0] for code, each in used.items()} for used in found.values())
    derived, derived_imports = (
        tuple(code for code, (_, rule, _) in used.items() if rule.derive) for used in found.values()
    )
    sources = {
        (kind, code): PriceSource(
            tuple(lines), softened_by_prices(rule.reliability, accounts.lines(lines), recipe)
        )
        for kind, used in found.items()
        for code, (_, rule, lines) in used.items()
    }
    return Prices(output, imports, tuple(sorted(notes)), derived, derived_imports, sources)


def _prices_of_related(
    rule: PriceRule, own: Collection[str], axes: Axes, accounts: Accounts, recipe: Recipe
) -> dict[str, _Found]:
    """A new code has no price for the year before it began, and an old one none after it ended."""
    axis, found = PRICED_AXIS[rule.of], dict[str, _Found]()
    if not (axes.related[axis] and "{" in rule.series):
        return found
    names = axes.names[axis] | recipe.lists.get(rule.for_each or "", {})
    members = recipe.lists[rule.for_each] if rule.for_each else rule.codes or axes.on(axis)
    for code in axes.expand(members, axis, "prices"):
        others = () if code in own else axes.related[axis].get(code, ())
        lines = (filled_in(rule.series, other, names.get(other, other)) for other in others)
        prices = {line: p for line in lines if (p := accounts.relative(line, optional=True))}
        if prices:
            found[code] = geometric_mean(prices.values()), rule, list(prices)
    return found


def prices_by_type(
    rule: PriceRule, cells: pl.DataFrame, axes: Axes, accounts: Accounts, recipe: Recipe
) -> dict[str, _Found]:
    """Give commodities' import prices from the prices of the types in the rule's breakdown.

    Each code gets its price, the rule and the lines used. The rule keeps its `derive` only where
    the price rests on a type whose finer parts the accounts lack. The result is empty if the rule
    names no breakdown of the recipe.
    """
    if rule.breakdown is None or rule.breakdown not in recipe.breakdowns:
        return {}
    types = volume_changes(recipe.breakdowns[rule.breakdown], accounts)
    broad = {each.line for each in types if len(each.holds) > 1}
    exact = rule.model_copy(update={"derive": False})
    found = commodity_prices(rule.breakdown, types, cells, axes, recipe)
    return {
        code: (price, rule if broad.intersection(lines) else exact, lines)
        for code, (price, lines) in found.items()
    }


def price_references(
    rule: PriceRule, setting: str, axes: Axes, recipe: Recipe
) -> Iterator[tuple[str, str]]:
    """Give each code that a price rule covers, with the series that holds its price."""
    axis = PRICED_AXIS[rule.of]
    if not rule.series:
        return
    if rule.for_each is not None:
        members = recipe.lists[rule.for_each].items()
    else:
        chosen = axes.on(axis) if rule.codes is None else axes.expand(rule.codes, axis, setting)
        members = {code: axes.names[axis][code] for code in chosen}.items()
    for member, name in members:
        if member in axes.names[axis] or member not in axes.related[axis]:
            codes = axes.expand([member], axis, setting)
            yield from ((code, filled_in(rule.series, member, name)) for code in codes)
        elif "{" not in rule.series:
            yield from ((code, rule.series) for code in axes.expand([member], axis, setting))


def domestic_prices(cells: pl.DataFrame, prices: Prices) -> dict[str, float]:
    """Give each commodity's domestic price, from the prices p of the industries that make it.

    With v for what each makes, that is Σ v / Σ (v / p). One with no maker has its import price.
    """
    keys = keys_of(cells)
    made = abs(cells["value"].to_numpy()) * keys.in_block("make")
    values, volumes = map(keys.row.sums, (made, made / keys.column.looked_up(prices.output)))
    return prices.imports | {code: value / volumes[code] for code, value in values.items() if value}


def deflated_cells(cells: pl.DataFrame, labels: pl.DataFrame, prices: Prices) -> pl.DataFrame:
    """Give each cell at last year's prices: domestic / pd + imported / pm (Meade 2.3).

    pd and pm are the domestic and the import price of the cell's commodity. What an industry makes
    takes that industry's price. Value added has none, and is left as it is. Each cell gets its
    deflated `value` and `imported`, and the `uncertainty` of its price, which for import share m is

        1 + (m |log(pd / pm)| + 0.2 |log pd|) / 0.02
    """
    keys, value = keys_of(cells), cells["value"].to_numpy()
    part = imported_amounts(cells, labels)
    is_imports, is_made = keys.has_role(labels, "imports"), keys.in_block("make")
    of_row = keys.row.looked_up(domestic_prices(cells, prices))
    domestic = np.where(is_made, keys.column.looked_up(prices.output), of_row)
    foreign = keys.row.looked_up(prices.imports)
    imports, output = (keys.row.precise_totals(abs(value) * own) for own in (is_imports, is_made))
    with np.errstate(all="ignore"):
        share = np.where(is_imports, imports / (imports + output) / _TELLING_SHARE, part / value)
    error = np.nan_to_num(share).clip(0, 1) * abs(np.log(domestic / foreign))
    volume = (value - part) / domestic + part / foreign
    return cells[CELL_KEY].with_columns(
        value=np.where(keys.in_block("value_added"), value, volume),
        imported=cells["imported"] / foreign,
        uncertainty=1 + (error + _ERROR_IN_A_MOVE * abs(np.log(domestic))) / _LEAST_ERROR,
    )


def compounded(
    steps: Sequence[Prices | MissingPrices], *, backwards: bool = False
) -> Prices | None:
    """Multiply the price changes of successive years, or give None if a year has no prices.

    With `backwards`, give the reciprocals, which lead from the last year to the first.
    """
    known = [step for step in steps if isinstance(step, Prices)]
    if len(known) < len(steps):
        return None

    def product(figures: list[dict[str, float]]) -> dict[str, float]:
        power = -1 if backwards else 1
        return {code: math.prod(f.get(code, 1.0) for f in figures) ** power for code in figures[0]}

    return Prices(product([p.output for p in known]), product([p.imports for p in known]))
