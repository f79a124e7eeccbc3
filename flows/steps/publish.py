"""Publish computed years as runs, and tell which plans have their run already."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...schemas.errors import UsageError
from ...schemas.run import INDEXES, Overrides, Plan, Upstream
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.breaks import BREAKS
from ...schemas.tables.codes import PRICE_BASES
from ...transforms.audit.breaks import break_notes
from ...transforms.audit.index_notes import index_notes
from ...transforms.derived.indexes import chain
from ...warehouse.sources.registry import reader_version
from ...warehouse.store import access, published, runs
from ...warehouse.store.database import Database
from ...warehouse.store.decisions import DRAFT, PUBLISHED, REJECTED, decide
from ...warehouse.store.own_recipes import keep_recipe, kept_text
from ...warehouse.store.published import Run
from ...warehouse.store.standing_of_runs import brought_back
from ..runtime.code_version import product_version
from .breaks import breaks_in
from .datasets import not_in_step, plans_for
from .fingerprints import fingerprint
from .history import Key
from .holding import HoldRules
from .ingest import Ingested, without_reading
from .investment import investment_bridges
from .notes import store_notes, wording_for
from .outcome import RunOutcome, UpdateOutcome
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
        holding: When a run is held as a draft.
        standing: The recipe that is to stand from now on, or None, for each dataset that changes.
    """

    sources: Ingested
    plans: Sequence[Plan]
    unchanged: dict[str, int]
    warnings: list[str]
    holding: HoldRules
    standing: Mapping[str, Overrides | None]

    @property
    def due(self) -> list[Plan]:
        """The plans that have no run yet, and so must be computed."""
        return [plan for plan in self.plans if plan.dataset not in self.unchanged]


def plan_update(database: Database, request: Request, sources: Ingested) -> Planned:
    """Plan each dataset that the request covers, and find those whose run is there already.

    A run that was rejected, or gone back from, is not made or published again by the same inputs.
    """
    plans, warnings = plans_for(database, request.scope)
    unchanged: dict[str, int] = {}
    for at, plan in enumerate(plans):
        plans[at] = plan = _drawing_on(database, plan, unchanged)
        run_id = runs.run_with(database, plan.dataset, _run_fingerprint(database, plan))
        if run_id is None:
            continue
        run = published.find_run(database, run_id=run_id)
        current = published.current_run(database, plan.dataset)
        if not run.current and run.status != DRAFT:
            warnings.append(
                f"These sources and this recipe gave run {run_id} of {run.dataset}, which was "
                f"{'rejected' if run.status == REJECTED else 'taken back'}, so it stays aside. "
                f"Correct or withdraw what was wrong, or else: quesnay approve {run_id}"
            )
            run = current or run
        unchanged[plan.dataset] = run.run_id
        warnings += plan.warnings  # A new run has them among its notes.
    standing = _standing_changes(request, plans)
    warnings += request.warnings
    return Planned(sources, plans, unchanged, warnings, request.holding, standing)


def _standing_changes(request: Request, plans: Sequence[Plan]) -> dict[str, Overrides | None]:
    """A standing recipe is changed by giving its own file again, and by another only on purpose."""
    scope, given = request.scope, request.scope.overrides
    if given is None:
        return {str(scope.dataset): None} if scope.drops_recipe else {}
    dataset = next(plan.dataset for plan in plans if not plan.follows)
    kept = scope.standing.get(dataset)
    is_same_file = kept and Path(kept.name).resolve() == Path(given.name).resolve()
    is_same = kept and kept_text(kept) == kept_text(given)
    if kept and not (is_same_file or is_same or request.keeps_recipe or request.holding.draft):
        raise UsageError(
            f"{kept.name} stands for {dataset}. To put {given.name} in its place, add "
            "--keep-recipe, or to try it, --draft."
        )
    is_kept = request.keeps_recipe or (is_same_file and not request.holding.draft)
    return {dataset: given} if is_kept and not (is_same_file and is_same) else {}


def publish(
    database: Database, planned: Planned, computed: Mapping[str, Computed]
) -> UpdateOutcome:
    """Add a run for each `computed` dataset, publish or hold it, and give the outcome."""
    for dataset, overrides in planned.standing.items():
        keep_recipe(database, dataset, overrides)
    run_ids, warnings = dict(planned.unchanged), list(planned.warnings)
    for plan in (each for each in planned.plans if each.dataset in computed):
        if failure := computed[plan.dataset].failure:
            warnings.append(not_in_step(plan.dataset, failure))
        else:
            drawing = _drawing_on(database, plan, run_ids)
            run_ids[plan.dataset] = _new_run(database, drawing, computed[plan.dataset])
    plans = [plan for plan in planned.plans if plan.dataset in run_ids]
    drafts = _drafts(database, plans, run_ids)
    held = _runs_to_hold(database, planned.holding, plans, drafts)
    for dataset, run in drafts.items():
        if dataset not in held and dataset not in computed:
            warnings.append(f"Run {run.run_id} was waiting for approval. This update publishes it.")
        if dataset not in held:
            decide(database, run.run_id, PUBLISHED)
        elif dataset in computed:
            decide(database, run.run_id, DRAFT, " ".join(held[dataset]))
    outcomes = [
        _run_outcome(
            database,
            run_ids[name],
            new=name in computed or (name in drafts and name not in held),
            fresh=computed[name].fresh if name in computed else set(),
            held=held.get(name, []),
            follows=plan.follows,
        )
        for plan in plans
        for name in [plan.dataset]
        # One that only keeps step is worth a mention if it moved.
        if not plan.follows or name in computed or name in drafts
    ]
    return UpdateOutcome(planned.sources, outcomes, warnings)


