"""Real Prefect servers on loopback, and an environment that keeps tests off the user's own."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import httpx

_STAND = """
import sys
from quesnay.flows.runtime.prefect_server import loopback_server
with loopback_server(services=True) as url:
    print(url, flush=True)
    sys.stdin.read()
"""


def prefect_environment(home, **settings):
    """Variables for a subprocess whose Prefect has its home in `home` and only these settings."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PREFECT_") and name != "DO_NOT_TRACK"
    }
    return kept | {"PREFECT_HOME": str(home)} | settings


def shared_home(tmp_path_factory):
    """One for all test processes, so that Prefect's empty database is migrated only once."""
    root = tmp_path_factory.getbasetemp()
    home = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / "prefect-home"
    home.mkdir(exist_ok=True)
    return home


@contextmanager
def standing_server(home):
    """Yield the API address of a server that records task runs and schedules deployments."""
    home.mkdir(parents=True, exist_ok=True)
    with subprocess.Popen(
        [sys.executable, "-c", _STAND],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=home,
        env=prefect_environment(home),
    ) as process:
        url = process.stdout.readline().strip()
        assert url, "the Prefect server did not start"
        yield url


def records(url, kind, until=bool, seconds=30):
    """The server's `flow_runs`, `task_runs`, `artifacts` or `logs`, once `until` accepts them.

    The server records task runs a moment after they end.
    """
    deadline = time.monotonic() + seconds
    while True:
        answer = httpx.post(f"{url}/{kind}/filter", json={}, trust_env=False, timeout=seconds)
        found = answer.raise_for_status().json()
        if until(found) or time.monotonic() > deadline:
            return found
        time.sleep(0.2)
