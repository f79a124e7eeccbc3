"""Decide which datasets an update covers, and with which of the user's recipes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import polars as pl

from ...schemas.errors import DataError, UsageError, listed
from ...schemas.run import Asked, Overrides, Plan, Upstream
from ...schemas.tables.codes import HALVES
from ...schemas.tables.layers import MARGINS_TABLE
from ...schemas.years import year_spans
from ...warehouse.sources.settings.recipes import load_recipe
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.own_recipes import asked_of
from ...warehouse.store.runs import plan_of
from ...warehouse.store.sources import catalogue
from ...warehouse.store.standing_of_runs import drawn_on
from . import unused
from .nowcasts import on_missing_nowcast
from .plan import Given, plan_for
from .satellites import with_own_satellites
from .tables import IS_HALF


@dataclass(frozen=True)
class Scope:
    """What the user asked an update to cover.

    Attributes:
        hashes: The content hashes of the files that the call gave.
        dataset: The one dataset to update, or None to let the files and the recipe decide.
        years: The years to publish, or None for all that are available.
        overrides: The recipe file that the call gave, if any.
        named: The hashes of the files that were named one by one, and not found in a folder.
        standing: The recipes that stand for their datasets, and apply where the call gave none.
        drops_recipe: Whether the call does without its dataset's standing recipe on purpose.
        nowcast: Whether to estimate a year for which the accounts have only some quarters.
    """

    hashes: frozenset[str] = frozenset()
    dataset: str | None = None
    years: Collection[int] | None = None
    overrides: Overrides | None = None
    named: frozenset[str] = frozenset()
    standing: Mapping[str, Overrides] = field(default_factory=dict)
    drops_recipe: bool = False
    nowcast: bool = False


def plans_for(database: Database, scope: Scope) -> tuple[list[Plan], list[str]]:
    """Give a plan for each dataset in `scope`, and warnings about what was left out.

    Each comes after the summary that it draws on. Summaries and their detail keep step, so the
    plans include those of either that the scope does not name.
    """
    sources = catalogue(database)
    if scope.drops_recipe and scope.dataset not in _complete(sources.filter(IS_HALF)):
        return [], [
            f"{scope.dataset} stays as it is, and from now on needs its --recipe to update."
        ]
    datasets, warnings = _datasets(sources, scope)
    if scope.overrides and len(datasets) > 1:
        raise UsageError(
            f"{scope.overrides.name} could apply to {listed(datasets, 20)}. "
            'Choose with --dataset, or put dataset = "NAME" at its top.'
        )
    asked = {
        d: Asked(scope.overrides or scope.standing.get(d), scope.years, scope.nowcast)
        for d in datasets
    }
    planner = _Planner(database, sources, scope, asked)
    plans = planner.plans()
    given = sources.filter(pl.col("source_hash").is_in(scope.hashes))
    warnings += unused.own_tables(given, [plan.recipe for plan in plans])
    return plans, [*warnings, *planner.warnings]


def chosen_dataset(dataset: str | None, overrides: Overrides | None) -> str | None:
    """Give the dataset that a call or its recipe names, or raise a UsageError if they differ."""
    meant = overrides.dataset if overrides else None
    if dataset and meant and dataset != meant:
        raise UsageError(f"The recipe is for {meant}, but --dataset asks for {dataset}.")
    return dataset or meant


def not_in_step(dataset: str, cause: object) -> str:
    """Word the warning for a dataset that could not follow its summary."""
    return f"{dataset} stays as it is, and may be behind its summary. {cause}"


class _Planner:
    """A dataset that was not asked for is planned as its current run was: see `Plan.follows`."""

    def __init__(
        self, database: Database, sources: pl.DataFrame, scope: Scope, asked: Mapping[str, Asked]
    ) -> None:
        self._database, self._sources, self._scope, self._asked = database, sources, scope, asked
        self._runs = published.runs(database)
        self._plans: dict[str, Plan] = {}
        self._begun: set[str] = set()
        self.warnings: list[str] = []

    def plans(self) -> list[Plan]:
        for dataset, asked in self._asked.items():
            self._planned(dataset, asked)
        datasets = {run.run_id: run.dataset for run in self._runs}
        for run in (each for each in self._runs if each.current):
            summaries = {datasets[run_id] for run_id in drawn_on(self._database, run)}
            if run.dataset not in self._plans and not summaries.isdisjoint(self._plans):
                self._follow(run)
        current = {run.dataset: run for run in self._runs if run.current}
        for dataset, plan in self._plans.items():
            self.warnings += on_missing_nowcast(plan, current.get(dataset))
        return list(self._plans.values())

    def _follow(self, run: published.Run) -> None:
        asked = self._as_before(run)
        try:
            if asked is None or not self._can_plan(run.dataset, asked):
                raise DataError("Update it with its --recipe.")
            # It has a nowcast only as long as its summary does.
            self._planned(run.dataset, replace(asked, nowcast=False))
        except DataError as error:
            self.warnings.append(not_in_step(run.dataset, error))

    def _as_before(self, run: published.Run) -> Asked | None:
        asked = asked_of(self._database, run.run_id)
        standing = self._scope.standing.get(run.dataset)
        return replace(asked or Asked(), overrides=standing) if standing else asked

    def _can_plan(self, dataset: str, asked: Asked) -> bool:
        """Tables that a recipe describes are in the catalogue only if that is given, or stands."""
        return _is_split(asked.overrides) or dataset in _complete(self._sources.filter(IS_HALF))

    def _planned(self, dataset: str, asked: Asked) -> Plan:
        if dataset not in self._plans:
            if dataset in self._begun:
                raise DataError(f"recipe: {dataset} and its summary each draw on the other.")
            self._begun.add(dataset)
            recipe = with_own_satellites(load_recipe(dataset, asked.overrides), self._sources)
            is_asked, scope = dataset in self._asked, self._scope
            given = Given(asked, scope.hashes, scope.named, is_asked and scope.drops_recipe)
            # A detail can have a nowcast only if its summary does.
            to_nowcast = recipe.summary.dataset if recipe.summary and asked.nowcast else None
            find = partial(self._find, to_nowcast=to_nowcast)
            plan = plan_for(self._database, self._sources, recipe, given, find)
            self._plans[dataset] = replace(plan, follows=not is_asked)
        return self._plans[dataset]

    def _find(self, dataset: str, run_id: int | None, to_nowcast: str | None) -> Upstream | None:
        own = [each for each in self._runs if each.dataset == dataset]
        current = next((each for each in own if each.current), None)
        asked = self._asked.get(dataset) or (
            self._as_before(current)
            if current
            else Asked(self._scope.standing.get(dataset), self._scope.years)
        )
        if run_id is not None:
            run_id = published.find_run(self._database, dataset, run_id).run_id
        elif dataset in self._plans:
            return Upstream(self._plans[dataset])
        # A summary that has a draft, or was taken back, is not moved on by its detail's update.
        elif (
            asked
            and self._can_plan(dataset, asked)
            and (dataset in self._asked or current is None or current is own[-1])
        ):
            asked = replace(asked, nowcast=asked.nowcast or dataset == to_nowcast)
            return Upstream(self._planned(dataset, asked))
        elif current:
            run_id = current.run_id
        return None if run_id is None else Upstream(plan_of(self._database, run_id), run_id)


def _is_split(overrides: Overrides | None) -> bool:
    return bool(overrides and overrides.settings.get("splits"))


def has_tables(database: Database) -> bool:
    """Tell whether the warehouse has a make table and a use table, even if they do not pair."""
    return catalogue(database).filter(IS_HALF)["table_name"].n_unique() == len(HALVES)


def _complete(halves: pl.DataFrame) -> set[str]:
    pairs = halves.filter(pl.col("table_name").n_unique().over("scope", "year") == len(HALVES))
    return set(pairs["scope"])


def _datasets(sources: pl.DataFrame, scope: Scope) -> tuple[list[str], list[str]]:
    halves = sources.filter(IS_HALF)
    complete = _complete(halves)
    chosen = chosen_dataset(scope.dataset, scope.overrides)
    if chosen and (chosen in complete or _is_split(scope.overrides or scope.standing.get(chosen))):
        return [chosen], []
    if chosen and chosen not in halves["scope"]:
        known = listed(sorted(complete), 20) or "none"
        raise UsageError(f"There are no tables of the dataset {chosen}. Datasets: {known}.")

    is_given = pl.col("source_hash").is_in(list(scope.hashes)) if scope.hashes else pl.lit(True)
    given = halves.filter(is_given)
    lone = given.filter(~pl.col("scope").is_in(list(complete)))
    # New accounts may concern any dataset, so a call that has them is not narrowed by its tables.
    economies = set(sources.filter(is_given, pl.col("holds") != "cells")["scope"])
    scopes = set(sources.filter(is_given, holds="cells")["scope"])
    lent = set(sources.filter(is_given, table_name=MARGINS_TABLE)["scope"])
    touched = [
        dataset
        for dataset in sorted(complete)
        for recipe in [load_recipe(dataset, scope.standing.get(dataset))]
        if scopes & {dataset, recipe.summary and recipe.summary.dataset}
        or lent.intersection(recipe.valuation.datasets)
        or (recipe.accounts or dataset) in economies
    ]
    is_mismatch = given["table_name"].n_unique() == len(HALVES) and not _complete(given)
    if chosen or (lone.height and (is_mismatch or not touched)):
        raise DataError(_unpaired(halves.filter(scope=chosen) if chosen else given))
    if not complete:
        raise DataError(
            "There is no make (or supply) and use table to reconcile. "
            "Give their files: quesnay update PATH. For tables of your own, give their --recipe."
        )
    # A standing recipe's own tables are read at every update, and may have changed.
    described = [
        d for d, own in scope.standing.items() if "tables" in own.settings and d in complete
    ]
    datasets = sorted({*(touched or complete), *(() if scope.overrides else described)})
    return datasets, [_unpaired(lone)] if lone.height else []


def _unpaired(halves: pl.DataFrame) -> str:
    files = halves.group_by("file", "table_name", "scope", "title", maintain_order=True).agg("year")
    described = "; ".join(
        f"{file} is a {half} table of the dataset {dataset} for {year_spans(years)} ({title})"
        for file, half, dataset, title, years in files.iter_rows()
    )
    return (
        f"A make (or supply) table needs a use table of the same framework and year: {described}. "
        "Add the matching file, if the publisher has one."
    )
