"""One year's balanced table, as supply and use or made symmetric. Each form leads to the other."""

from dataclasses import astuple, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, get_args, overload

import polars as pl

from ..schemas.choices import (
    AnyPriceBasis,
    Axis,
    Block,
    Kind,
    Part,
    SymmetricMatrix,
    SymmetricModel,
    choose,
)
from ..schemas.display import displayed
from ..schemas.errors import DataError, UsageError
from ..schemas.tables import identities
from ..schemas.tables.matrices import block_matrix, codes_of, has_import_split
from ..transforms.derived.symmetric.from_tableau import symmetric_system
from ..transforms.derived.symmetric.satellites import SatelliteSystem
from ..transforms.derived.symmetric.system import SymmetricSystem
from .matrices import LabelledMatrix, as_kind, matrix_in_parts, whole_matrix

if TYPE_CHECKING:
    from ..transforms.derived.constant.symmetric import SymmetricSeries


@displayed("expenditure", "production", "income")
class Gdp(identities.GdpMeasures):
    """GDP measured in three ways, which agree in a balanced tableau.

    Attributes:
        expenditure: Final demand less imports.
        production: Output less intermediate use, plus taxes on products.
        income: Value added plus taxes on products.

    >>> round(quesnay.open().tableau(2020).gdp.income)
    574875
    """


