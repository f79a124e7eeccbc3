"""Symmetric tables in the money of a reference year.

A symmetric model needs a table that adds up, and chained cells do not. So it runs on each year at
current and at previous-year prices, and its results are chained.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import polars as pl

from ....schemas.errors import DataError
from ....schemas.tables.codes import CHAINED, CURRENT, PREVIOUS_YEAR
from ....schemas.tables.identities import codes_with_role
from ....schemas.tables.matrices import CodedMatrix, OpenSystem
from ....schemas.tables.result import Table
from ...balancing.problem import Floats
from ..symmetric.from_tableau import symmetric_system
from ..symmetric.system import IMPORTS, RESIDUAL, TAXES, SymmetricSystem
from ..symmetric.tables import OWN_LINE
from .chaining import own_steps
from .tableau import PARTS, ConstantPrices


@dataclass(frozen=True, kw_only=True)
class ConstantSystem(SymmetricSystem):
    """A symmetric table in constant prices. Its output is chained, and is not the sum of its cells.

    Attributes:
        at_current_prices: The same year's table, from which it was restated.
        prices: The chained price of each line's output.
        domestic: The domestic part of the uses.
        column_imports: The imports of each column of uses.
        supply: Each line's output and imports together.
    """

    at_current_prices: SymmetricSystem
    prices: Floats
    domestic: Floats
    column_imports: Floats
    supply: Floats

    def notes(self) -> list[str]:
        """List the table's notes, beginning with one on its residuals."""
        chained = (
            "Output is chained. The table's row and column `residual` are what its lines lack."
        )
        return [chained, *super().notes()]

    def output(self) -> CodedMatrix:
        """Give each line's supply, whose `total` is chained and is not the sum of its parts."""
        found = super().output()
        return replace(found, values=np.column_stack([self.supply, found.values[:, 1:]]))

    def table(self, part: str) -> CodedMatrix:
        """Give the whole table, with a last column and row of what its lines lack of output."""
        found, size = super().table(part), len(self.codes)
        values = np.pad(found.values, (0, 1))
        values[:size, -1] = self.arrays.output - found.values[:size].sum(axis=1)
        values[-1, :size] = self.arrays.output - found.values[:, :size].sum(axis=0)
        return CodedMatrix([*found.rows, RESIDUAL], [*found.columns, RESIDUAL], values)

    def row_residuals(self, part: str) -> Floats:
        """Give what each line's row, in this `part` of the table, lacks of its output."""
        return self.table(part).values[: len(self.codes), -1]

    def open_system(self) -> OpenSystem:
        """Give the domestic table in blocks, with the residuals as a final use and as an input."""
        found = super().open_system()
        flows, final, inputs = (
            each.values for each in (found.intermediate, found.final_demand, found.inputs)
        )
        across = found.output - flows.sum(axis=1) - final.sum(axis=1)
        down = found.output - flows.sum(axis=0) - inputs.sum(axis=0)
        rows, columns = [*found.inputs.rows, RESIDUAL], [*found.final_demand.columns, RESIDUAL]
        return replace(
            found,
            final_demand=CodedMatrix(self.codes, columns, np.column_stack([final, across])),
            inputs=CodedMatrix(rows, self.codes, np.vstack([inputs, down])),
            final_inputs=CodedMatrix(rows, columns, np.pad(found.final_inputs.values, (0, 1))),
        )

    def imported_inputs(self) -> Floats:
        """Give the imports of each column of uses."""
        return self.column_imports

    def uses(self, part: str) -> Floats:
        """Give one `part` of the uses. The domestic one is deflated by itself."""
        return self.domestic if part == "domestic" else super().uses(part)


@dataclass(frozen=True)
class SymmetricSeries:
    """A run's symmetric tables at constant prices, each made when it is needed.

    Attributes:
        prices: The run's chained prices.
        basis: The constant price basis of the tables.
        valuation: The valuation of their uses, if it is not the tableau's own.
    """

    prices: ConstantPrices
    basis: str
    valuation: str | None = None
    _made: dict[tuple[str, ...], dict[int, ConstantSystem]] = field(default_factory=dict)

    def system(self, year: int, model: str, by_products: Sequence[str] = ()) -> ConstantSystem:
        """Give one year's table by a model."""
        if (key := (model, *by_products)) not in self._made:
            self._made[key] = constant_systems(
                self.prices, self.basis, model, by_products, self.valuation
            )
        return self._made[key][year]


