"""The multipliers and footprints of output, incomes, taxes, imports and satellites."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ....schemas.choices import SymmetricMatrix, choose
from ....schemas.errors import UsageError, listed
from ....schemas.tables.matrices import CodedMatrix
from ..valuation.spending import SpendingShares
from .effects import DemandModel, Effects, Intensities
from .ghosh import ghosh_inverse, linkages
from .households import HouseholdAccount
from .income_roles import IncomeRoles
from .satellites import SatelliteSystem
from .system import IMPORTS, TAXES, SymmetricSystem

MEASURES = ("output", "value_added", "wages", "taxes", IMPORTS)
OF_SATELLITES = ("intensities", "satellite_multipliers", "embodied")
_OF_A_MEASURE = ("multipliers", "effects", "footprint", "spending_multipliers")
_OF_TYPE_I = ("embodied", "footprint", "ghosh_inverse", "linkages")


@dataclass(frozen=True)
class ImpactAnalysis:
    """What final demand calls for. A method's `part` is `total` or `domestic`.

    `of` is a satellite, one of MEASURES, or a row of primary inputs, and is looked for in that
    order. None stands for output.

    Attributes:
        system: The symmetric table.
        satellites: Its satellites, which may be none.
        roles: Gives the recipe's roles, which only some measures need.
        households: Their account, if the multipliers are of type II.
        spending: Splits a unit that some final uses spend on each product, if the layers tell.
    """

    system: SymmetricSystem
    satellites: SatelliteSystem
    roles: Callable[[], IncomeRoles]
    households: HouseholdAccount | None = None
    spending: Callable[[Sequence[str]], SpendingShares] | None = None

    def notes(self) -> list[str]:
        """List the notes on the table, and on households if the model includes them."""
        return [*self.system.notes(), *(self.households.notes if self.households else ())]

    def matrix(
        self, name: SymmetricMatrix, part: str, of: str | None, final_uses: Sequence[str]
    ) -> CodedMatrix:
        """Give a matrix by its name. An option that it does not take raises a UsageError."""
        if of is not None and name not in _OF_A_MEASURE:
            raise UsageError(f"{name} is not of a measure. These are: {listed(_OF_A_MEASURE)}.")
        if final_uses and name not in _OF_A_MEASURE[2:]:
            raise UsageError(
                f"{name} is not of a chosen final use. These are: {listed(_OF_A_MEASURE[2:])}."
            )
        if self.households and name in _OF_TYPE_I:
            raise UsageError(
                f"{name} has no induced effects, since households' spending is one of its final "
                "uses. Ask for it without them."
            )
        system = self.system
        makers: dict[SymmetricMatrix, Callable[[], CodedMatrix]] = {
            "table": lambda: system.table(part),
            "intermediate": lambda: system.intermediate(part),
            "final_demand": lambda: system.final_demand(part),
            "value_added": system.value_added,
            "output": system.output,
            "direct_requirements": lambda: system.direct_requirements(part),
            "leontief_inverse": lambda: self.leontief_inverse(part),
            "multipliers": lambda: self.multipliers(part, of),
            "effects": lambda: self.effects(part, of),
            "intensities": self.satellites.intensities,
            "satellite_multipliers": lambda: self.satellite_multipliers(part),
            "embodied": lambda: self.satellites.embodied(part),
            "footprint": lambda: self.footprint(part, of, final_uses),
            "spending_multipliers": lambda: self.spending_multipliers(part, of, final_uses),
            "ghosh_inverse": lambda: ghosh_inverse(system, part),
            "linkages": lambda: linkages(system, part),
        }
        return makers[name]()

    def leontief_inverse(self, part: str) -> CodedMatrix:
        """Give the output of each row that a unit of final demand for each column calls for."""
        return CodedMatrix(self.system.codes, self.system.codes, self._model(part).requirements())

    def multipliers(self, part: str, of: str | None) -> CodedMatrix:
        """Give the amount of a measure that a unit of final demand for each row calls for."""
        return CodedMatrix(self.system.codes, ["multiplier"], self._effects(part, of).total.T)

    def effects(self, part: str, of: str | None) -> CodedMatrix:
        """Give the multipliers as direct, indirect and any induced effects, and their total."""
        found = self._effects(part, of)
        columns = found._asdict() | {"total": found.total}
        if self.households is None:
            del columns["induced"]
        return CodedMatrix(self.system.codes, list(columns), np.vstack(list(columns.values())).T)

    def satellite_multipliers(self, part: str) -> CodedMatrix:
        """Give the multipliers of all satellites, with a column for each."""
        names = self.satellites.names
        rows = [self.intensities(part, name) for name in names]
        every = Intensities(*(np.vstack(each) for each in zip(*rows, strict=True)))
        return CodedMatrix(self.system.codes, names, self._model(part).effects(every).total.T)

    def footprint(self, part: str, of: str | None, final_uses: Sequence[str]) -> CodedMatrix:
        """Give diag(s) L diag(y): what arises in each row, for the final demand for each column.

        y is the sum of the `final_uses`, or of all. `of` may be None if there is one satellite.
        """
        names = self.satellites.names
        if of is None and len(names) != 1:
            raise UsageError(f"Say what the footprint is of: {listed([*names, *MEASURES], 20)}.")
        final = self.system.final_demand(part)
        chosen = {choose("final use", code, final.columns): None for code in final_uses}
        demand = final.on(final.rows, list(chosen) or final.columns).values.sum(axis=1)
        direct = self.intensities(part, names[0] if of is None else of).per_output
        return CodedMatrix(final.rows, final.rows, direct.T * self._model(part).inverse * demand)

    def spending_multipliers(
        self, part: str, of: str | None, final_uses: Sequence[str]
    ) -> CodedMatrix:
        """Give what a unit spent on each product at purchasers' prices calls for, in three parts.

        Those arise through the product itself, through its margins, and at once in the purchase.
        The rates are those of the `final_uses`, or of households.
        """
        if self.spending is None or self.system.axis != "commodity":
            raise UsageError(
                "Multipliers per unit spent need a table by commodity (model A, B or almon), at "
                "current or previous-year prices, with no valuation chosen."
            )
        chosen = [choose("final use", code, self.system.final_codes) for code in final_uses]
        shares = self.spending(chosen or self.roles().household_columns())
        effects = self.multipliers(part, of).on(shares.products, ["multiplier"]).values[:, 0]
        is_satellite = self._measure(of) in self.satellites.names
        at_once = shares.imported * (self._measure(of) == IMPORTS and not is_satellite)
        at_once += shares.taxes * (of is not None and TAXES in self.rows_of(of))
        own = shares.domestic + shares.imported * (part == "total")
        parts = {"product": own * effects, "margins": shares.margins @ effects, "purchase": at_once}
        parts["total"] = np.sum(list(parts.values()), axis=0)
        return CodedMatrix(shares.products, list(parts), np.column_stack(list(parts.values())))

    def _measure(self, of: str | None) -> str:
        """Give the name of the measure that `of` stands for, or raise a UsageError."""
        known = [*self.satellites.names, *MEASURES, *self.system.primary_inputs()[0]]
        return "output" if of is None else str(choose("measure", of, dict.fromkeys(known)))

    def intensities(self, part: str, of: str | None) -> Intensities:
        """Give the one row of a measure's intensities."""
        system, name, size = self.system, self._measure(of), len(self.system.codes)
        if of is not None and name in self.satellites.names:
            return self.satellites.of(name)
        if name == "output":
            return Intensities(np.ones((1, size)), np.zeros((1, len(system.final_codes))))
        if name != IMPORTS:
            codes, values = system.primary_inputs()
            amounts = values[np.isin(codes, self.rows_of(name))].sum(axis=0, keepdims=True)
        elif part == "domestic":
            amounts = system.imported_inputs()[None]
        else:
            raise UsageError(
                "The total part counts imports as if made at home, so it calls for none. Ask for "
                "the domestic part (--domestic)."
            )
        return Intensities(system.per_output(amounts[:, :size]), amounts[:, size:])

    def rows_of(self, of: str) -> Sequence[str]:
        """List the rows of primary inputs that a measure sums."""
        if (name := self._measure(of)) in ("output", *self.satellites.names):
            return []
        if name == "value_added":
            return self.system.value_added_codes
        if name == "wages":
            return self.roles().wage_rows()
        if name == "taxes":
            return [*self.roles().tax_rows(), *[TAXES] * (self.system.final_taxes is not None)]
        return [name]

    def _effects(self, part: str, of: str | None) -> Effects:
        intensities = self.intensities(part, of)
        return self._model(part).effects(intensities)

    def _model(self, part: str) -> DemandModel:
        return DemandModel.of(self.system, part, self.households)
