"""Kills, full disks, other clients and other writers never cost a run."""

import errno
import os
import shutil
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

import duckdb
import pytest
from prefect_support import prefect_environment
from tableau_checks import one, query

import quesnay
from quesnay.warehouse.store import access, replacement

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
WAITS = "has it open for writing. The result waits as pending in .copy.duckdb.pending"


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


def write_table(warehouse, name="ours"):
    """The least that a command can write, for tests that need no run."""
    with access.writing(warehouse) as database:
        database.execute(f"CREATE TABLE {name} AS SELECT 1")
        database.changed = True


def tables(file):
    """Which of the tables that these tests make a plain client finds."""
    names = {name for (name,) in query(file, "SELECT table_name FROM duckdb_tables()")}
    return names & {"ours", "mine", "large"}


def shut_out(warehouse):
    """Whether a client in another process is refused the file for writing."""
    command = [sys.executable, "-c", MODELER, warehouse, "False"]
    return "lock" in subprocess.run(command, input="", capture_output=True, text=True).stderr


@contextmanager
def at_the_rename(monkeypatch, warehouse, act):
    replace = Path.replace

    def replacing(source, target):
        if target == warehouse:
            act()
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replacing)
        yield


def our_answer(warehouse, sql=RUNS):
    return quesnay.open(warehouse).sql(sql).item()


def left_beside(warehouse):
    return [file for file in warehouse.parent.iterdir() if file != warehouse]


def kept(warehouse):
    (file,) = warehouse.parent.glob("*.kept-*.duckdb")
    return file


