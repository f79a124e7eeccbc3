"""Explain a cell or a total in constant prices: its value, and each year's price change."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ....schemas.errors import UsageError
from ....schemas.tables.codes import CELL_KEY, CHAINED
from ....transforms.balancing.problem import Flags, Floats
from ....transforms.derived.constant.bridges import ConstantBridge
from ....transforms.derived.constant.chaining import ChainSpan, YearlyLines
from ....transforms.derived.constant.tableau import ConstantPrices
from ..chains import RunChain
from ..computed_views import unlinked_notes
from .cells import explain_cell, explain_line
from .explanation import Explanation, Part
from .names import Place
from .records import YearRecords

_ROW_TOTALS = {None: "commodity_uses", "make": "commodity_output", "value_added": "value_added"}
_COLUMN_TOTALS = {
    None: "industry_costs",
    "make": "industry_output",
    "use": "industry_inputs",
    "value_added": "industry_value_added",
    "final_demand": "final_demand",
    "supply": "supply",
}


def explain_volume(
    records: YearRecords, places: Sequence[Place], chain: RunChain, basis: str
) -> Explanation:
    """Explain a cell, a row or a column in a constant price `basis`.

    `records` are the year's at current prices, whose explanation becomes the origin of this one.
    """
    prices = chain.prices([records.year])
    is_cell = None not in places[0]
    origin = (explain_cell if is_cell else explain_line)(records, places)
    kind, _, name = (origin.block or "").partition(":")
    source = chain.bridges(prices).get(name, prices) if kind == "bridge" else prices
    bridges = [source] if isinstance(source, ConstantBridge) else []
    found = (
        _cell_at_constant_prices(origin, source, basis) if is_cell else _line(origin, source, basis)
    )
    return replace(
        found,
        price_basis=basis,
        reference_year=chain.reference_year,
        band=None,
        layers=[],
        notes=[*found.notes, *chain.notes(prices, basis), *unlinked_notes(bridges)],
        origins=[origin],
    )


def _cell_at_constant_prices(
    origin: Explanation, source: ConstantPrices | ConstantBridge, basis: str
) -> Explanation:
    figures = source.figures
    key = pl.DataFrame({name: [getattr(origin, name)] for name in figures.lines.columns})
    parts = [Part("current", "At current prices", origin.value)]
    if not origin.value:
        return replace(origin, parts=parts, notes=["The cell is empty, so its volume is zero."])
    price = source.cell_prices(basis).of(key)[:, 0]
    is_own = ~np.isnan(YearlyLines(figures.lines, source.own_steps).of(key)[:, 0])
    parts += _links(origin, figures.span, price, is_own & (basis == CHAINED))
    level = price[figures.span.years.index(origin.year)]
    notes = [
        f"It is its value over a price of {level:.6f}, with {figures.span.reference_year} = 1."
    ]
    if basis == CHAINED and not is_own.all():
        notes.append(
            "A cell takes its row's price change where it is nil, changes sign or is a net figure, "
            "as a change in inventories always is."
        )
    return replace(origin, value=origin.value / level, parts=parts, notes=notes)


def _links(origin: Explanation, span: ChainSpan, price: Floats, is_own: Flags) -> Iterator[Part]:
    """Take the value to the next year's prices, one year at a time, up to the reference year."""
    start, end = span.years.index(origin.year), span.years.index(span.reference_year)
    side = 1 if end > start else -1
    for at in range(start, end, side):
        later = max(at, at + side)
        step, whose = ("own_price", "own") if is_own[later - 1] else ("row_price", "row's")
        change = price[later] / price[later - 1] - 1
        yield Part(
            step,
            f"To the prices of {span.years[at + side]}: its {whose} price changed by "
            f"{change:+.2%} in {span.years[later]}",
            float(origin.value * (price[at + side] - price[at]) / price[start]),
        )


def _line(origin: Explanation, source: ConstantPrices | ConstantBridge, basis: str) -> Explanation:
    block, is_row = origin.block, origin.kind == "row"
    if isinstance(source, ConstantBridge):
        name = f"bridge_row:{source.name}" if is_row else block
    elif (name := (_ROW_TOTALS if is_row else _COLUMN_TOTALS).get(block)) is None:
        raise UsageError(
            f"A row of {block} has no chained total of its own. Leave the block out for all the "
            "row's uses, or name a column for one cell."
        )
    code = origin.row_code if is_row else origin.col_code
    total = source.totals(basis).filter(year=origin.year, total=name, code=code)
    volume, added, residual = total.select(pl.sum("volume", "sum_of_cells", "residual")).row(0)
    parts = [
        Part("current", "At current prices", origin.value),
        Part("cells", "Its cells, taken to the reference year's prices", added - origin.value),
        Part("residual", "Residual: its own chained volume less the sum of its cells", residual),
    ]
    cells = source.volumes(basis).filter(year=origin.year)
    cells = cells if "block" in cells else cells.with_columns(block=pl.lit(block))
    volumes = {row[:3]: row[3] for row in cells.select(*CELL_KEY, "value").rows()}
    members = [
        replace(m, start=m.value, value=volumes.get((m.block, m.row_code, m.col_code), 0.0))
        for m in origin.cells
    ]
    members.sort(key=lambda member: -abs(member.value - member.start))
    return replace(origin, value=volume, parts=parts, cells=members, notes=[])
