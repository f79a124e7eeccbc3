"""The update without Prefect: the steps of `update_flow`, called as they are."""

from ..warehouse.store import access
from .runtime.runner import Progress
from .steps.compute import compute
from .steps.ingest import ingest
from .steps.outcome import UpdateOutcome
from .steps.publish import plan_update, publish
from .steps.request import Request, runner_for


def update_directly(request: Request, progress: Progress) -> UpdateOutcome:
    with runner_for(request) as runner, access.writing(request.warehouse) as database:
        sources = ingest(database, request.candidates, runner, progress)
        planned = plan_update(database, request, sources)
        return publish(database, planned, compute(database, planned.due, runner, progress))
