"""The Danish chain model: each cell follows its column's volume and its row's price."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ...schemas.errors import DataError
from ...schemas.settings.base import Section
from ...schemas.settings.scenario import Code
from ..balancing.problem import Flags, Floats
from .model import Drivers, Model, Start, Year, parsed, ratio, require_positive, solved
from .network import Line, Network
from .no_effect import IdleCells, ModelScope, unread
from .sourcing import Sourcing
from .tariffs import on_fixed_shares

CLOSURES = {
    "proportional": "residuals are offset by scaling every cell of their column or row",
    "residual-cell": "residuals are offset in one cell of their column or row",
}


class ChainOptions(Section):
    """The settings of a scenario's [options.chain], for the closure `residual-cell`.

    Attributes:
        residual_row: The row whose cell offsets the quantity residuals in an industry's column.
        residual_column: The column whose cell offsets the price residuals in a commodity's row.
            Without these, the largest cell that has no residual of its own serves.
    """

    residual_row: Code | None = None
    residual_column: Code | None = None


def project(
    start: Start, drivers: Sequence[Drivers], closure: str, options: Mapping[str, Any]
) -> Iterator[Year]:
    """Yield one year for each set of drivers, each starting from the year before."""
    settings, flows = parsed(ChainOptions, options, "chain"), start.base.current
    sourcing = Sourcing.of(start)
    for each in drivers:
        year = step(sourcing, flows, each, closure, settings)
        flows, sourcing = year.current, sourcing.after(year)
        yield year


def step(
    sourcing: Sourcing, last: Floats, drivers: Drivers, closure: str, options: ChainOptions
) -> Year:
    """Solve one year of the chain model from the `last` year's flows.

        c = c⁻ g π (1 + JRf)(1 + JRp)

    Here c⁻ is last year's cell, g its column's growth in volume and π its row's change in price.
    A commodity has a row for each part of its supply, which the `sourcing` shares among its buyers.
    The closure first makes the residuals cancel along each line. Source: the ADAM paper, equation
    10, with volumes by its 11 and prices by its 13.
    """
    network = sourcing.network
    n, rows, columns = network.nodes, network.rows, network.columns
    in_one_cell = closure == "residual-cell"

    # Quantities. A column's residuals must cancel, or its cells would not add up to its volume.
    expected = last * drivers.growth
    wanted = expected * (1 + drivers.jrf) + drivers.quantity_terms * drivers.growth
    named = _named_residuals(network, rows, options.residual_row, columns, "industry")
    inputs = _consistent(
        wanted.T, expected.T, drivers.jrf.T != 0, named, in_one_cell, network, columns
    ).T
    if (drivers.jrf * (is_supply := network.columns_of("commodity"))).any():
        # A residual in supply, such as more imports, changes what buyers get.
        sourcing = sourcing.fitted_to(np.where(is_supply, inputs, last))
    sales = last[:n].sum(axis=1)
    growth = solved(sales, *sourcing.demand(last, inputs), network, "quantity model")
    require_positive(growth, "volume", drivers.year, network)
    deflated = inputs * sourcing.cell_growth(last, inputs, growth)

    # Prices. A node's residuals must cancel along its row; a primary input has no row to close.
    priced = deflated * (1 + drivers.jrp) + drivers.price_terms
    named = _named_residuals(network, columns, options.residual_column, rows[:n], "commodity")
    priced[:n] = _consistent(
        priced[:n], deflated[:n], drivers.jrp[:n] != 0, named, in_one_cell, network, rows
    )
    priced *= drivers.inflation
    totals, costs = deflated[:, :n].sum(axis=0), sourcing.costs(deflated, priced)
    prices = solved(totals, costs[:n, :n].T, costs[n:, :n].sum(axis=0), network, "price model")
    require_positive(prices, "price", drivers.year, network)
    current = priced * np.append(prices, np.ones(len(rows) - n))[:, None]
    current += deflated * sourcing.premiums(deflated, priced, prices)
    return Year(drivers.year, current, deflated)


def _named_residuals(
    network: Network, across: Sequence[Line], code: str | None, lines: Sequence[Line], kind: str
) -> np.ndarray:
    """For each line, the position of the residual cell that the user named, or -1."""
    if code is None:
        return np.full(len(lines), -1)
    axes = ("value_added", "commodity") if kind == "industry" else ("final_demand", "industry")
    found = [across.index((axis, code)) for axis in axes if (axis, code) in across]
    if not found:
        network.require(axes[0], code)
        raise DataError(f"scenario: {code} is imports, which cannot be a residual item.")
    return np.where([line[0] == kind for line in lines], found[0], -1)


def _consistent(
    wanted: Floats,
    expected: Floats,
    is_set: Flags,
    named: np.ndarray,
    in_one_cell: bool,
    network: Network,
    lines: Sequence[Line],
) -> Floats:
    """`wanted`, changed so that each line sums to what `expected` does."""
    gaps = expected.sum(axis=1) - wanted.sum(axis=1)
    if not in_one_cell:
        return wanted + abs(wanted) * ratio(gaps, abs(wanted).sum(axis=1), 0.0)[:, None]
    settled = wanted.copy()
    for line in np.flatnonzero(abs(gaps) > 1e-13 * abs(expected).sum(axis=1)).tolist():
        sizes = abs(wanted[line]) * ~is_set[line]
        cell = named[line] if named[line] >= 0 else sizes.argmax()
        if not sizes[cell]:
            raise DataError(
                f"The residual item of {network.name(lines[line])} is zero, or has a residual of "
                "its own, so it cannot offset the others. Name another in options.chain, or use "
                "the closure proportional."
            )
        settled[line, cell] += gaps[line]
    return settled


def scope(start: Start, closure: str, options: Mapping[str, Any]) -> ModelScope:
    """Say which of the scenario's settings the chain model cannot act on under this closure."""
    residuals, causes = start.scenario.residuals, {}
    if not any(r.quantity and r.block in ("use", "value_added") for r in residuals):
        causes["residual_row"] = "no industry's input has a quantity residual to offset"
    if not any(r.price and r.block in ("use", "final_demand", "supply") for r in residuals):
        causes["residual_column"] = "no use of a commodity has a price residual to offset"
    if closure != "residual-cell":
        causes = dict.fromkeys(options, "it needs the closure residual-cell") | causes
    return ModelScope(unread=unread("chain", options, causes), idle_cells=lone_cells(start))


def lone_cells(start: Start) -> dict[str, IdleCells]:
    """Mark the cells in which a residual has no effect, since each is all of its column or row."""
    filled = start.base.current != 0
    is_node = np.arange(len(filled)) < start.network.nodes
    in_column, in_row = filled.sum(axis=0) == 1, (filled.sum(axis=1) == 1) & is_node
    return {
        "quantity": {"a cell that is all of its column cannot outgrow it": in_column},
        "price": {"a cell that is all of its row has the row's price": in_row[:, None]},
    }


MODEL = Model(project, CLOSURES, scope, cautions=on_fixed_shares)
