"""Restate a published bridge in the tableau's own rows, with its margins among them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.spending import Bridge
from ....schemas.tables.codes import bridge_block
from ....schemas.tables.result import CELLS, PublishedBridge
from ...balancing.scaling import scale
from ...controls.accounts import Figure
from ...core.axes import Axes
from ...core.keys import sums_by

UNALLOCATED, UNALLOCATED_LABEL = "unallocated", "In no category"
_PREFERENCE = 100.0

_Entry = tuple[str, str, float]
"""A commodity, a category and an amount."""


@dataclass(frozen=True)
class BridgePrior:
    """A bridge's cells after each of the steps that prepare it for balancing.

    Attributes:
        published: The cells at producers' prices, summed to the table's commodities.
        with_margins: The same, with each margin added to the rows that earn it.
        fitted: The same, with zero in the rows where the table has no spending, and an unallocated
            cell where it has spending that the row cannot be scaled to.
    """

    published: pl.DataFrame
    with_margins: pl.DataFrame
    fitted: pl.DataFrame


def column_of(name: str, settings: Bridge, table: pl.DataFrame, axes: Axes) -> dict[str, float]:
    """Sum each commodity's cells in `table` over the final demand that the bridge makes up."""
    columns = axes.expand(settings.columns, "final_demand", f"bridges.{name}")
    spending = table.filter(pl.col("col_code").is_in(columns), block="final_demand")
    return sums_by(spending["row_code"], spending["value"])


def bridge_prior(
    source: PublishedBridge, settings: Bridge, table: pl.DataFrame, axes: Axes
) -> BridgePrior:
    """Turn a published bridge into the cells that balancing starts from.

    Each margin goes to the rows that earn it. Then a row is emptied where the table has no such
    spending, and spending that the bridge has no cell for goes to an unallocated category.
    """
    setting = f"bridges.{source.name}"
    blocks = _by_block(source, settings, axes)
    column = column_of(source.name, settings, table, axes)
    entries = blocks.pop("bridge", [])
    direct = _bridge_from_entries(entries, source.name)
    own = sums_by(direct["row_code"], direct["value"])
    for block, margin in blocks.items():
        kind = block.removeprefix("margin:")
        if kind not in settings.margins:
            raise DataError(f"recipe: {setting}.margins does not say which rows earn {kind}.")
        earners = axes.expand(settings.margins[kind], "commodity", setting)
        room = {code: max(column.get(code, 0.0) - own.get(code, 0.0), 0.0) for code in earners}
        entries += _allocated(margin, room, settings, axes)
    with_margins = _bridge_from_entries(entries, source.name) if blocks else direct
    return BridgePrior(direct, with_margins, with_feasible_rows(with_margins, column, source.name))


def published_categories(source: PublishedBridge, settings: Bridge) -> dict[str, Figure]:
    """Give each category's total, margins included, but for those that the recipe leaves out."""
    cells = source.cells
    totals, units = (sums_by(cells["col_code"], cells[name]) for name in ("value", "precision"))
    return {c: Figure(totals[c], units[c] / 2) for c in totals if c not in settings.leave_out}


def _by_block(source: PublishedBridge, settings: Bridge, axes: Axes) -> dict[str, list[_Entry]]:
    """A bridge may be more detailed than the table; the recipe's groups then place its rows."""
    homes = {code: axes.home_of(code, "commodity") for code in source.cells["row_code"].unique()}
    if unknown := sorted(code for code, home in homes.items() if home is None):
        raise DataError(
            f"{source.file}: the bridge {source.name} has the commodity {listed(unknown)}, which "
            "the use table lacks. Correct the code, or list it under [groups] in the recipe."
        )
    blocks = defaultdict(list)
    for block, row, category, value in source.cells[[*CELLS.columns]].rows():
        if value and category not in settings.leave_out:
            blocks[block if settings.margins else "bridge"].append(
                (homes[row] or row, category, value)
            )
    return blocks


def _bridge_from_entries(entries: Iterable[_Entry], name: str) -> pl.DataFrame:
    block = bridge_block(name)
    sums: dict[tuple[str, str], float] = defaultdict(float)
    for row, category, value in entries:
        sums[row, category] += value
    return CELLS.from_rows((block, *cell, value) for cell, value in sums.items() if value)


def _allocated(
    margin: list[_Entry], room: dict[str, float], settings: Bridge, axes: Axes
) -> Iterator[_Entry]:
    """Share a margin among the rows that earn it, to match what the table has in those rows."""
    earners = [code for code in room if room[code] > 0] or list(room)
    shares = np.array([room[code] or 1.0 for code in earners])
    shares /= shares.sum()
    amounts = np.array([amount for _, _, amount in margin])
    leaning = np.ones((len(amounts), len(earners)))
    for k, earner in enumerate(earners):
        if earner in settings.earned_on:
            goods = axes.expand(settings.earned_on[earner], "commodity", "earned_on")
            leaning[:, k] = [
                _PREFERENCE if row in goods else 1 / _PREFERENCE for row, _, _ in margin
            ]
    even = np.outer(amounts, shares)
    found = scale(even * leaning, amounts, shares * amounts.sum(), 1e-10)
    parts = np.asarray(even if found is None else found.values).tolist()
    for (_, category, _), earned in zip(margin, parts, strict=True):
        yield from ((earner, category, part) for earner, part in zip(earners, earned, strict=True))


def with_feasible_rows(bridge: pl.DataFrame, column: dict[str, float], name: str) -> pl.DataFrame:
    """Give the cells of a bridge such that each row can be scaled to its figure in `column`.

    A row is emptied where that figure is zero. It gets an unallocated cell where none of its own
    has the figure's sign.
    """
    wanted = {code: value for code, value in column.items() if value}
    signs = set(bridge.select("row_code", pl.col("value") > 0).iter_rows())
    unallocated = CELLS.from_rows(
        (bridge_block(name), code, UNALLOCATED, value)
        for code, value in sorted(wanted.items())
        if (code, value > 0) not in signs
    )
    kept = bridge.with_columns(pl.col("value") * pl.col("row_code").is_in(list(wanted)))
    return pl.concat([kept, unallocated])
