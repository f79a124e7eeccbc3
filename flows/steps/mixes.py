"""Reconcile again with some inputs of one run and some of another, to tell causes apart.

Only a mix's cells are wanted, so it has no bands, warnings or indexes, and is never published.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from ...schemas.run import Overlap, Plan
from ...schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from ...schemas.tables.result import ESTIMATING_STEPS, RESULT_PARTS, Result
from ...schemas.years import neighbours
from ...transforms.audit.attribution import CAUSES, Mix
from ...transforms.starts.deflated.year import deflate
from ...transforms.starts.published.year import reconcile
from ...warehouse.store.database import Database
from ...warehouse.store.runs import add_results
from ..runtime.runner import Runner, no_progress
from .compute import overlap_sides, run_steps
from .detail import Work
from .history import Key
from .linking import Sides
from .results import ResultStore
from .years import DatasetYears

_READ_AGAIN = ("cells", "labels", "constraints", "derived")


class Mixer:
    """Computes the `keys` from mixes of the old and the new of `plans`, in a scratch warehouse."""

    def __init__(
        self, scratch: Database, plans: tuple[Plan, Plan], keys: Collection[Key], runner: Runner
    ) -> None:
        self._scratch, self._plans, self._keys = scratch, plans, keys
        results = ResultStore(scratch, runner, add_results)
        self._run = partial(run_steps, results=results, runner=runner, progress=no_progress)
        # A link reads the whole record of the years that it moves.
        self._keeps_records = any(each.link for plan in plans for each in plan.overlaps)
        # Deflation, links and the estimates beside a table read its bridges. Nothing else does.
        old, new = (
            set(p.inputs.filter(table_name="use", price_basis=CURRENT)["year"]) for p in plans
        )
        are_read = self._keeps_records or any(basis == PREVIOUS_YEAR for _, basis in keys)
        self._bare = {y for y in old if not are_read and {y - 1, y, y + 1} <= old & new}

    def results(self, mix: Mix) -> dict[Key, int]:
        """Give the mix's results, or raise a DataError if its inputs do not fit together."""
        plan = _mixed(*(self._plans[cause in mix] for cause in CAUSES))
        plan = replace(plan, years=tuple(sorted({year for year, _ in self._keys})))
        sides = overlap_sides(self._scratch, plan, self._run)
        years = _MixYears(self._scratch, plan, sides, self._keys, self._bare, self._keeps_records)
        self._run([years])
        return years.computed.result_ids


def _mixed(tables: Plan, accounts: Plan, recipe: Plan) -> Plan:
    def inputs(cells: pl.DataFrame, series: pl.DataFrame) -> pl.DataFrame:
        return pl.concat([cells.filter(holds="cells"), series.filter(pl.col("holds") != "cells")])

    def mixed(own: Overlap) -> Overlap:
        key = own.purpose, own.link, own.year
        one, other = (
            next((e for e in plan.overlaps if (e.purpose, e.link, e.year) == key), own)
            for plan in (tables, accounts)
        )
        return replace(own, old=inputs(one.old, other.old), new=inputs(one.new, other.new))

    # An overlap for growth moves no cell, and one for prices belongs to the tables.
    overlaps = [mixed(each) for each in recipe.overlaps if each.link]
    overlaps += [each for each in tables.overlaps if each.purpose == "prices"]
    upstream = {name: tables.upstream.get(name, own) for name, own in recipe.upstream.items()}
    return replace(
        recipe,
        inputs=inputs(tables.inputs, accounts.inputs),
        overlaps=(*overlaps,),
        upstream=upstream,
    )


class _MixYears(DatasetYears):
    """The steps that lead to the cells of the `keys`, and no others.

    The `bare` years do without the bridges that only follow their table.
    """

    has_bands = False

    def __init__(
        self,
        database: Database,
        plan: Plan,
        sides: Mapping[Overlap, Sides],
        keys: Collection[Key],
        bare: Collection[int],
        keeps_records: bool,
    ) -> None:
        super().__init__(database, plan, {}, sides)
        self._keys, self._bare, self._keeps_records = keys, bare, keeps_records

    def steps(self) -> list[tuple[str, int]]:
        deflated = {year for year, basis in self._keys if basis == PREVIOUS_YEAR}
        years = {year for year, _ in self._keys} | {year - 1 for year in deflated}
        steps = super().steps()
        estimates = (year for step, year in steps if step == "estimate")
        years |= {base for year in estimates for base in neighbours(year, self.published)}
        wanted = {"deflate": deflated, "reconcile": years}
        return [(s, year) for s, year in steps if s not in wanted or year in wanted[s]]

    def work(self, step: str, year: int) -> Work | None:
        found = super().work(step, year)
        if found and (
            found[1].func is deflate or (found[1].func is reconcile and year in self._bare)
        ):
            return found[0], partial(found[1], cells_only=True)
        return found

    def reviewed(self, result: Result) -> Result:
        result = replace(result, estimated=result.year not in self.published)
        if self._keeps_records:
            return result
        unread: dict[str, Any] = {
            name: RESULT_PARTS[name].empty() for name in RESULT_PARTS.keys() - {*_READ_AGAIN}
        }
        # These steps tell which bridges are estimated.
        unread["adjustments"] = result.adjustments.filter(pl.col("step").is_in(ESTIMATING_STEPS))
        return replace(result, **unread)
