"""Updates on a real Dask cluster. The last test kills one of its two workers."""

import os
import signal
import socket
import subprocess
import sys

import pytest
from dask_support import busy_worker, loopback_cluster
from prefect_support import prefect_environment
from tableau_checks import query

import quesnay
from quesnay.flows.runtime import cluster
from quesnay.flows.runtime.runner import Job
from quesnay.schemas.errors import QuesnayError

pytestmark = pytest.mark.slow

CELLS = "SELECT * EXCLUDE (run_id) FROM tableau WHERE year >= 2018 ORDER BY ALL"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with loopback_cluster(tmp_path_factory.mktemp("cluster"), workers=2) as client:
        yield client


@pytest.fixture
def dask(client):
    return client.scheduler.address


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def assert_same_figures(warehouse, local):
    found, expected = query(warehouse, CELLS), query(local, CELLS)
    assert found
    assert [row[:6] for row in found] == [row[:6] for row in expected]
    assert [row[6] for row in found] == pytest.approx([row[6] for row in expected], rel=1e-9)


def test_without_prefect_the_figures_are_those_of_a_local_run(cli, files, dask, example_warehouse):
    done = cli("update", "files", "--years", "2018-2022", "--direct", "--dask", dask)
    assert done.status == 0, done.err
    assert_same_figures(files.parent / "quesnay.duckdb", example_warehouse)


def test_bad_input_gets_the_message_of_a_local_run(cli, files, dask):
    (files / "Use.xlsx").write_bytes((files / "Use.xlsx").read_bytes()[:9000])
    call = ("update", "files/Use.xlsx", "--direct")
    local = cli(*call)
    assert (local.status, local.err.count("Use.xlsx")) == (1, 1)
    assert cli(*call, "--dask", dask) == local


def test_another_version_gives_no_figures(files, dask, tmp_path, monkeypatch):
    with cluster.cluster(dask) as runner:
        monkeypatch.setattr(cluster, "product_version", lambda: "0.0.1")
        with pytest.raises(QuesnayError, match=r"this machine 0\.0\.1"):  # as if it joined late
            list(runner.map([Job("test", "zero", int)]))
        with pytest.raises(QuesnayError, match=r"this machine 0\.0\.1"):
            quesnay.update(files, warehouse=tmp_path / "w.duckdb", direct=True, dask=dask)
    assert not (tmp_path / "w.duckdb").exists()


def test_an_absent_scheduler_or_extra_is_named(cli, files, closed_port, monkeypatch):
    address = f"tcp://127.0.0.1:{closed_port}"
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    done = cli("update", "files", "--direct", "--dask", address)
    assert done.status == 1
    assert f"scheduler at {address} cannot be reached" in " ".join(done.err.split())
    monkeypatch.setattr(cluster, "find_spec", lambda _: None)
    for command in (["update"], ["serve", "--cron", "0 6 * * *"]):
        done = cli(*command, "files", "--dask", address)
        assert done.status == 2
        assert "quesnay[dask]" in done.err


def test_a_cluster_without_workers_is_not_awaited_for_ever(files, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0)
    with loopback_cluster(tmp_path, 0) as empty, pytest.raises(QuesnayError, match="no worker"):
        quesnay.update(
            files, warehouse=tmp_path / "w.duckdb", direct=True, dask=empty.scheduler.address
        )


def test_through_prefect_errors_arrive_and_a_killed_worker_changes_nothing(
    cli, client, dask, files, tmp_path, example_warehouse, prefect_home, prefect_api
):
    def update(*arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "quesnay", "update", *arguments, "--dask", dask],
            cwd=tmp_path,
            env=prefect_environment(prefect_home, PREFECT_API_URL=prefect_api),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )

    (tmp_path / "cut.xlsx").write_bytes((files / "Use.xlsx").read_bytes()[:9000])
    with update("cut.xlsx") as failed:
        local = cli("update", "cut.xlsx", "--direct", wrapped=True)
        assert failed.communicate(timeout=300)[1] == f"Starting Prefect...\n{local.err}"
    assert failed.returncode == 1

    pids = client.run(os.getpid)
    with update("files", "--years", "2018-2022") as running:
        assert any("reconcile" in line for line in running.stderr)  # waits for the first year
        os.kill(pids[busy_worker(client)], signal.SIGKILL)
        _, errors = running.communicate(timeout=300)
    assert running.returncode == 0, errors
    assert "Traceback" not in errors
    assert len(client.nthreads()) == 1
    assert_same_figures(tmp_path / "quesnay.duckdb", example_warehouse)
