"""A tableau's symmetric table, with its requirements and multipliers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from .labelled import LabelledMatrix
from .schemas.errors import DataError, UsageError
from .schemas.identities import codes_with_role
from .transforms.symmetric import leontief
from .transforms.symmetric.models import BY_INDUSTRY, model_named, symmetric_table
from .transforms.symmetric.tables import NEGLIGIBLE, Array, Mask, SupplyUse, SymmetricTable, named
from .transforms.symmetric.valuation import at_basic_prices

if TYPE_CHECKING:
    from .tableau import Tableau

TAXES, IMPORTS = "taxes_on_products", "imports"


@dataclass(frozen=True)
class Symmetric:
    """Frames have their row codes in `row_code`. A `part` is total, domestic or imported."""

    model: str
    tableau: "Tableau"
    _table: SymmetricTable = field(repr=False)
    _final_codes: Sequence[str] = field(repr=False)
    _final_taxes: Array | None = field(repr=False)

    @property
    def axis(self) -> str:
        return "industry" if self.model in BY_INDUSTRY else "commodity"

    @property
    def codes(self) -> list[str]:
        return list(self._table.codes)

    @property
    def notes(self) -> list[str]:
        """What was assumed, and what deserves a look."""
        notes = list(self._table.notes)
        if self._final_taxes is not None:
            notes.insert(0, "Margins and taxes were taken out of each row's uses in proportion.")
        if (is_idle := np.abs(self._table.output) < NEGLIGIBLE).any():
            idle = named(self.codes, is_idle)
            notes.append(f"With no domestic output, these have no requirements: {idle}.")
        if count := (negatives := self.negatives()).height:
            row, column, value = negatives.row(0)
            notes.append(
                f"Negative intermediate cells: {count:,}, summing to "
                f"{negatives['value'].sum():,.3f}. The largest is {value:,.3f}, {row} to {column}."
            )
        return notes

    def intermediate(self, part: str = "total") -> pl.DataFrame:
        return self._square(self._uses(part)[:, : len(self.codes)])

    def final_demand(self, part: str = "total") -> pl.DataFrame:
        """Final uses, without the negative imports column that some tableaux have."""
        values = self._uses(part)[:, len(self.codes) :]
        return LabelledMatrix(self.codes, self._final_codes, values).frame()

    def value_added(self) -> pl.DataFrame:
        rows = self.tableau.codes("value_added")
        return LabelledMatrix(rows, self.codes, self._table.primary[: len(rows)]).frame()

    def output(self) -> pl.DataFrame:
        """Each row's supply: `domestic` output, `imported`, and their `total`."""
        made, imports = self._table.output, self._table.imports
        values = np.column_stack([made + imports, made, imports])
        return LabelledMatrix(self.codes, ["total", "domestic", "imported"], values).frame()

    def table(self, part: str = "total") -> pl.DataFrame:
        """The whole table. A code's row and its column each add up to its output."""
        self._require_made_here(part)
        rows = [*self.codes, *self.tableau.codes("value_added")]
        columns = [*self.codes, *self._final_codes]
        below = np.pad(self._table.primary, ((0, 0), (0, len(self._final_codes))))
        if self._final_taxes is not None:
            rows.append(TAXES)
            below[-1, len(self.codes) :] = self._final_taxes
        values = np.vstack([self._uses(part), below])
        if part == "domestic":
            rows.insert(len(self.codes), IMPORTS)
            values = np.insert(values, len(self.codes), self._table.imported.sum(axis=0), axis=0)
        else:
            columns.append(IMPORTS)
            values = np.column_stack([values, np.pad(0 - self._table.imports, (0, len(below)))])
        return LabelledMatrix(rows, columns, values).frame()

    def negatives(self, part: str = "total") -> pl.DataFrame:
        """The negative intermediate cells, largest first."""
        cells = self.intermediate(part).unpivot(index="row_code", variable_name="col_code")
        return cells.filter(pl.col("value") < -NEGLIGIBLE).sort("value", maintain_order=True)

    def direct_requirements(self, part: str = "total") -> pl.DataFrame:
        return self._square(self._direct(part))

    def leontief_inverse(self, part: str = "total") -> pl.DataFrame:
        return self._square(self._inverse(part))

    def multipliers(self, part: str = "total") -> pl.DataFrame:
        """The output that a unit of final demand for each row calls for."""
        sums = self._inverse(part).sum(axis=0)
        return LabelledMatrix(self.codes, ["multiplier"], sums[:, None]).frame()

    def _square(self, values: Array) -> pl.DataFrame:
        return LabelledMatrix(self.codes, self.codes, values).frame()

    def _uses(self, part: str) -> Array:
        self.tableau.require_part(part)
        uses, imported = self._table.uses, self._table.imported
        return {"total": uses, "domestic": uses - imported, "imported": imported}[part]

    def _direct(self, part: str) -> Array:
        intermediate = self._uses(part)[:, : len(self.codes)]
        return leontief.direct_requirements(intermediate, self._table.output, self.codes)

    def _inverse(self, part: str) -> Array:
        self._require_made_here(part)
        return leontief.leontief_inverse(self._direct(part), self.codes)

    @staticmethod
    def _require_made_here(part: str) -> None:
        if part == "imported":
            raise UsageError("Imports alone are no economy. Ask for the total or domestic part.")


