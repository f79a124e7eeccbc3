"""One year's balanced table, as a modeler takes it."""

from dataclasses import dataclass, field

import polars as pl

from .schemas.errors import UsageError, listed
from .schemas.frames import BLOCK_AXES
from .schemas.identities import Gdp, gdp


@dataclass(frozen=True)
class Tableau:
    """`cells` has block, row_code, col_code and value; `labels` names and orders the codes."""

    dataset: str
    run_id: int
    year: int
    price_basis: str
    units: str
    cells: pl.DataFrame = field(repr=False)
    labels: pl.DataFrame = field(repr=False)

    @property
    def gdp(self) -> Gdp:
        return gdp(self.cells, self.labels)

    def codes(self, axis: str) -> list[str]:
        """The codes of an axis, such as `commodity`, in the publisher's order."""
        return self.labels.filter(axis=axis).sort("position")["code"].to_list()

    def matrix(self, block: str) -> pl.DataFrame:
        """A block with its row codes in the first column, and every row and column present."""
        if block not in BLOCK_AXES:
            raise UsageError(f"There is no block {block}. Blocks: {listed(BLOCK_AXES)}.")
        rows, columns = (self.codes(axis) for axis in BLOCK_AXES[block])
        wide = self.cells.filter(block=block).pivot(
            "col_code", on_columns=columns, index="row_code", values="value"
        )
        every_row = pl.DataFrame({"row_code": rows})
        return every_row.join(wide, on="row_code", how="left", maintain_order="left").fill_null(0.0)
