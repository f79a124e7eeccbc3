"""A stopped command leaves no copies, and the next one clears what a killed one left."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager

import duckdb
import pytest

from quesnay.warehouse.exports.destination import whole_file
from quesnay.warehouse.store import access, replacement

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks and signals")

# An export that waits when all its files are written, and none is in place.
SLOW_EXPORT = """
import sys
from quesnay.cli import main
from quesnay.warehouse.exports import destination

def wait(folder):
    print("waiting", file=sys.stderr, flush=True)
    sys.stdin.read()

destination.files_in = wait
main(["export", "tables", "--years", "2020", "--warehouse", "copy.duckdb", "--json"])
"""


@pytest.fixture
def copies(tmp_path, monkeypatch):
    """Lists the scratch folders, among the temporary files and beside the export."""
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return lambda: sorted([*tmp_path.glob("tmp/*"), *tmp_path.glob(".quesnay.*")])


@contextmanager
def half_done_export(warehouse):
    """A client has the warehouse open for writing, so the export reads a copy."""
    with (
        duckdb.connect(warehouse),
        subprocess.Popen(
            [sys.executable, "-c", SLOW_EXPORT],
            cwd=warehouse.parent,
            env=os.environ | {"TMPDIR": tempfile.gettempdir()},
            text=True,
            **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
        ) as export,
    ):
        assert "waiting\n" in export.stderr
        yield export


def test_sigterm_cleans_up_and_still_ends_the_process(warehouse, copies):
    with half_done_export(warehouse) as export:
        assert len(copies()) == 2
        export.terminate()
        assert export.wait() == -signal.SIGTERM
        assert json.load(export.stdout)["error"]["kind"] == "stopped"
        assert export.stderr.read() == ""
    assert copies() == []
    assert not (warehouse.parent / "tables").exists()


def test_the_next_command_clears_only_what_a_dead_one_left(cli, warehouse, copies):
    with half_done_export(warehouse) as export:
        in_use = copies()
        assert cli("recipe", "example").status == 0
        assert copies() == in_use
        export.kill()
    assert len(copies()) == 2
    rescued = in_use[0].parent / "quesnay-rescued"
    subprocess.run(["cp", "-R", in_use[0], rescued], check=True)
    assert cli("recipe", "example").status == 0
    assert copies() == []
    assert (rescued / "new" / "tableau.csv").exists()


def test_two_exports_of_one_process_leave_each_other_alone(tmp_path):
    with whole_file(tmp_path / "a") as first:
        first.write_text("a")
        with whole_file(tmp_path / "b") as second:
            second.write_text("b")
    assert sorted(file.read_text() for file in tmp_path.iterdir()) == ["a", "b"]


def test_a_reader_clears_a_dead_writers_draft_and_spares_a_live_ones(cli, warehouse):
    draft = replacement.beside(warehouse, "draft")
    with access.writing(warehouse):
        assert cli("runs", "--warehouse", warehouse).status == 0
        assert draft.exists()
    draft.write_text("half a copy")
    assert cli("runs", "--warehouse", warehouse).status == 0
    assert list(warehouse.parent.iterdir()) == [warehouse]
