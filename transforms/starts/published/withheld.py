"""Close the lines whose totals a table withholds, and say how much is withheld."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import polars as pl

from ....schemas.tables import mentions
from ....schemas.tables.codes import BLOCK_AXES, CELL_KEY, CURRENT
from ....schemas.tables.result import TABLE_CELLS, Alert, Table
from ....schemas.tables.withheld import IS_WITHHELD, WITHHELD, is_withheld, label_of, withheld_codes
from ...core.axes import has_role

Pool = tuple[str, str]
"""A block, and its withheld line that crosses the lines being closed."""

Move = tuple[str, Pool, float]

_NOISE = 1e-7


@dataclass
class _Side:
    """The resources or the uses of each line, and what the withheld line holds of them."""

    sums: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    pools: dict[Pool, float] = field(default_factory=lambda: defaultdict(float))
    marks: dict[str, list[Pool]] = field(default_factory=lambda: defaultdict(list))

    @classmethod
    def of(cls, table: Table, axis: int, *blocks: str) -> "_Side":
        side, cells = cls(), table.cells.filter(pl.col("block").is_in(blocks))
        for block, *codes, value in cells[[*CELL_KEY, "value"]].iter_rows():
            code, pool = codes[axis], (block, withheld_codes(block, codes[1])[1 - axis])
            side.sums[code] += value
            if code == WITHHELD:
                side.pools[pool] += value
            elif not value and is_withheld(codes[1 - axis]):
                side.marks[code].append(pool)
        return side

    def shares(self, code: str) -> dict[Pool, float]:
        """Where the rest of a line may be. Empty if this side has all of it."""
        pools = self.marks.get(code, []) if code in self.sums else self.pools
        total = sum(self.pools.get(pool, 0.0) for pool in pools)
        return {p: self.pools.get(p, 0.0) / total for p in pools} if abs(total) > _NOISE else {}


def with_lines_closed(table: Table, like: Table | None = None) -> Table:
    """Give the table with its withheld amounts moved to the commodities and industries they fit.

    A line with withheld figures gets, from the line named WITHHELD, what makes its resources
    equal its uses. No printed cell and no block's total changes. In a table without value added an
    industry's two sides cannot be compared, so it gets the share that it has in the table `like`.
    """
    if table.cells.filter(IS_WITHHELD).is_empty():
        return table
    products = _closing(
        _Side.of(table, 0, "make", "supply"), _Side.of(table, 0, "use", "final_demand")
    )
    if like is None or "value_added" in table.cells["block"]:
        industries = [
            *_closing(_Side.of(table, 1, "make"), _Side.of(table, 1, "use", "value_added"))
        ]
    else:
        sides = ((_Side.of(table, 1, block), _Side.of(like, 1, block)) for block in ("make", "use"))
        industries = [move for own, other in sides for move in _shared_pools(own, other)]
    precision = table.cells["precision"].min()
    moves = TABLE_CELLS.from_rows(
        (block, *((other, line) if axis else (line, other)), value, precision)
        for axis, found in enumerate((products, industries))
        for code, (block, other), amount in found
        for line, value in ((code, amount), (WITHHELD, -amount))
        if abs(amount) > _NOISE
    )
    added = [
        (axis, code, label_of(axis, code))
        for block, *codes in moves[list(CELL_KEY)].rows()
        for axis, code in zip(BLOCK_AXES[block], codes, strict=True)
        if is_withheld(code)
    ]
    labels = pl.concat([table.labels, pl.DataFrame(added, table.labels.schema, orient="row")])
    cells = pl.concat([table.cells, moves]).group_by(CELL_KEY, maintain_order=True)
    return replace(
        table,
        cells=cells.agg(pl.col("value").sum().round(9), pl.col("precision").first()),
        labels=labels.unique(["axis", "code"], keep="first", maintain_order=True),
    )


def _closing(resources: _Side, uses: _Side) -> Iterator[Move]:
    for code in {**resources.sums, **uses.sums}:
        gap = uses.sums.get(code, 0.0) - resources.sums.get(code, 0.0)
        sides = [(amount, side.shares(code)) for amount, side in ((gap, resources), (-gap, uses))]
        # Where both sides are withheld in part, the shorter one is made up.
        if code != WITHHELD and (open_sides := [side for side in sides if side[1]]):
            amount, shares = max(open_sides, key=lambda side: side[0])
            yield from ((code, pool, amount * share) for pool, share in shares.items())


def _shared_pools(own: _Side, like: _Side) -> Iterator[Move]:
    lacks = {
        code: max(total - own.sums.get(code, 0.0), 0.0)
        for code, total in like.sums.items()
        if code != WITHHELD and own.shares(code)
    }
    whole = sum(lacks.values()) + max(like.sums.get(WITHHELD, 0.0), 0.0)
    for pool, amount in own.pools.items():
        yield from ((code, pool, amount * lack / whole) for code, lack in lacks.items() if lack)


def withheld_alerts(table: Table, labels: pl.DataFrame) -> list[Alert]:
    """Give a warning if the table has amounts that are in no printed cell.

    It says how much of output, imports, taxes, intermediate use, final demand and value added is
    withheld, and what share of each that is.
    """
    if table.cells.filter(IS_WITHHELD, pl.col("value") != 0).is_empty():
        return []
    block, value = pl.col("block"), pl.col("value")
    aggregates = {
        "output": block == "make",
        "imports": has_role(labels, "imports"),
        "taxes on products": has_role(labels, "taxes"),
        "intermediate use": block == "use",
        "final demand": block == "final_demand",
        "value added": block == "value_added",
    }
    parts, size = [], 0.0
    for name, chosen in aggregates.items():
        cells = table.cells.filter(chosen)
        amount, whole = cells.select(value.filter(IS_WITHHELD).sum(), whole=value.sum()).row(0)
        if abs(amount) > _NOISE and whole:
            parts.append(f"{mentions.amount(amount)} of {name} ({amount / whole:.2%})")
            size += abs(amount)
    prices = "" if table.price_basis == CURRENT else " at previous-year prices"
    cause = (
        f"The publisher withholds or omits cells{prices}, so what its totals show them to hold is "
        f"in the lines named {WITHHELD}"
    )
    return [Alert(cause, "; ".join(parts) or "amounts that cancel out", size)]
