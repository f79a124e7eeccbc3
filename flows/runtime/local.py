"""Run jobs on this machine: on threads, or in processes, which share no interpreter lock."""

import atexit
import gc
import os
import pickle
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from operator import call
from typing import TYPE_CHECKING, Any

from .runner import Job, Place, Runner, running

if TYPE_CHECKING:
    from loky import ProcessPoolExecutor

CORES = os.cpu_count() or 1
MOST_PROCESSES = 3  # Past this the one writer is the limit, and each takes some 300 MB.
_WORKER_ENVIRONMENT = {
    # Years of detail take 300 MB more than small ones, for which loky would restart the worker.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "4e9",
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "POLARS_ENGINE_AFFINITY": "in-memory",
    "POLARS_MAX_THREADS": "1",
    "PYTHONSAFEPATH": "1",  # A file in the user's folder must not shadow a library.
}

WorkerContext = Callable[[], AbstractContextManager[Place]]
"""What a worker process enters once, for as long as it lives. It gives the way to run a job."""

_started_early: ContextVar["ProcessPoolExecutor | None"] = ContextVar("workers", default=None)
_in_this_worker: list[Place] = []


def threads() -> AbstractContextManager[Runner]:
    """Run jobs on a thread for each core."""
    return running(call, CORES)


@contextmanager
def processes(context: WorkerContext | None = None, here: Place = call) -> Iterator[Runner]:
    """Run jobs in a worker process for each spare core, and `here` when all of them are busy."""
    from loky.backend.reduction import dumps

    joining = bytes(dumps(context or partial(nullcontext, call)))
    workers = _started_early.get() or _pool()

    def in_worker(job: Job[Any]) -> Any:
        try:
            # Plain pickle is several times faster than loky's own.
            future = workers.submit(_run_pickled, joining, pickle.dumps(job))
        except OSError as error:  # No process could be started.
            raise BrokenExecutor from error
        return future.result()

    try:
        # Each worker has the job at hand, and the next.
        with running(in_worker, 2 * _worker_count(), here, helps=True) as runner:
            yield runner
    finally:
        _started_early.set(None)
        # A worker with a context may have logs left to send, so it ends in its own time.
        workers.shutdown(wait=context is None, kill_workers=context is None)


@contextmanager
def workers_started_early(modules: Iterable[str]) -> Iterator[None]:
    """Start the workers of the next `processes` now, and have them import these modules."""
    workers = _pool()
    token = _started_early.set(workers)
    try:
        with suppress(OSError):  # The first job meets the same error, and then runs here.
            for _ in range(_worker_count()):
                workers.submit(_import, [*modules])
        yield
    finally:
        if _started_early.get():  # No job has had them.
            workers.shutdown(kill_workers=True)
        _started_early.reset(token)


def _worker_count() -> int:
    return max(min(CORES - 1, MOST_PROCESSES), 1)


def _pool() -> "ProcessPoolExecutor":
    # Unlike multiprocessing, loky does not import the caller's script again.
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        _worker_count(), initializer=_prepare, initargs=[os.getpid()], env=_WORKER_ENVIRONMENT
    )


def _prepare(parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(0)

    gc.set_threshold(100_000, 50, 100)  # Imports make many objects and free few.
    if os.getppid() == parent:
        threading.Thread(target=end_with_parent, daemon=True).start()


def _import(modules: Iterable[str]) -> None:
    for module in modules:
        import_module(module)
    gc.freeze()  # Loky collects garbage between jobs, and need not look through the libraries.


def _run_pickled(context: bytes, job: bytes) -> Any:
    if not _in_this_worker:
        entered = ExitStack()
        atexit.register(entered.close)  # Later, the libraries that it needs would be gone.
        try:
            _in_this_worker.append(entered.enter_context(pickle.loads(context)()))
        except Exception as error:  # The parent then runs the job itself.
            raise BrokenExecutor from error
    [run] = _in_this_worker
    return run(pickle.loads(job))
