"""A projection, as a user holds it. It lives in memory, and never enters the warehouse."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

from ..flows.queries import project as projecting
from ..flows.queries import projected_tables
from ..schemas.choices import Format, PriceBasis, choose
from ..schemas.display import displayed
from ..schemas.errors import UsageError
from ..schemas.tables.codes import CURRENT, PRICE_BASES
from ..schemas.years import year_spans
from ..transforms.projection import outcome
from ..transforms.projection.model import Start, Year
from ..transforms.projection.models import model_named
from ..transforms.projection.no_effect import idle_in_all, warnings_for
from ..warehouse.sources.settings.recipes import to_toml
from ..warehouse.store.published import Run
from ..warehouse.store.standing_of_runs import nowcast_cautions
from .arguments import PathLike, Whole, as_whole
from .tableau import Tableau


@displayed("model", "closure", "from_year", "years", details=("years", "warnings", "notes"))
@dataclass(frozen=True)
class Projection:
    """A tableau carried into future years.

    Attributes:
        model, closure: How it was projected.
        from_year, run: The year and the run that it starts from.
        years: Each year's `gdp_expenditure`, `gdp_income`, `gap` and `gdp_volume`.

    >>> quesnay.open().project(years=2)
    Projection(model='chain', closure='proportional', from_year=2022, years=<2 items>)
    """

    model: str
    closure: str
    from_year: int
    years: list[outcome.ProjectedYear]
    run: Run
    _start: Start
    _result: projecting.Projected

    @cached_property
    def lines(self) -> pl.DataFrame:
        """Each year's value, price and volume of commodities, industries and final demand."""
        return outcome.lines(self._start, self._result.years)

    @cached_property
    def industries(self) -> pl.DataFrame:
        """Each year's `output` in the base year's money, and any jobs, capital and returns."""
        return outcome.industries(self._start, self._result.years)

    @cached_property
    def discrepancy_terms(self) -> pl.DataFrame:
        """Of the model `meade`, each year's `e`, `d`, `pe` and `dq` by commodity and industry."""
        return outcome.node_figures(self._start, self._result.years)

    @property
    def notes(self) -> list[str]:
        """What the model had to assume, and the identities that the closure leaves open."""
        years = self._result.years
        on_start = nowcast_cautions(self.run, [self.from_year])
        return [
            *(f"The starting year {text}" for text in on_start),
            *years[0].notes,
            *outcome.open_identities(self._start, years),
        ]

    @property
    def warnings(self) -> list[str]:
        """Settings with no effect, what the model cannot tell, and buyers' prices that part."""
        parted = outcome.parted_prices(self._start, self._result.years)
        return [
            *warnings_for(self._result.idle),
            *model_named(self.model).cautions(self._start),
            *parted,
        ]

    def bridge(
        self, year: Whole, name: str = "pce", price_basis: PriceBasis = "current"
    ) -> pl.DataFrame:
        """The cells of the bridge `name`, carried to a projected `year`, at that `price_basis`.

        >>> quesnay.open().project(years=2).bridge(2024).columns
        ['row_code', 'col_code', 'value']
        """
        year, basis = self._year(year).year, choose("price basis", price_basis, PriceBasis)
        if not self._start.bridges:
            raise UsageError(f"The run has no bridge up to {self.from_year}.")
        cells = pl.concat(projected_tables.bridges_of(self._result, [basis]))
        chosen = cells.filter(year=year, bridge=choose("bridge", name, self._start.bridges))
        return chosen.select("row_code", "col_code", "value")

    def _year(self, year: Whole) -> Year:
        by_year = {each.year: each for each in self._result.years}
        if (wanted := as_whole(year, "year")) not in by_year:
            raise UsageError(f"The projection has {year_spans(by_year)}, and not {wanted}.")
        return by_year[wanted]

    def tableau(self, year: Whole, price_basis: PriceBasis = "current") -> Tableau:
        """The table of a projected `year`, at the `price_basis` `current` or `previous_year`.

        >>> quesnay.open().project(years=2).tableau(2024).dataset
        'example-projection'
        """
        price_basis = choose("price basis", price_basis, PriceBasis)
        table = projected_tables.projected_table(self._start, self._year(year), price_basis)
        name, run = f"{self.run.dataset}-projection", self.run
        about = (name, run.run_id, table.year, price_basis, run.units, True)
        return Tableau(
            *about,
            table.cells,
            table.labels,
            _recipe=to_toml(self._start.recipe),
            _layers=projected_tables.projected_layers(self._start, table),
        )

    def export(self, out: PathLike, format: Format | None = None) -> list[Path]:
        """Write the projected tableaux, and return the files.

        Args:
            out, format: As for `Warehouse.export`.

        >>> [file.name for file in quesnay.open().project(years=1).export("projection.csv")]
        ['projection.csv']
        """
        from ..flows.queries.export import export_bundle

        format = choose("format", format, Format) if format else None
        bases = [CURRENT] if format in ("pymrio", "sam") else PRICE_BASES
        bundle = projected_tables.projection_bundle(self.run, self._result, bases)
        bundle.about.notes.extend(self.notes)
        if format == "pymrio":
            layers = (
                projected_tables.projected_layers(self._start, each).with_columns(
                    year=each.year, price_basis=pl.lit(each.price_basis)
                )
                for each in bundle.tables()
            )
            bundle = replace(bundle, layers=pl.concat(layers))
        if format == "sam":
            from ..flows.queries.sam import with_sams

            bundle = with_sams(bundle, self._start.recipe)
        return export_bundle(bundle, Path(out), format).files


@displayed("projections", "failures", details=("_last_years", "failures", "warnings"))
@dataclass(frozen=True)
class Comparison:
    """One scenario under several closures.

    Attributes:
        projections: One for each closure that could be run.
        failures: Why each of the others could not.

    >>> quesnay.open().compare_closures(model="chain", years=1)
    Comparison(projections=<2 items>, failures=<0 items>)
    """

    projections: list[Projection]
    failures: dict[str, str]

    @property
    def warnings(self) -> list[str]:
        """The scenario's settings that have no effect under any of the closures, and why."""
        return warnings_for(idle_in_all([each._result.idle for each in self.projections]))

    @property
    def _last_years(self) -> list[dict[str, object]]:
        return [
            {"model": each.model, "closure": each.closure, **vars(each.years[-1])}
            for each in self.projections
        ]


def projection_of(run: Run, result: projecting.Projected) -> Projection:
    start = result.start
    return Projection(
        result.model, result.closure, start.base.year, result.summary, run, start, result
    )
