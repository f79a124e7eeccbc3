"""The arrays that go into a model, and those that come out."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ....schemas.errors import DataError, listed
from ...balancing.problem import Flags, Floats

NEGLIGIBLE = 1e-6
"""An amount below this is the arithmetic's noise."""
OWN_LINE = "product:"
"""The start of the code of a product that has a line of its own among the industries."""


@dataclass(frozen=True)
class SupplyUse:
    """Supply and use tables at basic prices, as arrays.

    Attributes:
        products, industries: The codes of the rows and of the columns.
        make: The output of each product by each industry.
        uses: Each product's uses: by the industries, and then by final demand.
        imported: The imported part of `uses`.
        imports: Each product's imports.
        primary: The rows of value added and any row of taxes on products, by industry.
    """

    products: Sequence[str]
    industries: Sequence[str]
    make: Floats
    uses: Floats
    imported: Floats
    imports: Floats
    primary: Floats


@dataclass(frozen=True)
class SymmetricTable:
    """A symmetric table at basic prices, as arrays.

    Attributes:
        codes: The products or industries that are both its rows and its first columns.
        uses: Each row's uses: by each of `codes`, and then by final demand.
        imported: The imported part of `uses`.
        imports: Each row's imports.
        primary: The rows of value added and any row of taxes on products, under `codes`.
        output: Each row's domestic output.
        notes: What a reader should know of how it was made.
    """

    codes: Sequence[str]
    uses: Floats
    imported: Floats
    imports: Floats
    primary: Floats
    output: Floats
    notes: tuple[str, ...] = ()

    @property
    def costs(self) -> Floats:
        """Each column's intermediate and primary inputs together."""
        return np.asarray(self.uses[:, : len(self.codes)].sum(axis=0) + self.primary.sum(axis=0))


def listed_codes(codes: Sequence[str], chosen: Flags) -> str:
    """List the chosen codes for a message."""
    return listed(codes[index] for index in np.flatnonzero(chosen).tolist())


def per_unit_of_total(amounts: Floats, totals: Floats, codes: Sequence[str], fault: str) -> Floats:
    """Divide each column of `amounts` by its total. An empty column stays empty.

    A column with amounts and a total of zero raises a DataError, with its code and the text
    `fault`.
    """
    is_zero = np.abs(totals) < NEGLIGIBLE
    undefined = is_zero & (np.abs(amounts) >= NEGLIGIBLE).any(axis=0)
    if undefined.any():
        raise DataError(f"{listed_codes(codes, undefined)}: {fault}")
    shares: Floats = np.divide(amounts, totals, out=np.zeros(amounts.shape), where=~is_zero)
    return shares


def inverse(matrix: Floats, columns: Sequence[str], fault: str) -> Floats:
    """Invert a matrix, or raise a DataError with the dependent `columns` and the `fault`."""
    with suppress(np.linalg.LinAlgError), np.errstate(over="ignore"):
        found = np.asarray(np.linalg.inv(matrix), dtype=np.float64)
        # These norms bound the largest and the smallest singular value, which cost far more.
        if max(float(np.linalg.norm(matrix)), 1.0) * np.linalg.norm(found) < 1e9:
            return found
    _, sizes, directions = np.linalg.svd(matrix)
    is_null = sizes <= 1e-10 * sizes.max(initial=1.0)
    if is_null.any():
        weights = np.abs(directions[is_null]).max(axis=0)
        raise DataError(f"{listed_codes(columns, weights > 0.01 * weights.max())}: {fault}")
    return np.asarray(np.linalg.inv(matrix), dtype=np.float64)


def require_balance(table: SymmetricTable, tolerance: float) -> None:
    """Raise an error unless each row, less its imports, and each column sums to its output."""
    sums = {"row": table.uses.sum(axis=1) - table.imports, "column": table.costs}
    for side, achieved in sums.items():
        gaps = np.abs(achieved - table.output)
        if not (gaps <= tolerance).all():
            worst = int(gaps.argmax())
            raise DataError(
                f"The symmetric table does not add up: {side} {table.codes[worst]} sums to "
                f"{achieved[worst]:,.3f}, and its output is {table.output[worst]:,.3f}. "
                "Run `quesnay check` on the tableau."
            )
