import subprocess
import sys

import pytest
from prefect_support import prefect_environment, records, shared_home, standing_server
from tableau_checks import query

ALL_CELLS = "SELECT * EXCLUDE (run_id) FROM tableau ORDER BY ALL"


def quesnay_in(folder, *arguments, **settings):
    return subprocess.run(
        [sys.executable, "-m", "quesnay", *map(str, arguments)],
        cwd=folder,
        env=prefect_environment(folder / "prefect", **settings),
        capture_output=True,
        text=True,
        timeout=300,
    )


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with standing_server(shared_home(tmp_path_factory)) as url:
        yield url


def test_a_temporary_server_gives_the_figures_of_a_direct_run(tmp_path, example_warehouse):
    done = quesnay_in(tmp_path, "demo")
    assert done.returncode == 0, done.stderr
    assert "made up" in done.stdout
    assert "Traceback" not in done.stderr
    flowed = query(tmp_path / "quesnay-demo" / "quesnay.duckdb", ALL_CELLS)
    direct = query(example_warehouse, ALL_CELLS)
    assert [row[:6] for row in flowed] == [row[:6] for row in direct]
    assert [row[6] for row in flowed] == pytest.approx([row[6] for row in direct], rel=1e-9)


def test_the_users_server_records_tasks_and_a_summary(server, tmp_path, example_files):
    arguments = ("update", example_files, "--years", "2019-2020")
    done = quesnay_in(tmp_path, *arguments, PREFECT_API_URL=server)
    assert done.returncode == 0, done.stderr
    expected = {
        "read Use.xlsx",
        "read Make.xlsx",
        "reconcile example 2019",
        "reconcile example 2020",
    }
    tasks = records(server, "task_runs", lambda found: expected <= {t["name"] for t in found})
    assert expected <= {task["name"] for task in tasks}
    (artifact,) = records(server, "artifacts")
    assert "gdp_after" in str(artifact["data"])


def test_bad_input_fails_the_flow_with_one_message(server, tmp_path, files):
    (files / "Use.xlsx").write_bytes((files / "Use.xlsx").read_bytes()[:9000])
    done = quesnay_in(tmp_path, "update", files, PREFECT_API_URL=server)
    assert (done.returncode, done.stderr.count("Use.xlsx")) == (1, 1)
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "quesnay.duckdb").exists()
    assert "FAILED" in {run["state_type"] for run in records(server, "flow_runs")}
