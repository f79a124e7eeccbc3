"""Kills, full disks, other clients and other writers never cost a run."""

import subprocess
import sys
import threading
import time
from pathlib import Path

import duckdb
import pytest
from tableau_checks import one, query

import quesnay
from quesnay.warehouse.store import access

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks and signals"),
]

MODELER = """
import sys, duckdb
client = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for sql in sys.stdin:
    print(client.execute(sql).fetchall(), flush=True)
client.close()
"""
RUNS = "SELECT count(DISTINCT run_id) FROM gdp_history"
LARGE = "CREATE TABLE large AS SELECT hash(range) AS n FROM range(300000)"


class Modeler:
    """A plain DuckDB client in another process."""

    def __init__(self, path, read_only):
        command = [sys.executable, "-c", MODELER, path, str(read_only)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen(command, text=True, **pipes)
        assert self.run(RUNS) == "[(1,)]"

    def run(self, sql):
        print(sql, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline().strip()
        assert answer, f"{sql} failed"
        return answer

    def close(self):
        self.process.communicate()
        assert self.process.returncode == 0

    def crash(self):
        self.process.kill()
        self.process.wait()


@pytest.fixture
def modeler(warehouse):
    started = []

    def start(read_only=False):
        started.append(Modeler(warehouse, read_only))
        return started[-1]

    yield start
    for each in started:
        each.crash()


def update(warehouse, year=2012):
    assert quesnay.update(warehouse=warehouse, years=year, direct=True).changed


def our_answer(warehouse, sql=RUNS):
    return quesnay.open(warehouse).sql(sql).item()


def left_beside(warehouse):
    return [file for file in warehouse.parent.iterdir() if file != warehouse]


def kept(warehouse):
    (file,) = warehouse.parent.glob("*.kept-*.duckdb")
    return file


def test_kills_and_a_full_disk_leave_the_last_good_run():
    script = Path(__file__).parents[2] / "benchmarks" / "durability.py"
    short = ["--kills", "2", "--fills", "2", "--years", "4", "--no-mount"]
    done = subprocess.run([sys.executable, script, *short], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "killed in the writing: old run whole, next update good" in done.stdout


@pytest.mark.parametrize("read_only", [True, False])
def test_an_open_client_blocks_nobody(warehouse, modeler, read_only):
    client = modeler(read_only)
    assert our_answer(warehouse) == 1
    with access.writing(warehouse):
        assert client.run(RUNS) == "[(1,)]"
        assert our_answer(warehouse) == 1
    update(warehouse)
    assert (client.run(RUNS), one(warehouse, RUNS)) == ("[(1,)]", 2)
    client.close()
    assert our_answer(warehouse) == 2
    assert left_beside(warehouse) == []


@pytest.mark.parametrize("read_only", [True, False])
def test_a_connection_in_the_same_process_blocks_nobody(warehouse, read_only):
    with duckdb.connect(warehouse, read_only=read_only) as client:
        update(warehouse)
        assert our_answer(warehouse) == 2
        if not read_only:
            client.execute(LARGE)
        update(warehouse, 2013)
    assert our_answer(warehouse) == one(warehouse, RUNS) == 3
    if not read_only:
        assert one(kept(warehouse), "SELECT count(*) FROM large") == 300000


@pytest.mark.parametrize("end", [Modeler.close, Modeler.crash])
def test_earlier_tables_and_views_of_a_client_survive(warehouse, modeler, end):
    client = modeler()
    client.run(LARGE)
    client.run("CREATE VIEW mine AS SELECT count(DISTINCT n) FROM large")
    end(client)
    update(warehouse)
    assert (one(warehouse, RUNS), one(warehouse, "FROM mine")) == (2, 300000)
    assert left_beside(warehouse) == []


@pytest.mark.parametrize("end", [Modeler.close, Modeler.crash])
def test_a_clients_log_stays_with_the_file_it_belongs_to(warehouse, modeler, end, caplog):
    client = modeler()
    client.run("CREATE TABLE mine AS SELECT 1 AS n")
    update(warehouse)
    assert "must reconnect" in caplog.text
    client.run("INSERT INTO mine VALUES (2)")
    client.run(LARGE)
    end(client)
    assert (one(warehouse, RUNS), query(warehouse, "FROM mine")) == (2, [(1,)])
    assert our_answer(warehouse) == 2
    assert kept(warehouse).name in caplog.text
    assert query(kept(warehouse), "FROM mine") == [(1,), (2,)]


@pytest.mark.parametrize("end", [Modeler.close, Modeler.crash])
def test_a_log_begun_after_the_update_is_not_replayed(warehouse, modeler, end):
    client = modeler()
    update(warehouse)
    client.run(LARGE)
    client.run("DELETE FROM run")
    assert one(warehouse, RUNS) == 2
    end(client)
    assert one(warehouse, RUNS) == 2
    update(warehouse, 2013)
    assert one(warehouse, RUNS) == 3
    assert one(warehouse, "SELECT count(*) FROM duckdb_tables() WHERE table_name = 'large'") == 0
    assert one(kept(warehouse), "SELECT count(DISTINCT n) FROM large") == 300000


def test_a_new_client_can_write_after_an_old_one_crashed(warehouse, modeler):
    old = modeler()
    update(warehouse)
    old.run("DELETE FROM run")
    old.crash()
    with duckdb.connect(warehouse) as new:
        new.execute("CREATE TABLE mine AS SELECT 7")
    assert (our_answer(warehouse), our_answer(warehouse, "FROM mine")) == (2, 7)


def test_what_a_client_writes_during_an_update_is_kept(warehouse, caplog):
    with access.writing(warehouse) as database:
        database.changed = True
        with duckdb.connect(warehouse) as client:
            client.execute("CREATE TABLE mine AS SELECT 7")
    assert one(kept(warehouse), "FROM mine") == 7
    assert kept(warehouse).name in caplog.text


@pytest.mark.parametrize("adopter", [our_answer, lambda path: quesnay.ingest([], warehouse=path)])
def test_a_refused_rename_leaves_the_result_pending(warehouse, monkeypatch, caplog, adopter):
    replace = Path.replace

    def as_on_windows(source, target):
        if target == warehouse:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        update(warehouse)
        update(warehouse, 2013)
        assert "open in another program" in caplog.text
        assert (our_answer(warehouse), one(warehouse, RUNS)) == (3, 1)
    adopter(warehouse)
    assert one(warehouse, RUNS) == 3
    assert left_beside(warehouse) == []


def test_a_writer_stopped_at_the_rename_gives_a_client_its_log_back(
    warehouse, modeler, monkeypatch
):
    client, replace = modeler(), Path.replace
    client.run("CREATE TABLE mine AS SELECT 7")
    client.crash()

    def stopped(source, target):
        if target == warehouse:
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", stopped)
        with pytest.raises(KeyboardInterrupt):
            update(warehouse)
    assert (our_answer(warehouse), our_answer(warehouse, "FROM mine")) == (1, 7)


def test_updates_queue_and_each_keeps_its_run(warehouse, caplog):
    others = [threading.Thread(target=update, args=(warehouse, year)) for year in (2012, 2013)]
    with access.writing(warehouse):
        for thread in others:
            thread.start()
        while caplog.text.count("Waiting") < 2:
            assert all(thread.is_alive() for thread in others)
            time.sleep(0.02)
    for thread in others:
        thread.join()
    later = "SELECT DISTINCT year FROM gdp_history WHERE run_id > 1 ORDER BY 1"
    assert query(warehouse, later) == [(2012,), (2013,)]
    assert left_beside(warehouse) == []
