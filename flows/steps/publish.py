"""Publish computed years as runs, and tell which plans have their run already."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...schemas.run import INDEXES, RUN_NOTES, Plan
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.breaks import BREAKS
from ...schemas.tables.codes import PRICE_BASES
from ...transforms.audit.breaks import break_notes
from ...transforms.audit.index_notes import index_notes
from ...transforms.derived.indexes import chain
from ...warehouse.sources.registry import reader_version
from ...warehouse.store import access, published, runs
from ...warehouse.store.database import Database
from ..runtime.code_version import product_version
from .breaks import breaks_in
from .fingerprints import fingerprint
from .history import Key
from .ingest import Ingested, without_reading
from .investment import investment_bridges
from .outcome import RunOutcome, UpdateOutcome
from .plan import plans_for
from .request import Request
from .review import review
from .satellites import mapped_satellites
from .valuation import valuation_layers
from .years import Computed


@dataclass(frozen=True)
class Planned:
    """What an update is to do, once its files are stored.

    Attributes:
        sources: What became of the files that were given.
        plans: A plan for each dataset, after those that it draws on.
        unchanged: The id of the run that already holds a plan's results, by dataset.
        warnings: Those about the call, and those of the plans that need no new run.
    """

    sources: Ingested
    plans: Sequence[Plan]
    unchanged: dict[str, int]
    warnings: list[str]

    @property
    def due(self) -> list[Plan]:
        """The plans that have no run yet, and so must be computed."""
        return [plan for plan in self.plans if plan.dataset not in self.unchanged]


def plan_update(database: Database, request: Request, sources: Ingested) -> Planned:
    """Plan each dataset that the request covers, and find those whose run is there already."""
    plans, warnings = plans_for(database, request.scope)
    found = {
        p.dataset: runs.run_with(database, p.dataset, _run_fingerprint(database, p)) for p in plans
    }
    unchanged = {dataset: run_id for dataset, run_id in found.items() if run_id is not None}
    plans = [_drawing_on(plan, unchanged) for plan in plans]
    # A new run has its plan's warnings among its notes.
    warnings += [text for plan in plans if plan.dataset in unchanged for text in plan.warnings]
    return Planned(sources, plans, unchanged, [*warnings, *request.warnings])


def publish(
    database: Database, planned: Planned, computed: Mapping[str, Computed]
) -> UpdateOutcome:
    """Add a run for each `computed` dataset, in the order of the plans, and give the outcome."""
    outcomes: list[RunOutcome] = []
    for plan in planned.plans:
        if plan.dataset in computed:
            earlier = {each.run.dataset: each.run.run_id for each in outcomes}
            outcomes.append(_new_run(database, _drawing_on(plan, earlier), computed[plan.dataset]))
        else:
            outcomes.append(_outcome(database, planned.unchanged[plan.dataset], False, set()))
    return UpdateOutcome(planned.sources, outcomes, planned.warnings)


def already_done(request: Request) -> UpdateOutcome | None:
    """Give the update's outcome if it has nothing to store or compute, and otherwise None.

    This only reads the warehouse, and needs no Prefect.
    """
    if not request.warehouse.is_file():
        return None
    with access.reading(request.warehouse) as database:
        if (sources := without_reading(database, request.candidates)) is None:
            return None
        planned = plan_update(database, request, sources)
        if planned.due:
            return None
        outcome = publish(database, planned, {})
    access.settle(request.warehouse, warn=True)
    return outcome


def _run_fingerprint(database: Database, plan: Plan) -> str:
    drawn_on = [
        _run_fingerprint(database, each.plan)
        if each.run_id is None
        else runs.fingerprint_of(database, each.run_id)
        for each in plan.upstream.values()
    ]
    inputs = (plan.inputs, *(side for each in plan.overlaps for side in (each.old, each.new)))
    sources = (each.drop("rank") for each in inputs)
    return fingerprint(plan.recipe, *sources, plan.years, reader_version(), *drawn_on)


def _drawing_on(plan: Plan, run_ids: Mapping[str, int]) -> Plan:
    """The plan, with these runs for the datasets that it was waiting for."""
    upstream = {
        name: replace(each, run_id=each.run_id or run_ids.get(name))
        for name, each in plan.upstream.items()
    }
    return replace(plan, upstream=upstream)


def _with_runs(plan: Plan) -> Recipe:
    """The stored recipe says which runs were drawn on."""
    if not (summary := plan.recipe.summary):
        return plan.recipe
    numbers: dict[str, object] = {"run": plan.upstream[summary.dataset].run_id}
    if pattern := summary.pattern:
        numbers["pattern"] = pattern.model_copy(
            update={"run": plan.upstream[pattern.dataset].run_id}
        )
    return plan.recipe.model_copy(update={"summary": summary.model_copy(update=numbers)})


def _new_run(database: Database, plan: Plan, computed: Computed) -> RunOutcome:
    result_ids = [id_ for (year, _), id_ in computed.result_ids.items() if year in plan.years]
    links, reference_year = runs.links_of(database, result_ids), plan.recipe.method.reference_year
    on_indexes = [(None, "note", text) for text in index_notes(links, reference_year)]
    satellites, on_satellites, slips = mapped_satellites(database, plan, computed.result_ids)
    notes = review(database, plan, computed.result_ids, slips)
    investment, on_investment = investment_bridges(database, plan, computed.result_ids, satellites)
    layers, layer_sources, on_layers = valuation_layers(database, plan, computed.result_ids)
    breaks = breaks_in(database, plan, computed)
    more = RUN_NOTES.from_rows(
        [
            *computed.notes,
            *on_indexes,
            *on_satellites,
            *on_investment,
            *on_layers,
            *break_notes(breaks),
        ]
    )
    noted = replace(plan, recipe=_with_runs(plan), notes=RUN_NOTES.concat([notes, more]))
    digest = _run_fingerprint(database, plan)
    run_id = runs.publish(database, noted, digest, product_version(), result_ids)
    indexes = chain(links, reference_year=reference_year)
    database.insert("run_index", INDEXES.validate(indexes, plan.dataset), run_id=run_id)
    found = BREAKS.validate(BREAKS.from_rows(breaks), plan.dataset)
    database.insert("run_break", found, run_id=run_id)
    database.insert("run_satellite", satellites, run_id=run_id)
    database.insert("run_investment", investment, run_id=run_id)
    database.insert("run_valuation", layers, run_id=run_id)
    database.insert("run_layer", layer_sources, run_id=run_id)
    return _outcome(database, run_id, True, computed.fresh)


def _outcome(database: Database, run_id: int, new: bool, fresh: set[Key]) -> RunOutcome:
    run, held = published.find_run(database, run_id=run_id), set(runs.results_of(database, run_id))
    return RunOutcome(
        run,
        new,
        computed_years=sorted({year for year, _ in held & fresh}),
        reused={basis: sorted(y for y, b in held - fresh if b == basis) for basis in PRICE_BASES},
        summary=published.summary(database, run),
        notes=published.notes(database, run),
    )
