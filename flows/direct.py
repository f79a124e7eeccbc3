"""The update without Prefect: the steps of `update_flow`, called as they are."""

from functools import partial

from ..transforms.starts.deflated.year import deflate
from ..warehouse.store import access
from .runtime.cluster import cluster
from .runtime.local import processes, threads
from .runtime.runner import Job, Progress
from .steps.compute import compute
from .steps.ingest import ingest
from .steps.outcome import UpdateOutcome
from .steps.publish import plan_update, publish
from .steps.request import Request


def update_directly(request: Request, progress: Progress) -> UpdateOutcome:
    """Ingest, plan, compute and publish. The warehouse changes only if all of that ends well."""
    here = processes if request.is_large else threads
    with access.writing(request.warehouse) as database:
        with cluster(request.dask) if request.dask else here() as runner:
            sources = ingest(database, request.candidates, runner, progress)
            # A worker that is sent a function imports it, and has nothing else to do meanwhile.
            runner.start(Job("load", "the methods", partial(callable, deflate)))
            planned = plan_update(database, request, sources)
            computed = compute(database, planned.due, runner, progress)
        return publish(database, planned, computed)
