"""Gather a projection's start from a run, and run a model on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

import polars as pl
from threadpoolctl import threadpool_limits

from ...schemas.errors import DataError, QuesnayError, listed
from ...schemas.settings.recipe import Recipe
from ...schemas.settings.scenario import Scenario
from ...schemas.tables.codes import BASIC, CHAINED, CURRENT, INVESTMENT, PREVIOUS_YEAR, PURCHASERS
from ...schemas.tables.result import Table
from ...transforms.controls.accounts import as_recipe_reads, line_by_year
from ...transforms.core.axes import Axes
from ...transforms.derived.constant.symmetric import ConstantSystem, constant_systems
from ...transforms.derived.offsets import without_offsets
from ...transforms.derived.valuation.restated import (
    own_valuation,
    revalued,
    with_layers,
    with_offsets_spread,
)
from ...transforms.projection.categories import projected_bridges
from ...transforms.projection.drivers import drivers_for
from ...transforms.projection.model import CgeDatabase, LayerFlows, Start, Year
from ...transforms.projection.models import MODULES, closure_of, model_named
from ...transforms.projection.network import Network
from ...transforms.projection.no_effect import Idle
from ...transforms.projection.orani import cge_database
from ...transforms.projection.outcome import ProjectedYear, summarised
from ...transforms.projection.scenario_check import settings_without_effect
from ...transforms.projection.tariffs import with_revenue, with_tariff_column
from ...warehouse.formats.har import is_har, read_har
from ...warehouse.formats.har.orani import parse_orani
from ...warehouse.sources.orani import FINAL_USERS
from ...warehouse.sources.settings.scenarios import load_scenario
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run, view, years_in
from ...warehouse.store.runs import load_tables, load_with_layers, plan_of, results_of
from ...warehouse.store.sources import stored_files, whole_series
from .chains import ChainChoice, RunChain
from .recipe_of_run import with_later_settings

ScenarioSource = Path | Mapping[str, Any] | None


def prepared(
    database: Database, run: Run, given: ScenarioSource, overrides: Mapping[str, object]
) -> tuple[Start, Scenario]:
    """Load a scenario with its `overrides`, and gather the start that it needs from the run."""
    scenario = scenario_of(given, overrides)
    return start_of(database, run, scenario.from_year), scenario


def scenario_of(given: ScenarioSource, overrides: Mapping[str, object]) -> Scenario:
    """Load a scenario, and apply those of the `overrides` that are not None."""
    scenario = load_scenario(given, **{**overrides, "model": None})
    if (model := overrides.get("model")) is not None:
        scenario = _for_model(
            scenario, cast(str, model), keep_closure=bool(overrides.get("closure"))
        )
    return scenario


def _for_model(scenario: Scenario, model: str, *, keep_closure: bool) -> Scenario:
    """A closure that was written for another model gives way to this one's default."""
    is_same = "model" in scenario.model_fields_set and scenario.model == model
    fits = is_same or keep_closure or scenario.closure in model_named(model).closures
    closure = scenario.closure if fits else None
    return scenario.model_copy(update={"model": model, "closure": closure})


def start_of(database: Database, run: Run, year: int | None) -> Start:
    """Gather what a projection from `year`, or else from the run's last year, starts from.

    Its history goes back as far as the years have the same codes and no gap.
    """
    (base_year,) = years_in(run, [run.years[-1] if year is None else year])
    ids = {key: at for key, at in results_of(database, run.run_id).items() if key[0] <= base_year}
    stored = load_tables(database, ids)
    recipe = with_later_settings(plan_of(database, run.run_id).recipe)

    def table(year: int, basis: str) -> Table | None:
        return without_offsets(stored[year, basis]) if (year, basis) in ids else None

    base = without_offsets(stored[base_year, CURRENT])
    tables = [(base, table(base_year, PREVIOUS_YEAR))]
    while (last := table(tables[0][0].year - 1, CURRENT)) and _same_codes(last, base):
        tables.insert(0, (last, table(last.year, PREVIOUS_YEAR)))
    network = Network.of(base, [each for pair in tables for each in pair if each])
    history = [
        Year(
            current.year,
            network.flows(current.cells),
            network.flows(deflated.cells) if deflated else None,
            network.flows(current.cells, "imported"),
        )
        for current, deflated in tables
    ]

    def series(reference: str) -> Mapping[int, float]:
        table_name = reference.partition(":")[0]
        series = whole_series(database, run.run_id, recipe.economy, table_name)
        return line_by_year(as_recipe_reads(series, recipe), reference)

    layered = load_with_layers(database, run.run_id, ids[base_year, CURRENT], base_year, CURRENT)
    so_far = [year for year in run.years if year <= base_year]
    return Start(
        network,
        history,
        series,
        recipe,
        cache(partial(_stored_cge, database, run, base_year)),
        satellites=view(database, "satellite", run, so_far),
        investment=cache(partial(view, database, INVESTMENT, run, so_far)),
        bridges=projected_bridges([table for table, _ in tables], recipe),
        constant_systems=partial(_chained_systems, database, run),
        layers=cache(partial(_layer_flows, layered, network, recipe)),
    )


