"""Satellites on the lines of a symmetric table: their intensities and embodied amounts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ....schemas.tables.matrices import CodedMatrix, Extension
from ...balancing.problem import Floats
from .effects import Intensities
from .models import by_column
from .system import IMPORTS, RESIDUAL, SymmetricSystem
from .tables import per_unit_of_total


@dataclass(frozen=True)
class SatelliteSystem:
    """A symmetric table with its satellites. A method's `part` is `total` or `domestic`.

    Attributes:
        system: The symmetric table.
        figures: The satellites, with the columns satellite, axis, code, value and unit.
    """

    system: SymmetricSystem
    figures: pl.DataFrame

    @property
    def units(self) -> dict[str, str]:
        """Each satellite's unit, by its name."""
        return dict(self.figures["satellite", "unit"].rows()) if self.figures.height else {}

    @property
    def names(self) -> list[str]:
        """The satellites' names."""
        return list(self.units)

    def extension(self) -> Extension:
        """Give the satellites by the table's columns and by its final uses, for an export."""
        system, names = self.system, self.names
        made = CodedMatrix(names, system.codes, self._by_column())
        direct = self._on("final_demand", [*system.open_system().final_demand.columns])
        return Extension(made, direct, list(self.units.values()))

    def intensities(self) -> CodedMatrix:
        """Give S = F / x, the amount of each satellite for a unit of a row's own output."""
        return CodedMatrix(self.system.codes, self.names, self._per_output.T)

    def of(self, name: str) -> Intensities:
        """Give one satellite's row of intensities, with what final users account for themselves."""
        at, own = [self.names.index(name)], self._on("final_demand", [*self.system.final_codes])
        return Intensities(self._per_output[at], own.values[at])

    def embodied(self, part: str) -> CodedMatrix:
        """Give the amount that each final use calls for: M Y, plus what it accounts for itself.

        Each row sums to its satellite. The total part counts imports as if made at home, and takes
        them off in a last column. In constant prices, the rows' residuals have a column too.
        """
        final = self.system.final_demand(part)
        columns, demand = list(final.columns), final.values
        if part == "total":
            columns, demand = [*columns, IMPORTS], np.c_[demand, -self.system.arrays.imports]
        if (left := self.system.row_residuals(part)) is not None:
            columns, demand = [*columns, RESIDUAL], np.c_[demand, left]
        direct = self._on("final_demand", columns).values
        values = self._per_output @ self.system.leontief_inverse(part).values @ demand + direct
        return CodedMatrix(self.names, columns, values)

    @cached_property
    def _per_output(self) -> Floats:
        fault = "there is a satellite's figure but no output. Give the figure to another industry."
        return per_unit_of_total(
            self._by_column(), self.system.arrays.output, self.system.codes, fault
        )

    def _by_column(self) -> Floats:
        source = self.system.source
        by_industry = self._on("industry", [*source.industries]).values
        return by_column(source, self.system.model, by_industry, len(self.system.codes))

    def _on(self, axis: str, codes: list[str]) -> CodedMatrix:
        cells = self.figures.filter(axis=axis).rename({"satellite": "row_code", "code": "col_code"})
        return CodedMatrix.from_cells(cells, self.names, codes)
