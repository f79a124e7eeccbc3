"""The cells that differ between two runs, with the part that is due to each cause."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import polars as pl

from ...schemas.errors import DataError
from ...schemas.run import Plan
from ...transforms.audit.attribution import Mix, mixes_in_turn, orders_through
from ...transforms.audit.revisions import Versions, changed_inputs, revised_cells
from ...warehouse.store import access
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import load_table, results_of
from ..runtime.code_version import product_version
from ..runtime.local import processes, threads
from ..runtime.runner import Progress
from ..steps.history import Key
from ..steps.mixes import Mixer
from ..steps.request import repays_workers

_FEW_RESULTS = 20  # Fewer do not repay a worker process's start-up.


def moved_cells(
    database: Database,
    runs: tuple[Run, Run],
    plans: tuple[Plan, Plan] | None,
    wanted: Sequence[Key],
    progress: Progress,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give the cells and the GDPs that changed, among the `wanted` results that both runs have.

    Without the runs' `plans` no cause is told apart, and every change is under `other`.
    """
    old, new = runs
    before, after = (results_of(database, run.run_id) for run in runs)
    keys = [key for key in wanted if key in before and key in after and before[key] != after[key]]
    causes = changed_inputs(*plans) if plans and keys else []
    # A run is itself the first or the last mix, unless a change in Quesnay may have moved it.
    ids = {
        mix: results
        for mix, run, results in ((Mix(), old, before), (Mix(causes), new, after))
        if causes and (old.version == new.version or run.version == product_version())
    }
    is_needed = bool(causes) and not orders_through(causes, ids)
    with access.scratch_copy(database, needed=is_needed) as scratch:
        if plans and is_needed:
            ids = _with_mixes(ids, scratch, plans, causes, keys, progress)

        def tables(key: Key) -> Versions:
            load = cache(lambda result_id: load_table(scratch, result_id, *key))
            mixed = {mix: load(at[key]) for mix, at in ids.items() if key in at}
            return load(before[key]), load(after[key]), mixed

        return revised_cells(map(tables, keys), causes)


def _with_mixes(
    known: dict[Mix, dict[Key, int]],
    scratch: Database,
    plans: tuple[Plan, Plan],
    causes: Sequence[str],
    keys: Sequence[Key],
    progress: Progress,
) -> dict[Mix, dict[Key, int]]:
    """Add mixes until some order of the causes leads to every key. One that fails is left out."""
    found, done = dict(known), 0
    is_large = len(keys) > _FEW_RESULTS and repays_workers(scratch.file)
    with processes() if is_large else threads() as runner:
        for turn in mixes_in_turn(causes):
            mixes = [mix for mix in turn if mix not in known]
            total, mixer = done + len(mixes), Mixer(scratch, plans, keys, runner)
            for mix in mixes:
                progress("Separating the causes", done, total)
                with suppress(DataError):
                    found[mix] = mixer.results(mix)
                done += 1
            keys = [
                key
                for key in keys
                if not orders_through(causes, [mix for mix in found if key in found[mix]])
            ]
            if not keys:
                break
    return found
