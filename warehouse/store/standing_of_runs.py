"""What a reader should know of a run's standing: it may be a draft, or be out of step."""

import tomllib
from collections.abc import Collection, Iterator
from typing import Any

from ...schemas.errors import listed
from ...schemas.run import Plan
from . import published
from .database import Database
from .decisions import DRAFT, REJECTED
from .own_recipes import kept_text
from .published import Run


def drawn_on(database: Database, run: Run) -> list[int]:
    """List the runs of other datasets that a run of detail was made from."""
    return _runs_named(published.recipe_settings(database, run))


def _runs_named(settings: dict[str, Any]) -> list[int]:
    summary = settings.get("summary", {})
    return [each["run"] for each in (summary, summary.get("pattern", {})) if "run" in each]


def cautions(database: Database, run: Run) -> Iterator[str]:
    """Yield a sentence if the run is not published, cites a withdrawn source, or is behind."""
    name = f"Run {run.run_id} of {run.dataset}"
    if run.status == DRAFT:
        yield f"{name} is a draft, which has not been approved."
    elif run.status == REJECTED:
        yield f"{name} was rejected."
    sources = published.sources(database, run)
    if withdrawn := [each["name"] for each in sources if each["status"] == "withdrawn"]:
        yield f"{name} uses {listed(withdrawn)}, which has been withdrawn since."
    query = "SELECT settings FROM run_request WHERE run_id = ?"
    pinned = _runs_named(tomllib.loads(database.value(query, run.run_id) or ""))
    digests = dict(database.frame("SELECT run_id, fingerprint FROM run").rows())
    for run_id in drawn_on(database, run) if run.current else ():
        summary = published.find_run(database, run_id=run_id)
        latest = published.current_run(database, summary.dataset)
        if run_id not in pinned and latest and digests[latest.run_id] != digests[run_id]:
            yield (
                f"{name} is behind: it adds up to run {run_id} of {summary.dataset}, where run "
                f"{latest.run_id} is current. Update {run.dataset}, with its recipe if it has one."
            )


def nowcast_cautions(run: Run, years: Collection[int]) -> list[str]:
    """Give a sentence for each of these years that is a nowcast, for what rests on them."""
    return [
        f"{year} is a nowcast: the accounts have only some of its quarters, so it will change."
        for year in run.nowcast_years
        if year in years
    ]


def brought_back(database: Database, plan: Plan) -> Iterator[str]:
    """Yield a warning if a plan has sources or a recipe that came with a run that was set aside."""
    own = [each for each in published.runs(database) if each.dataset == plan.dataset]
    current = next((each.run_id for each in own if each.current), 0)
    aside = [each for each in own if each.run_id > current and each.status != DRAFT]
    query = "SELECT settings FROM run_request WHERE run_id = ?"
    recipe = plan.asked.overrides and kept_text(plan.asked.overrides)
    for run in aside[-1:]:
        sources = published.sources(database, run)
        used = set(plan.inputs["source_hash"])
        names = [s["name"] for s in sources if s["hash"] in used and current not in s["runs"]]
        if recipe and database.value(query, run.run_id) == recipe != database.value(query, current):
            names.append("the recipe")
        if names and current:
            how = "rejected" if run.status == REJECTED else "taken back"
            yield f"It uses {listed(names)}, which came with run {run.run_id}. That run was {how}."
