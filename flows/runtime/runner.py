"""Jobs, and the one way to run them: side by side, with their results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from operator import call
from queue import PriorityQueue
from typing import Any, Generic, TypeVar

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many parts are finished, and how many there are."""


def no_progress(_step: str, _done: int, _total: int) -> None:
    return


@dataclass(frozen=True)
class Job(Generic[T_co]):
    """One call of a function, with a name. A job that goes to a worker carries all its data."""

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
def sharing(places: Sequence[Place], here: Place = call) -> Iterator[Runner]:
    """Run each job in the first of the places that is free, or `here` if its worker has died."""
    from threadpoolctl import threadpool_limits

    free: PriorityQueue[int] = PriorityQueue()
    for number in range(len(places)):
        free.put(number)

    def run(job: Job[Any]) -> Any:
        number = free.get()
        try:
            return places[number](job)
        except BrokenExecutor:
            return here(job)
        finally:
            free.put(number)

    threads = ThreadPoolExecutor(len(places))
    # Years run side by side, and BLAS threads within each would only fight over the cores.
    limits = threadpool_limits(1, "blas")
    try:
        # The context tells a task which flow run it belongs to.
        yield Runner(
            lambda job: threads.submit(copy_context().run, run, job).result, 2 * len(places), here
        )
    finally:
        threads.shutdown(cancel_futures=True)
        limits.restore_original_limits()
