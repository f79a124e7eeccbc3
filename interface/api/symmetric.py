"""The calls of a `Symmetric` that give its matrices."""

from abc import ABC, abstractmethod
from typing import Any, Literal, overload

import polars as pl

from ..schemas.choices import Kind, Part, SymmetricMatrix, choose
from ..schemas.tables.matrices import CodedMatrix
from .arguments import Codes, as_codes
from .matrices import (
    LabelledMatrix,
    as_kind,
    footprint_matrix,
    matrix_in_parts,
    matrix_of_measure,
    whole_matrix,
)


class SymmetricCalls(ABC):
    """A symmetric table's blocks, inverses, multipliers and footprints."""

    @abstractmethod
    def _matrix(
        self, name: SymmetricMatrix, part: Part, of: str | None, final_uses: list[str]
    ) -> CodedMatrix: ...

    @overload
    def matrix(
        self,
        name: SymmetricMatrix,
        part: Part = ...,
        *,
        of: str | None = ...,
        final_use: Codes = ...,
        kind: Literal["polars"] = ...,
    ) -> pl.DataFrame: ...
    @overload
    def matrix(
        self,
        name: SymmetricMatrix,
        part: Part = ...,
        *,
        of: str | None = ...,
        final_use: Codes = ...,
        kind: Literal["numpy"],
    ) -> LabelledMatrix: ...
    @overload
    def matrix(
        self,
        name: SymmetricMatrix,
        part: Part = ...,
        *,
        of: str | None = ...,
        final_use: Codes = ...,
        kind: Literal["pandas"],
    ) -> Any: ...
    def matrix(
        self,
        name: SymmetricMatrix,
        part: Part = "total",
        *,
        of: str | None = None,
        final_use: Codes = None,
        kind: Kind = "polars",
    ) -> Any:
        """What the method of that name gives.

        Args:
            name: Such as `table` or `leontief_inverse`.
            part: `total`, `domestic` or `imported`.
            of, final_use: For the methods that take them.
            kind: `polars`, with the row codes in `row_code`; `numpy`; or `pandas`.

        >>> quesnay.open().tableau(2020).symmetric().matrix("multipliers").columns
        ['row_code', 'multiplier']
        """
        name, part = choose("matrix", name, SymmetricMatrix), choose("part", part, Part)
        return as_kind(self._matrix(name, part, of, as_codes(final_use)), kind)

    @matrix_in_parts
    def table(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """All blocks of the total or domestic `part`, as a `kind` of matrix.

        A code's row and its column each add up to its output. In constant prices they do so with a
        last column and a last row `residual`.

        >>> quesnay.open().tableau(2020).symmetric().table().columns[-1]
        'imports'
        """
        return self.matrix("table", part, kind=kind)

    @matrix_in_parts
    def intermediate(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """A `part` of the square block of intermediate uses, as a `kind` of matrix.

        >>> quesnay.open().tableau(2020).symmetric().intermediate("imported", kind="numpy")
        LabelledMatrix(values=<12 x 12>)
        """
        return self.matrix("intermediate", part, kind=kind)

    @matrix_in_parts
    def final_demand(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """A `part` of the final uses, with no imports column, as a `kind` of matrix.

        >>> quesnay.open().tableau(2020).symmetric().final_demand().columns[:2]
        ['row_code', 'F010']
        """
        return self.matrix("final_demand", part, kind=kind)

    @whole_matrix
    def value_added(self, *, kind: Kind = "polars") -> Any:
        """The components of value added by column, as a `kind` of matrix.

        >>> quesnay.open().tableau(2020).symmetric().value_added(kind="numpy").rows
        ['V001', 'V002', 'V003']
        """
        return self.matrix("value_added", kind=kind)

    @whole_matrix
    def output(self, *, kind: Kind = "polars") -> Any:
        """Each row's domestic output, imports and total supply, as a `kind` of matrix.

        >>> quesnay.open().tableau(2020).symmetric().output(kind="numpy").columns
        ['total', 'domestic', 'imported']
        """
        return self.matrix("output", kind=kind)

    @matrix_in_parts
    def direct_requirements(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """A: a `part` of the inputs for each unit of domestic output, as a `kind` of matrix.

        >>> quesnay.open().tableau(2020).symmetric().direct_requirements(kind="numpy")
        LabelledMatrix(values=<12 x 12>)
        """
        return self.matrix("direct_requirements", part, kind=kind)

    @matrix_in_parts
    def leontief_inverse(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """The inverse of I - A for the total or domestic `part`, as a `kind` of matrix.

        With induced effects it is the same block of the inverse that includes households.

        >>> quesnay.open().tableau(2020).symmetric().leontief_inverse("domestic", kind="numpy")
        LabelledMatrix(values=<12 x 12>)
        """
        return self.matrix("leontief_inverse", part, kind=kind)

    @matrix_of_measure
    def multipliers(
        self, part: Part = "total", *, of: str | None = None, kind: Kind = "polars"
    ) -> Any:
        """What a unit of final demand for each row calls for.

        Args:
            part: `total` treats imports as if made at home, and `domestic` leaves them out.
            of: `output`, which is the default; `value_added`, `wages`, `taxes` or `imports`; the
                code of a row of primary inputs; or a satellite's name.
            kind: As for `matrix`.

        >>> quesnay.open().tableau(2020).symmetric().multipliers("domestic", of="wages").columns
        ['row_code', 'multiplier']
        """
        return self.matrix("multipliers", part, of=of, kind=kind)

    @matrix_of_measure
    def effects(self, part: Part = "total", *, of: str | None = None, kind: Kind = "polars") -> Any:
        """The multipliers, split into direct, indirect and, for type II, induced effects.

        Args:
            part, of, kind: As for `multipliers`.

        >>> quesnay.open().tableau(2020).symmetric(induced=True).effects("domestic").columns
        ['row_code', 'direct', 'indirect', 'induced', 'total']
        """
        return self.matrix("effects", part, of=of, kind=kind)

    @whole_matrix
    def intensities(self, *, kind: Kind = "polars") -> Any:
        """Each satellite's amount for a million of each row's own output, as a `kind` of matrix.

        >>> with open("co2.csv", "w") as file:
        ...     print("economy,satellite,line,year,value,unit", file=file)
        ...     print("example,co2,324,2020,900,kt", file=file)
        >>> _ = quesnay.update("co2.csv", years=2020, direct=True)
        >>> quesnay.open().tableau(2020).symmetric().intensities().columns
        ['row_code', 'co2']
        """
        return self.matrix("intensities", kind=kind)

    @matrix_in_parts
    def satellite_multipliers(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """Each satellite's amount for a million of final demand for a row, as a `kind` of matrix.

        The total `part` treats imports as if made at home, and the domestic one leaves them out.

        >>> with open("co2.csv", "w") as file:
        ...     print("economy,satellite,line,year,value,unit", file=file)
        ...     print("example,co2,324,2020,900,kt", file=file)
        >>> _ = quesnay.update("co2.csv", years=2020, direct=True)
        >>> quesnay.open().tableau(2020).symmetric().satellite_multipliers("domestic").shape
        (12, 2)
        """
        return self.matrix("satellite_multipliers", part, kind=kind)

    @matrix_in_parts
    def embodied(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """Each satellite's amount in each final use, as a `kind` of matrix.

        A row sums to its satellite's total. The total `part` has a negative column of imports.

        >>> with open("co2.csv", "w") as file:
        ...     print("economy,satellite,line,year,value,unit", file=file)
        ...     print("example,co2,324,2020,900,kt", file=file)
        >>> _ = quesnay.update("co2.csv", years=2020, direct=True)
        >>> round(quesnay.open().tableau(2020).symmetric().embodied(kind="numpy").values.sum())
        900
        """
        return self.matrix("embodied", part, kind=kind)

    @footprint_matrix
    def spending_multipliers(
        self,
        part: Part = "total",
        *,
        of: str | None = None,
        final_use: Codes = None,
        kind: Kind = "polars",
    ) -> Any:
        """What a unit spent on each product at purchasers' prices calls for. It needs layers.

        Its columns are what arises through the `product`, through its `margins` and in the
        `purchase` itself, which is taxes or imports, and their `total`.

        Args:
            part, of, kind: As for `multipliers`.
            final_use: Whose margins, taxes and imports to count; by default households'.

        >>> table = quesnay.open().tableau(2020).symmetric()  # The example has no margins table.
        >>> table.spending_multipliers()  # doctest: +IGNORE_EXCEPTION_DETAIL
        Traceback (most recent call last):
        DataError: The tableau of 2020 is at producers' prices, and no layers lead to purchasers'.
        """
        return self.matrix("spending_multipliers", part, of=of, final_use=final_use, kind=kind)

    @footprint_matrix
    def footprint(
        self,
        part: Part = "total",
        *,
        of: str | None = None,
        final_use: Codes = None,
        kind: Kind = "polars",
    ) -> Any:
        """The amount that arises in each row, for the final demand for each column.

        What final users account for themselves, such as households' own emissions, is left out.

        Args:
            part, kind: As for `matrix`.
            of: As for `multipliers`. By default the satellite, if there is just one.
            final_use: The code of a final use, or several. By default all of them.

        >>> table = quesnay.open().tableau(2020).symmetric("D")
        >>> table.footprint("domestic", of="wages", final_use="F040", kind="numpy")
        LabelledMatrix(values=<12 x 12>)
        """
        return self.matrix("footprint", part, of=of, final_use=final_use, kind=kind)

    @matrix_in_parts
    def ghosh_inverse(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """The inverse of I - B, where B has each row's sales as shares, as a `kind` of matrix.

        They are shares of output in the domestic `part`, and of output and imports in the total.

        >>> quesnay.open().tableau(2020).symmetric().ghosh_inverse("domestic", kind="numpy")
        LabelledMatrix(values=<12 x 12>)
        """
        return self.matrix("ghosh_inverse", part, kind=kind)

    @matrix_in_parts
    def linkages(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """Each row's linkages in the total or domestic `part`, as a `kind` of matrix.

        They are the column sums of Leontief's inverse and the row sums of Ghosh's. Each is also
        given as an index, whose mean is 1.

        >>> quesnay.open().tableau(2020).symmetric().linkages("domestic").columns
        ['row_code', 'backward', 'forward', 'backward_index', 'forward_index']
        """
        return self.matrix("linkages", part, kind=kind)
