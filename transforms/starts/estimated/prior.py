"""Carry a tableau to another year: by prices, then by the growth that the controls show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ....schemas.settings.estimation import Estimation
from ....schemas.tables.codes import CELL_KEY
from ....schemas.tables.result import Table
from ...balancing.problem import Flags, Floats
from ...controls.prices import Prices, domestic_prices, looked_up
from ...core.codes import has_role
from ...core.constraints import Constraint
from ...core.sums import numbered
from ...core.system import System

_ROUNDS_OF_DEMAND = 12
_FOLLOWS_ITS_BRIDGE = 1e3
# A share of value added, which exceeds GDP where subsidies on products exceed the taxes.
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class _CellIndex:
    """Where each cell sits, as arrays. `row` and `column` number the commodities and industries."""

    row: NDArray[np.intp]
    column: NDArray[np.intp]
    share: Floats
    make: Flags
    use: Flags
    final: Flags
    supply: Flags
    value_added: Flags
    bridge: Flags
    bridged: Flags
    imports: Flags
    exports: Flags
    inventories: Flags
    own: Flags

    @classmethod
    def of(cls, table: Table, bridged_columns: Sequence[str]) -> "_CellIndex":
        block, column = pl.col("block"), pl.col("col_code")
        roles = ("imports", "exports", "inventories")
        arrays = table.cells.select(
            share=(pl.col("imported") / pl.col("value")).fill_nan(0.0).fill_null(0.0).clip(0, 1),
            **{name: block == name for name in ("make", "use", "supply", "value_added")},
            final=block == "final_demand",
            bridge=block.str.starts_with("bridge:"),
            bridged=(block == "final_demand") & column.is_in(list(bridged_columns)),
            **{role: has_role(table.labels, role) for role in roles},
            own=(block == "use") & (pl.col("row_code") == column),
        )
        (_, rows), (_, columns) = (numbered(table.cells[name]) for name in ("row_code", "col_code"))
        return cls(rows, columns, **{series.name: series.to_numpy() for series in arrays})

    @property
    def in_industry(self) -> Flags:
        return self.make | self.use | self.value_added

    def by_row(self, values: Floats) -> Floats:
        """For each cell, the sum of `values` along its row."""
        return np.asarray(np.bincount(self.row, values)[self.row], dtype=float)

    def by_column(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.column, values)[self.column], dtype=float)


def carried_to(
    base: Table,
    prices: Prices | None,
    constraints: Sequence[Constraint],
    bridged_columns: Sequence[str],
    settings: Estimation,
) -> pl.DataFrame:
    """Each cell as `carried`, `priced` and `grown`, with the `flexibility` of moving it from there.

    `base.cells` also has each cell's `linear`. The constraints are the target year's, all but the
    commodities' identities: meeting those is left to the balancing that follows.
    """
    shape, carried = _CellIndex.of(base, bridged_columns), base.cells["value"].to_numpy()
    passed, relative = _passed_through(base, prices, shape, settings)
    output = abs(shape.by_row(carried * shape.make))
    grow = _Growth(base.cells, constraints, shape, output)
    # Scaling alone would raise GDP by cutting inputs and imports, so the whole table grows first.
    start = carried * relative * grow.of_the_economy(carried)
    start = np.where(shape.inventories, settings.inventories_kept * start, start)
    grown = _negatives_follow(grow(start), start, shape)
    if not grow.fixes_every_output:
        with_usual_inputs = np.where(shape.in_industry, start, grown)
        grown = grow(_output_follows_demand(with_usual_inputs, carried, shape))
    grown = grow(_trade_follows(grown, carried, shape, settings))
    return base.cells.select(CELL_KEY).with_columns(
        carried=carried,
        priced=carried * passed,
        grown=grown,
        flexibility=_flexibility(grown, output, shape, settings),
    )


def _passed_through(
    base: Table, prices: Prices | None, shape: _CellIndex, settings: Estimation
) -> tuple[Floats, Floats]:
    """What prices multiply each cell by: in all, and beyond inflation.

    At a power of 1 a cell keeps its volume, as a pseudo-fixed coefficient does; at 0, its value.
    Inflation is the price of its industry's output for an input, and of all output for the rest.
    """
    if prices is None:
        return np.ones(base.cells.height), np.ones(base.cells.height)
    domestic, foreign = (
        base.cells.select(looked_up("row_code", figures)).to_series().to_numpy()
        for figures in (domestic_prices(base.cells, prices), prices.imports)
    )
    share = np.where(shape.imports, 1.0, shape.share)
    price = (1 - share) * domestic + share * foreign
    power = np.where(shape.use, settings.pass_through, settings.final_pass_through)
    power = np.where(shape.value_added | shape.make, 0.0, power)
    own = base.cells.select(looked_up("col_code", prices.output)).to_series().to_numpy()
    general = np.average(own, weights=abs(base.cells["value"].to_numpy()) * shape.make)
    return price**power, (price / np.where(shape.use, own, general)) ** power


class _Growth:
    """Scales columns and categories to the controls, and nothing else."""

    def __init__(
        self,
        cells: pl.DataFrame,
        constraints: Sequence[Constraint],
        shape: _CellIndex,
        output: Floats,
    ) -> None:
        self._system, self._shape, self._output = System(cells, constraints), shape, output
        self._linear = cells["linear"].to_numpy() | shape.inventories | shape.bridged
        rows = [k for k, c in enumerate(constraints) if c.firmness not in ("identity", "measured")]
        self._controls = self._system.matrix[rows]
        self._targets = np.array([constraints[k].target for k in rows])
        outputs = [
            c
            for c in constraints
            if c.firmness != "measured" and len(c.terms) == 1 and c.terms[0][0][0] == "make"
        ]
        self.fixes_every_output = len(outputs) >= len(set(shape.column[shape.make]))

    def __call__(self, values: Floats) -> Floats:
        shape = self._shape
        weights = np.where(shape.bridged, _FOLLOWS_ITS_BRIDGE, 1.0)
        weights = np.where(shape.inventories, _ratio(self._output, abs(values)), weights)
        return self._system.solve(values, weights, self._linear, tolerance=1e-9).values

    def of_the_economy(self, values: Floats) -> float:
        """The growth of the controls that span the economy, as GDP does, or else of them all.

        Controls that cover only a part of the economy move it only by that part.
        """
        sums, whole = self._controls @ values, abs(values[self._shape.value_added].sum())
        spans = abs(sums) >= _NEARLY_ALL * whole
        chosen = spans if spans.any() else ~spans
        change = (np.sign(sums) * (self._targets - sums))[chosen].sum()
        size = max(abs(sums[chosen]).sum(), whole)
        return float(1 + change / size) if size > max(-change, 0) else 1.0


def _negatives_follow(values: Floats, start: Floats, shape: _CellIndex) -> Floats:
    """Scaling shrinks a negative cell as its column grows, but sales of used goods grow too."""
    spending = shape.final & ~(shape.imports | shape.inventories | shape.bridged)
    positive = spending & (start > 0)
    growth = _ratio(shape.by_column(values * positive), shape.by_column(start * positive))
    return np.where(spending & (start < 0), start * growth, values)


def _output_follows_demand(values: Floats, base: Floats, shape: _CellIndex) -> Floats:
    """The quantity model: where no control says otherwise, industries make what is demanded."""
    at_home = (shape.use | shape.final) & ~shape.imports
    domestic = np.where(at_home, 1 - shape.share, 0.0)
    made_per_demand = _ratio(shape.by_row(base * shape.make), shape.by_row(base * domestic))
    for _ in range(_ROUNDS_OF_DEMAND):
        made = values * shape.make
        wanted = _ratio(made_per_demand * shape.by_row(values * domestic), shape.by_row(made))
        growth = _ratio(shape.by_column(made * np.clip(wanted, 0.5, 2)), shape.by_column(made))
        values = np.where(shape.in_industry, values * growth, values)
    return values


def _trade_follows(values: Floats, base: Floats, shape: _CellIndex, settings: Estimation) -> Floats:
    """Imports, margins and taxes grow with a commodity's uses, and exports with its output."""
    at_home = (shape.use | shape.final) & ~(shape.imports | shape.exports | shape.inventories)

    def row_growth(weights: Floats | Flags) -> Floats:
        growth = _ratio(shape.by_row(abs(values) * weights), shape.by_row(abs(base) * weights))
        return np.clip(growth, 0.1, 10)

    kinds = [shape.imports, shape.supply, shape.exports]
    growths = [row_growth(at_home * shape.share), row_growth(at_home), row_growth(shape.make)]
    followed = np.select(kinds, growths)
    power = np.select(kinds, [settings.imports_follow_use, 1.0, settings.exports_follow_output])
    return np.asarray(values * np.where(power > 0, _ratio(base * followed, values), 1.0) ** power)


def _flexibility(values: Floats, output: Floats, shape: _CellIndex, settings: Estimation) -> Floats:
    trust = settings.reliability
    reliability = np.select(
        [shape.make, shape.own, shape.bridge | shape.bridged, shape.imports, shape.exports],
        [trust.make, trust.own_use, trust.bridge, trust.imports, trust.exports],
        default=np.where(shape.final, trust.final_demand, 1.0),
    )
    stock = _ratio(output, abs(values)) / trust.inventories
    return np.where(shape.inventories, stock, 1 / reliability)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Where either side is zero there is no growth to pass on, so the ratio is 1."""
    return np.divide(top, bottom, out=np.ones(len(top)), where=(top != 0) & (bottom != 0))
