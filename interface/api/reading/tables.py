"""The calls of a `Warehouse` that give a run's figures."""

from dataclasses import replace
from typing import Any, Literal, overload

import polars as pl

from ...flows.queries import tableaux
from ...flows.queries.breaks import breaks_within, with_marks
from ...flows.queries.chains import RunChain
from ...flows.queries.computed_views import (
    all_totals,
    bridge_coefficients,
    bridge_in,
    bridge_indexes,
    index_views,
    unlinked_notes,
)
from ...flows.queries.derived_prices import derived_caution
from ...schemas.choices import AnyPriceBasis, Formula, Kind, Valuation
from ...schemas.tables.codes import CONSTANT_BASES
from ...schemas.tables.result import Table
from ...transforms.derived.constant.symmetric import SymmetricSeries
from ...warehouse.store.published import recipe_text
from ..arguments import PathLike, Whole, YearsLike, as_path, as_whole, as_years
from ..matrices import LabelledMatrix, as_kind
from ..sam import Sam
from ..tableau import Tableau
from .base import RunReader, as_chain


class TableCalls(RunReader):
    """Tableaux, and the tables and indexes that are made from them."""

    def tableau(
        self,
        year: Whole,
        price_basis: AnyPriceBasis = "current",
        *,
        reference_year: Whole | None = None,
        formula: Formula | None = None,
        aggregate: PathLike | None = None,
        valuation: Valuation | None = None,
    ) -> Tableau:
        """One year's balanced table.

        Args:
            year: A year of the run.
            price_basis: `current`, `previous_year`, or one of two in constant prices: `chained`,
                where each cell has its own price, and `pseudo_fixed`, where it has its row's.
            reference_year, formula: For constant prices, as for `indexes`.
            aggregate: A concordance file, with the columns `code` and `group`.
            valuation: `basic`, `producers` or `purchasers`: the prices of the uses. By default they
                are as published.

        >>> round(quesnay.open().tableau(2020).gdp.expenditure)
        574875
        >>> round(quesnay.open().tableau(2020, "chained", reference_year=2020).gdp.expenditure)
        574875
        """
        chain: dict[str, Any] = {"reference_year": reference_year, "formula": formula}
        chain["valuation"] = valuation
        return self.tableaux(as_whole(year, "year"), price_basis, aggregate=aggregate, **chain)[0]

    def tableaux(
        self,
        years: YearsLike | None = None,
        price_basis: AnyPriceBasis = "current",
        *,
        reference_year: Whole | None = None,
        formula: Formula | None = None,
        aggregate: PathLike | None = None,
        valuation: Valuation | None = None,
    ) -> list[Tableau]:
        """The tables of several years. In constant prices, this chains them all at once.

        Args:
            years: By default all that the price basis has.
            price_basis, reference_year, formula, aggregate, valuation: As for `tableau`.

        >>> series = quesnay.open().tableaux("2018-2020", "chained", reference_year=2017)
        >>> [each.symmetric().direct_requirements().shape for each in series]
        [(12, 13), (12, 13), (12, 13)]
        """
        choice = as_chain(reference_year, formula)
        wanted = as_years(years)
        path = as_path(aggregate)
        basis = choice.basis(price_basis)
        with self._opened() as (database, run):
            recipe, valued = recipe_text(database, run), tableaux.chosen_valuation(valuation)
            on_valuation = tableaux.valuation_notes(database, run, valued)

            def tableau_of(table: Table) -> Tableau:
                about = (run.dataset, run.run_id, table.year, basis, run.units)
                satellites = tableaux.read_satellites(database, run, table.year, path)
                estimated = table.year in run.estimated_years
                return Tableau(
                    *about,
                    estimated,
                    table.cells,
                    table.labels,
                    satellites,
                    notes=[*map(str, table.alerts), *on_valuation],
                    valuation=valued,
                    _recipe=recipe,
                    _layers=table.layers,
                    nowcast=table.year in run.nowcast_years,
                )

            if basis not in CONSTANT_BASES:
                held = tableaux.years_at_prices(database, run, basis) if wanted is None else wanted
                return [
                    tableau_of(tableaux.read_table(database, run, y, basis, path, valued))
                    for y in held
                ]
            with RunChain.opened(database, run, choice, path, valued) as chain:
                linked = chain.linked_years(wanted)
                prices = chain.prices(linked)
                bridges, series = chain.bridges(prices), SymmetricSeries(prices, basis, valued)
                notes = [*chain.notes(prices, basis), *chain.left_out(wanted)]
                notes = [*chain.concordance_notes, *on_valuation, *notes]
            totals = all_totals(prices, bridges, basis)
            return [
                replace(
                    tableau_of(prices.table(year, basis)),
                    reference_year=prices.span.reference_year,
                    formula=prices.span.formula,
                    totals=totals.filter(year=year).drop("year"),
                    notes=[*notes, *unlinked_notes(bridges.values())],
                    _series=series,
                )
                for year in linked
            ]

    def sam(
        self, year: Whole, *, aggregate: PathLike | None = None, valuation: Valuation | None = None
    ) -> Sam:
        """One year's social accounting matrix, at current prices.

        Args:
            year: A year of the run.
            aggregate, valuation: As for `tableau`.

        >>> quesnay.open().sam(2020).residuals["account"][0]
        'labor'
        """
        from ...flows.queries.bundles import ExportChoice
        from ...flows.queries.sam import bundle_of_run

        year, concordance = as_whole(year, "year"), as_path(aggregate)
        with self._opened() as (database, run):
            built = bundle_of_run(
                database, run, ExportChoice([year], None, concordance, valuation=valuation)
            ).sams[year]
        about = (run.dataset, run.run_id, year, run.units, year in run.estimated_years)
        return Sam(*about, built, year in run.nowcast_years)

    @overload
    def bridge(
        self,
        year: Whole,
        name: str = ...,
        price_basis: AnyPriceBasis = ...,
        *,
        reference_year: Whole | None = ...,
        formula: Formula | None = ...,
        shares: bool = ...,
        kind: Literal["polars"] | None = ...,
    ) -> pl.DataFrame: ...
    @overload
    def bridge(
        self,
        year: Whole,
        name: str = ...,
        price_basis: AnyPriceBasis = ...,
        *,
        reference_year: Whole | None = ...,
        formula: Formula | None = ...,
        shares: bool = ...,
        kind: Literal["numpy"],
    ) -> LabelledMatrix: ...
    @overload
    def bridge(
        self,
        year: Whole,
        name: str = ...,
        price_basis: AnyPriceBasis = ...,
        *,
        reference_year: Whole | None = ...,
        formula: Formula | None = ...,
        shares: bool = ...,
        kind: Literal["pandas"],
    ) -> Any: ...
    def bridge(
        self,
        year: Whole,
        name: str = "pce",
        price_basis: AnyPriceBasis = "current",
        *,
        reference_year: Whole | None = None,
        formula: Formula | None = None,
        shares: bool = False,
        kind: Kind | None = None,
    ) -> Any:
        """A bridge from commodities, in rows, to categories of spending.

        In constant prices its cells do not sum to its categories, whose chained volumes and
        residuals are in the `totals` of the same year's tableau.

        Args:
            year, price_basis, reference_year, formula: As for `tableau`.
            name: The bridge's name in the recipe, or `investment` for that to industries.
            shares: Give each cell's `share` of its category, which is D in C = DJ (Meade 4.1). In
                constant prices it is the cell over the category's chained volume.
            kind: `polars`, `numpy` or `pandas` for a matrix. Without one, a row for each cell.

        >>> quesnay.open().bridge(2020).columns
        ['row_code', 'col_code', 'value']
        >>> quesnay.open().bridge(2020, kind="numpy").values.shape
        (12, 8)
        >>> quesnay.open().bridge(2020, shares=True).columns
        ['row_code', 'col_code', 'share']
        """
        year, choice = as_whole(year, "year"), as_chain(reference_year, formula)
        basis, figure = choice.basis(price_basis), "share" if shares else "value"
        with self._opened() as (database, run):
            cells = bridge_in(RunChain(database, run, choice), year, name, basis)
            if kind is None:
                return cells.select("row_code", "col_code", figure)
            matrix = tableaux.bridge_matrix(database, run, cells.with_columns(value=figure))
            return as_kind(matrix, kind)

    def coefficients(
        self,
        years: YearsLike | None = None,
        *,
        reference_year: Whole | None = None,
        formula: Formula | None = None,
        bridge: str | None = None,
    ) -> pl.DataFrame:
        """Pseudo-fixed-price coefficients and their residuals.

        Args:
            years: Only these; by default all.
            reference_year, formula: As for `indexes`. With neither, this is the run's own view.
            bridge: A bridge's name, for its coefficients in place of the tableau's.

        >>> quesnay.open().coefficients([2019, 2020]).columns[5:8]
        ['pseudo_fixed', 'jrf', 'jrp']
        """
        choice, wanted = as_chain(reference_year, formula), as_years(years)
        if bridge is None and not choice.is_given:
            return self._view("coefficient", years)
        with self._opened() as (database, run):
            chain = RunChain(database, run, choice.or_as_stored())
            if bridge is None:
                return index_views(chain, wanted)["coefficient"]
            return bridge_coefficients(chain, bridge, wanted)

    def bands(self, years: YearsLike | None = None) -> pl.DataFrame:
        """The error bands of estimated cells, in those `years` or in all.

        >>> quesnay.open().bands()["year"].unique().sort().to_list()
        [2021, 2022]
        """
        return self._view("band", years)

    def indexes(
        self,
        formula: Formula | None = None,
        reference_year: Whole | None = None,
        *,
        bridge: str | None = None,
    ) -> pl.DataFrame:
        """Chained prices and volumes of every row and column, and of GDP.

        The column `derived` marks the years in which a line's price change is not published, but
        derived by the price model. A run that has breaks also has the
        column `break`, which marks their years.

        Args:
            formula: For volumes: `laspeyres`, `paasche`, `fisher` or `tornqvist`. By default the
                recipe's `method.formula`, or else Laspeyres.
            reference_year: Prices are 1 in it, and volumes in its money. By default the run's.
            bridge: A bridge's name, for the indexes of its categories in place of those.

        >>> quesnay.open().indexes("fisher", 2017).filter(axis="gdp", year=2017)["price"].item()
        1.0
        """
        with self._opened() as (database, run):
            if bridge is not None:
                chain = RunChain(database, run, as_chain(reference_year, formula))
                return bridge_indexes(chain, bridge)[0]
            chosen = tableaux.chosen_formula(database, run, formula)
            found = tableaux.chained_indexes(
                database, run, chosen, as_whole(reference_year, "year")
            )
            breaks = breaks_within(database, run)
            return with_marks(found, breaks) if breaks else found

    def price_cautions(self, years: YearsLike | None = None) -> list[str]:
        """What to know of the prices of those `years`, or of all: which are derived, and how rough.

        >>> quesnay.open().price_cautions(2020)
        []
        """
        with self._opened() as (database, run):
            return derived_caution(database, run, as_years(years))
