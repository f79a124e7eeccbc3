"""What differs between two runs: their inputs, their controls and their cells."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from ...schemas.run import Plan
from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.identities import gdp
from ...schemas.tables.result import Table
from ..core.keys import IN_TABLEAU
from .attribution import CAUSES, PARTS, Mix, attributed

_NOISE = 1e-6
_CHOICE = {"pins", "prefer"}  # These count as the change of source that they cause, if any.

Versions = tuple[Table, Table, Mapping[Mix, Table]]
"""A year's old tableau, its new one, and those from mixes of their inputs."""


def changed_inputs(old: Plan, new: Plan) -> list[str]:
    """Name which of `table`, `accounts` and `recipe` differ between two plans.

    Sources are compared only in the years that both have. The runs that a detail draws on count
    as its table.
    """
    years = list(set(old.inputs["year"]) & set(new.inputs["year"]))

    def sources(plan: Plan, of_tables: bool) -> set[tuple[Any, ...]]:
        is_wanted = pl.col("year").is_in(years), (pl.col("holds") == "cells") == of_tables
        return set(plan.inputs.filter(is_wanted).drop("rank").rows())

    files = [sources(old, of_tables) != sources(new, of_tables) for of_tables in (True, False)]
    apart: dict[str, Any] = dict.fromkeys(_CHOICE if any(files) else (), True)
    apart["summary"] = {"run": True, "pattern": {"run"}}
    is_redrawn = any(
        old.upstream[name].run_id != new.upstream[name].run_id
        for name in old.upstream.keys() & new.upstream.keys()
    )
    recipes = [plan.recipe.model_dump(exclude=apart) for plan in (old, new)]
    differs = files[0] or is_redrawn, files[1], recipes[0] != recipes[1]
    return [cause for cause, changed in zip(CAUSES, differs, strict=True) if changed]


def revised_controls(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Compare the own `figure` of two runs' controls, and give those that differ.

    Each has its `old` and `new` figure and the `change`, the largest first. Those that only one run
    has come last.
    """
    before, after = old.rename({"figure": "old"}), new.rename({"figure": "new"})
    change = pl.col("new") - pl.col("old")
    return (
        before.join(after, on=["year", "item"], how="full", coalesce=True)
        .select("year", "item", pl.coalesce("label", "label_right"), "old", "new", change=change)
        .filter((pl.col("change").abs() > _NOISE).fill_null(True))
        .sort(pl.col("change").abs(), "year", "item", descending=True, nulls_last=True)
    )


def revised_cells(
    tables: Iterable[Versions], causes: Sequence[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give a frame of the cells that changed and one of the GDPs, with each cause's part."""
    cells: list[pl.DataFrame] = []
    totals: list[pl.DataFrame] = []
    for old, new, mixed in tables:
        for found, view in ((cells, _tableau), (totals, _gdp)):
            mixes = {mix: view(table) for mix, table in mixed.items()}
            parts = attributed(view(old), view(new), causes, mixes)
            moved = parts.filter(pl.col("change").abs() > _NOISE)
            found.append(moved.with_columns(year=new.year, price_basis=pl.lit(new.price_basis)))
    return _moved(cells), _moved(totals).drop(*CELL_KEY)


def absolute_differences(old: Table, new: Table) -> pl.DataFrame:
    """Give |new - old| as the `value` of every cell that either table has."""
    sides = (t.cells.select(*CELL_KEY, pl.col("value") * sign) for t, sign in ((old, 1), (new, -1)))
    return pl.concat(sides).group_by(CELL_KEY).agg(pl.col("value").sum().abs())


def _tableau(table: Table) -> pl.DataFrame:
    return table.cells.filter(IN_TABLEAU)


def _gdp(table: Table) -> pl.DataFrame:
    total = gdp(table.cells, table.labels).expenditure
    return pl.DataFrame({"block": "", "row_code": "", "col_code": "", "value": total})


def _moved(frames: list[pl.DataFrame]) -> pl.DataFrame:
    texts = dict.fromkeys(("price_basis", "block", "row_code", "col_code"), pl.String())
    schema = {
        "year": pl.Int32(),
        **texts,
        **dict.fromkeys(("old", "new", "change", *PARTS), pl.Float64()),
    }
    return pl.concat(
        [pl.DataFrame(schema=schema), *(frame.select(list(schema)) for frame in frames)]
    )
