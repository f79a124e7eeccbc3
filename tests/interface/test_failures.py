"""What a program that runs Quesnay learns of a failure."""

import json
import sys

import pytest
from typer.main import get_command

from quesnay.cli import app, main
from quesnay.warehouse.store import access

WITH_JSON = [
    name
    for name, command in get_command(app).commands.items()
    if any("--json" in parameter.opts for parameter in command.params)
]


@pytest.mark.parametrize("command", WITH_JSON)
def test_every_command_gives_json_for_an_unknown_option(cli, command):
    done = cli(command, "--bogus", "--json")
    assert (done.status, done.json["ok"], done.json["error"]["kind"]) == (2, False, "usage")
    assert "--bogus" in done.json["error"]["message"]


@pytest.mark.parametrize(
    ("call", "status", "kind", "file"),
    [
        (["ingest", "my notes.csv"], 1, "data", "my notes.csv"),
        (["ingest", "absent"], 2, "usage", "absent"),
        (["check", "--recipe", "bad.toml"], 1, "data", "bad.toml"),
        (["runs", "--warehouse", "no such place"], 1, "data", "no such place"),
        (["ingest", "bad.toml", "--warehouse", "bad.toml/w"], 1, "system", "bad.toml"),
        (["check", "bad.toml", "--run", "1"], 2, "usage", None),
    ],
)
def test_the_object_has_the_kind_the_message_and_the_file(cli, tmp_path, call, status, kind, file):
    (tmp_path / "my notes.csv").write_text("a,b\n1,2\n")
    (tmp_path / "bad.toml").write_text("title = ")
    plain, done = cli(*call), cli(*call, "--json")
    assert (plain.status, plain.out, plain.err) == (status, "", done.err)
    error = done.json["error"]
    assert (done.status, error["kind"]) == (status, kind)
    assert done.err.endswith(f"Error: {error['message']}\n")
    assert (error["file"] and tmp_path / error["file"]) == (file and tmp_path / file)


@pytest.mark.parametrize("call", [["runs", "--run", "first"], ["explain"], ["nothing"]])
def test_a_call_that_does_not_parse_keeps_its_text(cli, call):
    plain, done = cli(*call), cli(*call, "--json")
    assert (done.status, done.err, done.json["error"]["kind"]) == (2, plain.err, "usage")


def test_a_file_named_like_the_flag_asks_for_no_json(cli):
    done = cli("ingest", "--", "--json")
    assert (done.status, done.out) == (2, "")


def test_a_failed_check_is_one_object_with_its_figures(cli, warehouse):
    with access.writing(warehouse) as database:
        database.update("result_cells", {"value": 1e9}, row_code="324", col_code="F010")
    done = cli("check", "--warehouse", warehouse, "--years", "2020", "--json")
    assert (done.status, done.json["ok"], done.json["error"]["kind"]) == (1, False, "data")
    assert done.json["error"]["message"] in done.json["years"][-1]["failures"]


@pytest.mark.parametrize(
    ("raised", "ends_as", "kind"),
    [(KeyboardInterrupt, SystemExit, "stopped"), (ZeroDivisionError, Exception, "internal")],
)
def test_an_interruption_and_a_bug_give_json(monkeypatch, capsys, raised, ends_as, kind):
    def reading(_path):
        raise raised

    monkeypatch.setattr(access, "reading", reading)
    monkeypatch.setattr(sys, "argv", ["quesnay", "runs", "--json"])
    with pytest.raises(ends_as):
        main()
    assert json.loads(capsys.readouterr().out)["error"]["kind"] == kind
