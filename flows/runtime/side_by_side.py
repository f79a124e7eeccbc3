"""Let several datasets have jobs under way at once, while only one touches the warehouse.

Each dataset's steps have a thread, which is used as a coroutine: it runs alone until it needs a
job's result, and then the next has its turn. The order of turns does not depend on which job ends
first, so neither do the order of writes and the error that is reported.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any, Generic, TypeVar

from .runner import Awaited, Job, Pending, Pool, Runner, in_order

T = TypeVar("T")
R = TypeVar("R")

MOST_AT_ONCE = 8  # each holds its dataset's accounts in memory
_STOP = object()


def side_by_side(works: Sequence[Callable[[Runner], T]], pool: Pool) -> list[T]:
    """What each work returns, in order. At the first error all stop, and none runs after this."""
    if len(works) == 1:
        return [works[0](pool)]
    at_once = min(len(works), max(pool.width, 2), MOST_AT_ONCE)
    turns: deque[_Strand[T]] = deque()
    strands = [_Strand(work, pool, lambda: pool.width // len(turns)) for work in works]
    unstarted = deque(strands)
    with ExitStack() as stack:
        for strand in strands:
            stack.callback(strand.stop)
        while turns or unstarted:
            while unstarted and len(turns) < at_once:
                turns.append(unstarted.popleft())
            if turns[0].take_turn():
                turns.rotate(-1)
            else:
                turns.popleft()
    return [strand.outcome.result() for strand in strands]


class _Strand(Generic[T]):
    def __init__(self, work: Callable[[Runner], T], pool: Pool, share: Callable[[], int]) -> None:
        self.outcome: Future[T] = Future()
        self._pool, self._share = pool, share
        self._needs: SimpleQueue[Pending[Any] | None] = SimpleQueue()
        self._answers: SimpleQueue[Any] = SimpleQueue()
        self._needed: Pending[Any] | None = None
        # Prefect finds the running flow in the context.
        self._thread = Thread(target=copy_context().run, args=[self._run, work], daemon=True)

    def take_turn(self) -> bool:
        """Whether it needs another. The caller waits for the job, so Ctrl-C can end the wait."""
        if self._needed is None:
            self._thread.start()
        else:
            self._answers.put(self._needed.result())
        self._needed = self._needs.get()
        if self._needed is None:
            self.outcome.result()  # raises the work's error
        return self._needed is not None

    def stop(self) -> None:
        if self._thread.is_alive():
            self._answers.put(_STOP)
            self._thread.join()

    def map(self, step: str, jobs: Iterable[Job[R]]) -> Iterator[R]:
        submitted = (self._pool.submit(step, job) for job in jobs)
        deferred = (Awaited(partial(self._await, each)) for each in submitted)
        return in_order(deferred, ahead=lambda: max(self._share(), 1))

    def _await(self, pending: Pending[Any]) -> Any:
        self._needs.put(pending)
        if (answer := self._answers.get()) is _STOP:
            raise SystemExit
        return answer

    def _run(self, work: Callable[[Runner], T]) -> None:
        try:
            self.outcome.set_result(work(self))
        except BaseException as error:
            self.outcome.set_exception(error)
        self._needs.put(None)