def _layer_flows(table: Table, network: Network, recipe: Recipe) -> LayerFlows | None:
    if own_valuation(table := with_offsets_spread(table)) != PURCHASERS:
        return None
    table = table if table.layers.height else with_layers(table)
    by_layer = table.layers.partition_by("layer", as_dict=True)
    return LayerFlows(
        table,
        {layer: network.flows(cells) for (layer,), cells in by_layer.items()},
        network.flows(revalued(table, BASIC).cells, "imported"),
        Axes.of(table.labels, recipe).with_role("duties", "supply"),
    )


def _chained_systems(
    database: Database, run: Run, reference_year: int, years: Sequence[int]
) -> Mapping[int, ConstantSystem]:
    try:
        prices = RunChain(database, run, ChainChoice(reference_year)).prices(years)
    except QuesnayError as error:
        raise DataError(f"scenario: the years of options.meade cannot be used. {error}") from None
    return constant_systems(prices, CHAINED, "B")


def _stored_cge(database: Database, run: Run, year: int) -> CgeDatabase | None:
    inputs = plan_of(database, run.run_id).inputs.filter(holds="cells", year=year)
    for file in reversed(stored_files(database, set(inputs["source_hash"]))):
        if is_har(file.content):
            orani = parse_orani(read_har(file.content, file.name), file.name)
            return cge_database(orani, FINAL_USERS)
    return None


def _same_codes(table: Table, base: Table) -> bool:
    ours, theirs = (
        t.labels.filter(pl.col("axis").is_in(["commodity", "industry"])) for t in (table, base)
    )
    return set(ours["code"]) == set(theirs["code"])


@dataclass(frozen=True)
class Projected:
    """A finished projection.

    Attributes:
        start: What it started from, with its scenario.
        model, closure: How it was made.
        years: Each year's flows.
        idle: The scenario's settings that had no effect.
        summary: Each year's totals.
    """

    start: Start
    model: str
    closure: str
    years: Sequence[Year]
    idle: Sequence[Idle]
    summary: list[ProjectedYear]


def projected(
    start: Start,
    scenario: Scenario,
    model: str,
    closure: str | None,
    *,
    shows_tariffs: bool = False,
) -> Projected:
    """Run a model on a scenario, under the closure that is given or else the model's default.

    The result has a column of tariffs if the scenario sets any, or with `shows_tariffs`.
    """
    if unknown := set(scenario.options) - set(MODULES):
        raise DataError(f"scenario: options.{min(unknown)} is for no model of {listed(MODULES)}.")
    start, options = replace(start, scenario=scenario), scenario.options.get(model, {})
    chosen, drivers = closure_of(model, closure, options), drivers_for(start, scenario)
    with threadpool_limits(1, "blas"):  # At this size, threads only wait for each other.
        years = list(model_named(model).project(start, drivers, chosen, options))
    idle = settings_without_effect(start, model, chosen)
    if scenario.tariffs or shows_tariffs:
        start, years = with_tariff_column(start), [*map(with_revenue, years, drivers)]
    start = replace(start, network=start.network.covering(years[0].current))
    return Projected(start, model, chosen, years, idle, summarised(start, years))


def under_each_closure(
    start: Start, scenario: Scenario, model: str | None
) -> tuple[list[Projected], dict[str, str]]:
    """Project under each closure, and give the projections with the error of each that failed.

    With no `model`, it takes the closures of every model that needs nothing beyond a tableau.
    """
    found, failures = [], {}
    for name in [model] if model else [m for m in MODULES if model_named(m).compared]:
        for closure in model_named(name).closures:
            try:
                found.append(projected(start, scenario, name, closure))
            except DataError as error:
                failures[f"{name} {closure}"] = str(error)
    if not found:
        raise DataError(next(iter(failures.values())))
    return found, failures
