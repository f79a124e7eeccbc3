"""Run jobs on this machine: on threads, or in processes, which share no interpreter lock."""

import gc
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from .runner import Job, Runner

CORES = os.cpu_count() or 1
MOST_PROCESSES = 3  # Past this the one writer is the limit, and each takes some 300 MB.
_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "POLARS_MAX_THREADS": "1",
    "PYTHONSAFEPATH": "1",  # A file in the user's folder must not shadow a library.
}


@contextmanager
def threads() -> Iterator[Runner]:
    executor = ThreadPoolExecutor(CORES)
    try:
        yield Runner(lambda job: executor.submit(job.work).result, CORES)
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def processes() -> Iterator[Runner]:
    """A worker process for each spare core, and a thread here for when all of them are busy.

    If a worker dies or cannot start, its jobs run in this process instead.
    """
    # Unlike multiprocessing, loky does not import the caller's script again.
    from loky import ProcessPoolExecutor

    count = max(min(CORES - 1, MOST_PROCESSES), 1)
    places = threading.Semaphore(2 * count)  # For each worker, the job at hand and the next.
    here = ThreadPoolExecutor(1)
    workers = ProcessPoolExecutor(
        count, initializer=_prepare_worker, initargs=[os.getpid()], env=_WORKER_ENVIRONMENT
    )

    def start(job: Job[Any]) -> Callable[[], Any]:
        if places.acquire(blocking=False):
            with suppress(BrokenExecutor, OSError):
                future = workers.submit(job.work)
                future.add_done_callback(lambda _: places.release())
                return lambda: (
                    job.work()
                    if isinstance(future.exception(), BrokenExecutor)
                    else future.result()
                )
        return here.submit(job.work).result

    try:
        yield Runner(start, 2 * count + 2)
    finally:
        here.shutdown(cancel_futures=True)
        workers.shutdown(kill_workers=True)


def _prepare_worker(parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(0)

    gc.set_threshold(100_000, 50, 100)  # Imports make many objects and free few.
    if os.getppid() == parent:
        threading.Thread(target=end_with_parent, daemon=True).start()
