"""The flows as Prefect's users run them: called, nested, and deployed to a process work pool."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from long_series import FLAT, NEW, OLD, PAPER, REVISED, write_study
from prefect_support import post, prefect_environment, records, request, scheduling_server, wait_for
from publisher import answer, publishing, stall
from tableau_checks import query

import quesnay
from quesnay.schemas.tables.codes import PRICE_BASES

ALL_CELLS = "SELECT * EXCLUDE (run_id) FROM tableau ORDER BY ALL"
EXAMPLE_YAML = Path(__file__).parents[2] / "prefect.yaml"
AS_A_SUBFLOW = """
import sys
from prefect import flow
from quesnay.flows import update_flow

@flow
def model():
    first = update_flow(paths=[sys.argv[1]], warehouse="w.duckdb", years=2020)
    second = update_flow(warehouse="w.duckdb", years="2019-2020", recipe="titled.toml", draft=True)
    return [each.runs[0].run.years for each in (first, second)]

print(model())
"""
CANCELLED_AT_THE_LAST = """
import sys
from prefect import get_client
from prefect.exceptions import CancelledRun
from prefect.runtime import flow_run
from prefect.states import Cancelling
import quesnay
from quesnay.schemas.tables.codes import PRICE_BASES

def cancel(step, done, total):
    if step.endswith("deflate"):
        with get_client(sync_client=True) as client:
            client.set_flow_run_state(flow_run.id, Cancelling())
            print(flow_run.id)

try:
    quesnay.update(sys.argv[1], years=2020, progress=cancel)
except CancelledRun:
    sys.exit(3)
"""
A_YEAR_THAT_DOES_NOT_ADD_UP = """
import sys
from dataclasses import replace
import quesnay
from quesnay.schemas.tables.codes import PRICE_BASES
from quesnay.flows import tasks

def faulty(*arguments, reconcile=tasks.reconcile):
    result = reconcile(*arguments)
    return replace(result, cells=result.cells.slice(1))

tasks.reconcile = faulty
quesnay.update(sys.argv[1], years=2020)
"""
ON_PREFECT_DASK = """
import sys
from prefect_dask import DaskTaskRunner
from quesnay.flows import update_flow

cluster = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
cluster["scheduler_kwargs"] = {"dashboard": False}
flow = update_flow.with_options(task_runner=DaskTaskRunner(cluster_kwargs=cluster))
flow(sys.argv[1], years=2020)
"""
UNGUARDED_AND_LARGE = """
import sys
from prefect.runtime import flow_run
import quesnay
from quesnay.schemas.tables.codes import PRICE_BASES
from quesnay.flows.runtime import local
from quesnay.flows.steps import request

