"""Bridges at the prices of the year before, and the prices that they imply for their categories."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from ....schemas.settings.recipe import Recipe
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import BRIDGE_PRICES, CATEGORY, CELLS, Table
from ...controls.accounts import Accounts
from ...controls.breakdowns.categories import breakdowns_of
from ...controls.breakdowns.levels import volume_changes
from ...controls.prices import HIGHEST_PRICE, LOWEST_PRICE
from ...core.axes import Axes
from ...core.constraints import Constraint
from ...core.keys import cells_in
from ...core.ledger import Ledger, nonzero
from .controls import category_totals, on_categories, scaled_to
from .following import FollowingBridge
from .parts import Spending, bridge_parts
from .prior import UNALLOCATED_LABEL


@dataclass(frozen=True)
class TypePrice:
    """The published change in the price of one type, which covers some categories of a bridge.

    Attributes:
        code, label: The type's code in the bridge, and its name for readers.
        categories: The codes of the categories that make it up.
        relative: Its price over that of the year before.
        line: The reference of the line of the accounts that gives it.
    """

    code: str
    label: str
    categories: tuple[str, ...]
    relative: float
    line: str


def bridges_among(cells: pl.DataFrame) -> list[str]:
    """Name the bridges that some of these cells belong to."""
    blocks = cells["block"].unique(maintain_order=True)
    prefix = bridge_block("")
    return [block.removeprefix(prefix) for block in blocks if block.startswith(prefix)]


def type_prices(table: Table, accounts: Accounts, recipe: Recipe) -> dict[str, list[TypePrice]]:
    """Give, for each bridge of the table, the prices of the finest types that have one."""
    cells = table.with_estimated_bridges().cells
    found: dict[str, list[TypePrice]] = {}
    for name in bridges_among(cells):
        held, found[name] = category_totals(name, cells), []
        for breakdown in breakdowns_of(name, recipe).values():
            codes = breakdown.categories_by_type(held)
            found[name] += [
                TypePrice(
                    breakdown.category_of(t.name), t.label, (*codes[t.name],), 1 / t.factor, t.line
                )
                for t in volume_changes(breakdown, accounts)
                if codes[t.name]
            ]
    return found


def at_row_prices(
    name: str,
    current: pl.DataFrame,
    values: Spending,
    volumes: Spending,
    axes: Axes,
    recipe: Recipe,
) -> tuple[pl.DataFrame, list[Constraint]]:
    """Deflate each cell of the bridge `name` in `current` as the tableau's cell that it is part of.

    `values` and `volumes` are the tableau's spending in the two price bases. Also gives the
    identities by which the rows must equal the tableau's cells.
    """
    own = nonzero(cells_in(bridge_block(name), current))
    cells = {(row, code): value for row, code, value in own["row_code", "col_code", "value"].rows()}
    deflated, rows = dict[tuple[str, str], float](), list[Constraint]()
    for part in bridge_parts(name, dict.fromkeys(code for _, code in cells), axes, recipe):
        before, after = part.column(values), part.column(volumes)
        usual = sum(map(abs, after.values())) / (sum(map(abs, before.values())) or 1.0)
        rates = {row: after[row] / before[row] for row in after.keys() & before.keys()}
        codes = {*part.categories, part.unallocated}
        signs = {(row, value > 0) for (row, code), value in cells.items() if code in codes}
        # The price of a row whose cells net out near zero says nothing of theirs.
        rates = {
            row: rate
            for row, rate in rates.items()
            if LOWEST_PRICE <= rate <= HIGHEST_PRICE or not {(row, True), (row, False)} <= signs
        }
        held = {
            (row, code): value * rates.get(row, usual) * (row in after)
            for (row, code), value in cells.items()
            if code in codes
        }
        # The tableau may have a cell at these prices where it has none at current prices.
        signs = {(row, value > 0) for (row, _), value in held.items() if value}
        held |= {(r, part.unallocated): v for r, v in after.items() if (r, v > 0) not in signs}
        deflated |= held
        rows += part.row_identities((cell for cell, value in held.items() if value), axes)
    return CELLS.from_rows((bridge_block(name), *cell, v) for cell, v in deflated.items()), rows


def deflated_bridge(
    name: str,
    current: Table,
    values: Spending,
    volumes: Spending,
    prices: Sequence[TypePrice],
    axes: Axes,
    recipe: Recipe,
) -> FollowingBridge:
    """Make the first figures of a bridge of `current` at previous-year prices, and its controls.

    The cells start `at_row_prices`. Each type with a price has the target J / p. Those are scaled
    to the volume of their cells, since Fisher volumes do not quite add up.
    """
    own = CELLS.conform(nonzero(cells_in(bridge_block(name), current.cells)))
    prior, rows = at_row_prices(name, own, values, volumes, axes, recipe)
    totals = category_totals(name, own)
    implied = category_totals(name, prior)
    items = {f"{name}{CATEGORY}:{each.code}": each for each in prices}
    figures = {
        item: sum(totals.get(code, 0.0) for code in each.categories) / each.relative
        for item, each in items.items()
    }
    whole = sum(implied.get(code, 0.0) for each in prices for code in each.categories)
    controls = [
        replace(
            on_categories(name, item, each.label, each.categories, target, each.line),
            kind="deflation",
        )
        for (item, target), each in zip(scaled_to(figures, whole).items(), prices, strict=True)
    ]
    labels = dict(axes.names[name])
    labels |= {code: UNALLOCATED_LABEL for code in implied if code not in labels}
    ledger = Ledger.opened("current", own).set("deflate", prior)
    return FollowingBridge(name, ledger, rows, controls, figures, labels)


def implied_prices(
    current: Table,
    deflated: pl.DataFrame,
    types: Mapping[str, Sequence[TypePrice]],
    categories: Mapping[str, Mapping[str, float]],
) -> pl.DataFrame:
    """Set each category's published price change beside the one that its commodities imply.

    `deflated` has the bridges' cells of `current`, each at its commodity's price of the year
    before, so that a category's value over its sum there is p'D (Meade 4.1). The published price
    differs from it (Meade 4.2). It is taken from `categories`, or else from `types`. A type that
    covers several categories has a line of its own.
    """

    def lines(name: str) -> Iterator[tuple[object, ...]]:
        values, volumes = category_totals(name, current.cells), category_totals(name, deflated)
        labels = dict(current.labels.filter(axis=name)["code", "label"].rows())
        priced = {each.code: each for each in types.get(name, ())}
        published = {code: each.relative for code, each in priced.items()}
        published |= categories.get(name, {})
        for code in {**values, **priced}:
            parts = [code] if code in values else priced[code].categories
            value, volume = (sum(each.get(c, 0.0) for c in parts) for each in (values, volumes))
            implied = value / volume if value * volume > 0 else None
            label = labels[code] if code in values else priced[code].label
            yield name, code, label, value, published.get(code), implied

    return BRIDGE_PRICES.from_rows(row for name in bridges_among(deflated) for row in lines(name))
