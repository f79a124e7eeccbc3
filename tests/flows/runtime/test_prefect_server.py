"""Each case runs in a process of its own, since Prefect reads its settings once, at import."""

import socket
import subprocess
import sys
from urllib.parse import urlsplit

import httpx
import pytest
from prefect_support import prefect_environment, records, scheduling_server, wait_for

pytestmark = pytest.mark.slow

JOB = """
import os, sys
from quesnay.flows.runtime.prefect_server import prefect_session
from quesnay.schemas.errors import DataError, QuesnayError

assert "prefect" not in sys.modules
FAULT = DataError("cell B7 is text")

def work():
    from prefect import flow, task
    from prefect.artifacts import create_markdown_artifact

    @task
    def double(number):
        if number < 0:
            raise FAULT
        return 2 * number

    @flow
    def job(number):
        doubled = double.submit(number).result()
        create_markdown_artifact(f"Doubled to {doubled}", key="summary")
        return doubled

    assert job(21) == 42
    try:
        job(-1)
    except DataError as error:
        assert error is FAULT
    else:
        raise AssertionError("the task's error was lost")
"""
ONCE = """
try:
    with prefect_session() as url:
        work()
        print(url)
except QuesnayError as error:
    sys.exit(str(error))
"""
TWICE = """
import pandera.polars  # It and Polars set variables of their own when first imported.
before = dict(os.environ)
for _ in range(2):
    with prefect_session() as url:
        assert os.environ["DO_NOT_TRACK"] == "1"
        work()
        print(url)
assert dict(os.environ) == before
"""
WAIT = """
with prefect_session() as url:
    print(url, flush=True)
    sys.stdin.read()
"""


@pytest.fixture(scope="module")
def home(prefect_home):
    return prefect_home


@pytest.fixture
def closed_url():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}/api"


def start(script, folder, home, **settings):
    return subprocess.Popen(
        [sys.executable, "-c", JOB + script],
        cwd=folder,
        env=prefect_environment(home, TMPDIR=str(folder), **settings),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def run(script, folder, home, **settings):
    with start(script, folder, home, **settings) as process:
        output, errors = process.communicate(timeout=300)
    return process.returncode, output, errors


def listening(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


def test_temporary_servers_are_quiet_separate_and_leave_nothing(tmp_path, home, closed_url):
    (tmp_path / "prefect.toml").write_text("[server.ui]\nenabled = true\n")
    with start(WAIT, tmp_path, home) as other:
        other_url = other.stdout.readline().strip()
        server = httpx.get(f"{other_url}/admin/settings", trust_env=False).json()["server"]
        assert server["analytics_enabled"] is False
        assert server["ui"]["enabled"] is True  # the user's choice, against our default

        status, output, errors = run(TWICE, tmp_path, home, http_proxy=closed_url)
        assert (status, errors) == (0, "")
        (url,) = set(output.split())  # one server for the life of the process
        wait_for(lambda: not listening(url))
        assert records(other_url, "flow_runs", seconds=5, until=lambda _: True) == []
        other.kill()

    wait_for(lambda: not listening(other_url))
    assert not list(tmp_path.glob("quesnay-*"))


def test_the_users_server_gets_the_whole_history_and_chosen_logs_show(tmp_path, home):
    def states(runs):
        return sorted(run["state_type"] for run in runs)

    both = ["COMPLETED", "FAILED"]
    with scheduling_server(home, tmp_path) as url:
        status, output, errors = run(
            ONCE, tmp_path, home, PREFECT_API_URL=url, PREFECT_LOGGING_LEVEL="INFO"
        )
        assert (status, output.strip()) == (0, url)
        assert "Beginning flow run" in errors
        assert states(records(url, "flow_runs")) == both
        assert states(records(url, "task_runs", lambda runs: states(runs) == both)) == both
        assert "Doubled to 42" in [each["data"] for each in records(url, "artifacts")]
        assert any("cell B7 is text" in log["message"] for log in records(url, "logs"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("prefect.toml", '[api]\nurl = "{}"'),
        ("profiles.toml", 'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{}"'),
    ],
)
def test_a_server_that_does_not_answer_is_named(tmp_path, closed_url, name, text):
    (tmp_path / name).write_text(text.format(closed_url))
    status, _, errors = run(ONCE, tmp_path, tmp_path)
    assert status == 1
    assert errors.startswith(f"The Prefect server at {closed_url} cannot be used")
    assert errors.count("\n") == 1


@pytest.mark.parametrize(
    ("setting", "value", "message"),
    [
        ("PREFECT_SERVER_EPHEMERAL_ENABLED", "false", "forbids a temporary one"),
        ("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "0", "not ready in 0 s"),
        ("PREFECT_LOGGING_LEVEL", "loud", "cannot read its settings"),
    ],
)
def test_a_setting_that_stops_the_run_gets_one_message(tmp_path, setting, value, message):
    # With an empty home of its own, the server has its whole database to migrate.
    status, _, errors = run(ONCE, tmp_path, tmp_path, **{setting: value})
    assert status == 1
    assert message in errors
    assert "Traceback" not in errors
    assert not list(tmp_path.glob("quesnay-*/server.log"))