@displayed("dataset", "run_id", "year", "price_basis", "estimated", details=("cells",))
@dataclass(frozen=True)
class Tableau:
    """One year's complete, balanced table in one price basis.

    In constant prices a total has its own chained volume, which `totals` gives. Do not sum cells.

    Attributes:
        dataset, run_id, year, price_basis: Which table this is.
        units: The unit of its figures.
        estimated: Whether the year has no published table.
        cells: `block`, `row_code`, `col_code`, `value`, and the `imported` part of a use. In
            constant prices there is a `domestic` part too, since chained parts do not add up.
        labels: The `axis`, `code`, `label`, `role` and `position` of each row and column.
        satellites: The year's `satellite`, `axis`, `code`, `value` and `unit`, if it has any.
        reference_year, formula: In constant prices, the year of its money and the index formula.
        totals: In constant prices, each row's, column's and bridge category's chained `volume`,
            beside the `sum_of_cells` and the `residual` between them. `total` names its kind.
        notes: In constant prices, what the figures rest on.

    >>> quesnay.open().tableau(2020)
    Tableau(dataset='example', run_id=1, year=2020, price_basis='current', estimated=False)
    """

    dataset: str
    run_id: int
    year: int
    price_basis: AnyPriceBasis
    units: str
    estimated: bool
    cells: pl.DataFrame
    labels: pl.DataFrame
    satellites: pl.DataFrame = field(default_factory=pl.DataFrame)
    reference_year: int | None = None
    formula: str | None = None
    totals: pl.DataFrame = field(default_factory=pl.DataFrame)
    notes: list[str] = field(default_factory=list)
    _series: "SymmetricSeries | None" = None

    @property
    def gdp(self) -> Gdp:
        """GDP by expenditure, production and income. In constant prices each is chained GDP."""
        if self.reference_year is not None:
            return Gdp(*self.totals.filter(axis="gdp")["volume"])
        return Gdp(*astuple(identities.gdp(self.cells, self.labels)))

    @property
    def has_import_split(self) -> bool:
        """Whether the uses have a domestic and an imported part."""
        return has_import_split(self.cells)

    def codes(self, axis: Axis) -> list[str]:
        """The codes of an `axis`, or of a bridge's categories, in the publisher's order.

        >>> quesnay.open().tableau(2020).codes("value_added")
        ['V001', 'V002', 'V003']
        """
        axes = dict.fromkeys([*get_args(Axis), *self.labels["axis"]])
        return codes_of(self.labels, choose("axis", axis, axes))

    @overload
    def matrix(
        self, block: Block, part: Part = ..., *, kind: Literal["polars"] = ...
    ) -> pl.DataFrame: ...
    @overload
    def matrix(
        self, block: Block, part: Part = ..., *, kind: Literal["numpy"]
    ) -> LabelledMatrix: ...
    @overload
    def matrix(self, block: Block, part: Part = ..., *, kind: Literal["pandas"]) -> Any: ...
    def matrix(self, block: Block, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """A block with its codes, and every row and column present.

        Args:
            block: `make`, `supply`, `use`, `final_demand` or `value_added`.
            part: `total`; or, of `use` and `final_demand`, `domestic` or `imported`.
            kind: `polars`, with the row codes in `row_code`; `numpy`; or `pandas`.

        >>> quesnay.open().tableau(2020).matrix("use", "domestic", kind="numpy").values.shape
        (12, 12)
        """
        block, part = choose("block", block, Block), choose("part", part, Part)
        self.require_part(part)
        if part != "total" and block not in ("use", "final_demand"):
            raise UsageError(f"Only use and final_demand have a {part} part; {block} has none.")
        return as_kind(block_matrix(self.cells, self.labels, block, part), kind)

    def symmetric(self, model: SymmetricModel = "B") -> "Symmetric":
        """The symmetric input-output table, at basic prices.

        Args:
            model: `A`, `B` or `almon` for commodity by commodity; `C` or `D` for industries.

        >>> quesnay.open().tableau(2020).symmetric("D").axis
        'industry'
        """
        model = choose("model", model, SymmetricModel)
        if self._series is not None:
            return Symmetric(model, self, self._series.system(self.year, model))
        return Symmetric(model, self, symmetric_system(self.cells, self.labels, model))

    def require_part(self, part: Part) -> None:
        """Raise a DataError if the uses have no such `part`.

        >>> quesnay.open().tableau(2020).require_part("imported")
        """
        if choose("part", part, Part) != "total" and not self.has_import_split:
            raise DataError(
                f"Run {self.run_id} does not split the uses of {self.year} at {self.price_basis} "
                "prices into domestic and imported. Give imports a role in the recipe, and update."
            )


@displayed("model", "axis", "codes", "tableau.year", details=("notes",))
@dataclass(frozen=True)
class Symmetric:
    """A symmetric table, with its requirements and multipliers.

    Each method takes `part` and `kind` as `matrix` does.

    Attributes:
        model: The model that made it.
        tableau: The tableau that it was made from.

    >>> quesnay.open().tableau(2020).symmetric("B")
    Symmetric(model='B', axis='commodity', codes=<12 items>, tableau.year=2020)
    """

    model: SymmetricModel
    tableau: Tableau
    _system: SymmetricSystem

    @property
    def axis(self) -> str:
        """`commodity` or `industry`: what both the rows and the columns are."""
        return self._system.axis

    @property
    def codes(self) -> list[str]:
        """The codes of the rows, and of the columns."""
        return self._system.codes

    @property
    def notes(self) -> list[str]:
        """What was assumed, and what deserves a look."""
        return self._system.notes()

    @overload
    def matrix(
        self, name: SymmetricMatrix, part: Part = ..., *, kind: Literal["polars"] = ...
    ) -> pl.DataFrame: ...
    @overload
    def matrix(
        self, name: SymmetricMatrix, part: Part = ..., *, kind: Literal["numpy"]
    ) -> LabelledMatrix: ...
    @overload
    def matrix(
        self, name: SymmetricMatrix, part: Part = ..., *, kind: Literal["pandas"]
    ) -> Any: ...
    def matrix(self, name: SymmetricMatrix, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """What the method of that name gives.

        Args:
            name: Such as `table` or `leontief_inverse`.
            part: `total`, `domestic` or `imported`.
            kind: `polars`, with the row codes in `row_code`; `numpy`; or `pandas`.

        >>> quesnay.open().tableau(2020).symmetric().matrix("multipliers").columns
        ['row_code', 'multiplier']
        """
        name, part = choose("matrix", name, SymmetricMatrix), choose("part", part, Part)
        is_of_satellites = name in ("intensities", "satellite_multipliers", "embodied")
        method = getattr(self._satellites() if is_of_satellites else self._system, name)
        if name in ("value_added", "output", "intensities"):
            if part != "total":
                raise UsageError(f"{name} has no {part} part.")
            return as_kind(method(), kind)
        self.tableau.require_part(part)
        return as_kind(method(part), kind)

    def _satellites(self) -> SatelliteSystem:
        if self.tableau.satellites.is_empty():
            raise DataError(
                f"Run {self.tableau.run_id} has no satellite for {self.tableau.year}. Update with "
                "a file that has one; `quesnay runs --notes` names any that was left out."
            )
        return SatelliteSystem(self._system, self.tableau.satellites)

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

        >>> quesnay.open().tableau(2020).symmetric().leontief_inverse("domestic", kind="numpy")
        LabelledMatrix(values=<12 x 12>)
        """
        return self.matrix("leontief_inverse", part, kind=kind)

    @matrix_in_parts
    def multipliers(self, part: Part = "total", *, kind: Kind = "polars") -> Any:
        """The output that a unit of final demand for each row calls for, as a `kind` of matrix.

        The total `part` treats imports as if made at home, and the domestic one leaves them out.

        >>> quesnay.open().tableau(2020).symmetric().multipliers("domestic").columns
        ['row_code', 'multiplier']
        """
        return self.matrix("multipliers", part, kind=kind)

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

    def negatives(self, part: Part = "total") -> pl.DataFrame:
        """The negative cells in a `part` of the intermediate block, the largest first.

        >>> quesnay.open().tableau(2020).symmetric("A").negatives().columns
        ['row_code', 'col_code', 'value']
        """
        part = choose("part", part, Part)
        self.tableau.require_part(part)
        return self._system.negatives(part)
