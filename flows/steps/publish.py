"""The update, from files to published runs. Prefect and `--direct` both run these steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ...schemas.frames import PRICE_BASES
from ...schemas.run import INDEXES, RUN_NOTES, Plan
from ...schemas.validation import validate
from ...transforms.volumes.indexes import chain
from ...warehouse.sources import Candidate
from ...warehouse.sources.registry import reader_version
from ...warehouse.store import access, published
from ...warehouse.store.database import Database
from ...warehouse.store.runs import links_of, publish, results_of, run_with
from ..runtime.runner import Pool, Progress, Runner
from ..runtime.side_by_side import side_by_side
from .compute import Computed, Years
from .fingerprints import fingerprint, product_version
from .history import Key
from .ingest import Ingested, ingest, without_reading
from .plan import Scope, plans_for
from .review import review


@dataclass(frozen=True)
class Request:
    warehouse: Path
    candidates: Sequence[Candidate]
    scope: Scope


@dataclass(frozen=True)
class RunOutcome:
    """A dataset's run after an update. It is not `new` where nothing had changed."""

    run: published.Run
    new: bool
    computed_years: list[int]
    reused: dict[str, list[int]]
    summary: list[dict[str, Any]]
    notes: list[published.Note]


@dataclass(frozen=True)
class UpdateOutcome:
    sources: Ingested
    runs: list[RunOutcome]
    warnings: list[str]

    @property
    def changed(self) -> bool:
        return any(outcome.new for outcome in self.runs)


def run_update(request: Request, pool: Pool, progress: Progress) -> UpdateOutcome:
    # Years run side by side, and BLAS threads within each would only fight over the cores.
    with threadpool_limits(1, "blas"), access.writing(request.warehouse) as database:
        sources = ingest(database, request.candidates, pool, progress)
        if sources.new or sources.corrected:
            database.compact()
        plans, warnings = plans_for(database, request.scope)
        standing = [_standing(database, plan) for plan in plans]
        due = [plan for plan, run in zip(plans, standing, strict=True) if not run]
        computed = side_by_side([partial(_compute, database, plan, progress) for plan in due], pool)
        # Published only now, so that runs are numbered in the order of their datasets.
        new = map(partial(_publish, database), due, computed)
        runs = [run or next(new) for run in standing]
    # A new run has its plan's warnings among its notes.
    unchanged = (plan for plan, run in zip(plans, standing, strict=True) if run)
    warnings += [text for plan in unchanged for text in plan.warnings]
    return UpdateOutcome(sources, runs, warnings)


def already_done(request: Request) -> UpdateOutcome | None:
    """The outcome, if the warehouse already holds it. This only reads, and needs no Prefect."""
    if not request.warehouse.is_file():
        return None
    with access.reading(request.warehouse) as database:
        sources = without_reading(database, request.candidates)
        if sources is None:
            return None
        plans, warnings = plans_for(database, request.scope)
        runs = [run for plan in plans if (run := _standing(database, plan))]
    warnings += [text for plan in plans for text in plan.warnings]
    return UpdateOutcome(sources, runs, warnings) if len(runs) == len(plans) else None


def _run_fingerprint(plan: Plan) -> str:
    return fingerprint(plan.recipe, plan.inputs.drop("rank"), plan.years, reader_version())


def _standing(database: Database, plan: Plan) -> RunOutcome | None:
    run_id = run_with(database, plan.dataset, _run_fingerprint(plan))
    return None if run_id is None else _outcome(database, run_id, False, set())


def _compute(database: Database, plan: Plan, progress: Progress, runner: Runner) -> Computed:
    return Years(database, plan, runner, progress).compute()


def _publish(database: Database, plan: Plan, computed: Computed) -> RunOutcome:
    result_ids = [id_ for (year, _), id_ in computed.result_ids.items() if year in plan.years]
    notes = [review(database, plan, computed.result_ids), RUN_NOTES.from_rows(computed.notes)]
    noted = replace(plan, notes=RUN_NOTES.concat(notes))
    run_id = publish(database, noted, _run_fingerprint(plan), product_version(), result_ids)
    indexes = chain(links_of(database, run_id), reference_year=plan.recipe.method.reference_year)
    database.insert("run_index", validate(indexes, INDEXES, plan.dataset), run_id=run_id)
    return _outcome(database, run_id, True, computed.fresh)


def _outcome(database: Database, run_id: int, new: bool, fresh: set[Key]) -> RunOutcome:
    run, held = published.find_run(database, run_id=run_id), set(results_of(database, run_id))
    return RunOutcome(
        run,
        new,
        computed_years=sorted({year for year, _ in held & fresh}),
        reused={basis: sorted(y for y, b in held - fresh if b == basis) for basis in PRICE_BASES},
        summary=published.summary(database, run),
        notes=published.notes(database, run),
    )
