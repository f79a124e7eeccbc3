"""A damaged warehouse gets one line, and no file is changed."""

import os
import shutil

import duckdb
import pytest

import quesnay
from quesnay.warehouse.store import access, replacement

HEADERS, BLOCK = 3 * 4096, 2**18


def flip(file, *places):
    content = bytearray(file.read_bytes())
    for place in places:
        content[place] ^= 0xFF
    file.write_bytes(content)


def spoil_table(file, table):
    """Change a byte in a block of the table's figures, which DuckDB does not read on opening."""
    with duckdb.connect(file, read_only=True) as client:
        blocks = f"SELECT max(block_id) FROM pragma_storage_info('{table}')"
        [(block,)] = client.sql(f"{blocks} WHERE column_name = 'value'").fetchall()
    flip(file, HEADERS + block * BLOCK + 100)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def assert_refused(cli, damaged, warehouse, *calls):
    before = contents(warehouse.parent)
    for call in calls:
        done = cli(*call, "--warehouse", warehouse, "--json")
        assert (done.status, done.json["error"]["file"]) == (1, str(damaged))
        (line,) = done.err.splitlines()
        assert line.startswith(f"Error: {damaged} is damaged: ")
        assert "Restore a copy" in line
    assert contents(warehouse.parent) == before


@pytest.mark.parametrize("kept", [0, 100, 9000, HEADERS + BLOCK, -300_000, -1])
def test_a_file_that_is_cut_anywhere(cli, warehouse, kept):
    warehouse.write_bytes(warehouse.read_bytes()[:kept])
    assert_refused(cli, warehouse, warehouse, ["runs"], ["update", "--direct", "--years", "2012"])


@pytest.mark.parametrize("place", [2, 9, 4100, 8200])
def test_a_changed_byte_in_a_header(cli, warehouse, place):
    flip(warehouse, place)
    assert_refused(cli, warehouse, warehouse, ["runs"])


def test_damage_that_only_a_query_meets(cli, warehouse):
    spoil_table(warehouse, "result_cells")
    assert quesnay.open(warehouse).sql("SELECT 7").item() == 7
    calls = ["check"], ["export", "out"], ["update", "--direct", "--years", "2012"]
    assert_refused(cli, warehouse, warehouse, *calls)
    with pytest.raises(quesnay.DataError, match="is damaged"):
        quesnay.open(warehouse).sql("FROM tableau")


def test_a_corrupt_log_of_another_client(cli, warehouse):
    log = warehouse.with_name(f"{warehouse.name}.wal")
    with duckdb.connect(warehouse) as client:
        client.execute("PRAGMA disable_checkpoint_on_shutdown")
        client.execute("CREATE TABLE mine AS SELECT 1; INSERT INTO mine VALUES (2)")
    flip(log, 60)
    assert_refused(cli, warehouse, warehouse, ["runs"], ["update", "--direct", "--years", "2012"])


def test_a_wrong_query_is_not_called_damage(warehouse):
    with pytest.raises(duckdb.CatalogException):
        quesnay.open(warehouse).sql("FROM nothing")


def pending_of(warehouse):
    pending = shutil.copy(warehouse, replacement.beside(warehouse, "pending"))
    os.utime(pending, ns=(warehouse.stat().st_mtime_ns,) * 2)
    return pending


@pytest.mark.parametrize(
    "spoil",
    [
        lambda file: os.truncate(file, 100),
        lambda file: os.truncate(file, file.stat().st_size - 1),
        lambda file: spoil_table(file, "result_cells"),
    ],
)
def test_a_damaged_pending_file_never_replaces_the_warehouse(cli, warehouse, spoil):
    spoil(pending := pending_of(warehouse))
    access.settle(warehouse)
    assert_refused(cli, pending, warehouse, ["runs"], ["update", "--direct", "--years", "2012"])
    pending.unlink()
    assert cli("runs", "--warehouse", warehouse).status == 0


def test_a_damaged_pending_file_is_named_while_a_client_holds_the_warehouse(warehouse):
    os.truncate(pending_of(warehouse), 20_000)
    with duckdb.connect(warehouse), pytest.raises(quesnay.DataError, match="pending is damaged"):
        quesnay.open(warehouse)


def test_a_sound_pending_file_outlives_a_damaged_warehouse(warehouse, caplog):
    pending_of(warehouse)
    os.truncate(warehouse, 100)
    access.settle(warehouse, warn=True)
    assert "it is damaged, so move it away" in caplog.text
    warehouse.unlink()
    assert [run.run_id for run in quesnay.open(warehouse).runs()] == [1]
    assert warehouse.exists()
