"""How the steps of an update get run: here on threads, or elsewhere as Prefect tasks."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many parts are finished, and how many there are."""


def no_progress(_step: str, _done: int, _total: int) -> None:
    return


@dataclass(frozen=True)
class Job(Generic[T_co]):
    """A piece of work that carries all its data, and touches no file and no warehouse."""

    name: str
    work: Callable[[], T_co]


class Runner(Protocol):
    def map(self, step: str, jobs: Iterable[Job[T]]) -> Iterator[T]:
        """Run the jobs, and give their results in the same order."""
        ...


class DirectRunner:
    def map(self, step: str, jobs: Iterable[Job[T]]) -> Iterator[T]:
        workers = os.cpu_count() or 1
        if workers == 1:
            yield from (job.work() for job in jobs)
            return
        with ThreadPoolExecutor(workers) as pool:
            yield from in_order((pool.submit(job.work) for job in jobs), ahead=workers)


class Pending(Protocol[T_co]):
    def result(self) -> T_co: ...


def in_order(submissions: Iterable[Pending[T]], ahead: int) -> Iterator[T]:
    """Results in order, with only a few jobs under way, so that memory does not grow with them."""
    running: deque[Pending[T]] = deque()
    for submission in submissions:
        running.append(submission)
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
