"""Carry a tableau to another year: by prices, then by the growth that the controls show."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ....schemas.settings.estimation import Estimation
from ....schemas.tables.codes import BLOCKS, CELL_KEY
from ....schemas.tables.result import Table
from ...balancing.problem import Flags, Floats
from ...controls.prices import Prices, domestic_prices
from ...core.constraints import Constraint
from ...core.keys import keys_of
from ...core.system import System

_ROUNDS_OF_DEMAND = 12
_FOLLOWS_ITS_BRIDGE = 1e3
# A share of value added, which exceeds GDP where subsidies on products exceed the taxes.
_NEARLY_ALL = 0.9


class _CellKinds:
    """Which of a table's cells are of each kind, as flags, and the imported `share` of each."""

    def __init__(self, table: Table, bridged_columns: Sequence[str]) -> None:
        self.keys = keys = keys_of(table.cells)
        self.by_row, self.by_column = keys.row.totals, keys.column.totals
        shares = table.cells["imported"] / table.cells["value"]
        self.share = np.nan_to_num(shares.to_numpy()).clip(0, 1)
        self.make, self.use, self.final, self.supply, self.value_added = map(
            keys.in_block, ("make", "use", "final_demand", "supply", "value_added")
        )
        self.imports, self.exports, self.inventories = (
            keys.has_role(table.labels, role) for role in ("imports", "exports", "inventories")
        )
        self.in_industry = self.make | self.use | self.value_added
        self.bridge = ~keys.in_block(*BLOCKS)
        self.bridged = self.final & keys.column.among(bridged_columns)
        self.own = self.use & (table.cells["row_code"] == table.cells["col_code"]).to_numpy()


def carried_to(
    base: Table,
    prices: Prices | None,
    constraints: Sequence[Constraint],
    bridged_columns: Sequence[str],
    settings: Estimation,
) -> pl.DataFrame:
    """Carry the cells of `base` to another year, as the starting figures of an estimate.

    Gives each cell as it was (`carried`), after the change in `prices` (`priced`), and after
    growing to meet the constraints (`grown`), with the `flexibility` that multiplies its weight in
    balancing.

    `base.cells` must also have each cell's `linear`. `bridged_columns` are the columns of final
    demand that a bridge makes up. The constraints are the target year's, all but the commodities'
    identities: meeting those is left to the balancing that follows.
    """
    kinds, carried = _CellKinds(base, bridged_columns), base.cells["value"].to_numpy()
    passed, relative = _passed_through(base, prices, kinds, settings)
    output = abs(kinds.by_row(carried * kinds.make))
    grow = _Growth(base.cells, constraints, kinds, output)
    # Scaling alone would raise GDP by cutting inputs and imports, so the whole table grows first.
    start = carried * relative * grow.of_the_economy(carried)
    start = np.where(kinds.inventories, settings.inventories_kept * start, start)
    grown = _negatives_follow(grow(start), start, kinds)
    if not grow.fixes_every_output:
        with_usual_inputs = np.where(kinds.in_industry, start, grown)
        grown = grow(_output_follows_demand(with_usual_inputs, carried, kinds))
    grown = grow(_trade_follows(grown, carried, kinds, settings))
    return base.cells.select(CELL_KEY).with_columns(
        carried=carried,
        priced=carried * passed,
        grown=grown,
        flexibility=_flexibility(grown, output, kinds, settings),
    )


def _passed_through(
    base: Table, prices: Prices | None, kinds: _CellKinds, settings: Estimation
) -> tuple[Floats, Floats]:
    """What prices multiply each cell by: in all, and beyond inflation.

    At a power of 1 a cell keeps its volume, as a pseudo-fixed coefficient does; at 0, its value.
    Inflation is the price of its industry's output for an input, and of all output for the rest.
    """
    if prices is None:
        return np.ones(base.cells.height), np.ones(base.cells.height)
    domestic = kinds.keys.row.looked_up(domestic_prices(base.cells, prices))
    foreign = kinds.keys.row.looked_up(prices.imports)
    share = np.where(kinds.imports, 1.0, kinds.share)
    price = (1 - share) * domestic + share * foreign
    power = np.where(kinds.use, settings.pass_through, settings.final_pass_through)
    power = np.where(kinds.value_added | kinds.make, 0.0, power)
    own = kinds.keys.column.looked_up(prices.output)
    general = np.average(own, weights=abs(base.cells["value"].to_numpy()) * kinds.make)
    return price**power, (price / np.where(kinds.use, own, general)) ** power


