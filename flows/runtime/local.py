"""Run jobs on this machine: on threads, or in processes, which share no interpreter lock."""

import gc
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from operator import call
from typing import Any

from .runner import Job, Place, Runner, running

CORES = os.cpu_count() or 1
MOST_PROCESSES = 3  # Past this the one writer is the limit, and each takes some 300 MB.
_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "POLARS_ENGINE_AFFINITY": "in-memory",
    "POLARS_MAX_THREADS": "1",
    "PYTHONSAFEPATH": "1",  # A file in the user's folder must not shadow a library.
}

WorkerContext = Callable[[], AbstractContextManager[Place]]
"""What a worker process enters once, for as long as it lives. It gives the way to run a job."""

_in_this_worker: list[tuple[AbstractContextManager[Place], Place]] = []


def threads() -> AbstractContextManager[Runner]:
    """Run jobs on a thread for each core."""
    return running(call, CORES)


@contextmanager
def processes(context: WorkerContext | None = None, here: Place = call) -> Iterator[Runner]:
    """Run jobs in a worker process for each spare core, and `here` when all of them are busy."""
    # Unlike multiprocessing, loky does not import the caller's script again.
    from loky import ProcessPoolExecutor

    count = max(min(CORES - 1, MOST_PROCESSES), 1)
    workers = ProcessPoolExecutor(
        count, initializer=_prepare_worker, initargs=[os.getpid(), context], env=_WORKER_ENVIRONMENT
    )

    def in_worker(job: Job[Any]) -> Any:
        try:
            # Plain pickle is several times faster than loky's own.
            future = workers.submit(_run_pickled, pickle.dumps(job))
        except OSError as error:  # No process could be started.
            raise BrokenExecutor from error
        return future.result()

    try:
        # Each worker has the job at hand, and the next.
        with running(in_worker, 2 * count, here, helps=True) as runner:
            yield runner
    finally:
        # A worker with a context may have logs left to send, so it ends in its own time.
        workers.shutdown(wait=context is None, kill_workers=context is None)


def _prepare_worker(parent: int, context: WorkerContext | None) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(0)

    gc.set_threshold(100_000, 50, 100)  # Imports make many objects and free few.
    if os.getppid() == parent:
        threading.Thread(target=end_with_parent, daemon=True).start()
    entered = context() if context else nullcontext(call)
    _in_this_worker.append((entered, entered.__enter__()))


def _run_pickled(job: bytes) -> Any:
    [(_, run)] = _in_this_worker
    return run(pickle.loads(job))
