"""Restate a published bridge in the tableau's own rows, with its margins among them."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.frames import CELLS, bridge_block
from ...schemas.recipe import Bridge
from ...schemas.result import PublishedBridge
from ..balancing.scaling import scale
from .codes import Codes

UNALLOCATED = "unallocated"
_PREFERENCE = 100.0


@dataclass(frozen=True)
class BridgePrior:
    """The bridge's cells after each step."""

    published: pl.DataFrame
    with_margins: pl.DataFrame
    fitted: pl.DataFrame


def bridge_prior(
    source: PublishedBridge, settings: Bridge, table: pl.DataFrame, codes: Codes
) -> BridgePrior:
    setting = f"bridges.{source.name}"
    entries = _in_table_codes(source, codes).filter(~pl.col("col_code").is_in(settings.leave_out))
    columns = codes.expand(settings.columns, "final_demand", setting)
    column = dict(
        table.filter(pl.col("col_code").is_in(columns), block="final_demand")
        .group_by("row_code")
        .agg(pl.col("value").sum())
        .iter_rows()
    )
    is_direct = pl.col("block") == "bridge" if settings.margins else pl.lit(True)
    direct = _summed(entries.filter(is_direct), source.name)
    own = dict(direct.group_by("row_code").agg(pl.col("value").sum()).iter_rows())
    parts = [direct]
    for (block,), margin in entries.filter(~is_direct, pl.col("value") != 0).group_by(
        "block", maintain_order=True
    ):
        kind = str(block).removeprefix("margin:")
        if kind not in settings.margins:
            raise DataError(f"recipe: {setting}.margins does not say which rows earn {kind}.")
        earners = codes.expand(settings.margins[kind], "commodity", setting)
        room = {code: max(column.get(code, 0.0) - own.get(code, 0.0), 0.0) for code in earners}
        parts.append(_allocated(margin, room, settings, codes))
    with_margins = _summed(CELLS.concat(parts), source.name)
    return BridgePrior(direct, with_margins, fitted(with_margins, column, source.name))


def published_categories(source: PublishedBridge, settings: Bridge) -> pl.DataFrame:
    """Each category's total, and how far rounding can have moved it."""
    entries = source.cells.filter(~pl.col("col_code").is_in(settings.leave_out))
    return entries.group_by("col_code", maintain_order=True).agg(
        pl.col("value").sum(), allowance=pl.col("precision").sum() / 2
    )


def _in_table_codes(source: PublishedBridge, codes: Codes) -> pl.DataFrame:
    """A bridge may be more detailed than the table; the recipe's groups then place its rows."""
    homes = {code: codes.home_of(code, "commodity") for code in source.cells["row_code"].unique()}
    if unknown := sorted(code for code, home in homes.items() if home is None):
        raise DataError(
            f"{source.file}: the bridge {source.name} has the commodity {listed(unknown)}, which "
            "the use table lacks. Correct the code, or list it under [groups] in the recipe."
        )
    return source.cells.with_columns(pl.col("row_code").replace_strict(homes))


def _summed(cells: pl.DataFrame, name: str) -> pl.DataFrame:
    summed = cells.group_by("row_code", "col_code", maintain_order=True).agg(pl.col("value").sum())
    return CELLS.conform(summed.filter(pl.col("value") != 0), block=bridge_block(name))


def _allocated(
    margin: pl.DataFrame, room: dict[str, float], settings: Bridge, codes: Codes
) -> pl.DataFrame:
    """Share a margin among the rows that earn it, to match what the table has in those rows."""
    earners = [code for code in room if room[code] > 0] or list(room)
    shares = np.array([room[code] or 1.0 for code in earners])
    shares /= shares.sum()
    amounts = margin["value"].to_numpy()
    leaning = np.ones((len(amounts), len(earners)))
    for k, earner in enumerate(earners):
        if earner in settings.earned_on:
            goods = codes.expand(settings.earned_on[earner], "commodity", "earned_on")
            leaning[:, k] = np.where(margin["row_code"].is_in(goods), _PREFERENCE, 1 / _PREFERENCE)
    even = np.outer(amounts, shares)
    found = scale(even * leaning, amounts, shares * amounts.sum(), 1e-10)
    return pl.DataFrame(
        {
            "block": "bridge",
            "row_code": pl.Series(earners * len(amounts)),
            "col_code": margin["col_code"].gather(np.arange(len(amounts)).repeat(len(earners))),
            "value": np.ravel(even if found is None else found.values),
        }
    )


def fitted(bridge: pl.DataFrame, column: dict[str, float], name: str) -> pl.DataFrame:
    """Make every row able to meet the table: none where it is empty, and one where it is not."""
    wanted = {code: value for code, value in column.items() if value}
    signs = set(bridge.select("row_code", pl.col("value") > 0).iter_rows())
    unallocated = CELLS.from_rows(
        (bridge_block(name), code, UNALLOCATED, value)
        for code, value in sorted(wanted.items())
        if (code, value > 0) not in signs
    )
    kept = bridge.with_columns(pl.col("value") * pl.col("row_code").is_in(list(wanted)))
    return CELLS.concat([kept, unallocated])
