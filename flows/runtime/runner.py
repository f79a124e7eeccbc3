"""Jobs, and the one way to run them: side by side, with their results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Any, Generic, TypeVar

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")

_WAITING = 8  # Jobs enough to keep the workers busy while a batch of results is stored.

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many parts are finished, and how many there are."""


def no_progress(_step: str, _done: int, _total: int) -> None:
    return


@dataclass(frozen=True, eq=False)
class Job(Generic[T_co]):
    """One call of a function, with a name. A job that goes to a worker carries all its data.

    Attributes:
        step, subject: What is done and to what, such as `deflate` and `us 2017`.
        work: The function, with its arguments.
    """

    step: str
    subject: str
    work: "partial[T_co]"

    @property
    def name(self) -> str:
        return f"{self.step} {self.subject}"

    def __call__(self) -> T_co:
        return self.work()


Place = Callable[[Job[Any]], Any]
"""Somewhere to run a job, such as a worker process. It returns the job's result."""


@dataclass(frozen=True)
class Runner:
    """Runs jobs.

    Attributes:
        start: Begins a job, and returns a call that waits for its result.
        width: How many jobs may be under way, which keeps memory from growing with their number.
        here: Runs a job in the caller's thread, as one that writes to the warehouse must be.
    """

    start: Callable[[Job[Any]], Callable[[], Any]]
    width: int
    here: Place = call

    def map(self, jobs: Iterable[Job[T]]) -> Iterator[T]:
        """Run the jobs side by side, and give their results in order."""
        under_way: deque[Callable[[], T]] = deque()
        for job in jobs:
            under_way.append(self.start(job))
            if len(under_way) > self.width:
                yield under_way.popleft()()
        while under_way:
            yield under_way.popleft()()


@contextmanager
def running(
    place: Place, at_once: int, here: Place = call, helps: bool = False
) -> Iterator[Runner]:
    """Run `at_once` jobs at a time in the `place`, or `here` if a worker has died.

    A caller that `helps` does not wait idly for a result, but runs the next job that has not begun.
    """
    import polars as pl
    from threadpoolctl import threadpool_limits

    threads, futures = ThreadPoolExecutor(at_once), dict[Job[Any], Future[Any]]()

    def start(job: Job[Any]) -> Callable[[], Any]:
        # The context tells a task which flow run it belongs to.
        futures[job] = threads.submit(copy_context().run, place, job)
        return partial(result_of, job)

    def result_of(job: Job[Any]) -> Any:
        for other in futures:
            if helps and not futures[job].done() and futures[other].cancel():
                futures[other] = Future()
                try:
                    futures[other].set_result(here(other))
                except Exception as error:  # It is raised in its turn.
                    futures[other].set_exception(error)
        try:
            return futures.pop(job).result()
        except BrokenExecutor:
            return here(job)

    try:
        # Years run side by side, and BLAS threads within each would only fight over the cores.
        # Pandera makes thousands of small queries, and Polars' streaming engine is slow to start.
        with threadpool_limits(1, "blas"), pl.Config(engine_affinity="in-memory"):
            yield Runner(start, at_once + _WAITING, here)
    finally:
        threads.shutdown(cancel_futures=True)
