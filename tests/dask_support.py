"""A real Dask cluster on loopback, each of whose processes has an empty folder of its own."""

import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager

from distributed import Client
from prefect_support import prefect_environment

_SCHEDULER = """
import asyncio
from distributed import Scheduler

async def main():
    async with Scheduler(
        host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(main())
"""
_WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    async with Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, local_directory=".", memory_limit=0,
        dashboard=False, dashboard_address="127.0.0.1:0",
    ) as worker:
        await worker.finished()

asyncio.run(main())
"""


@contextmanager
def loopback_cluster(root, workers):
    """Yield a client, once all the workers have joined."""
    with ExitStack() as stack:

        def start(name, script, *arguments):
            (root / name).mkdir()
            process = subprocess.Popen(
                [sys.executable, "-c", script, *arguments],
                cwd=root / name,
                env=prefect_environment(root / name / "prefect"),
                stdout=subprocess.PIPE,
                stderr=stack.enter_context((root / f"{name}.log").open("w")),
                text=True,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        address = start("scheduler", _SCHEDULER).stdout.readline().strip()
        for number in range(workers):
            start(f"worker-{number}", _WORKER, address)
        client = stack.enter_context(Client(address, set_as_default=False))
        if workers:
            client.wait_for_workers(workers, timeout=120)
        yield client


def busy_worker(client):
    """The address of a worker, as soon as one has a job."""
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        for worker, keys in client.processing().items():
            if keys:
                return worker
        time.sleep(0.005)
    raise AssertionError("no worker took a job")