def _drafts(
    database: Database, plans: Sequence[Plan], run_ids: Mapping[str, int]
) -> dict[str, Run]:
    """The plans' runs that wait for a decision: the new ones, and drafts with the same inputs."""
    found = {run.run_id: run for run in published.runs(database) if run.status == DRAFT}
    return {p.dataset: found[at] for p in plans if (at := run_ids.get(p.dataset, 0)) in found}


def _runs_to_hold(
    database: Database, holding: HoldRules, plans: Sequence[Plan], drafts: Mapping[str, Run]
) -> dict[str, list[str]]:
    """Give the runs to hold, by dataset, with the rules that each breaks.

    A summary and its detail are held together.
    """
    reasons = {
        name: holding.reasons(database, run, published.current_run(database, name))
        for name, run in drafts.items()
    }
    for name, run in drafts.items():
        if holding.has_rules and run.decided_at and not reasons[name]:
            reasons[name] = ["It has been waiting for approval since an earlier update."]
    held = {name: own for name, own in reasons.items() if own or holding.draft}
    links = [{p.dataset, name} for p in plans for name in p.upstream]
    for pair in (each for _ in plans for each in links if each <= drafts.keys()):
        if len(loose := pair - held.keys()) == 1:
            held[min(loose)] = [f"It goes with the draft of {min(pair - loose)}."]
    return held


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
        if planned.due or planned.standing:
            return None
        drafts = _drafts(database, planned.plans, planned.unchanged)
        if drafts.keys() - _runs_to_hold(database, planned.holding, planned.plans, drafts).keys():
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


def _drawing_on(database: Database, plan: Plan, run_ids: Mapping[str, int]) -> Plan:
    """The plan, with these runs for the datasets that it was waiting for."""
    upstream = {
        name: Upstream(runs.plan_of(database, run_ids[name]), run_ids[name])
        if each.run_id is None and name in run_ids
        else each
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


def _new_run(database: Database, plan: Plan, computed: Computed) -> int:
    result_ids = [id_ for (year, _), id_ in computed.result_ids.items() if year in plan.years]
    links, reference_year = runs.links_of(database, result_ids), plan.recipe.method.reference_year
    on_indexes = [(None, "note", text) for text in index_notes(links, reference_year)]
    satellites, on_satellites, slips = mapped_satellites(database, plan, computed.result_ids)
    notes = review(database, plan, computed.result_ids, slips)
    investment, on_investment = investment_bridges(database, plan, computed.result_ids, satellites)
    layers, layer_sources, on_layers = valuation_layers(database, plan, computed.result_ids)
    breaks = breaks_in(database, plan, computed)
    notes += [*computed.notes, *on_indexes, *on_satellites, *on_investment, *on_layers]
    notes += break_notes(breaks)
    notes += [(None, "warning", text) for text in brought_back(database, plan)]
    digest, numbered = _run_fingerprint(database, plan), replace(plan, recipe=_with_runs(plan))
    run_id = runs.add_run(database, numbered, digest, product_version(), result_ids)
    run = published.find_run(database, run_id=run_id)
    wording = wording_for(database, run)
    store_notes(database, run, notes, wording)
    breaks = [each._replace(text=wording(each.text)) for each in breaks]
    indexes = chain(links, reference_year=reference_year)
    database.insert("run_index", INDEXES.validate(indexes, plan.dataset), run_id=run_id)
    found = BREAKS.validate(BREAKS.from_rows(breaks), plan.dataset)
    database.insert("run_break", found, run_id=run_id)
    database.insert("run_satellite", satellites, run_id=run_id)
    database.insert("run_investment", investment, run_id=run_id)
    database.insert("run_valuation", layers, run_id=run_id)
    database.insert("run_layer", layer_sources, run_id=run_id)
    return run_id


def _run_outcome(
    database: Database, run_id: int, *, new: bool, fresh: set[Key], held: list[str], follows: bool
) -> RunOutcome:
    run, keys = published.find_run(database, run_id=run_id), set(runs.results_of(database, run_id))
    return RunOutcome(
        run,
        new,
        computed_years=sorted({year for year, _ in keys & fresh}),
        reused={basis: sorted(y for y, b in keys - fresh if b == basis) for basis in PRICE_BASES},
        summary=published.summary(database, run),
        notes=published.notes(database, run),
        held=held,
        follows=follows,
        decimals=published.decimals(database, run),
    )
