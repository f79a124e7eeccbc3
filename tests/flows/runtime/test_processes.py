import os
import subprocess
import sys
import threading
from functools import partial
from operator import call

import psutil
import pytest
from tableau_checks import query

import quesnay
from quesnay.flows.runtime import local
from quesnay.flows.runtime.runner import Job, Runner, running
from quesnay.flows.steps import request

pytestmark = pytest.mark.slow

CELLS = "SELECT * EXCLUDE (run_id) FROM tableau WHERE year = 2020 ORDER BY ALL"
UNGUARDED_SCRIPT = """
import os, sys
from functools import partial
from quesnay.flows.runtime.local import processes
from quesnay.flows.runtime.runner import Job
with processes() as runner:
    print(*runner.map([Job("test", "pid", partial(os.getpid))]), flush=True)
    sys.stdin.read()
"""


def squares(count):
    return (Job("square", str(k), partial(pow, k, 2)) for k in range(count))


def test_results_come_in_order_with_few_jobs_under_way():
    started = []
    results = Runner(lambda job: started.append(job) or job.work, width=3).map(squares(9))
    assert (next(results), len(started)) == (0, 4)
    assert list(results) == [1, 4, 9, 16, 25, 36, 49, 64]


def test_a_caller_that_helps_runs_the_jobs_that_wait_and_raises_in_order():
    begun, may_end = threading.Event(), threading.Event()

    def first():
        begun.set()
        return may_end.wait(60)

    def jobs():
        yield Job("test", "slow", partial(first))
        assert begun.wait(60)
        yield Job("test", "thread", partial(threading.get_ident))
        yield Job("test", "bad", partial(int, "seven"))
        yield Job("test", "last", partial(may_end.set))

    with running(call, 1, helps=True) as runner:
        results = runner.map(jobs())
        assert (next(results), next(results)) == (True, threading.get_ident())
        with pytest.raises(ValueError, match="seven"):
            next(results)


def test_errors_come_back_and_a_killed_worker_loses_nothing():
    with local.processes() as runner:
        (pid,) = runner.map([Job("test", "pid", partial(os.getpid))])
        assert pid != os.getpid()
        with pytest.raises(ValueError, match="seven"):
            list(runner.map([Job("test", "bad", partial(int, "seven"))]))
        psutil.Process(pid).kill()
        assert list(runner.map(squares(9))) == [k * k for k in range(9)]


def workers():
    children = psutil.Process().children()
    alive = (each for each in children if each.status() != psutil.STATUS_ZOMBIE)
    return {each.pid for each in alive if "popen_loky" in " ".join(each.cmdline())}


def test_workers_that_were_started_early_take_the_jobs(monkeypatch):
    monkeypatch.setattr(local, "CORES", 2)
    before = workers()
    with local.workers_started_early(["tabnanny"]), local.processes() as runner:
        has_imported = partial(eval, "'tabnanny' in __import__('sys').modules")
        assert list(runner.map([Job("test", "import", has_imported)])) == [True]
        assert len(workers() - before) == 1


def test_workers_that_were_started_early_end_if_no_job_comes():
    before = workers()
    with local.workers_started_early([]):
        assert workers() - before
    assert not workers() - before


def test_a_job_runs_here_if_its_worker_cannot_enter_the_context(tmp_path):
    with local.processes(partial(open, tmp_path / "absent")) as runner:
        assert list(runner.map([Job("test", "pid", partial(os.getpid))])) == [os.getpid()]


def test_workers_need_no_main_guard_and_end_with_a_killed_parent(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED_SCRIPT)
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], **pipes) as parent:
        assert int(parent.stdout.readline()) != parent.pid
        parent.kill()
        # The workers hold its standard output, which closes only when all have ended.
        assert parent.communicate(timeout=60)[0] == b""


def test_workers_give_the_same_figures(example_files, example_warehouse, tmp_path, monkeypatch):
    monkeypatch.setattr(request, "_LARGE_FILES", 0)
    monkeypatch.setattr(local, "CORES", 2)
    quesnay.update(example_files, warehouse=tmp_path / "w.duckdb", years=2020, direct=True)
    found, expected = query(tmp_path / "w.duckdb", CELLS), query(example_warehouse, CELLS)
    assert [row[:6] for row in found] == [row[:6] for row in expected]
    assert [row[6] for row in found] == pytest.approx([row[6] for row in expected], rel=1e-9)
