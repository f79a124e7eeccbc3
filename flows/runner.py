"""How the steps of an update get run: here in turn, or elsewhere as Prefect tasks."""

from collections.abc import Callable, Iterable, Iterator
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
        return (job.work() for job in jobs)
