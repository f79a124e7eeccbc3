"""How the steps of an update get run: here on threads, or elsewhere as Prefect tasks."""

import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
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


class Pending(Protocol[T_co]):
    def result(self) -> T_co: ...


@dataclass(frozen=True)
class Awaited(Generic[T_co]):
    """A result that a function waits for."""

    wait: Callable[[], T_co]

    def result(self) -> T_co:
        return self.wait()


class Pool(ABC):
    """Somewhere to run `width` jobs at a time."""

    width = os.cpu_count() or 1

    @abstractmethod
    def submit(self, step: str, job: Job[T]) -> Pending[T]: ...

    def map(self, step: str, jobs: Iterable[Job[T]]) -> Iterator[T]:
        return in_order((self.submit(step, job) for job in jobs), ahead=lambda: self.width)


class _Threads(Pool):
    def __init__(self, executor: ThreadPoolExecutor) -> None:
        self._executor = executor

    def submit(self, step: str, job: Job[T]) -> Pending[T]:
        return self._executor.submit(job.work)


@contextmanager
def threads() -> Iterator[Pool]:
    executor = ThreadPoolExecutor(Pool.width)
    try:
        yield _Threads(executor)
    finally:
        executor.shutdown(cancel_futures=True)


class DirectRunner:
    def map(self, step: str, jobs: Iterable[Job[T]]) -> Iterator[T]:
        with threads() as pool:
            yield from pool.map(step, jobs)


def in_order(submissions: Iterable[Pending[T]], ahead: Callable[[], int]) -> Iterator[T]:
    """Results in order, with only a few jobs under way, so that memory does not grow with them."""
    running: deque[Pending[T]] = deque()
    for submission in submissions:
        running.append(submission)
        while len(running) > ahead():
            yield running.popleft().result()
    while running:
        yield running.popleft().result()
