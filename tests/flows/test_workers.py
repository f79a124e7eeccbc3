import os
import time
from functools import partial

import psutil
import pytest
from tableau_checks import query

import quesnay
from quesnay.api import updating
from quesnay.flows.runtime.runner import Job
from quesnay.flows.runtime.workers import workers

CELLS = "SELECT * EXCLUDE (run_id) FROM tableau WHERE year = 2020 ORDER BY ALL"


def worker_in(pool):
    """The worker's process id, once it takes jobs."""
    for _ in range(1200):
        if (pid := pool.submit("test", Job("pid", os.getpid)).result()) != os.getpid():
            return pid
        time.sleep(0.1)
    pytest.fail("the worker never took a job")


def test_errors_come_back_and_a_killed_worker_loses_nothing():
    with workers(1) as pool:
        worker = psutil.Process(worker_in(pool))
        with pytest.raises(ValueError, match="seven"):
            pool.submit("test", Job("bad", partial(int, "seven"))).result()
        worker.kill()
        jobs = [Job(str(k), partial(pow, k, 2)) for k in range(9)]
        assert list(pool.map("test", jobs)) == [k * k for k in range(9)]
    assert not worker.is_running()


def test_a_worker_gives_the_same_figures(example_files, example_warehouse, tmp_path, monkeypatch):
    with workers(1) as pool:
        worker_in(pool)
        run_update = updating.run_update
        monkeypatch.setattr(updating, "run_update", lambda r, _, p: run_update(r, pool, p))
        quesnay.update(example_files, warehouse=tmp_path / "w.duckdb", years=2020, direct=True)
    found, expected = query(tmp_path / "w.duckdb", CELLS), query(example_warehouse, CELLS)
    assert [row[:6] for row in found] == [row[:6] for row in expected]
    assert [row[6] for row in found] == pytest.approx([row[6] for row in expected], rel=1e-9)
