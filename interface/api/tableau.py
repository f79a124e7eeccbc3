"""One year's balanced table, as a modeler takes it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, overload

import polars as pl

from ..schemas.errors import DataError, UsageError, listed
from ..schemas.frames import BLOCK_AXES
from ..schemas.identities import Gdp, gdp
from ..schemas.matrices import LabelledMatrix, block_matrix, codes_of, has_import_split
from .labelled import Kind, as_kind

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
        return codes_of(self.labels, axis)

    @property
    def has_import_split(self) -> bool:
        return has_import_split(self.cells)

    @overload
    def matrix(
        self, block: str, part: str = ..., *, kind: Literal["polars"] = ...
    ) -> pl.DataFrame: ...
    @overload
    def matrix(self, block: str, part: str = ..., *, kind: Literal["numpy"]) -> LabelledMatrix: ...
    @overload
    def matrix(self, block: str, part: str = ..., *, kind: Literal["pandas"]) -> Any: ...
    def matrix(self, block: str, part: str = "total", *, kind: Kind = "polars") -> Any:
        """A block with its codes, and every row and column present.

        `use` and `final_demand` have a `domestic` and an `imported` part, which sum to the total.
        """
        if block not in BLOCK_AXES:
            raise UsageError(f"There is no block {block}. Blocks: {listed(BLOCK_AXES)}.")
        self.require_part(part)
        if part != "total" and block not in ("use", "final_demand"):
            raise UsageError(f"Only use and final_demand have a {part} part; {block} has none.")
        return as_kind(block_matrix(self.cells, self.labels, block, part), kind)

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
