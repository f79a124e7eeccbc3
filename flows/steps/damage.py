"""Damage in a source stops whatever needs the damaged part, and nothing else."""

from collections.abc import Collection

import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import HALVES, INVESTMENT
from ...schemas.tables.layers import IS_EVIDENCE
from ...schemas.tables.source import DESCRIBED, Source
from ...transforms.controls.accounts import is_read_by, known_as
from ...transforms.sources.releases import TABLE, is_used_by
from ...transforms.sources.slips import judged, refusals
from ...warehouse.sources.settings.recipes import Overrides, load_recipe
from ...warehouse.store.database import Database
from ...warehouse.store.sources import catalogue, faults_of, missed_totals

PART = [*TABLE, "source_hash"]


def is_table_used(recipe: Recipe) -> pl.Expr:
    """Give an expression for whether `table_name` is a table of cells that the recipe uses."""
    names = [*HALVES, "value_added", "imports", INVESTMENT, *recipe.bridges]
    return pl.col("table_name").is_in(names) | IS_EVIDENCE


def damage_in(database: Database, sources: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """Give the rows of `sources` that are too damaged to use, each with its error's `text`."""
    # A user's own table may be unbalanced on purpose, so its totals never count against it.
    totals, cells = missed_totals(database, sources.filter(pl.col("title") != DESCRIBED))
    damage = _damage(faults_of(database), totals, cells, recipe)
    return sources.join(damage, on=PART, maintain_order="left")


def require_sound(source: Source, recipe: Recipe) -> None:
    """Refuse a file in which any year of a table that the recipe uses is damaged."""
    reading, name = source.reading, pl.lit(source.file.name)
    faults, totals, cells = (
        frame.with_columns(source_hash=pl.lit(source.file.hash), file=name)
        for frame in (reading.faults, reading.totals, reading.cells)
    )
    refuse(_damage(faults, totals, cells, recipe).filter(is_used_by(recipe)))


def require_sound_sources(
    database: Database, hashes: Collection[str], overrides: Overrides | None
) -> None:
    """Raise `DataError` if a stored file with one of these `hashes` is damaged where it is used.

    Each is judged by the recipe of its own dataset or economy, with the `overrides` if they apply.
    """
    sources = catalogue(database).filter(pl.col("source_hash").is_in(list(hashes)))
    for (scope,), own in sources.group_by("scope", maintain_order=True):
        applies = overrides and overrides.dataset in (None, scope)
        recipe = load_recipe(str(scope), overrides if applies else None)
        refuse(damage_in(database, own.filter(is_used_by(recipe)), recipe))


def refuse(damage: pl.DataFrame) -> None:
    """Raise `DataError` with the `text` of the first row of `damage`, if it has any rows."""
    for text in damage["text"].head(1):
        raise DataError(text)


def _damage(
    faults: pl.DataFrame, totals: pl.DataFrame, cells: pl.DataFrame, recipe: Recipe
) -> pl.DataFrame:
    faults = known_as(faults, recipe).filter(pl.col("line").is_null() | is_read_by(recipe))
    faults = faults.select(*PART, "text")
    rows = (
        {**total, "holds": "cells", "scope": total["dataset"]}
        for total in refusals(judged(totals, cells, recipe), cells)
    )
    both = pl.concat([faults, pl.DataFrame(list(rows), schema=faults.schema)])
    is_used = (pl.col("holds") == "series") | is_table_used(recipe)
    return both.filter(is_used).unique(PART, keep="first", maintain_order=True)
