"""Real Prefect servers on loopback, and an environment that keeps tests off the user's own."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

# A new client for each question would load the certificates five times a second.
_CLIENT = httpx.Client(trust_env=False, timeout=60, headers={"Connection": "close"})

_STAND = """
import sys
from pathlib import Path
from quesnay.flows.runtime.loopback_server import ServerHome, start_server
home = ServerHome(Path.cwd(), 0) if sys.argv[1] == "scheduling" else None
server = start_server({"PREFECT_SERVER_UI_ENABLED": "false"}, home)
print(server.url, flush=True)
sys.stdin.read()
"""


def prefect_environment(home, **settings):
    """Variables for a subprocess whose Prefect has its home in `home` and only these settings."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PREFECT_") and name != "DO_NOT_TRACK"
    }
    paths = filter(None, [str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")])
    return kept | {"PREFECT_HOME": str(home), "PYTHONPATH": os.pathsep.join(paths)} | settings


def scheduling_server(home, folder):
    """Yield the API address of a server that records task runs and schedules deployments."""
    return _server("scheduling", home, folder)


def plain_server(home, folder):
    """Yield the API address of a server like the temporary one, which does nothing while idle."""
    return _server("plain", home, folder)


@contextmanager
def _server(kind, home, folder):
    with subprocess.Popen(
        [sys.executable, "-c", _STAND, kind],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        cwd=folder,
        env=prefect_environment(home, PREFECT_SERVER_UI_ENABLED="false"),
    ) as process:
        url = process.stdout.readline().strip()
        assert url, "the Prefect server did not start"
        yield url


def records(url, kind, until=bool, seconds=30, **filters):
    """The server's `flow_runs`, `task_runs`, `artifacts` or `logs`, once `until` accepts them.

    The server records task runs a moment after they end.
    """
    deadline = time.monotonic() + seconds
    while True:
        found = post(url, f"{kind}/filter", **filters).json()
        if until(found) or time.monotonic() > deadline:
            return found
        time.sleep(0.2)


def post(url, path, **body):
    return request("POST", f"{url}/{path}", json=body)


def request(method, url, **options):
    """Tries again after a 503, as Prefect's client does: it means that the database is busy."""
    deadline = time.monotonic() + 60
    while True:
        answer = _CLIENT.request(method, url, **options)
        if answer.status_code != 503 or time.monotonic() > deadline:
            return answer.raise_for_status()
        time.sleep(0.2)


def wait_for(condition, explain=str):
    deadline = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.2)
    return found
