"""A tableau's uses as one matrix of products by users, beside the charges on each product."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from ....schemas.tables.identities import codes_with_role
from ....schemas.tables.matrices import block_matrix, codes_of
from ...balancing.problem import Flags, Floats

NEGLIGIBLE = 1e-9
"""An amount below this is the arithmetic's noise."""


class Purchases:
    """What each user buys of each product. The users are the industries, then the final uses.

    Attributes:
        products: The codes of the rows.
        users: The block and the code of each column. A column of imports is no user.
        values: The tableau's cells.
        margins, taxes: Each such column of the supply table, by its code.
        charges: The margins and the taxes together.
    """

    def __init__(self, cells: pl.DataFrame, labels: pl.DataFrame) -> None:
        self._cells, self._labels = cells, labels
        self.products = codes_of(labels, "commodity")
        imports = codes_with_role(labels, "imports")
        self.users = [
            *(("use", code) for code in codes_of(labels, "industry")),
            *(("final_demand", c) for c in codes_of(labels, "final_demand") if c not in imports),
        ]
        self.values = self.matrix(cells)
        listed = cells.filter(pl.col("row_code").is_in(self.products), block="supply")
        supply = block_matrix(listed, labels, "supply")
        columns = dict(zip(supply.columns, supply.values.T, strict=True))
        self.margins, self.taxes = (
            {c: columns[c] for c in columns if c in codes_with_role(labels, role)}
            for role in ("margins", "taxes")
        )
        self.charges = self.margins | self.taxes

    @property
    def is_earner(self) -> Flags:
        """Marks the rows that earn a margin."""
        earned = (each < 0 for each in self.margins.values())
        return np.asarray(np.any([np.zeros(len(self.products)), *earned], axis=0))

    @cached_property
    def imported(self) -> Floats:
        """The imported part of each purchase, or zeros if the tableau does not tell."""
        if "imported" not in self._cells.columns:
            return np.zeros_like(self.values)
        return self.matrix(self._cells.with_columns(value=pl.col("imported").fill_null(0.0)))

    @cached_property
    def is_tax_row(self) -> Flags:
        """Marks the rows whose supply is all taxes. A table at basic prices has its taxes there."""
        others = self._cells.filter(
            pl.col("block").is_in(["make", "supply"]),
            ~((pl.col("block") == "supply") & pl.col("col_code").is_in(list(self.taxes))),
            pl.col("value") != 0,
        )
        is_taxed = sum((each != 0 for each in self.taxes.values()), np.zeros(len(self.products)))
        return np.asarray((is_taxed > 0) & ~self.among_products(set(others["row_code"])))

    def among_products(self, codes: Collection[str]) -> Flags:
        """Tell whether each product is one of these."""
        return np.array([code in codes for code in self.products], dtype=bool)

    def among_users(self, block: str, codes: Collection[str]) -> Flags:
        """Tell whether each user is one of these columns of a block."""
        return np.array([b == block and code in codes for b, code in self.users], dtype=bool)

    def with_role(self, role: str) -> Flags:
        """Mark the final uses to which the tableau's labels give a role, such as `exports`."""
        return self.among_users("final_demand", codes_with_role(self._labels, role))

    def matrix(self, cells: pl.DataFrame) -> Floats:
        """Arrange cells of `use` and `final_demand` as `values` is. Unknown codes are left out."""
        places = cells.select(
            "value",
            row=_code_numbers(pl.col("row_code"), self.products),
            user=_code_numbers(
                pl.col("block") + " " + pl.col("col_code"), [*map(" ".join, self.users)]
            ),
        ).drop_nulls()
        found = np.zeros((len(self.products), len(self.users)))
        row, user, value = (places[name].to_numpy() for name in ("row", "user", "value"))
        np.add.at(found, (row, user), value)
        return found

    def cells(self, **matrices: Floats) -> pl.DataFrame:
        """List the cells in which one of the matrices has a figure, with a column for each."""
        rows, users = np.nonzero(np.any([abs(m) > NEGLIGIBLE for m in matrices.values()], axis=0))
        blocks, codes = (pl.Series(each, dtype=pl.String) for each in zip(*self.users, strict=True))
        keys = {
            "block": blocks.gather(users),
            "row_code": pl.Series(self.products, dtype=pl.String).gather(rows),
            "col_code": codes.gather(users),
        }
        return pl.DataFrame(keys | {name: each[rows, users] for name, each in matrices.items()})


def _code_numbers(codes: pl.Expr, known: Sequence[str]) -> pl.Expr:
    return codes.cast(pl.Enum(known), strict=False).to_physical()


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """Divide, and give `otherwise` where there is nothing to divide by."""
    found = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    return np.asarray(np.divide(top, bottom, out=found, where=abs(bottom) > NEGLIGIBLE**2))


def scaled(figures: Floats, totals: Floats, axis: int) -> Floats:
    """Make the sums along an axis equal the totals. Each figure moves in proportion to its size.

    For figures of one sign that is plain scaling. A line with no figures stays empty.
    """
    sizes = abs(figures)
    rates = ratio(totals - figures.sum(axis), sizes.sum(axis))
    return np.asarray(figures + sizes * np.expand_dims(rates, axis))
