"""Tie a plan of detail to the summary that it adds up to, and to any pattern that it borrows."""

from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.run import Upstream
from ...schemas.settings.recipe import Recipe
from ...schemas.settings.roles import Roles
from ...schemas.settings.spending import Bridge
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.satellites import OWN_TABLE
from ...schemas.tables.source import file_name
from ...transforms.starts.detail.members import AXES, members_of, members_of_splits
from ...warehouse.sources.concordances import read_concordance
from ...warehouse.sources.settings.recipes import Overrides
from ...warehouse.store.database import Database
from ...warehouse.store.runs import load_table, results_of
from ...warehouse.store.sources import labels_of, stored_concordance
from .tables import Tables

_INHERITED = ("currency", "lists", "aliases", "capital", "sam", "valuation")

Finder = Callable[[str, int | None], Upstream | None]
"""Given a dataset, and perhaps one of its runs."""


def with_summary(
    database: Database,
    recipe: Recipe,
    halves: pl.DataFrame,
    overrides: Overrides | None,
    find: Finder,
) -> tuple[Recipe, dict[str, Upstream], list[tuple[None, str, str]]]:
    """Tie a recipe of detail to its summary, by spelling out its `members`.

    Gives that recipe, the datasets that it draws on, by name, and notes. `halves` are the dataset's
    own make and use tables, and `find` looks up another dataset. If the summary is turned off, or
    is optional and cannot be used, the recipe comes back without it.
    """
    settings = recipe.summary
    alone = recipe.model_copy(update={"summary": None})
    if not (settings and settings.enabled):
        return alone, {}, []
    if settings.dataset == recipe.dataset:
        raise DataError(f"recipe: {recipe.dataset} cannot be its own summary. Give it a new name.")
    if bool(recipe.splits) == bool(halves.height):
        raise DataError(
            f"recipe: with a summary, {recipe.dataset} needs either tables of its own or [splits]."
        )
    upstream = {}
    for wanted in settings.drawn_on:
        if found := find(wanted.dataset, wanted.run):
            upstream[wanted.dataset] = found
        elif settings.optional:
            return alone, {}, []
        else:
            raise DataError(
                f"{recipe.dataset} draws on {wanted.dataset}, which has no tables here."
            )
    parent = upstream[settings.dataset]
    known, notes = _summary_labels(database, parent), list(_overruled(recipe, parent, overrides))
    try:
        if recipe.splits:
            members = members_of_splits(recipe.splits, known)
            recipe = _like(parent.plan.recipe, recipe, members)
        else:
            labels = labels_of(database, halves)
            source, given = _concordance(database, recipe, labels, overrides)
            members = members_of(labels, known, given, recipe)
            by = file_name(source) or "the groups in its recipe"
            notes.append((None, "note", f"It adds up to {settings.dataset}, by {by}."))
    except DataError as error:
        if not settings.optional:
            raise
        return alone, {}, [(None, "warning", f"It does not add up to {settings.dataset}: {error}")]
    spelled = settings.model_copy(update={"members": members})
    satellites = parent.plan.recipe.satellites | recipe.satellites
    if not recipe.splits:  # A detail's recipe may have dropped a built-in one.
        own = (n for n, rule in satellites.items() if rule.table_of(n).startswith(OWN_TABLE))
        satellites = {name: satellites[name] for name in (*recipe.satellites, *own)}
    return recipe.model_copy(update={"summary": spelled, "satellites": satellites}), upstream, notes


def years_of(database: Database, upstream: Upstream) -> set[int]:
    """Give the years of a dataset that is drawn on: its run's, or its plan's if it has no run."""
    if upstream.run_id is None:
        return set(upstream.plan.years)
    return {year for year, _ in results_of(database, upstream.run_id)}


def _summary_labels(database: Database, upstream: Upstream) -> pl.DataFrame:
    year = max(upstream.plan.years)
    if upstream.run_id is not None:
        result_id = results_of(database, upstream.run_id)[year, CURRENT]
        return load_table(database, result_id, year, CURRENT).labels
    return Tables(database, upstream.plan).nearest(year).labels


def _concordance(
    database: Database, recipe: Recipe, labels: pl.DataFrame, overrides: Overrides | None
) -> tuple[str, dict[str, dict[str, str]]]:
    """The recipe's own members, or else its file's, or else a publisher's."""
    settings = recipe.summary
    if settings and settings.members:
        return "", settings.members
    if settings and settings.concordance and overrides:
        groups, _ = read_concordance(Path(overrides.name).parent / settings.concordance, labels)
        if (groups["weight"] != 1).any():
            raise DataError(f"{settings.concordance}: a line of detail goes whole to one group.")
        return settings.concordance, {
            a: dict(groups.filter(axis=a)["code", "group"].rows()) for a in AXES
        }
    file, homes = stored_concordance(database, recipe.dataset)
    return file, {"commodity": homes, "industry": homes}


def _like(parent: Recipe, recipe: Recipe, members: dict[str, dict[str, str]]) -> Recipe:
    """A split dataset has its summary's money, bridges, roles and so on, unless it sets its own."""
    title = f"{parent.title or parent.dataset}, with {listed(recipe.splits)} split"
    bridges = {name: Bridge(columns=each.columns) for name, each in parent.bridges.items()}
    parts = {
        code: home
        for axis in ("supply", "final_demand")
        for code, home in members.get(axis, {}).items()
    }
    roles = {
        role: [
            *(code for code in codes if code not in parts.values()),
            *(
                part
                for part, home in parts.items()
                if any(fnmatchcase(home, code) for code in codes)
            ),
        ]
        for role, codes in parent.roles.model_dump().items()
        if role != "non_market" or role in parent.roles.model_fields_set  # Empty means none.
    }
    inherited = {
        "title": title,
        "accounts": parent.economy,
        **{name: getattr(parent, name) for name in _INHERITED},
        "bridges": bridges,
        "roles": Roles(**roles),
    }
    own = {name: value for name, value in inherited.items() if name not in recipe.model_fields_set}
    groups = {
        home: list(split.parts)
        for code, split in recipe.splits.items()
        for home in (code, split.industry or code)
    }
    return recipe.model_copy(update=own | {"groups": parent.groups | groups | recipe.groups})


def _overruled(
    recipe: Recipe, parent: Upstream, overrides: Overrides | None
) -> Iterator[tuple[None, str, str]]:
    own = overrides.settings.get("controls", {}) if overrides else {}
    if names := [name for name in own if name.partition(":")[0] in parent.plan.recipe.controls]:
        text = (
            f"The controls {listed(names)} have no effect: {recipe.dataset} adds up to "
            f"{parent.plan.dataset}. Set them there, or put summary.enabled = false."
        )
        yield None, "warning", text
