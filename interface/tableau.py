"""One year's balanced table, as a modeler takes it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import polars as pl

from .labelled import LabelledMatrix
from .schemas.errors import DataError, UsageError, listed
from .schemas.frames import BLOCK_AXES
from .schemas.identities import Gdp, codes_with_role, gdp

if TYPE_CHECKING:
    from .symmetric import Symmetric

PARTS = ("total", "domestic", "imported")


@dataclass(frozen=True)
class Tableau:
    """`cells` has block, row_code, col_code, value and imported; `labels` describes the codes."""

    dataset: str
    run_id: int
    year: int
    price_basis: str
    units: str
    estimated: bool
    cells: pl.DataFrame = field(repr=False)
    labels: pl.DataFrame = field(repr=False)

    @property
    def gdp(self) -> Gdp:
        return gdp(self.cells, self.labels)

    def codes(self, axis: str) -> list[str]:
        """The codes of an axis, such as `commodity`, in the publisher's order."""
        return self.labels.filter(axis=axis).sort("position")["code"].to_list()

    @property
    def has_import_split(self) -> bool:
        return "imported" in self.cells.columns and self.cells["imported"].is_not_null().any()

    def matrix(self, block: str, part: str = "total") -> pl.DataFrame:
        """A block with its row codes in the first column, and every row and column present.

        `use` and `final_demand` have a `domestic` and an `imported` part, which sum to the total.
        """
        return self.dense(block, part).frame()

    def dense(self, block: str, part: str = "total") -> LabelledMatrix:
        """The same as `matrix`, as a NumPy array with its codes."""
        if block not in BLOCK_AXES:
            raise UsageError(f"There is no block {block}. Blocks: {listed(BLOCK_AXES)}.")
        self.require_part(part)
        cells = self.cells.filter(block=block)
        if part != "total":
            if block not in ("use", "final_demand"):
                raise UsageError(f"Only use and final_demand have a {part} part; {block} has none.")
            value = pl.col("value")
            is_imports = pl.col("col_code").is_in(codes_with_role(self.labels, "imports"))
            imported = pl.when(is_imports).then(value).otherwise(pl.col("imported").fill_null(0.0))
            cells = cells.with_columns(value=imported if part == "imported" else value - imported)
        rows, columns = (self.codes(axis) for axis in BLOCK_AXES[block])
        return LabelledMatrix.from_cells(cells, rows, columns)

    def symmetric(self, model: str = "B") -> "Symmetric":
        """Commodity by commodity (models A, B and almon) or industry by industry (C and D)."""
        from .symmetric import symmetric_of

        return symmetric_of(self, model)

    def require_part(self, part: str) -> None:
        if part not in PARTS:
            raise UsageError(f"There is no part {part}. Parts: {listed(PARTS)}.")
        if part != "total" and not self.has_import_split:
            raise DataError(
                f"Run {self.run_id} does not split the uses of {self.year} at {self.price_basis} "
                "prices into domestic and imported. Give imports a role in the recipe, and update."
            )
