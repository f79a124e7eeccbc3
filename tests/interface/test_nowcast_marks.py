"""A nowcast is marked as one wherever it shows."""

import json
import zipfile
from pathlib import Path

import polars as pl
import pytest
from filelock import FileLock

import quesnay
from quesnay.schemas import view_schema
from quesnay.warehouse.store import views


@pytest.fixture(scope="module")
def nowcast(common_folder, example_files, example_quarters):
    path = common_folder / "nowcast.duckdb"
    with FileLock(f"{path}.building"):
        if not path.exists():
            files = [example_files, example_quarters]
            quesnay.update(files, warehouse=path, years="2020-2023", nowcast=True, direct=True)
    return path


@pytest.fixture
def opened(nowcast):
    return quesnay.open(nowcast)


def is_marked(frame):
    """Whether the last column marks 2023, and no other year."""
    is_right = frame["nowcast"].to_list() == (frame["year"] == 2023).to_list()
    return frame.columns[-1] == "nowcast" and is_right


@pytest.mark.parametrize("name", sorted({*views.NAMES} - {"note"}))
def test_each_view_ends_in_the_mark(opened, name):
    frame = view_schema(name).validate(opened.sql(f"FROM {name}"))
    assert frame.columns[-3:] == ["estimated", "run_id", "nowcast"]
    assert is_marked(frame)
    assert frame.filter("nowcast")["estimated"].all()


def test_a_frame_of_an_earlier_release_still_passes_its_schema(opened):
    assert view_schema("gdp").validate(opened.sql("FROM gdp").drop("nowcast")).height


def test_results_in_python(opened):
    assert opened.run().span == "2020, 2021-2022 (estimated) and 2023 (nowcast)"
    assert repr(opened.run()).endswith("nowcast_years=[2023])")
    for year in (2022, 2023):
        for result in (
            opened.tableau(year),
            opened.tableau(year, "chained"),
            opened.sam(year),
            opened.explain(year, "324", "F010"),
            opened.explain(year, "324", "F010", price_basis="chained"),
        ):
            assert result.estimated
            assert result.nowcast == ("nowcast=True" in repr(result)) == (year == 2023)
    for frame in (
        opened.indexes(),
        opened.indexes(bridge="pce"),
        opened.coefficients(reference_year=2021),
        opened.discrepancy_terms().totals,
    ):
        assert is_marked(frame)
        assert frame["nowcast"].any()


@pytest.mark.parametrize(
    ("command", "mark"),
    [
        ("runs", "2023 (nowcast)"),
        ("check", "2023 (nowcast)"),
        ("explain 2023 324 F010", "2023 (nowcast): "),
        ("explain 2020 324 F010 --path", "2023 (nowcast)"),
        ("indexes", "2023 (nowcast)"),
        ("symmetric 2023", "2023 (nowcast)"),
        ("symmetric 2023 --json", '"nowcast": true'),
        ("discrepancy-terms", "2023 (nowcast)"),
        ("structural-change 2021 2023", "2023 is a nowcast"),
        ("project --years 1", "from 2023 (nowcast)"),
        ("project oil-shock --against steady --years 1", "The starting year 2023 is a nowcast"),
    ],
)
def test_commands(nowcast, cli, command, mark):
    done = cli(*command.split(), "--warehouse", nowcast)
    assert done.status == 0, done.err
    assert mark in done.out + done.err


@pytest.mark.parametrize("basis", [None, "chained"])
def test_each_exported_table_that_marks_estimates(opened, tmp_path, basis):
    files = opened.export(tmp_path / "out", "parquet", price_basis=basis)
    frames = {f.stem: pl.read_parquet(f) for f in files if f.suffix == ".parquet"}
    marking = {name: frame for name, frame in frames.items() if "estimated" in frame}
    assert {"tableau", "chain_index", "bridge_index"} <= marking.keys()
    assert [name for name, frame in marking.items() if not is_marked(frame)] == []
    assert json.loads((tmp_path / "out/datapackage.json").read_text())["quesnay"][
        "nowcast_years"
    ] == [2023]


@pytest.mark.parametrize(
    ("out", "file_format", "file", "mark"),
    [
        ("out", "gams", "out/nowcast.set", "'2023'"),
        ("out", "series", "out/cells.csv", "\n2023,1,1,"),
        ("out", "pymrio", "out/2023/metadata.json", "example 2023 (nowcast)"),
        ("out.har", "har", "out.har", "Nowcast years: 2023"),
        ("out.xlsx", "xlsx", "out.xlsx", "prices; nowcast, run 1"),
        ("out", "sam", "out/about.json", '"nowcast_years": [\n'),
    ],
)
def test_other_formats(opened, cli, out, file_format, file, mark):
    opened.export(out, file_format)
    is_zip = zipfile.is_zipfile(file)
    place = zipfile.Path(file, "xl/sharedStrings.xml") if is_zip else Path(file)
    assert mark.encode() in place.read_bytes()


def test_groups_keep_the_mark(opened, tmp_path):
    codes = opened.tableau(2023).codes("commodity")
    groups = tmp_path / "groups.csv"
    groups.write_text("code,group\n" + "".join(f"{code},g{code[0]}\n" for code in codes))
    (file,) = opened.export(tmp_path / "out.csv", aggregate=groups)
    assert is_marked(pl.read_csv(file, schema_overrides={"row_code": str, "col_code": str}))


def test_a_projection_tells_of_its_start_only_if_that_is_a_nowcast(opened, tmp_path):
    assert not any("nowcast" in note for note in opened.project(years=1, from_year=2022).notes)
    opened.project(years=1).export(tmp_path / "out", "csv")
    assert "2023 is a nowcast" in (tmp_path / "out/datapackage.json").read_text()
    assert not pl.read_csv(tmp_path / "out/gdp.csv")["nowcast"].any()


def test_the_report(nowcast, report_of, in_browser):
    page = in_browser(report_of(nowcast), year=2023).page
    text = page.inner_text("body")
    assert "2023 is a nowcast" in text
    assert "GDP in 2023 (nowcast)" in text
