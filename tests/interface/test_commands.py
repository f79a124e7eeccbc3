import subprocess
import sys

import duckdb
import polars as pl
import pytest
from tableau_checks import cell, one

import quesnay


def test_update_ends_with_a_table_of_years(cli, files):
    outcome = cli("update", files, "--direct", "--years", "2020")
    assert outcome.status == 0
    assert all(text in outcome.out for text in ("GDP before", "Largest move", "574,875"))


def test_update_as_json(cli, files):
    (run,) = cli("update", files, "--direct", "--years", "2020", "--json").json["runs"]
    (year,) = run["summary"]
    assert year["gdp_after"] - year["gdp_before"] == pytest.approx(year["largest_gap"])


def test_check_passes_files_and_warehouse_and_writes_nothing(cli, files, warehouse, tmp_path):
    assert cli("check", files, "--json").json["ok"]
    assert cli("check", "--warehouse", warehouse).status == 0
    assert not (tmp_path / "quesnay.duckdb").exists()


def test_check_finds_a_cell_that_was_changed_afterwards(cli, warehouse):
    with duckdb.connect(warehouse) as connection:
        connection.execute(
            "UPDATE result_cells SET value = value + 1 WHERE block = 'use' AND row_code = '333'"
        )
    outcome = cli("check", "--warehouse", warehouse)
    assert (outcome.status, "commodity:333" in outcome.err) == (1, True)


def test_runs_lists_runs_and_sources(cli, example_warehouse):
    listing = cli("runs", "--warehouse", example_warehouse, "--json").json
    assert [run["dataset"] for run in listing["runs"]] == ["example"]
    assert len(listing["sources"]) == 9
    assert "Use.xlsx" in cli("runs", "--warehouse", example_warehouse).out


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_export_holds_the_tableau(cli, example_warehouse, tmp_path, kind):
    for _ in range(2):
        arguments = ("--format", kind, "--years", "2019-2020", "--warehouse", example_warehouse)
        assert cli("export", "out", *arguments).status == 0
    path = tmp_path / "out" / f"tableau.{kind}"
    table = pl.read_parquet(path) if kind == "parquet" else pl.read_csv(path, infer_schema=False)
    stored = "SELECT sum(abs(value)) FROM tableau WHERE year IN (2019, 2020)"
    assert table["value"].cast(float).abs().sum() == pytest.approx(one(example_warehouse, stored))


def test_export_never_replaces_a_users_files(cli, example_warehouse, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "thesis.txt").write_text("Chapter one")
    assert cli("export", "out", "--warehouse", example_warehouse).status == 2
    assert [file.name for file in (tmp_path / "out").iterdir()] == ["thesis.txt"]


@pytest.mark.parametrize(
    "call",
    [
        "update nowhere",
        "update --years 2020-2010",
        "update --dataset mars",
        "export out --format doc",
        "export out --run 7",
        "runs --colour",
    ],
)
def test_a_wrong_call_exits_with_2(cli, warehouse, call):
    assert cli(*call.split(), "--warehouse", warehouse).status == 2


def test_a_missing_warehouse_is_not_created_by_reading(cli, tmp_path):
    outcome = cli("runs")
    assert (outcome.status, "quesnay update" in outcome.err) == (1, True)
    assert list(tmp_path.iterdir()) == []


def test_reading_and_direct_commands_never_import_prefect(example_files, tmp_path):
    script = f"""
import contextlib, sys
from quesnay.cli import main
for call in (["update", {str(example_files)!r}, "--direct", "--years", "2020"], ["check"], ["runs"],
             ["recipe"], ["export", "out"]):
    try:
        main(call)
    except SystemExit as stop:
        assert not stop.code, call
assert "prefect" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)


def test_python_gives_labelled_blocks(example_warehouse):
    tableau = quesnay.open(example_warehouse).tableau(2020)
    use = tableau.matrix("use")
    assert use.shape == (12, 13)
    expected = cell(example_warehouse, 2020, "use", "111CA", "311FT")
    assert use.filter(row_code="111CA")["311FT"].item() == expected
    assert tableau.gdp.production == pytest.approx(574_875)
