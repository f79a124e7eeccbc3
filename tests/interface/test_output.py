import json
import re
import shutil
import sys
from pathlib import Path

import pytest

from quesnay.cli.output import print_table, say


@pytest.fixture
def shown(capsys, monkeypatch):
    """The lines that a call prints on a terminal of 40 columns."""

    def lines(call, *arguments):
        monkeypatch.setenv("COLUMNS", "40")
        monkeypatch.setenv("TTY_COMPATIBLE", "0")
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        call(*arguments)
        return capsys.readouterr().out.splitlines()

    return lines


def test_a_wide_table_goes_on_below_with_every_figure_whole(shown):
    figures = [f"{n},000,000.5" for n in range(10, 17)]
    lines = shown(print_table, ["Year", *[">A long heading"] * 7], [[2020, *figures]])
    assert max(map(len, lines)) <= 40
    rows = [line.split()[1:] for line in lines if line.startswith("2020")]
    assert [figure for row in rows for figure in row] == figures


@pytest.mark.parametrize(("text", "kept"), [("near", True), ("far" * 15, False)])
def test_an_optional_column_stays_if_it_fits(shown, text, kept):
    lines = shown(print_table, ["Year", ">Gap", "?in"], [[2020, "+1", text]])
    assert lines[-1].split() == ["2020", "+1", *[text] * kept]


def test_a_name_is_cut_short_to_fit(shown):
    lines = shown(print_table, ["Year", "~Name", ">Gap"], [[2020, "Petroleum " * 9, "+1"]])
    assert len(lines[-1]) == 40
    assert lines[-1].split() == ["2020", "Petroleum", "Petroleum", "Petroleu…", "+1"]


def test_a_name_keeps_its_code_and_goes_below_with_its_figure(shown):
    row = [2020, "10,000,000", "+1", "Petroleum " * 9 + "[use 324 22]"]
    lines = shown(print_table, ["Year", ">GDP", ">Gap", "~in"], [row])
    assert lines[2].split() == ["2020", "10,000,000"]
    assert lines[-1] == "2020   +1  Petroleum Petro… [use 324 22]"


@pytest.mark.parametrize(("heading", "folder"), [("=Source", "my files/"), ("Source", "files/")])
def test_a_path_in_a_table_stays_whole(shown, heading, folder):
    path = folder * 9 + "use.xlsx"
    assert shown(print_table, ["Run", heading], [[1, path]])[-1].split(maxsplit=1) == ["1", path]


@pytest.mark.parametrize(
    "whole",
    ["`quesnay check FILE`", "quesnay approve 12", "[use 324 22]", 'prefer = ["a"]', "12 million"],
)
def test_what_may_be_copied_is_not_broken(shown, whole):
    assert shown(say, f"This text nearly fills its line, so: {whole}")[1:] == [whole]


def test_every_command_fits_a_pipe(cli, example_warehouse, fewest_years):
    shutil.copytree(fewest_years, "files")
    shutil.copy(example_warehouse, "all.duckdb")
    reading = [
        "check",
        "check --years 1900",
        "runs",
        "runs --notes",
        "indexes commodity",
        "symmetric 2020",
        "discrepancy-terms --sector all --years 2020",
        "structural-change 2019 2020",
        "project --years 2 --model meade",
        "project oil-shock --years 2 --against trend",
        "backtest --years 2020",
        "price-system",
        "explain 2020 324 F010",
        "export out.csv --years 2020",
    ]
    calls = [
        "ingest files",
        "update --years 2019 --direct",
        "update --years 2020 --direct --hold-on-warning",
        "diff 2",
        "approve 2",
        "runs",
        "check files --years 2020",
        "init --example",
        "update --help",
        "update --no-such-option",
        *(f"{call} --warehouse all.duckdb" for call in reading),
    ]
    for call in calls:
        outcome = cli(*call.split(), wrapped=True)
        lines = (outcome.out + outcome.err).splitlines()
        assert lines, call
        assert outcome.status in (0, 3) or "1900" in call or "no-such" in call, outcome.err
        # A command to be copied begins with the path of this environment's program.
        assert [x for x in lines if len(x) > 100 and not re.match(r"  \S*quesnay ", x)] == [], call


def test_codes_come_with_their_names(cli, example_warehouse, example_files):
    fuel = "Petroleum and coal products"
    for call in ("indexes commodity 324", "symmetric 2020 --what multipliers"):
        assert fuel in cli(*call.split(), "--warehouse", example_warehouse).out
    (row,) = cli("update", example_files, "--years", "2020", "--direct", "--json").json["runs"][0][
        "summary"
    ]
    assert row["largest_move_cell"].split()[1] not in row["largest_move_label"]


def test_a_file_with_no_date_is_listed_as_undated(cli, warehouse, tmp_path):
    jobs = tmp_path / "jobs.csv"
    jobs.write_text("economy,satellite,line,year,value,unit\nexample,jobs,23,2020,7,thousands\n")
    cli("ingest", jobs, "--warehouse", warehouse)
    assert "undated" in cli("runs", "--warehouse", warehouse).out.splitlines()[-1]


@pytest.mark.parametrize("command", [[], ["update"], ["project"]])
def test_help_shows_no_type_after_a_plain_flag(cli, command):
    text = cli(*command, "--help").out
    assert "--help" in text
    assert "bool" not in text


def test_text_breaks_between_words_under_its_margin(shown):
    lines = shown(say, "  +1.00  Balancing moved it, as shown in some-folder/use.xlsx")
    assert lines == ["  +1.00  Balancing moved it, as shown in", "         some-folder/use.xlsx"]


def test_an_export_gives_no_date_to_a_file_that_has_none(cli, example_files, tmp_path):
    jobs = tmp_path / "jobs.csv"
    jobs.write_text("economy,satellite,line,year,value,unit\nexample,jobs,23,2020,7,thousands\n")
    assert cli("update", example_files, jobs, "--years", 2020, "--direct").status == 0
    assert cli("export", "out", "--format", "csv").status == 0
    about = json.loads(Path("out/datapackage.json").read_text("utf-8"))["quesnay"]
    assert [s["release"] for s in about["sources"] if "jobs" in s["name"]] == ["undated"]


def test_a_chart_never_replaces_the_warehouse(cli, warehouse):
    before = warehouse.read_bytes()
    outcome = cli("project", "--compare", "--chart", warehouse, "--warehouse", warehouse)
    assert (outcome.status, ".svg" in outcome.err) == (2, True)
    assert warehouse.read_bytes() == before


def test_an_update_shows_its_warning_and_points_to_its_notes(cli, example_files):
    update = cli("update", example_files, "--years", "2020-2021", "--direct")
    assert "Warning: 2020: The sources are from different releases" in update.err
    assert "Estimated, starting from 2020" not in update.err
    assert update.err.endswith("runs --notes --run 1\n")
    assert "Estimated, starting from 2020" in cli("runs", "--notes", "--run", 1).out
