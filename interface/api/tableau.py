"""One year's balanced table, as supply and use or made symmetric. Each form leads to the other."""

from dataclasses import astuple, dataclass, field
from functools import partial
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
    Valuation,
    choose,
)
from ..schemas.display import displayed
from ..schemas.errors import DataError, UsageError
from ..schemas.tables import identities
from ..schemas.tables.layers import no_layers
from ..schemas.tables.matrices import CodedMatrix, block_matrix, codes_of, has_import_split
from ..schemas.tables.result import Table
from ..transforms.derived.symmetric.analysis import OF_SATELLITES, ImpactAnalysis
from ..transforms.derived.symmetric.from_tableau import symmetric_system
from ..transforms.derived.symmetric.households import household_account
from ..transforms.derived.symmetric.income_roles import IncomeRoles
from ..transforms.derived.symmetric.satellites import SatelliteSystem
from ..transforms.derived.symmetric.system import SymmetricSystem
from ..transforms.derived.valuation.spending import spending_shares
from .arguments import Codes, as_amount, as_codes
from .matrices import LabelledMatrix, as_kind
from .symmetric import SymmetricCalls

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


@displayed(
    "dataset", "run_id", "year", "price_basis", "estimated", if_set=("nowcast",), details=("cells",)
)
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
        notes: What the figures rest on, in constant prices, in groups or at another valuation.
        valuation: The prices of its uses, if they were chosen.
        nowcast: Whether it is an estimate from only some of the year's quarters.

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
    _recipe: str = ""
    valuation: Valuation | None = None
    _layers: pl.DataFrame = field(default_factory=no_layers)
    nowcast: bool = False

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

    def symmetric(
        self,
        model: SymmetricModel = "B",
        *,
        by_products: Codes = None,
        induced: bool = False,
        household_income: float | None = None,
    ) -> "Symmetric":
        """The symmetric input-output table, at basic prices unless the tableau has a `valuation`.

        Args:
            model: `A`, `B` or `almon` for commodity by commodity; `C` or `D` for industries.
            by_products: The codes of commodities, such as scrap, that call for no inputs.
            induced: Whether its multipliers are of type II, in which households spend their wages.
            household_income: Households' income from all sources, in the table's units. It implies
                `induced`. By default it is the greater of their wages and their consumption.

        >>> quesnay.open().tableau(2020).symmetric("D").axis
        'industry'
        """
        model, known = choose("model", model, SymmetricModel), self.codes("commodity")
        apart = sorted({choose("commodity", code, known) for code in as_codes(by_products)})
        table = Table(self.year, self.price_basis, self.cells, self.labels, layers=self._layers)
        system = (
            symmetric_system(table, model, apart, self.valuation)
            if self._series is None
            else self._series.system(self.year, model, apart)
        )
        households, income = None, as_amount(household_income, "household income")
        if induced or income is not None:
            households = household_account(system, self._roles(), income)
        satellites = SatelliteSystem(system, self.satellites)
        spending = None if self._series or self.valuation else partial(spending_shares, table)
        analysis = ImpactAnalysis(system, satellites, self._roles, households, spending)
        return Symmetric(model, self, analysis)

    def require_part(self, part: Part) -> None:
        """Raise a DataError if the uses have no such `part`.

        >>> quesnay.open().tableau(2020).require_part("imported")
        """
        if choose("part", part, Part) != "total" and not self.has_import_split:
            raise DataError(
                f"Run {self.run_id} does not split the uses of {self.year} at {self.price_basis} "
                "prices into domestic and imported. Give imports a role in the recipe, and update."
            )

    def _roles(self) -> IncomeRoles:
        from ..flows.queries.recipe_of_run import income_roles  # loads the recipes' models

        return income_roles(self._recipe or f'dataset = "{self.dataset}"', self.labels)


@displayed("model", "axis", "codes", "tableau.year", details=("notes",))
@dataclass(frozen=True)
class Symmetric(SymmetricCalls):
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
    _analysis: ImpactAnalysis

    @property
    def _system(self) -> SymmetricSystem:
        return self._analysis.system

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
        return self._analysis.notes()

    def negatives(self, part: Part = "total") -> pl.DataFrame:
        """The negative cells in a `part` of the intermediate block, the largest first.

        >>> quesnay.open().tableau(2020).symmetric("A").negatives().columns
        ['row_code', 'col_code', 'value']
        """
        part = choose("part", part, Part)
        self.tableau.require_part(part)
        return self._system.negatives(part)

    def rows_of(self, of: str) -> list[str]:
        """The rows of the domestic table that a measure `of` sums. Output and satellites have none.

        >>> quesnay.open().tableau(2020).symmetric().rows_of("taxes")
        ['V002']
        """
        return list(self._analysis.rows_of(of))

    def _matrix(
        self, name: SymmetricMatrix, part: Part, of: str | None, final_uses: list[str]
    ) -> CodedMatrix:
        if name in ("value_added", "output", "intensities") and part != "total":
            raise UsageError(f"{name} has no {part} part.")
        if name in OF_SATELLITES and self.tableau.satellites.is_empty():
            raise DataError(
                f"Run {self.tableau.run_id} has no satellite for {self.tableau.year}. Update with "
                "a file that has one; `quesnay runs --notes` names any that was left out."
            )
        self.tableau.require_part(part)
        return self._analysis.matrix(name, part, of, final_uses)
