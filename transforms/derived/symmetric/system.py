"""A symmetric table's labelled blocks, requirements and multipliers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....schemas.digits import amount_text
from ....schemas.errors import UsageError
from ....schemas.tables.codes import BASIC
from ....schemas.tables.identities import IMPORT_ADJUSTMENT
from ....schemas.tables.layers import prices_named
from ....schemas.tables.matrices import CodedMatrix, OpenSystem
from ...balancing.problem import Floats
from . import leontief
from .models import BY_INDUSTRY
from .tables import NEGLIGIBLE, SupplyUse, SymmetricTable, listed_codes, per_unit_of_total

TAXES, IMPORTS, RESIDUAL = "taxes_on_products", "imports", "residual"
BY_PRODUCTS = "by_products"


@dataclass(frozen=True)
class SymmetricSystem:
    """A symmetric table with its codes. A method's `part` is `total`, `domestic` or `imported`.

    Attributes:
        model: The model that made it.
        source: The supply and use tables that it was made from.
        arrays: Its figures.
        final_codes, value_added_codes: The codes of its final uses and of its rows of value added.
        final_taxes: The taxes on each final use, if any were taken out to reach basic prices.
        has_import_split: Whether the tableau told each cell's imported part.
        has_adjustment: Whether the last final use is the import adjustment. Its parts cancel, so
            the total table has no such column.
        has_by_products: Whether a row after value added moves by-products' value from their makers.
        valuation: The prices at which it has its uses.
    """

    model: str
    source: SupplyUse
    arrays: SymmetricTable
    final_codes: Sequence[str]
    value_added_codes: Sequence[str]
    final_taxes: Floats | None
    has_import_split: bool
    has_adjustment: bool = False
    has_by_products: bool = False
    valuation: str = BASIC

    @property
    def axis(self) -> str:
        """Whether the table is by `industry` or by `commodity`."""
        return "industry" if self.model in BY_INDUSTRY else "commodity"

    @property
    def codes(self) -> list[str]:
        """The codes of its lines, in order."""
        return list(self.arrays.codes)

    def notes(self) -> list[str]:
        """List the notes on how it was made, on its idle lines and on its negative cells."""
        notes = list(self.arrays.notes)
        if (is_idle := np.abs(self.arrays.output) < NEGLIGIBLE).any():
            idle = listed_codes(self.codes, is_idle)
            notes.append(f"With no domestic output, these have no requirements: {idle}.")
        if count := (negatives := self.negatives("total")).height:
            row, column, value = negatives.row(0)
            notes.append(
                f"Negative intermediate cells: {count:,}, summing to "
                f"{amount_text(float(negatives['value'].sum()), 3)}. The largest is "
                f"{amount_text(value, 3)}, {row} to {column}."
            )
        return notes

    def intermediate(self, part: str) -> CodedMatrix:
        """Give the square block of what each line sells to each other."""
        return self._square(self.uses(part)[:, : len(self.codes)])

    def final_demand(self, part: str) -> CodedMatrix:
        """Give what each line sells to each final use."""
        values = self.uses(part)[:, len(self.codes) :]
        return self._shown(CodedMatrix(self.codes, self.final_codes, values), part)

    def value_added(self) -> CodedMatrix:
        """Give the rows of value added under each line."""
        rows = self.value_added_codes
        return CodedMatrix(rows, self.codes, self.arrays.primary[: len(rows)])

    def output(self) -> CodedMatrix:
        """Give each line's supply, in the columns `total`, `domestic` and `imported`."""
        made, imports = self.arrays.output, self.arrays.imports
        values = np.column_stack([made + imports, made, imports])
        return CodedMatrix(self.codes, ["total", "domestic", "imported"], values)

    def table(self, part: str) -> CodedMatrix:
        """Give the whole table, with final uses to the right and primary inputs below.

        Imports are a row of the domestic table, and a negative column of the total one.
        """
        require_economy(part)
        primary_codes, below = self.primary_inputs()
        rows, columns = [*self.codes, *primary_codes], [*self.codes, *self.final_codes]
        values = np.vstack([self.uses(part), below])
        if part == "domestic":
            rows.insert(len(self.codes), IMPORTS)
            values = np.insert(values, len(self.codes), self.imported_inputs(), axis=0)
        else:
            columns.append(IMPORTS)
            values = np.column_stack([values, np.pad(0 - self.arrays.imports, (0, len(below)))])
        return self._shown(CodedMatrix(rows, columns, values), part)

    def negatives(self, part: str) -> pl.DataFrame:
        """List the negative intermediate cells, the most negative first."""
        flows, codes = self.intermediate(part).values, pl.Series(self.codes, dtype=pl.String)
        columns, rows = np.nonzero(flows.T < -NEGLIGIBLE)
        cells = {"row_code": codes[rows], "col_code": codes[columns], "value": flows[rows, columns]}
        return pl.DataFrame(cells).sort("value", maintain_order=True)

    def direct_requirements(self, part: str) -> CodedMatrix:
        """Give A, each column's inputs for a unit of its output."""
        flows = self.intermediate(part).values
        return self._square(leontief.direct_requirements(flows, self.arrays.output, self.codes))

    def leontief_inverse(self, part: str) -> CodedMatrix:
        """Give L = (I - A)^-1, the output that a unit of final demand for each column calls for."""
        require_economy(part)
        direct = self.direct_requirements(part).values
        return self._square(leontief.leontief_inverse(direct, self.codes))

    def per_output(self, amounts: Floats) -> Floats:
        """Divide rows of amounts under the lines by each line's output."""
        fault = "there are costs but no output, so costs per unit are undefined. Try another model."
        return per_unit_of_total(amounts, self.arrays.output, self.codes, fault)

    def open_system(self) -> OpenSystem:
        """Give the domestic table in blocks, for an export.

        Imports are a row of inputs, or a negative final use if their users are not known.
        """
        codes, final_codes, imports = self.codes, list(self.final_codes), self.arrays.imports
        flows, (rows, below), size = self.uses("domestic"), self.primary_inputs(), len(codes)
        if self.has_import_split:
            rows.append(IMPORTS)
            below = np.vstack([below, self.imported_inputs()])
        elif imports.any():
            final_codes.append(IMPORTS)
            flows, below = np.column_stack([flows, -imports]), np.pad(below, ((0, 0), (0, 1)))
        return OpenSystem(
            self.axis,
            self._square(flows[:, :size]),
            CodedMatrix(codes, final_codes, flows[:, size:]),
            CodedMatrix(rows, codes, below[:, :size]),
            CodedMatrix(rows, final_codes, below[:, size:]),
            self.arrays.output,
            (
                f"Symmetric table by model {self.model}, at {prices_named(self.valuation)}.",
                *self.arrays.notes,
            ),
        )

    def row_residuals(self, part: str) -> Floats | None:
        """Give what each row lacks of its output, or None for a table whose rows add up."""
        return None

    def primary_inputs(self) -> tuple[list[str], Floats]:
        """Give the rows of value added, by-products and taxes, under every column of uses."""
        rows = [*self.value_added_codes, *[BY_PRODUCTS] * self.has_by_products]
        values = np.pad(self.arrays.primary, ((0, 0), (0, len(self.final_codes))))
        if self.final_taxes is not None:
            rows.append(TAXES)
            values[-1, len(self.codes) :] = self.final_taxes
        return rows, values

    def imported_inputs(self) -> Floats:
        """Give the imports of every column of uses."""
        return np.asarray(self.arrays.imported.sum(axis=0))

    def uses(self, part: str) -> Floats:
        """Give what each line sells to every line and then to every one of `final_codes`."""
        uses, imported = self.arrays.uses, self.arrays.imported
        if part == "domestic":
            return uses - imported
        return {"total": uses, "imported": imported}[part]

    def _shown(self, matrix: CodedMatrix, part: str) -> CodedMatrix:
        if part != "total" or not self.has_adjustment:
            return matrix
        kept = [at for at, code in enumerate(matrix.columns) if code != IMPORT_ADJUSTMENT]
        columns = [matrix.columns[at] for at in kept]
        return CodedMatrix(matrix.rows, columns, matrix.values[:, kept])

    def _square(self, values: Floats) -> CodedMatrix:
        return CodedMatrix(self.codes, self.codes, values)


def require_economy(part: str) -> None:
    """Raise a UsageError for the imported part, which has no inverse."""
    if part == "imported":
        raise UsageError("Imports alone are no economy. Ask for the total or domestic part.")