def test_kills_and_a_full_disk_leave_the_last_good_run():
    script = Path(__file__).parents[2] / "benchmarks" / "durability.py"
    short = ["--kills", "4", "--fills", "2", "--years", "4", "--no-mount"]
    done = subprocess.run([sys.executable, script, *short], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "killed in the writing: old run whole, next update good" in done.stdout


def test_a_reading_client_blocks_nobody(warehouse, modeler, caplog):
    client = modeler(read_only=True)
    with access.writing(warehouse):
        assert client.run(RUNS) == "[(1,)]"
        assert our_answer(warehouse) == 1
    update(warehouse)
    assert (client.run(RUNS), one(warehouse, RUNS), our_answer(warehouse)) == ("[(1,)]", 2, 2)
    assert left_beside(warehouse) == []
    assert "pending" not in caplog.text


def test_a_reading_connection_in_the_same_process_blocks_nobody(warehouse):
    with duckdb.connect(warehouse, read_only=True):
        update(warehouse)
        assert our_answer(warehouse) == 2
        assert left_beside(warehouse) == []
    assert one(warehouse, RUNS) == 2


def test_runs_wait_for_a_writing_client_and_show_at_once_in_quesnay(warehouse, modeler):
    client = modeler()
    assert our_answer(warehouse) == 1
    update(warehouse)
    assert our_answer(warehouse) == 2
    update(warehouse, 2013)
    assert (client.run(RUNS), our_answer(warehouse)) == ("[(1,)]", 3)
    client.close()
    assert one(warehouse, RUNS) == 1
    assert our_answer(warehouse) == one(warehouse, RUNS) == 3
    assert left_beside(warehouse) == []


@pytest.mark.parametrize(
    "call",
    [
        ["-m", "quesnay", "update", "--warehouse", "copy.duckdb", "--years", "2012"],
        ["-m", "quesnay", "update", "--warehouse", "copy.duckdb", "--years", "2012", "--direct"],
        ["-c", "import quesnay; quesnay.update(warehouse='copy.duckdb', years=2012)"],
        ["-c", "import quesnay; quesnay.update(warehouse='copy.duckdb', years=2012, direct=True)"],
    ],
    ids=["command", "direct command", "call", "direct call"],
)
def test_an_update_says_that_its_run_waits(warehouse, modeler, prefect_home, prefect_api, call):
    modeler()
    done = subprocess.run(
        [sys.executable, *call],
        cwd=warehouse.parent,
        env=prefect_environment(prefect_home, PREFECT_API_URL=prefect_api),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert " ".join(done.stderr.split()).count(WAITS) == 1, done.stderr
    assert our_answer(warehouse) == 2


def test_only_writers_and_those_who_ask_are_told_of_a_waiting_result(warehouse, modeler, caplog):
    modeler()
    write_table(warehouse)
    assert our_answer(warehouse, "FROM ours") == 1
    assert caplog.text.count(WAITS) == 1
    quesnay.ingest([], warehouse=warehouse)
    access.settle(warehouse, warn=True)
    assert caplog.text.count(WAITS) == 3


def test_a_writing_connection_in_the_same_process_keeps_its_lock_and_its_work(
    warehouse, files, caplog
):
    with duckdb.connect(warehouse) as client:
        assert our_answer(warehouse) == 1
        assert shut_out(warehouse)
        # The warehouse lies beside the files, so it is opened to see if it is a source.
        quesnay.update(files.parent, warehouse=warehouse, years=2012, direct=True)
        assert WAITS in caplog.text
        assert shut_out(warehouse)
        client.execute(LARGE)
        update(warehouse, 2013)
    assert our_answer(warehouse) == one(warehouse, RUNS) == 3
    assert one(kept(warehouse), "SELECT count(*) FROM large") == 300000


def test_no_client_can_begin_to_write_during_the_rename(warehouse, monkeypatch):
    refused = []
    with at_the_rename(monkeypatch, warehouse, lambda: refused.append(shut_out(warehouse))):
        write_table(warehouse)
    assert refused == [True]
    assert not shut_out(warehouse)


def test_a_write_just_before_the_guard_is_kept(warehouse, monkeypatch):
    guard = replacement.Database

    def late(*arguments, **options):
        with duckdb.connect(warehouse) as client:
            client.execute("CREATE TABLE mine AS SELECT 7")
        monkeypatch.setattr(replacement, "Database", guard)
        return guard(*arguments, **options)

    monkeypatch.setattr(replacement, "Database", late)
    write_table(warehouse)
    assert (tables(warehouse), tables(kept(warehouse))) == ({"ours"}, {"mine"})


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
    assert WAITS in caplog.text
    client.run("INSERT INTO mine VALUES (2)")
    client.run(LARGE)
    end(client)
    assert (one(warehouse, RUNS), query(warehouse, "FROM mine")) == (1, [(1,), (2,)])
    assert our_answer(warehouse) == 2
    assert (one(warehouse, RUNS), query(warehouse, "FROM mine")) == (2, [(1,)])
    assert kept(warehouse).name in caplog.text
    assert query(kept(warehouse), "FROM mine") == [(1,), (2,)]


@pytest.mark.parametrize("end", [Modeler.close, Modeler.crash])
def test_a_log_begun_after_the_update_is_not_replayed(warehouse, modeler, end):
    client = modeler()
    update(warehouse)
    client.run(LARGE)
    client.run("DELETE FROM run")
    assert our_answer(warehouse) == 2
    end(client)
    assert our_answer(warehouse) == one(warehouse, RUNS) == 2
    update(warehouse, 2013)
    assert one(warehouse, RUNS) == 3
    assert one(warehouse, "SELECT count(*) FROM duckdb_tables() WHERE table_name = 'large'") == 0
    assert one(kept(warehouse), "SELECT count(DISTINCT n) FROM large") == 300000


def test_a_new_client_can_write_after_an_old_one_crashed(warehouse, modeler):
    old = modeler()
    write_table(warehouse)
    old.run(LARGE)
    old.crash()
    with duckdb.connect(warehouse) as new:
        new.execute("CREATE TABLE mine AS SELECT 7")
    assert our_answer(warehouse, "FROM ours") == 1
    assert (tables(warehouse), tables(kept(warehouse))) == ({"ours"}, {"large", "mine"})


def test_a_log_is_kept_beside_a_file_that_is_dated_ahead(warehouse, modeler):
    os.utime(warehouse, (2**31 - 1, 2**31 - 1))
    client = modeler()
    write_table(warehouse)
    client.run("CREATE TABLE mine AS SELECT 7")
    client.crash()
    assert our_answer(warehouse, "FROM ours") == 1
    assert (tables(warehouse), tables(kept(warehouse))) == ({"ours"}, {"mine"})


def test_a_dead_clients_log_and_a_reading_client_block_nobody(warehouse, modeler):
    client = modeler()
    client.run("CREATE TABLE mine AS SELECT 7")
    client.crash()
    modeler(read_only=True)
    write_table(warehouse)
    assert tables(warehouse) == {"ours", "mine"}
    assert left_beside(warehouse) == []


def test_the_log_of_a_deleted_warehouse_is_set_aside(warehouse, modeler):
    client = modeler()
    client.run("CREATE TABLE mine AS SELECT 7")
    client.crash()
    warehouse.unlink()
    write_table(warehouse)
    assert tables(warehouse) == {"ours"}
    assert [file.name for file in left_beside(warehouse)] == [".copy.duckdb.orphan.wal"]


def test_with_no_room_to_keep_a_clients_work_the_result_waits(warehouse, modeler, monkeypatch):
    client = modeler()
    write_table(warehouse)
    client.run("CREATE TABLE mine AS SELECT 7")
    client.close()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", Mock(side_effect=OSError(errno.ENOSPC, "No space left")))
        assert our_answer(warehouse, "FROM ours") == 1
    assert tables(warehouse) == {"mine"}
    assert [file.name for file in left_beside(warehouse)] == [".copy.duckdb.pending"]


def test_what_a_client_writes_during_an_update_is_kept(warehouse, caplog):
    with access.writing(warehouse) as database:
        database.changed = True
        with duckdb.connect(warehouse) as client:
            client.execute("CREATE TABLE mine AS SELECT 7")
    assert one(kept(warehouse), "FROM mine") == 7
    assert kept(warehouse).name in caplog.text


@pytest.mark.parametrize("adopter", [our_answer, lambda path: quesnay.ingest([], warehouse=path)])
def test_a_refused_rename_leaves_the_result_pending(warehouse, monkeypatch, caplog, adopter):
    as_on_windows = Mock(side_effect=PermissionError(13, "Access is denied"))
    with at_the_rename(monkeypatch, warehouse, as_on_windows):
        update(warehouse)
        update(warehouse, 2013)
        assert "open in another program" in caplog.text
        assert (our_answer(warehouse), one(warehouse, RUNS)) == (3, 1)
    adopter(warehouse)
    assert one(warehouse, RUNS) == 3
    assert left_beside(warehouse) == []


def test_a_writer_stopped_at_the_rename_loses_neither_its_run_nor_a_log(
    warehouse, modeler, monkeypatch
):
    client = modeler()
    client.run("CREATE TABLE mine AS SELECT 7")
    client.crash()
    stop = Mock(side_effect=KeyboardInterrupt)
    with at_the_rename(monkeypatch, warehouse, stop), pytest.raises(KeyboardInterrupt):
        update(warehouse)
    assert one(warehouse, RUNS) == 1
    assert our_answer(warehouse) == one(warehouse, RUNS) == 2
    assert one(warehouse, "FROM mine") == 7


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


def hold_as_an_earlier_release(warehouse):
    """Its first step in replacing a file that a client has open for writing."""
    held = replacement.beside(warehouse, f"held-{warehouse.stat().st_mtime_ns}")
    os.link(warehouse, held)
    if (log := Path(f"{warehouse}.wal")).exists():
        log.replace(f"{held}.wal")


def replace_as_an_earlier_release(warehouse):
    new = Path(shutil.copy(warehouse, warehouse.with_name("new")))
    write_table(new)
    hold_as_an_earlier_release(warehouse)
    new.replace(warehouse)
    fence = bytes.fromhex("640062650002ffff 0000000000000040") + b"quesnay\n"
    Path(f"{warehouse}.wal").write_bytes(fence)


@pytest.mark.parametrize("end", [Modeler.close, Modeler.crash])
@pytest.mark.parametrize("earlier", ["SELECT 1", "CREATE VIEW logged AS SELECT 1"])
@pytest.mark.parametrize("later", ["SELECT 1", "CREATE VIEW v AS SELECT 1; CHECKPOINT"])
def test_a_file_held_by_an_earlier_release_gets_its_log(warehouse, modeler, earlier, later, end):
    client = modeler()
    client.run(earlier)
    replace_as_an_earlier_release(warehouse)
    client.run(later)
    client.run("CREATE TABLE mine AS SELECT 7")
    assert our_answer(warehouse, "SELECT count(*) FROM (SHOW TABLES) WHERE name = 'mine'") == 0
    write_table(warehouse, "large")
    end(client)
    assert our_answer(warehouse) == 1
    assert (tables(warehouse), tables(kept(warehouse))) == ({"ours", "large"}, {"mine"})
    assert not list(warehouse.parent.glob(".*held*"))


@pytest.mark.parametrize("end", [Modeler.close, Modeler.crash])
def test_a_file_held_by_an_earlier_release_goes_if_it_is_unchanged(warehouse, modeler, end):
    client = modeler()
    replace_as_an_earlier_release(warehouse)
    end(client)
    assert our_answer(warehouse, "FROM ours") == 1
    assert left_beside(warehouse) == []


def test_a_new_clients_log_is_not_given_to_a_held_file(warehouse, modeler):
    old = modeler()
    replace_as_an_earlier_release(warehouse)
    old.close()
    new = modeler()
    new.run("CREATE TABLE mine AS SELECT 7")
    new.crash()
    assert our_answer(warehouse, "FROM mine") == 7
    assert tables(warehouse) == {"ours", "mine"}


def test_a_log_moved_by_an_earlier_release_before_a_kill_is_kept(warehouse, modeler):
    client = modeler()
    client.run("CREATE TABLE mine AS SELECT 7")
    client.crash()
    hold_as_an_earlier_release(warehouse)
    assert our_answer(warehouse) == one(warehouse, RUNS) == 1
    assert one(kept(warehouse), "FROM mine") == 7
    assert not list(warehouse.parent.glob(".*"))


def test_a_file_left_pending_by_an_earlier_release_is_put_in_place(warehouse):
    new = Path(shutil.copy(warehouse, warehouse.with_name("new")))
    write_table(new)
    os.utime(new, ns=(warehouse.stat().st_mtime_ns,) * 2)
    new.replace(replacement.beside(warehouse, "pending"))
    assert our_answer(warehouse, "FROM ours") == one(warehouse, "FROM ours") == 1
    assert left_beside(warehouse) == []
