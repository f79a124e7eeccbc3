"""Worker processes for a large direct update, since threads share one interpreter lock.

They are plain subprocesses that trade pickles over pipes. `multiprocessing` would import the
caller's script again, and a script that calls `quesnay.update` need not guard against that.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from itertools import count
from queue import PriorityQueue
from threading import Thread
from typing import Any, TypeVar

from .runner import Job, Pending, Pool

T = TypeVar("T")

MOST_WORKERS = 3  # Past this the one writer is the limit, and each takes some 300 MB.
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}
_PREFERRED, _LAST_RESORT = 0, 1


class _Worker:
    def __init__(self) -> None:
        path = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD | path,
        )

    def run(self, work: Callable[[], T]) -> T:
        """Jobs are pure, so one that fails there for any reason is run again here.

        A dead worker then loses nothing, and an error is raised with its own traceback.
        """
        try:
            answer: list[T] = self._exchange(work)
        except (OSError, EOFError, ValueError, pickle.PickleError):
            self._process.kill()
            answer = []
        return answer[0] if answer else work()

    def _exchange(self, work: Callable[[], Any]) -> Any:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers
        requests.write(pickle.dumps(work, pickle.HIGHEST_PROTOCOL))
        requests.flush()
        return pickle.load(answers)

    def stop(self) -> None:
        self._process.kill()
        with suppress(OSError):
            self._process.__exit__(None, None, None)


class _Workers(Pool):
    """Each job goes to a free worker, or else to one thread of this process."""

    def __init__(self, executor: ThreadPoolExecutor, workers: list[_Worker]) -> None:
        self._executor, self._order = executor, count()
        self._free: PriorityQueue[tuple[int, int, _Worker | None]] = PriorityQueue()
        self._free.put((_LAST_RESORT, next(self._order), None))
        self.width = 2 * len(workers) + 2
        for worker in workers:
            Thread(target=self._enlist, args=[worker], daemon=True).start()

    def _enlist(self, worker: _Worker) -> None:
        worker.run(int)  # It answers once it has imported everything.
        self._free.put((_PREFERRED, next(self._order), worker))

    def submit(self, step: str, job: Job[T]) -> Pending[T]:
        return self._executor.submit(self._run, job.work)

    def _run(self, work: Callable[[], T]) -> T:
        _, _, worker = place = self._free.get()
        try:
            return worker.run(work) if worker else work()
        finally:
            self._free.put(place)


@contextmanager
def workers(number: int) -> Iterator[Pool]:
    with ExitStack() as stack:
        started = []
        with suppress(OSError):  # Without them the update is only slower.
            for _ in range(min(number, MOST_WORKERS)):
                started.append(_Worker())
                stack.callback(started[-1].stop)
        executor = ThreadPoolExecutor(len(started) + 1)
        stack.callback(executor.shutdown, cancel_futures=True)
        yield _Workers(executor, started)


def _serve() -> None:
    """Answer each job with a list of its result, or an empty one. Ends when the parent does."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.set_threshold(100_000, 50, 100)
    import_module("..steps.compute", __package__)
    while True:
        work = pickle.load(sys.stdin.buffer)
        try:
            answer = pickle.dumps([work()], pickle.HIGHEST_PROTOCOL)
        except Exception:
            answer = pickle.dumps([])
        answers.write(answer)
        answers.flush()


if __name__ == "__main__":
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        _serve()
