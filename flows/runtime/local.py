"""Run jobs on this machine: on threads, or in processes, which share no interpreter lock."""

import gc
import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, contextmanager
from operator import call
from typing import Any

from .runner import Job, Place, Runner, sharing

CORES = os.cpu_count() or 1
MOST_PROCESSES = 3  # Past this the one writer is the limit, and each takes some 300 MB.
SAFE_PATH = ("PYTHONSAFEPATH", "1")  # A file in the user's folder must not shadow a library.


def threads() -> AbstractContextManager[Runner]:
    """Run jobs on a thread for each core."""
    return sharing([call] * CORES)


def worker_count() -> int:
    """Give the number of worker processes to start: one for each spare core."""
    return max(min(CORES - 1, MOST_PROCESSES), 1)


def with_workers(in_worker: Place, here: Place = call) -> AbstractContextManager[Runner]:
    """Keep each worker at one job with the next at hand, and run a job here when all are busy."""
    return sharing([*[in_worker] * 2 * worker_count(), here], here)


@contextmanager
def processes() -> Iterator[Runner]:
    """Run jobs in worker processes, without Prefect."""
    # Unlike multiprocessing, loky does not import the caller's script again.
    from loky import ProcessPoolExecutor

    workers = ProcessPoolExecutor(
        worker_count(), initializer=prepare_worker, initargs=[os.getpid()], env=dict([SAFE_PATH])
    )

    def in_worker(job: Job[Any]) -> Any:
        try:
            future = workers.submit(job.work)
        except OSError as error:  # No process could be started.
            raise BrokenExecutor from error
        return future.result()

    try:
        with with_workers(in_worker) as runner:
            yield runner
    finally:
        workers.shutdown(kill_workers=True)


def prepare_worker(parent: int) -> None:
    """Keep a new worker process to one core, and have it end if its parent is killed."""

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(0)

    for library in ("OPENBLAS_NUM", "OMP_NUM", "POLARS_MAX"):
        os.environ[f"{library}_THREADS"] = "1"
    gc.set_threshold(100_000, 50, 100)  # Imports make many objects and free few.
    if os.getppid() == parent:
        threading.Thread(target=end_with_parent, daemon=True).start()
