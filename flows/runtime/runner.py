"""Jobs, and the one way to run them. Threads, processes, Dask and Prefect each supply a start."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many parts are finished, and how many there are."""


def no_progress(_step: str, _done: int, _total: int) -> None:
    return


@dataclass(frozen=True)
class Job(Generic[T_co]):
    """A step's work on one subject. It carries its data, and touches no file and no warehouse."""

    step: str
    subject: str
    work: Callable[[], T_co]


@dataclass(frozen=True)
class Runner:
    """Runs `width` jobs at a time. `start` begins one, and returns a call that waits for it."""

    start: Callable[[Job[Any]], Callable[[], Any]]
    width: int

    def map(self, jobs: Iterable[Job[T]]) -> Iterator[T]:
        """The jobs' results in order. Few are under way, so memory does not grow with them."""
        under_way: deque[Callable[[], T]] = deque()
        for job in jobs:
            under_way.append(self.start(job))
            if len(under_way) > self.width:
                yield under_way.popleft()()
        while under_way:
            yield under_way.popleft()()
