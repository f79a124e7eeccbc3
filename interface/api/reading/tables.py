"""The calls of a `Warehouse` that give a run's figures."""

from typing import Any, Literal, overload

import polars as pl

from ...flows.queries import tableaux
from ...flows.queries.derived_prices import derived_caution
from ...schemas.choices import Formula, Kind, PriceBasis, choose
from ..arguments import PathLike, Whole, YearsLike, as_path, as_whole, as_years
from ..matrices import LabelledMatrix, as_kind
from ..sam import Sam
from ..tableau import Tableau
from .base import RunReader


class TableCalls(RunReader):
    """Tableaux, and the tables and indexes that are made from them."""

    def tableau(
        self, year: Whole, price_basis: PriceBasis = "current", *, aggregate: PathLike | None = None
    ) -> Tableau:
        """One year's balanced table.

        Args:
            year: A year of the run.
            price_basis: `current` or `previous_year`.
            aggregate: A concordance file, with the columns `code` and `group`.

        >>> round(quesnay.open().tableau(2020).gdp.expenditure)
        574875
        """
        year, basis = as_whole(year, "year"), choose("price basis", price_basis, PriceBasis)
        concordance = as_path(aggregate)
        with self._opened() as (database, run):
            table = tableaux.read_table(database, run, year, basis, concordance)
            satellites = tableaux.read_satellites(database, run, year, concordance)
        about = (run.dataset, run.run_id, year, basis, run.units, year in run.estimated_years)
        return Tableau(*about, table.cells, table.labels, satellites)

    def sam(self, year: Whole, *, aggregate: PathLike | None = None) -> Sam:
        """One year's social accounting matrix, at current prices.

        Args:
            year: A year of the run.
            aggregate: A concordance file, as for `tableau`.

        >>> quesnay.open().sam(2020).residuals["account"][0]
        'labor'
        """
        from ...flows.queries.bundles import ExportChoice
        from ...flows.queries.sam import bundle_of_run

        year, concordance = as_whole(year, "year"), as_path(aggregate)
        with self._opened() as (database, run):
            built = bundle_of_run(database, run, ExportChoice([year], None, concordance)).sams[year]
        return Sam(run.dataset, run.run_id, year, run.units, year in run.estimated_years, built)

    @overload
    def bridge(
        self,
        year: Whole,
        name: str = ...,
        price_basis: PriceBasis = ...,
        *,
        kind: Literal["polars"] | None = ...,
    ) -> pl.DataFrame: ...
    @overload
    def bridge(
        self, year: Whole, name: str = ..., price_basis: PriceBasis = ..., *, kind: Literal["numpy"]
    ) -> LabelledMatrix: ...
    @overload
    def bridge(
        self,
        year: Whole,
        name: str = ...,
        price_basis: PriceBasis = ...,
        *,
        kind: Literal["pandas"],
    ) -> Any: ...
    def bridge(
        self,
        year: Whole,
        name: str = "pce",
        price_basis: PriceBasis = "current",
        *,
        kind: Kind | None = None,
    ) -> Any:
        """A bridge from commodities, in rows, to categories of spending.

        Args:
            year, price_basis: As for `tableau`.
            name: The bridge's name in the recipe, or `investment` for that to industries.
            kind: `polars`, `numpy` or `pandas` for a matrix. Without one, a row for each cell.

        >>> quesnay.open().bridge(2020).columns
        ['row_code', 'col_code', 'value']
        >>> quesnay.open().bridge(2020, kind="numpy").values.shape
        (12, 8)
        """
        year, basis = as_whole(year, "year"), choose("price basis", price_basis, PriceBasis)
        with self._opened() as (database, run):
            cells = tableaux.bridge_cells(database, run, year, name, basis)
            if kind is None:
                return cells.select("row_code", "col_code", "value")
            return as_kind(tableaux.bridge_matrix(database, run, cells), kind)

    def coefficients(self, years: YearsLike | None = None) -> pl.DataFrame:
        """Pseudo-fixed-price coefficients and their residuals, in those `years` or in all.

        >>> quesnay.open().coefficients([2019, 2020]).columns[5:8]
        ['pseudo_fixed', 'jrf', 'jrp']
        """
        return self._view("coefficient", years)

    def bands(self, years: YearsLike | None = None) -> pl.DataFrame:
        """The error bands of estimated cells, in those `years` or in all.

        >>> quesnay.open().bands()["year"].unique().sort().to_list()
        [2021, 2022]
        """
        return self._view("band", years)

    def indexes(
        self, formula: Formula | None = None, reference_year: Whole | None = None
    ) -> pl.DataFrame:
        """Chained prices and volumes of every row and column, and of GDP.

        The column `derived` marks the years in which a line's price change is not published, but
        derived by the price model.

        Args:
            formula: For volumes: `laspeyres`, `paasche`, `fisher` or `tornqvist`. By default the
                recipe's `method.formula`, or else Laspeyres.
            reference_year: Prices are 1 in it, and volumes in its money. By default the run's.

        >>> quesnay.open().indexes("fisher", 2017).filter(axis="gdp", year=2017)["price"].item()
        1.0
        """
        with self._opened() as (database, run):
            chosen = tableaux.chosen_formula(database, run, formula)
            return tableaux.chained_indexes(database, run, chosen, as_whole(reference_year, "year"))

    def price_cautions(self, years: YearsLike | None = None) -> list[str]:
        """What to know of the prices of those `years`, or of all: which are derived, and how rough.

        >>> quesnay.open().price_cautions(2020)
        []
        """
        with self._opened() as (database, run):
            return derived_caution(database, run, as_years(years))
