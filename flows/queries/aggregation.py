"""Aggregate or revalue a run into a warehouse in memory, whose views read as any run's do."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from ...schemas.tables.codes import CURRENT
from ...schemas.tables.layers import LAYER_CELLS
from ...schemas.tables.result import Alert, Table
from ...schemas.years import year_spans
from ...transforms.core.code_groups import code_groups
from ...transforms.core.concordance import Concordance
from ...transforms.derived.aggregation import (
    adjustments_summed,
    aggregate,
    cells_summed,
    investment_summed,
    links_kept,
    satellites_regrouped,
    year_before,
    year_in_comparison,
)
from ...transforms.derived.coefficients import residuals
from ...transforms.derived.comparison import (
    YearOnYear,
    compared_years,
    in_one_release,
    summed_amounts,
)
from ...transforms.derived.indexes import chain, links
from ...transforms.derived.valuation.restated import revalued
from ...warehouse.sources.concordances import read_concordance
from ...warehouse.sources.settings.recipes import from_toml
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run, recipe_text, reference_year
from ...warehouse.store.run_copy import part_of_results, part_of_run, run_copy
from ...warehouse.store.runs import load_table, load_with_layers, results_of

_NO_GROUPS = Concordance.of_homes({}).groups


def aggregated_table(table: Table, path: Path) -> Table:
    """Sum a table into the groups of the concordance file at `path`.

    The new table's `alerts` are the notes on that file.
    """
    groups, notes = read_concordance(path, table.labels)
    summed = aggregate(table, Concordance(str(path), groups))
    return replace(summed, alerts=tuple(map(Alert, notes)))


def aggregated_satellites(figures: pl.DataFrame, labels: pl.DataFrame, path: Path) -> pl.DataFrame:
    """Sum satellites' figures into the groups of the concordance file at `path`."""
    groups, _ = read_concordance(path, labels)
    grouped = satellites_regrouped(figures, Concordance(str(path), groups))
    return grouped.group_by(pl.exclude("value"), maintain_order=True).sum().select(figures.columns)


@contextmanager
def restated_run(
    database: Database, run: Run, path: Path | None, valuation: str | None
) -> Iterator[tuple[Database, list[str]]]:
    """Give a database in memory with the run restated, and notes on that.

    The run is aggregated by the concordance file at `path`, and brought to a `valuation`. Error
    bands do not add up, and are lost. At another valuation, so are adjustments and bridges.
    """
    part = partial(part_of_results, database, run.run_id)
    groups, notes = read_concordance(path, part("labels")) if path else (_NO_GROUPS, [])
    concordance, ids = Concordance(str(path), groups), results_of(database, run.run_id)
    tables = {key: load_with_layers(database, run.run_id, ids[key], *key) for key in ids}
    if path:
        tables = {key: aggregate(table, concordance) for key, table in tables.items()}
    given, unlinked = tables, []
    if valuation:
        tables = {key: revalued(table, valuation) for key, table in tables.items()}
    is_revalued = any(tables[key].cells is not given[key].cells for key in ids)
    if not (path or is_revalued):
        yield database, []
        return
    adjustments, old_residuals, old_links = map(part, ("adjustments", "residuals", "links"))
    derived, comparisons = part("derived"), part("comparison")
    recipe = from_toml(recipe_text(database, run))
    made: dict[str, list[pl.DataFrame]] = {}
    for (year, basis), table in tables.items():
        own = {"result_id": ids[year, basis]}
        steps = adjustments_summed(adjustments.filter(**own), concordance)
        parts = {
            "cells": table.cells,
            "labels": table.labels,
            "adjustments": steps.head(0 if is_revalued else steps.height),
        }
        linked = old_links.filter(**own)
        at_break = summed_amounts(comparisons.filter(**own), concordance)
        # What these years' growth was measured on has no layers.
        if is_revalued and linked.height and (at_break.height or year - 1 not in run.years):
            unlinked.append(year)
        elif linked.height:
            current = tables[year, CURRENT]
            if (last := tables.get((year - 1, CURRENT))) is None and at_break.height:
                last = year_in_comparison(at_break, current)
            elif last is None:
                whole = load_table(database, ids[year, CURRENT], year, CURRENT)
                last = year_before(whole, old_residuals.filter(**own), linked)
                last = replace(last, cells=cells_summed(last.cells, concordance))
                last = replace(last, labels=current.labels)
            changed = code_groups(last, current, recipe)
            found = compared_years(last, table, current, changed)
            if at_break.height:
                other = YearOnYear(links(at_break, current.labels), residuals(at_break), at_break)
                found = in_one_release(found, other, current.labels, changed)
            grouped = found.links
            if (year - 1, CURRENT) not in tables:  # It was rebuilt for Laspeyres alone.
                grouped = grouped.with_columns(paasche="laspeyres", tornqvist="laspeyres")
            parts |= {"residuals": found.residuals, "comparison": found.cells}
            parts["links"] = links_kept(grouped, linked).with_columns(year=year)
            parts["derived"] = _derived_groups(derived.filter(**own), groups)
        for name, frame in parts.items():
            made.setdefault(name, []).append(frame.with_columns(**own))
    indexes = None
    parts = {name: pl.concat(frames, rechunk=True) for name, frames in made.items()}
    if "links" in parts:
        indexes = chain(parts["links"], reference_year=reference_year(database, run))
        parts["links"] = parts["links"].drop("year")
    with run_copy(database, run.run_id, parts, indexes) as memory:
        of_run = partial(part_of_run, database, run.run_id)
        kept = {
            "satellite": satellites_regrouped(of_run("satellite"), concordance),
            "valuation": LAYER_CELLS.concat(
                table.layers.with_columns(year=year, price_basis=pl.lit(basis), prior="value")
                for (year, basis), table in tables.items()
            ),
        }
        if not is_revalued:
            kept["investment"] = investment_summed(of_run("investment"), concordance)
            kept["layer"] = of_run("layer")
        for name, figures in kept.items():
            memory.insert(f"run_{name}", figures, run_id=run.run_id)
        if unlinked:
            notes.append(
                f"At this valuation there is no growth for {year_spans(unlinked)}: the run lacks "
                "the year before, or has a break there."
            )
        yield memory, notes


def _derived_groups(derived: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """A group's price is derived if that of any of its members is."""
    lines = derived.with_columns(of=pl.col("axis").str.strip_suffix("_value_added"))
    homes = groups.select("code", "group", of="axis")
    grouped = lines.join(homes, on=["of", "code"], how="left", maintain_order="left")
    return grouped.select("axis", code=pl.coalesce("group", "code")).unique(maintain_order=True)