def constant_systems(
    prices: ConstantPrices,
    basis: str,
    model: str,
    by_products: Sequence[str] = (),
    valuation: str | None = None,
) -> dict[int, ConstantSystem]:
    """Give each year's symmetric table by a `model`, in a constant price `basis`.

    A line's row has the price of its domestic output, as in Meade's (2.1). With `pseudo_fixed`
    every cell of the row has that price, and with `chained` each has its own where it can.
    """
    span = prices.span
    made = partial(symmetric_system, model=model, by_products=by_products, valuation=valuation)
    held = span.years[span.lacks_first :]
    current = {year: _system(prices, year, CURRENT, made) for year in held}
    deflated = {year: _system(prices, year, PREVIOUS_YEAR, made) for year in span.years[1:]}
    first = [_blocks(current.get(span.years[0]) or deflated[span.years[1]])]
    blocks = [first + [_blocks(each[y]) for y in span.years[1:]] for each in (current, deflated)]
    stocks = codes_with_role(prices.labels.filter(axis="final_demand"), "inventories")
    every = [each for years in blocks for each in years]
    axis, found = current[held[0]].axis, dict[str, list[CodedMatrix]]()
    for name in every[0]:
        rows = list(dict.fromkeys(code for each in every for code in each[name].rows))
        columns = list(dict.fromkeys(code for each in every for code in each[name].columns))
        values, volumes = (
            np.stack([each[name].on(rows, columns).values for each in years]) for years in blocks
        )
        if name in PARTS:
            guide = np.stack([each.on(rows, columns).values for each in found["total"]])
        elif name == "primary":
            guide = _primary_prices(prices, rows, values, volumes)[:, :, None]
        else:
            guide = _output_prices(prices, axis, rows)[:, :, None]
        steps = own_steps(values, volumes, guide)
        by_row = ["domestic"] if name == "supply" else stocks
        steps[:, :, np.isin(columns, by_row) | (basis != CHAINED)] = np.nan
        found[name] = [CodedMatrix(rows, columns, each) for each in span.linked(steps, guide)]
    return {
        year: _restated(
            system, {name: each[span.years.index(year)] for name, each in found.items()}
        )
        for year, system in current.items()
    }


def _system(
    prices: ConstantPrices, year: int, basis: str, made: Callable[[Table], SymmetricSystem]
) -> SymmetricSystem:
    try:
        return made(prices.stored(year, basis))
    except DataError as error:
        raise DataError(f"The chain passes through {year} at {basis} prices. {error}") from None


def _blocks(system: SymmetricSystem) -> dict[str, CodedMatrix]:
    """Every figure of a table that is chained. The row of imports is among the primary inputs."""
    columns = [*system.codes, *system.final_codes]
    rows, primary = system.primary_inputs()
    primary = np.vstack([primary, system.arrays.imported.sum(axis=0)])
    uses, imported = system.arrays.uses, system.arrays.imported
    parts = {"total": uses, "domestic": uses - imported, "imported": imported}
    return {name: CodedMatrix(system.codes, columns, each) for name, each in parts.items()} | {
        "primary": CodedMatrix([*rows, IMPORTS], columns, primary),
        "supply": system.output(),
    }


def _output_prices(prices: ConstantPrices, axis: str, rows: Sequence[str]) -> Floats:
    """A product that nobody makes at home has the price of its uses."""
    codes = pl.Series("code", rows, pl.String)
    of_uses = prices.row_prices("commodity", codes.str.strip_prefix(OWN_LINE))
    return prices.total_prices(f"{axis}_output").of(codes.to_frame(), of_uses)


def _primary_prices(
    prices: ConstantPrices, rows: Sequence[str], current: Floats, deflated: Floats
) -> Floats:
    """Value added has the tableau's row prices, and taxes and imports the chain of their row."""
    known = prices.row_prices("value_added", pl.Series(rows, dtype=pl.String))
    own = prices.span.prices(current.sum(axis=2), deflated.sum(axis=2), known)
    return np.where(np.isin(rows, (TAXES, IMPORTS)), own, known)


def _restated(system: SymmetricSystem, prices: dict[str, CodedMatrix]) -> ConstantSystem:
    volumes = {
        name: each.values / prices[name].on(each.rows, each.columns).values
        for name, each in _blocks(system).items()
    }
    size, (supply, output, imports) = len(system.codes), volumes["supply"].T
    primary = volumes["primary"][:-1]
    arrays = replace(
        system.arrays,
        uses=volumes["total"],
        imported=volumes["imported"],
        imports=imports,
        primary=primary[:, :size],
        output=output,
        notes=tuple(f"At current prices, {n[0].lower()}{n[1:]}" for n in system.arrays.notes),
    )
    taxes = None if system.final_taxes is None else primary[-1, size:]
    return ConstantSystem(
        **vars(replace(system, arrays=arrays, final_taxes=taxes)),
        at_current_prices=system,
        prices=prices["supply"].on(system.codes, ["domestic"]).values[:, 0],
        domestic=volumes["domestic"],
        column_imports=volumes["primary"][-1],
        supply=supply,
    )
