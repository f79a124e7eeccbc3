"""What final demand calls for of each satellite: intensities, multipliers and embodied amounts."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.tables.matrices import CodedMatrix, Extension
from .models import by_column
from .system import IMPORTS, RESIDUAL, SymmetricSystem
from .tables import Array, per_unit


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
        return dict(self.figures["satellite", "unit"].rows())

    def extension(self) -> Extension:
        """Give the satellites by the table's columns and by its final uses, for an export."""
        system, names = self.system, list(self.units)
        made = CodedMatrix(names, system.codes, self._by_column())
        direct = self._on("final_demand", [*system.open_system().final_demand.columns])
        return Extension(made, direct, list(self.units.values()))

    def intensities(self) -> CodedMatrix:
        """Give S = F / x, the amount of each satellite for a unit of a row's own output."""
        codes, output = self.system.codes, self.system.arrays.output
        fault = "there is a satellite's figure but no output. Give the figure to another industry."
        return CodedMatrix(
            codes, list(self.units), per_unit(self._by_column(), output, codes, fault).T
        )

    def satellite_multipliers(self, part: str) -> CodedMatrix:
        """Give M = S L, the amount in all industries for a unit of final demand for a row."""
        values = self.system.leontief_inverse(part).values.T @ self.intensities().values
        return CodedMatrix(self.system.codes, list(self.units), values)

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
        values = self.satellite_multipliers(part).values.T @ demand + direct
        return CodedMatrix(list(self.units), columns, values)

    def _by_column(self) -> Array:
        source = self.system.source
        by_industry = self._on("industry", [*source.industries]).values
        return by_column(source, self.system.model, by_industry, len(self.system.codes))

    def _on(self, axis: str, codes: list[str]) -> CodedMatrix:
        cells = self.figures.filter(axis=axis).rename({"satellite": "row_code", "code": "col_code"})
        return CodedMatrix.from_cells(cells, list(self.units), codes)
