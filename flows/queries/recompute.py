"""Compute a past run again from the stored files and recipe, and compare."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...schemas.run import Plan, Upstream
from ...schemas.tables.identities import TOLERANCE
from ...transforms.audit.revisions import absolute_differences
from ...warehouse.sources.own.described_file import as_stored
from ...warehouse.store import access
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import load_table, plan_of, results_of
from ...warehouse.store.sources import stored_files
from ..runtime.local import threads
from ..runtime.runner import Progress
from ..steps.compute import compute
from ..steps.ingest import ingest


@dataclass(frozen=True)
class Recomputed:
    """How a run compares with the same run computed again.

    Attributes:
        run_id: The run.
        cells: How many cells were compared.
        largest_difference, largest_difference_cell: The largest absolute difference, and where it
            is.
    """

    run_id: int
    cells: int
    largest_difference: float
    largest_difference_cell: str

    @property
    def same(self) -> bool:
        """Whether every cell agrees within the tolerance of the identities."""
        return self.largest_difference <= TOLERANCE


def recompute(database: Database, run: Run, progress: Progress) -> Recomputed:
    """Compute a run again, and compare every cell with the stored one.

    It works in memory from the files' own bytes, so no stored result is reused or changed.
    """
    plan, stored = plan_of(database, run.run_id), results_of(database, run.run_id)
    plans = {each.dataset: each for each in _afresh(plan)}
    worst = Recomputed(run.run_id, 0, 0.0, "")
    with threads() as runner, access.in_memory() as scratch:
        for each in plans.values():
            files = stored_files(database, set(each.inputs["source_hash"]))
            ingest(scratch, list(as_stored(each.recipe, files)), runner, progress)
        fresh = compute(scratch, list(plans.values()), runner, progress)[plan.dataset].result_ids
        for key in sorted({*stored, *(key for key in fresh if key[0] in run.years)}):
            gaps = absolute_differences(
                load_table(database, stored.get(key, 0), *key),
                load_table(scratch, fresh.get(key, 0), *key),
            )
            *cell, gap = gaps.top_k(1, by="value").row(0)
            worst = replace(worst, cells=worst.cells + gaps.height)
            if gap > worst.largest_difference:
                place = " ".join(map(str, (*key, *cell)))
                worst = replace(worst, largest_difference=gap, largest_difference_cell=place)
    return worst


def _afresh(plan: Plan) -> Iterator[Plan]:
    """The plans of the runs that it draws on, and then itself, drawing on those."""
    for each in plan.upstream.values():
        yield from _afresh(each.plan)
    yield replace(plan, upstream={name: Upstream(e.plan) for name, e in plan.upstream.items()})
