"""A tableau's symmetric table, with its requirements and multipliers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from ..schemas.errors import UsageError, listed
from ..schemas.matrices import LabelledMatrix
from ..transforms.symmetric import leontief
from ..transforms.symmetric.from_tableau import IMPORTS, TAXES, symmetric_parts
from ..transforms.symmetric.models import BY_INDUSTRY, model_named
from ..transforms.symmetric.tables import NEGLIGIBLE, Array, SymmetricTable, named
from .labelled import Kind, as_kind

if TYPE_CHECKING:
    from .tableau import Tableau

_WHOLE = ("value_added", "output")
_IN_PARTS = (
    "table",
    "intermediate",
    "final_demand",
    "direct_requirements",
    "leontief_inverse",
    "multipliers",
)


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

    def matrix(self, name: str, part: str = "total", *, kind: Kind = "polars") -> Any:
        """What the method of that name gives, for Polars, NumPy or pandas."""
        if name not in (names := (*_IN_PARTS, *_WHOLE)):
            raise UsageError(f"There is no matrix {name}. Matrices: {listed(names, 20)}.")
        if name in _WHOLE and part != "total":
            raise UsageError(f"{name} has no {part} part.")
        frame = getattr(self, name)(*([] if name in _WHOLE else [part]))
        rows, figures = frame["row_code"].to_list(), frame.drop("row_code")
        return as_kind(LabelledMatrix(rows, figures.columns, figures.to_numpy(writable=True)), kind)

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
    return Symmetric(model, tableau, *symmetric_parts(tableau.cells, tableau.labels, model))