def symmetric_of(tableau: "Tableau", model: str) -> Symmetric:
    model = model_named(model)
    products, industries = tableau.codes("commodity"), tableau.codes("industry")
    is_final = ~_has_role(tableau, "final_demand", "imports")
    final_codes = [
        c for c, kept in zip(tableau.codes("final_demand"), is_final, strict=True) if kept
    ]

    def uses_of(part: str) -> Array:
        final = tableau.dense("final_demand", part).values[:, is_final]
        return np.hstack([tableau.dense("use", part).values, final])

    uses, primary = uses_of("total"), tableau.dense("value_added").values
    imported = uses_of("imported") if tableau.has_import_split else np.zeros(uses.shape)
    imports, margins, taxes = _supply_by_role(tableau)
    negative_imports = tableau.dense("final_demand").values[:, ~is_final]
    final_taxes = None
    if margins.any() or taxes.any():
        uses, paid = at_basic_prices(uses, margins, taxes.sum(axis=1), products)
        primary, final_taxes = (
            np.vstack([primary, paid[: len(industries)]]),
            paid[len(industries) :],
        )
    make = tableau.dense("make").values
    all_imports = imports.sum(axis=1) - negative_imports.sum(axis=1)
    table = SupplyUse(products, industries, make, uses, imported, all_imports, primary)
    tolerance = max(0.01, 1e-12 * float(np.abs(make).sum()))
    if tableau.has_import_split:
        _require_split_of_imports(table, tolerance)
    result = symmetric_table(table, model, tolerance)
    return Symmetric(model, tableau, result, final_codes, final_taxes)


def _has_role(tableau: "Tableau", axis: str, role: str) -> Mask:
    codes = codes_with_role(tableau.labels.filter(axis=axis), role)
    return np.array([code in codes for code in tableau.codes(axis)], dtype=bool)


def _supply_by_role(tableau: "Tableau") -> list[Array]:
    supply = tableau.dense("supply")
    roles = [_has_role(tableau, "supply", role) for role in ("imports", "margins", "taxes")]
    if (is_unknown := supply.values.any(axis=0) & ~np.any(roles, axis=0)).any():
        raise DataError(
            f"The supply columns {named(supply.columns, is_unknown)} have no role. "
            "List each under imports, margins or taxes in the recipe's [roles]."
        )
    return [supply.values[:, has_role] for has_role in roles]


def _require_split_of_imports(table: SupplyUse, tolerance: float) -> None:
    misses = ~(np.abs(table.imported.sum(axis=1) - table.imports) <= tolerance)
    if misses.any():
        raise DataError(
            f"{named(table.products, misses)}: the imported parts of the uses do not add up to "
            "imports, so the domestic table would not add up. Run `quesnay check`."
        )