request._LARGE_FILES, local.CORES = 0, 2
runs = set()
quesnay.update(sys.argv[1], years=2020, progress=lambda *_: runs.add(flow_run.id))
print(*filter(None, runs))
"""


@pytest.fixture(scope="module")
def server(prefect_home, tmp_path_factory):
    with scheduling_server(prefect_home, tmp_path_factory.mktemp("server")) as url:
        yield url


@pytest.fixture
def python(tmp_path, prefect_home):
    def run(*arguments, **settings):
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=prefect_environment(prefect_home, DO_NOT_TRACK="1", **settings),
            capture_output=True,
            text=True,
            timeout=300,
        )

    return run


def of_run(server, kind, run_id, until=bool):
    return records(server, kind, until, flow_runs={"id": {"any_": [run_id]}})


def gdp_in_2020(warehouse):
    return dict(query(warehouse, "SELECT price_basis, gdp FROM gdp WHERE year = 2020"))


def state_of(server, run_id):
    return request("GET", f"{server}/flow_runs/{run_id}").json()["state"]


def test_a_temporary_server_gives_the_figures_of_a_direct_run(python, tmp_path, example_warehouse):
    done = python("-m", "quesnay", "demo")
    assert done.returncode == 0, done.stderr
    assert "made up" in done.stdout
    assert "Traceback" not in done.stderr
    flowed = query(tmp_path / "quesnay-demo" / "quesnay.duckdb", ALL_CELLS)
    direct = query(example_warehouse, ALL_CELLS)
    assert [row[:6] for row in flowed] == [row[:6] for row in direct]
    assert [row[6] for row in flowed] == pytest.approx([row[6] for row in direct], rel=1e-9)


def test_workers_that_start_with_a_temporary_server_work_and_end_in_silence(
    python, tmp_path, example_files, example_warehouse
):
    done = python("-c", UNGUARDED_AND_LARGE, example_files)
    assert (done.returncode, done.stderr) == (0, "")
    assert gdp_in_2020(tmp_path / "quesnay.duckdb") == pytest.approx(gdp_in_2020(example_warehouse))


def test_a_detail_gets_its_volumes_as_a_task(python, prefect_api, tmp_path, example_files):
    split = '[summary]\ndataset = "example"\n[splits.324]\nparts = { petrol = 60, diesel = 40 }'
    (tmp_path / "fuels.toml").write_text(f'dataset = "fuels"\n{split}')
    update = ("update", example_files, "--recipe", "fuels.toml", "--years", "2019-2020")
    done = python("-m", "quesnay", *update, PREFECT_API_URL=prefect_api)
    assert done.returncode == 0, done.stderr
    volumes = "SELECT dataset FROM gdp WHERE year = 2020 AND price_basis = 'previous_year'"
    assert sorted(query(tmp_path / "quesnay.duckdb", volumes)) == [("example",), ("fuels",)]


def test_a_subflow_runs_on_its_parameters_and_tells_what_it_did(
    python, server, tmp_path, example_files
):
    (tmp_path / "titled.toml").write_text('title = "Renamed"')
    done = python("-c", AS_A_SUBFLOW, example_files, PREFECT_API_URL=server)
    assert done.stdout == "[[2020], [2019, 2020]]\n", done.stderr
    updates = records(server, "flow_runs", flows={"name": {"any_": ["quesnay-update"]}})
    by_years = {run["parameters"]["years"]: run for run in updates if run["parent_task_run_id"]}
    first, second = by_years[2020]["id"], by_years["2019-2020"]["id"]
    states = [run["state"] for run in (by_years[2020], by_years["2019-2020"])]
    assert [state["name"] for state in states] == ["Completed", "Held"]
    assert states[1]["message"] == "Held as a draft: run 2 of example."

    expected = {"read Use.xlsx", "plan", "reconcile example 2020", "deflate example 2020"}
    tasks = of_run(server, "task_runs", first, lambda all: expected <= {t["name"] for t in all})
    assert expected <= {task["name"] for task in tasks}
    logs = records(server, "logs", logs={"flow_run_id": {"any_": [first]}})
    log = " ".join(entry["message"] for entry in logs)
    assert all(said in log for said in ("from Use.xlsx", "Reconciled example", "Published run 1"))

    tables = {each["key"]: json.loads(each["data"]) for each in of_run(server, "artifacts", second)}
    assert tables.keys() == {"quesnay-summary", "quesnay-warnings", "quesnay-changes"}
    assert [row["year"] for row in tables["quesnay-summary"]] == [2019, 2020]
    changes = {row["what"]: row["new"] for row in tables["quesnay-changes"]}
    assert changes == {"years": "2019-2020", "title": "Renamed"}


def test_a_nowcast_is_marked_in_the_state_and_the_artifacts(
    python, server, example_files, example_quarters
):
    call = ("update", example_files, example_quarters, "--years", "2023", "--nowcast")
    done = python("-m", "quesnay", *call, PREFECT_API_URL=server)
    assert "2023 (nowcast)" in done.stdout, done.stderr
    updates = records(server, "flow_runs", flows={"name": {"any_": ["quesnay-update"]}})
    (run,) = (each for each in updates if each["parameters"]["nowcast"])
    assert "2023 is a nowcast" in run["state"]["message"]
    tables = {e["key"]: json.loads(e["data"]) for e in of_run(server, "artifacts", run["id"])}
    assert [row["nowcast"] for row in tables["quesnay-summary"]] == [True]
    assert tables["quesnay-changes"][0]["new"] == "2023 (nowcast)"


def test_a_year_that_fails_the_gate_turns_its_storing_red(python, server, tmp_path, example_files):
    done = python("-c", A_YEAR_THAT_DOES_NOT_ADD_UP, example_files, PREFECT_API_URL=server)
    assert "example 2019 (current prices) fails its checks" in done.stderr
    assert not (tmp_path / "quesnay.duckdb").exists()
    (failed,) = records(server, "task_runs", task_runs={"state": {"type": {"any_": ["FAILED"]}}})
    assert failed["name"] == "store example 2019-2020"


def test_tasks_run_in_processes_from_a_script_with_no_guard(
    python, server, tmp_path, example_files, example_warehouse
):
    (tmp_path / "script.py").write_text(UNGUARDED_AND_LARGE)
    done = python("script.py", example_files, PREFECT_API_URL=server)
    assert (done.returncode, done.stderr) == (0, "")
    (run_id,) = done.stdout.split()
    expected = {f"read {file.name}" for file in example_files.iterdir()}
    expected |= {"reconcile example 2019", "reconcile example 2020", "deflate example 2020"}

    def completed(tasks):
        return {task["name"] for task in tasks if task["state_type"] == "COMPLETED"}

    tasks = of_run(server, "task_runs", run_id, lambda tasks: expected <= completed(tasks))
    assert expected <= completed(tasks)
    assert gdp_in_2020(tmp_path / "quesnay.duckdb") == pytest.approx(gdp_in_2020(example_warehouse))


def test_a_task_runner_of_the_users_own_gives_the_same_figures(
    python, server, tmp_path, example_files, example_warehouse
):
    # Each task is slow on this runner, so only one file is left to be read by one.
    others = [file for file in example_files.iterdir() if file.name != "Use.xlsx"]
    quesnay.ingest(others, warehouse=tmp_path / "quesnay.duckdb")
    done = python("-c", ON_PREFECT_DASK, example_files, PREFECT_API_URL=server)
    assert done.returncode == 0, done.stderr
    assert gdp_in_2020(tmp_path / "quesnay.duckdb") == pytest.approx(gdp_in_2020(example_warehouse))


def test_bad_input_fails_the_flow_with_one_message(python, server, tmp_path, files):
    (files / "Use.xlsx").write_bytes((files / "Use.xlsx").read_bytes()[:9000])
    done = python("-m", "quesnay", "update", files, PREFECT_API_URL=server)
    assert (done.returncode, done.stderr.count("Use.xlsx")) == (1, 1)
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "quesnay.duckdb").exists()
    assert "FAILED" in {run["state_type"] for run in records(server, "flow_runs")}


def test_a_called_flow_that_is_cancelled_publishes_nothing(python, server, tmp_path, example_files):
    done = python("-c", CANCELLED_AT_THE_LAST, example_files, PREFECT_API_URL=server)
    assert done.returncode == 3, done.stderr
    assert state_of(server, done.stdout.strip())["type"] == "CANCELLED"
    assert not list(tmp_path.iterdir())


@pytest.fixture
def site(monkeypatch, fewest_years):
    with publishing(monkeypatch) as site:
        site.offer_example(fewest_years)
        yield site


@pytest.fixture
def worker(site, python, server, tmp_path, prefect_home):
    """A process pool's worker, with the example prefect.yaml deployed. Yields its log."""
    settings = {"PREFECT_API_URL": server, "QUESNAY_FOLDER": str(tmp_path)}
    # Without its schedule, which would fetch from the real publisher.
    lines = EXAMPLE_YAML.read_text().splitlines(keepends=True)
    unscheduled = (
        x for x in lines if not any(w in x for w in ("schedules:", "cron:", "timezone:"))
    )
    (tmp_path / "prefect.yaml").write_text("".join(unscheduled))
    post(server, "work_pools/", name="quesnay", type="process")
    deployed = python("-m", "prefect", "--no-prompt", "deploy", "--all", **settings)
    assert deployed.returncode == 0, deployed.stdout + deployed.stderr
    settings |= {"PREFECT_WORKER_QUERY_SECONDS": "1", "DO_NOT_TRACK": "1"}
    with (
        (tmp_path / "worker.log").open("w") as log,
        subprocess.Popen(
            [sys.executable, "-m", "prefect", "worker", "start", "--pool", "quesnay"],
            cwd=tmp_path,
            env=prefect_environment(prefect_home, **settings),
            stdout=log,
            stderr=log,
        ) as process,
    ):
        yield tmp_path / "worker.log"
        process.kill()  # A worker that is asked to stop sometimes never does.


