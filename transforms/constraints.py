"""Identities and controls as named sums of cells, and as a sparse matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
import polars as pl
from scipy import sparse

from ..schemas.result import TERMS
from .codes import Codes, Pattern

Firmness = Literal["identity", "hard", "firm", "soft", "measured"]
Term = tuple[Pattern, float]

# Small enough that a firm control gives only to other firm controls, and large enough that the
# Hessian of a table in the tens of millions still factorises.
_FIRM_VARIANCE_PER_UNIT = 2e-3
_SMALLEST_ALLOWANCE = 0.05


@dataclass(frozen=True)
class Constraint:
    """A sum of cells and its target. `kind` is what a gap beyond rounding would be called."""

    item: str
    label: str
    terms: Sequence[Term]
    target: float = 0.0
    firmness: Firmness = "identity"
    kind: str = "imbalance"
    allowance: float = 0.0
    reliability: float = 1.0
    series: Sequence[str] = ()

    @property
    def variance(self) -> float:
        if self.firmness == "soft":
            return max(abs(self.target), self.allowance) / self.reliability
        if self.firmness == "firm":
            return _FIRM_VARIANCE_PER_UNIT * max(self.allowance, _SMALLEST_ALLOWANCE)
        return 0.0


def identities(codes: Codes) -> list[Constraint]:
    """Uses less resources, which must be zero for each commodity, industry and margin."""
    commodity = {"use": 1, "final_demand": 1, "make": -1, "supply": -1}
    industry = {"use": 1, "value_added": 1, "make": -1}
    return [
        *(
            Constraint(
                f"commodity:{code}",
                f"Supply equals use: {name}",
                [((block, code, None), sign) for block, sign in commodity.items()],
            )
            for code, name in codes.names["commodity"].items()
        ),
        *(
            Constraint(
                f"industry:{code}",
                f"Output equals inputs: {name}",
                [((block, None, code), sign) for block, sign in industry.items()],
            )
            for code, name in codes.names["industry"].items()
        ),
        *(
            Constraint(
                f"margin:{code}",
                f"Sums to zero: {codes.names['supply'][code]}",
                [(("supply", None, code), 1)],
            )
            for code in codes.expand(["margins"], "supply", "roles.margins")
        ),
    ]


def terms_frame(constraints: Sequence[Constraint]) -> pl.DataFrame:
    terms = TERMS.from_rows(
        (constraint.item, *pattern, float(coefficient))
        for constraint in constraints
        for pattern, coefficient in constraint.terms
    )
    return terms.group_by(TERMS.key, maintain_order=True).agg(pl.col("coefficient").sum())


def incidence(cells: pl.DataFrame, items: Sequence[str], terms: pl.DataFrame) -> sparse.csr_array:
    """The matrix with one row for each item and one column for each cell."""
    numbered_cells = cells.lazy().select("block", "row_code", "col_code").with_row_index("cell")
    numbered_items = pl.LazyFrame({"item": items}, {"item": pl.String}).with_row_index("number")
    numbered_terms = terms.lazy().join(numbered_items, on="item")
    entries = pl.concat(
        numbered_terms.filter(
            pl.col("row_code").is_not_null() == by_row,
            pl.col("col_code").is_not_null() == by_column,
        )
        .join(numbered_cells, on=["block", *["row_code"] * by_row, *["col_code"] * by_column])
        .select("number", "cell", "coefficient")
        for by_row, by_column in product((True, False), repeat=2)
    ).collect()
    where = tuple(entries[name].to_numpy().astype(np.int32) for name in ("number", "cell"))
    return sparse.csr_array(
        (entries["coefficient"].to_numpy(), (where[0], where[1])), shape=(len(items), cells.height)
    )


def matrix_of(cells: pl.DataFrame, constraints: Sequence[Constraint]) -> sparse.csr_array:
    return incidence(cells, [c.item for c in constraints], terms_frame(constraints))
