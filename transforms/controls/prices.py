"""Each commodity's domestic and import price against the year before, from a recipe's rules."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from ...schemas.errors import listed
from ...schemas.settings.controls import PriceRule
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.identities import imported_parts
from ..core.codes import Codes, has_role
from ..core.sums import sums_by
from .accounts import Accounts, split_reference
from .breakdowns.controls import commodity_prices
from .breakdowns.levels import volume_changes

PRICED_AXIS = {"output": "industry", "imports": "commodity"}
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
    """The `lines` of the accounts that give a price, and how firmly the recipe holds it."""

    lines: tuple[str, ...]
    reliability: float


@dataclass(frozen=True)
class Prices:
    """This year's price over last year's: of `output` by industry, and `imports` by commodity.

    `derived` names the industries whose price is not published, but comes from the price model,
    and `derived_imports` the commodities whose import price that model may then refine. `sources`
    has each price's, under its kind (`output` or `imports`) and code.
    """

    output: dict[str, float]
    imports: dict[str, float]
    notes: tuple[str, ...] = ()
    derived: tuple[str, ...] = ()
    derived_imports: tuple[str, ...] = ()
    sources: dict[tuple[str, str], PriceSource] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class MissingPrices:
    """A year cannot be deflated for want of prices, and `note` tells the user which."""

    note: str


def prices_for(
    codes: Codes,
    accounts: Accounts,
    recipe: Recipe,
    *,
    estimated: bool,
    cells: pl.DataFrame | None = None,
) -> Prices | MissingPrices:
    """A later rule overrides an earlier one, wherever the accounts have its figure.

    A rule with a breakdown needs the table's `cells`, to estimate its bridge.
    """
    if not recipe.prices:
        return MissingPrices(
            "Current prices only: there is no table at previous-year prices, and the recipe has "
            "no [prices]."
        )
    found: dict[str, dict[str, _Found]] = {kind: {} for kind in PRICED_AXIS}
    lacking: dict[str, set[str]] = {kind: set() for kind in PRICED_AXIS}
    for name, rule in recipe.prices.items():
        if rule.estimates_only and not estimated:
            continue
        if cells is not None:
            found[rule.of] |= prices_by_type(rule, cells, codes, accounts, recipe)
        for code, reference in price_references(rule, f"prices.{name}", codes, recipe):
            if (relative := accounts.relative(reference, optional=rule.optional)) is not None:
                found[rule.of][code] = relative, rule, [reference]
            elif not rule.optional:
                lacking[rule.of].add(split_reference(reference)[1])
    missing = [
        f"{kind} prices for {listed(absent, 3)}"
        + (f" (from {listed(sorted(lacking[kind]))})" if lacking[kind] else "")
        for kind, axis in PRICED_AXIS.items()
        if (absent := [code for code in codes.on(axis) if code not in found[kind]])
    ]
    if missing:
        return MissingPrices(
            f"Current prices only: there are no {', and no '.join(missing)}. Ingest them to get "
            "volumes and coefficients."
        )
    notes = {rule.note for used in found.values() for _, rule, _ in used.values() if rule.note}
    output, imports = ({code: each[0] for code, each in used.items()} for used in found.values())
    derived, derived_imports = (
        tuple(code for code, (_, rule, _) in used.items() if rule.derive) for used in found.values()
    )
    sources = {
        (kind, code): PriceSource(tuple(lines), rule.reliability)
        for kind, used in found.items()
        for code, (_, rule, lines) in used.items()
    }
    return Prices(output, imports, tuple(sorted(notes)), derived, derived_imports, sources)


def prices_by_type(
    rule: PriceRule, cells: pl.DataFrame, codes: Codes, accounts: Accounts, recipe: Recipe
) -> dict[str, _Found]:
    """Each commodity's price by the rule's breakdown, if the recipe has it, and the lines used.

    The rule that comes with it says `derive` only where the accounts lack a type's finer parts.
    """
    if rule.breakdown is None or rule.breakdown not in recipe.breakdowns:
        return {}
    types = volume_changes(recipe.breakdowns[rule.breakdown], accounts)
    broad = {each.line for each in types if len(each.holds) > 1}
    exact = rule.model_copy(update={"derive": False})
    found = commodity_prices(rule.breakdown, types, cells, codes, recipe)
    return {
        code: (price, rule if broad.intersection(lines) else exact, lines)
        for code, (price, lines) in found.items()
    }


def price_references(
    rule: PriceRule, setting: str, codes: Codes, recipe: Recipe
) -> Iterator[tuple[str, str]]:
    """Give each code that a price rule covers, with the series that holds its price."""
    axis = PRICED_AXIS[rule.of]
    if not rule.series:
        return
    if rule.for_each is not None:
        members = recipe.lists[rule.for_each].items()
    else:
        chosen = codes.on(axis) if rule.codes is None else codes.expand(rule.codes, axis, setting)
        members = {code: codes.names[axis][code] for code in chosen}.items()
    for member, name in members:
        reference = rule.series.replace("{code}", member).replace("{name}", name)
        yield from ((code, reference) for code in codes.expand([member], axis, setting))


def looked_up(column: str, figures: dict[str, float]) -> pl.Expr:
    """Give an expression for the figure of each code in `column`, or 1 where it has none."""
    if not figures:
        return pl.repeat(1.0, pl.len())
    return pl.col(column).replace_strict(figures, default=1.0, return_dtype=pl.Float64)


def domestic_prices(cells: pl.DataFrame, prices: Prices) -> dict[str, float]:
    """Output over its deflated sum, Σ v / Σ (v / p), by maker; with no maker, the import price."""
    size = pl.col("value").abs()
    made = cells.filter(block="make").select(
        "row_code", size, volume=size / looked_up("col_code", prices.output)
    )
    values, volumes = (sums_by(made["row_code"], made[name]) for name in ("value", "volume"))
    return prices.imports | {code: value / volumes[code] for code, value in values.items() if value}


def deflated(cells: pl.DataFrame, labels: pl.DataFrame, prices: Prices) -> pl.DataFrame:
    """Each cell at last year's prices: domestic / pd + imported / pm (Meade 2.3).

    What an industry makes takes that industry's price. Value added has none, and is left as it is.
    With import share m, the `uncertainty` of a cell's price is
    1 + (m |log(pd / pm)| + 0.2 |log pd|) / 0.02.
    """
    value, domestic, foreign, part = (pl.col(c) for c in ("value", "domestic", "foreign", "part"))
    is_imports, is_made = has_role(labels, "imports"), pl.col("block") == "make"
    imports, output = ((value.abs() * own).sum().over("row_code") for own in (is_imports, is_made))
    of_imports = imports / (imports + output) / _TELLING_SHARE
    share = pl.when(is_imports).then(of_imports).otherwise(part / value)
    share = share.fill_nan(0.0).clip(0, 1)
    error = share * (domestic / foreign).log().abs() + _ERROR_IN_A_MOVE * domestic.log().abs()
    return cells.with_columns(
        domestic=pl.when(is_made)
        .then(looked_up("col_code", prices.output))
        .otherwise(looked_up("row_code", domestic_prices(cells, prices))),
        foreign=looked_up("row_code", prices.imports),
        part=imported_parts(labels),
    ).select(
        *CELL_KEY,
        value=pl.when(block="value_added")
        .then(value)
        .otherwise((value - part) / domestic + part / foreign),
        imported=pl.col("imported") / foreign,
        uncertainty=1 + error / _LEAST_ERROR,
    )


def compounded(
    steps: Sequence[Prices | MissingPrices], *, backwards: bool = False
) -> Prices | None:
    """The change over all these years, or None if one of them has no prices."""
    known = [step for step in steps if isinstance(step, Prices)]
    if len(known) < len(steps):
        return None

    def product(figures: list[dict[str, float]]) -> dict[str, float]:
        power = -1 if backwards else 1
        return {code: math.prod(f.get(code, 1.0) for f in figures) ** power for code in figures[0]}

    return Prices(product([p.output for p in known]), product([p.imports for p in known]))