def test_a_work_pool_fires_fails_retries_and_cancels(server, site, worker, tmp_path):
    deployments = {each["name"]: each["id"] for each in records(server, "deployments")}
    assert deployments.keys() == {"daily", "by-hand"}
    parameters = {"source": "example", "recipe": str(site.recipe(tmp_path / "site.toml"))}

    def fire():
        path = f"deployments/{deployments['daily']}/create_flow_run"
        return post(server, path, parameters=parameters).json()["id"]

    def ended(run_id):
        ends = ("COMPLETED", "FAILED", "CRASHED", "CANCELLED")
        wait_for(lambda: state_of(server, run_id)["type"] in ends, worker.read_text)
        state = state_of(server, run_id)
        return state["type"], state["message"]

    site.faults["tables.zip"] = [stall]
    cancelled = fire()
    wait_for(lambda: not site.faults["tables.zip"], worker.read_text)
    post(server, f"flow_runs/{cancelled}/set_state", state={"type": "CANCELLING"})
    assert ended(cancelled)[0] == "CANCELLED"

    site.faults["tables.zip"] = [answer(404)]
    kind, message = ended(run := fire())
    assert (kind, "404" in message) == ("FAILED", True), worker.read_text()
    assert not (tmp_path / "quesnay.duckdb").exists()

    # The same flow run again, as the Retry button has it. This time the download itself retries.
    site.faults["tables.zip"] = [answer(503)]
    again = {"type": "SCHEDULED", "name": "AwaitingRetry"}
    post(server, f"flow_runs/{run}/set_state", state=again)
    assert ended(run) == ("COMPLETED", "Published run 1 of example."), worker.read_text()
    tasks = of_run(server, "task_runs", run, lambda all: any(t["run_count"] == 2 for t in all))
    assert "download tables.zip" in [task["name"] for task in tasks if task["run_count"] == 2]
    assert [each.run_id for each in quesnay.open(tmp_path / "quesnay.duckdb").runs()] == [1]
    assert (tmp_path / "quesnay-export" / "tableau.csv").is_file()


def test_a_link_and_published_volumes_run_as_tasks(python, prefect_api, tmp_path):
    releases = {OLD: dict.fromkeys(range(2002, 2005), PAPER), NEW: {2004: REVISED}}
    links, volumes = {"benchmark": {"year": 2004, "from": 2002}}, {NEW: {2004: REVISED}}
    recipe = write_study(tmp_path, releases, FLAT, volumes=volumes, links=links)
    done = python("-m", "quesnay", "update", "--recipe", recipe, PREFECT_API_URL=prefect_api)
    assert done.returncode == 0, done.stderr
    gdp = "SELECT gdp FROM gdp WHERE price_basis = ? ORDER BY year"
    current, before = (query(tmp_path / "quesnay.duckdb", gdp, b) for b in PRICE_BASES)
    assert [value for (value,) in current] == pytest.approx([220, 231, 242])
    assert [value for (value,) in before] == pytest.approx([231, 242])
