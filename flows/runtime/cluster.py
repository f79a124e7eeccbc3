"""Run jobs on a Dask cluster whose workers share nothing with this process but the code.

Dask is an optional extra, so it is imported inside the functions.
"""

import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from typing import Any
from uuid import uuid4

from threadpoolctl import threadpool_limits

from ...schemas.errors import QuesnayError, UsageError
from ...warehouse.sources.registry import reader_version
from .code_version import product_version
from .runner import Job, Runner

CONNECT_SECONDS = 10
WORKER_SECONDS = 60
_SAME_EVERYWHERE = "Install the same quesnay[dask] on the scheduler and the workers; restart them."


def require_dask(address: str | None) -> None:
    if address is None:
        return
    if not address.strip():  # Dask would start a cluster of its own
        raise UsageError("--dask takes a scheduler's address, such as tcp://HOST:8786.")
    if not find_spec("distributed"):
        raise UsageError('--dask needs an optional extra: pip install "quesnay[dask]"')


@contextmanager
def cluster(address: str) -> Iterator[Runner]:
    """The workers of the scheduler at this address."""
    import dask.config
    from distributed import Client

    # Jobs are large on purpose, since they carry their data.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        try:
            client = Client(  # type: ignore[no-untyped-call]
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError) as error:
            raise QuesnayError(
                f"The Dask scheduler at {address} cannot be reached: {error}. "
                "Start it, correct the address, or leave out --dask."
            ) from None
        # Dask logs a traceback for a lost scheduler, of which we tell in one message.
        logger = logging.getLogger("distributed.client")
        before, logger.disabled = logger.disabled, True
        try:
            with client:
                connection = _Connection(client, address)
                yield Runner(connection.start, connection.threads)
        finally:
            logger.disabled = before


class _Connection:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        with self._explained():
            self.threads = self._await_workers()
            client.run(_require_version, _version())

    def start(self, job: Job[Any]) -> Callable[[], Any]:
        # As bytes, which Dask does not walk, and which only the same code opens.
        call = _run_pickled, _version(), pickle.dumps(job.work)
        with self._explained():
            future = self.client.submit(*call, key=f"{job.step}-{uuid4().hex}")
        return partial(self._wait, future.result)

    def _wait(self, result: Callable[[float], Any]) -> Any:
        """Dask alone would wait for ever where no worker is left."""
        with self._explained():
            while True:
                try:
                    return result(5)
                except TimeoutError:
                    self._await_workers()

    def _await_workers(self) -> int:
        """The number of the workers' threads, once there are any."""
        deadline = time.monotonic() + WORKER_SECONDS
        while not (threads := sum(self.client.nthreads().values())):
            if time.monotonic() > deadline:
                raise QuesnayError(
                    f"The Dask cluster at {self.address} has had no worker for {WORKER_SECONDS} s. "
                    f"Start one with `dask worker {self.address}`."
                )
            time.sleep(0.2)
        return int(threads)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        place = f"The Dask cluster at {self.address}"
        try:
            yield
        except KilledWorker:
            raise QuesnayError(
                f"{place} lost each worker that took one job. See their logs and memory limits."
            ) from None
        except (CancelledError, ClosedClientError, OSError) as error:
            raise QuesnayError(f"{place} was lost. See its logs, and try again.") from error
        except (ImportError, pickle.UnpicklingError) as error:
            raise QuesnayError(f"{place} cannot load a job: {error}. {_SAME_EVERYWHERE}") from None


def _run_pickled(version: str, work: bytes) -> Any:
    _require_version(version)  # again, since workers may join at any time
    with threadpool_limits(1, "blas"):
        return pickle.loads(work)()


def _require_version(wanted: str) -> None:
    if wanted != _version():
        raise QuesnayError(
            f"A Dask worker has Quesnay {_version()}, and this machine {wanted}, so their figures "
            f"could differ. {_SAME_EVERYWHERE}"
        )


def _version() -> str:
    """Workers also read files, and the product's version leaves the readers out."""
    return f"{product_version()}.{reader_version()[:8]}"
