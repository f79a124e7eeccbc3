"""A projection, as a user holds it. It lives in memory, and never enters the warehouse."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from ..flows.jobs import project as projecting
from ..schemas.errors import DataError, UsageError, listed
from ..schemas.frames import CURRENT, PRICE_BASES
from ..schemas.scenario import Scenario
from ..schemas.years import year_spans
from ..transforms.projection import outcome
from ..transforms.projection.idle import idle_in_all, warnings_for
from ..transforms.projection.model import Start
from ..transforms.projection.models import MODULES, model_named
from ..warehouse.sources.settings.scenarios import load_scenario
from ..warehouse.store.database import Database
from ..warehouse.store.published import Run
from .arguments import PathLike
from .tableau import Tableau

ScenarioLike = PathLike | Mapping[str, Any] | None


def prepared(
    database: Database, run: Run, given: ScenarioLike, overrides: Mapping[str, object]
) -> tuple[Start, Scenario]:
    source = given if given is None or isinstance(given, Mapping) else Path(given)
    scenario = load_scenario(source, **{**overrides, "model": None})
    if (model := overrides.get("model")) is not None:
        scenario = _for_model(scenario, str(model), keep_closure=bool(overrides.get("closure")))
    return projecting.start_of(database, run, scenario.from_year), scenario


def _for_model(scenario: Scenario, model: str, *, keep_closure: bool) -> Scenario:
    """A closure that was written for another model gives way to this one's default."""
    is_same = "model" in scenario.model_fields_set and scenario.model == model
    fits = is_same or keep_closure or scenario.closure in model_named(model).closures
    closure = scenario.closure if fits else None
    return scenario.model_copy(update={"model": model, "closure": closure})


@dataclass(frozen=True)
class Projection:
    model: str
    closure: str
    from_year: int
    years: list[outcome.ProjectedYear] = field(repr=False)
    run: Run = field(repr=False)
    _start: Start = field(repr=False)
    _result: projecting.Projected = field(repr=False)

    @classmethod
    def of(
        cls, run: Run, start: Start, scenario: Scenario, model: str, closure: str | None
    ) -> "Projection":
        result = projecting.projected(start, scenario, model, closure)
        years = outcome.summarised(start, result.years)
        return cls(result.model, result.closure, start.base.year, years, run, start, result)

    @cached_property
    def lines(self) -> pl.DataFrame:
        """Each year's value, price and volume of commodities, industries and final demand."""
        return outcome.lines(self._start, self._result.years)

    @property
    def notes(self) -> list[str]:
        return outcome.open_identities(self._start, self._result.years)

    @property
    def warnings(self) -> list[str]:
        """The scenario's settings that have no effect, and why."""
        return warnings_for(self._result.idle)

    def tableau(self, year: int, price_basis: str = CURRENT) -> Tableau:
        by_year = {each.year: each for each in self._result.years}
        if year not in by_year or price_basis not in PRICE_BASES:
            raise UsageError(
                f"The projection has {year_spans(by_year)}, at {listed(PRICE_BASES)} prices."
            )
        table = projecting.table_of(self._start, by_year[year], price_basis)
        name, run = f"{self.run.dataset}-projection", self.run
        return Tableau(
            name, run.run_id, year, price_basis, run.units, True, table.cells, table.labels
        )

    def export(self, out: PathLike, format: str | None = None) -> list[Path]:
        from ..flows.jobs.export import export_bundle

        bases = [CURRENT] if format == "pymrio" else PRICE_BASES
        bundle = projecting.bundle_of(self.run, self._start, self._result, self.lines, bases)
        bundle.about.notes.extend(self.notes)
        return export_bundle(bundle, Path(out), format).files


@dataclass(frozen=True)
class Comparison:
    """`failures` says why each closure that is not among the projections could not be run."""

    projections: list[Projection]
    failures: dict[str, str]

    @property
    def warnings(self) -> list[str]:
        """The scenario's settings that have no effect under any of the closures, and why."""
        return warnings_for(idle_in_all([each._result.idle for each in self.projections]))


def compare(run: Run, start: Start, scenario: Scenario, model: str | None) -> Comparison:
    """Every closure of one model, or of every model that needs nothing beyond a tableau."""
    found = Comparison([], {})
    for name in [model] if model else [m for m in MODULES if model_named(m).compared]:
        for closure in model_named(name).closures:
            try:
                found.projections.append(Projection.of(run, start, scenario, name, closure))
            except DataError as error:
                found.failures[f"{name} {closure}"] = str(error)
    if not found.projections:
        raise DataError(next(iter(found.failures.values())))
    return found