class _Growth:
    """Scales columns and categories to the controls, and nothing else."""

    def __init__(
        self,
        cells: pl.DataFrame,
        constraints: Sequence[Constraint],
        kinds: _CellKinds,
        output: Floats,
    ) -> None:
        self._system, self._kinds, self._output = System(cells, constraints), kinds, output
        self._linear = cells["linear"].to_numpy() | kinds.inventories | kinds.bridged
        rows = [k for k, c in enumerate(constraints) if c.firmness not in ("identity", "measured")]
        self._controls = self._system.matrix[rows]
        self._targets = np.array([constraints[k].target for k in rows])
        outputs = [
            c for c in constraints if c.binds and len(c.terms) == 1 and c.terms[0][0][0] == "make"
        ]
        self.fixes_every_output = len(outputs) >= len(set(kinds.keys.column.places[kinds.make]))

    def __call__(self, values: Floats) -> Floats:
        kinds = self._kinds
        weights = np.where(kinds.bridged, _FOLLOWS_ITS_BRIDGE, 1.0)
        weights = np.where(kinds.inventories, _ratio(self._output, abs(values)), weights)
        return self._system.solve(values, weights, self._linear, tolerance=1e-9).values

    def of_the_economy(self, values: Floats) -> float:
        """The growth of the controls that span the economy, as GDP does, or else of them all.

        Controls that cover only a part of the economy move it only by that part.
        """
        sums, whole = self._controls @ values, abs(values[self._kinds.value_added].sum())
        spans = abs(sums) >= _NEARLY_ALL * whole
        chosen = spans if spans.any() else ~spans
        change = (np.sign(sums) * (self._targets - sums))[chosen].sum()
        size = max(abs(sums[chosen]).sum(), whole)
        return float(1 + change / size) if size > max(-change, 0) else 1.0


def _negatives_follow(values: Floats, start: Floats, kinds: _CellKinds) -> Floats:
    """Scaling shrinks a negative cell as its column grows, but sales of used goods grow too."""
    spending = kinds.final & ~(kinds.imports | kinds.inventories | kinds.bridged)
    positive = spending & (start > 0)
    growth = _ratio(kinds.by_column(values * positive), kinds.by_column(start * positive))
    return np.where(spending & (start < 0), start * growth, values)


def _output_follows_demand(values: Floats, base: Floats, kinds: _CellKinds) -> Floats:
    """The quantity model: where no control says otherwise, industries make what is demanded."""
    at_home = (kinds.use | kinds.final) & ~kinds.imports
    domestic = np.where(at_home, 1 - kinds.share, 0.0)
    made_per_demand = _ratio(kinds.by_row(base * kinds.make), kinds.by_row(base * domestic))
    for _ in range(_ROUNDS_OF_DEMAND):
        made = values * kinds.make
        wanted = _ratio(made_per_demand * kinds.by_row(values * domestic), kinds.by_row(made))
        growth = _ratio(kinds.by_column(made * np.clip(wanted, 0.5, 2)), kinds.by_column(made))
        values = np.where(kinds.in_industry, values * growth, values)
    return values


def _trade_follows(values: Floats, base: Floats, kinds: _CellKinds, settings: Estimation) -> Floats:
    """Imports, margins and taxes grow with a commodity's uses, and exports with its output."""
    at_home = (kinds.use | kinds.final) & ~(kinds.imports | kinds.exports | kinds.inventories)

    def row_growth(weights: Floats | Flags) -> Floats:
        growth = _ratio(kinds.by_row(abs(values) * weights), kinds.by_row(abs(base) * weights))
        return np.clip(growth, 0.1, 10)

    flows = [kinds.imports, kinds.supply, kinds.exports]
    growths = [row_growth(at_home * kinds.share), row_growth(at_home), row_growth(kinds.make)]
    followed = np.select(flows, growths)
    power = np.select(flows, [settings.imports_follow_use, 1.0, settings.exports_follow_output])
    return np.asarray(values * np.where(power > 0, _ratio(base * followed, values), 1.0) ** power)


def _flexibility(values: Floats, output: Floats, kinds: _CellKinds, settings: Estimation) -> Floats:
    trust = settings.reliability
    reliability = np.select(
        [kinds.make, kinds.own, kinds.bridge | kinds.bridged, kinds.imports, kinds.exports],
        [trust.make, trust.own_use, trust.bridge, trust.imports, trust.exports],
        default=np.where(kinds.final, trust.final_demand, 1.0),
    )
    stock = _ratio(output, abs(values)) / trust.inventories
    return np.where(kinds.inventories, stock, 1 / reliability)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Where either side is zero there is no growth to pass on, so the ratio is 1."""
    return np.divide(top, bottom, out=np.ones(len(top)), where=(top != 0) & (bottom != 0))
