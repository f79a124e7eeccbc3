"""Which file wins, that a loser says so, and that stored files meet corrected readers."""

from dataclasses import replace
from datetime import date, datetime

import duckdb
import polars as pl
import pytest
from reading import read_path
from tableau_checks import query
from workbook_edits import dated, editing

import quesnay
from quesnay.warehouse.sources import registry
from quesnay.warehouse.sources.bea import summary

pytestmark = pytest.mark.slow

RECTANGLE = {"E11": 1500, "M11": -1500, "E18": -1500, "M18": 1500}  # Every total stays the same.


def revised_use(files, path, created):
    path.write_bytes((files / "Use.xlsx").read_bytes())
    with editing(path) as book:
        for address, change in RECTANGLE.items():
            book["2020"][address].value += change
        figure = book["2020"]["E11"].value
    dated(path, created, created)
    return figure


def update(paths, warehouse, **options):
    return quesnay.update(paths, warehouse=warehouse, years=2020, direct=True, **options)


def warnings_of(outcome):
    notes = [n.text for run in outcome.runs if run.new for n in run.notes if n.level == "warning"]
    return " ".join([*outcome.warnings, *notes])


def published(warehouse, run=None):
    return quesnay.open(warehouse, run=run).explain(2020, "333", "23").parts[0]


def test_saving_a_workbook_again_does_not_make_it_newer(files, tmp_path):
    figure = revised_use(files, tmp_path / "newer.xlsx", datetime(2022, 9, 29))
    with editing(files / "Use.xlsx"):
        pass
    update(files, tmp_path / "w.duckdb")
    assert update(tmp_path / "newer.xlsx", tmp_path / "w.duckdb").changed
    assert published(tmp_path / "w.duckdb").amount == figure


def test_a_copy_with_the_same_figures_changes_nothing(files, warehouse):
    update([], warehouse)
    dated(files / "Use.xlsx", datetime(2026, 1, 1), datetime(2026, 1, 1))
    outcome = update(files, warehouse)
    assert (outcome.changed, warnings_of(outcome)) == (False, "")


@pytest.mark.parametrize(
    ("saved", "release"),
    [(datetime(2022, 9, 28), date(2022, 9, 28)), (datetime(2026, 1, 5), date(2023, 6, 30))],
)
def test_a_workbook_made_from_an_old_template_predates_the_next_release(files, saved, release):
    dated(files / "PCEBridge.xlsx", datetime(2006, 6, 15), saved)  # Its last year is 2021.
    assert read_path(files / "PCEBridge.xlsx").release == release


def test_a_file_that_loses_says_so_and_can_be_preferred(files, warehouse, tmp_path):
    older = tmp_path / "older.xlsx"
    figure = revised_use(files, older, datetime(2021, 3, 4))
    for _ in range(2):  # The second time there is nothing to do.
        said = warnings_of(update(older, warehouse))
        assert all(word in said for word in ("older.xlsx", "2021-03-04", "Use.xlsx", "2021-09-29"))
    assert published(warehouse).amount != figure
    recipe = tmp_path / "mine.toml"
    for setting in (said[said.index("prefer =") :].partition(" in a")[0], 'prefer = "older.*"'):
        recipe.write_text(setting)
        assert "is not used" not in warnings_of(update(older, warehouse, recipe=recipe))
        assert published(warehouse).amount == figure


def test_an_undated_line_loses_only_where_it_overlaps(warehouse, tmp_path):
    head = "economy,table,line,year,value,unit,release\n"
    row = "example,import_prices,{},{},{},index,{}\n".format
    dated_file, undated = tmp_path / "dated.csv", tmp_path / "undated.csv"
    dated_file.write_text(
        head + row(211, 2019, 100, "2023-06-01") + row(211, 2020, 80, "2023-06-01")
    )
    undated.write_text(head + row(324, 2019, 100, "") + row(324, 2020, 90, ""))
    assert "is not used" not in warnings_of(update([dated_file, undated], warehouse))
    undated.write_text(head + row(211, 2019, 100, "") + row(211, 2020, 70, ""))
    said = warnings_of(update(undated, warehouse))
    assert "undated.csv (undated) is not used for import_prices in 2020" in said


def test_mixed_releases_are_a_warning_only_where_they_move_figures(example_warehouse):
    """The example's accounts revise 2019 and 2020 alone."""
    rows = "SELECT level, list(year ORDER BY year), any_value(text) FROM note"
    rows += " WHERE text LIKE '%different releases%' GROUP BY level ORDER BY level"
    (_, quiet, _), (_, moved, text) = query(example_warehouse, rows)
    assert (quiet, moved) == (list(range(2012, 2019)), [2019, 2020])
    largest = """SELECT row_code, col_code, amount FROM adjustment WHERE step = 'balance'
                 AND price_basis = 'current' AND NOT estimated ORDER BY abs(amount) DESC LIMIT 1"""
    ((row, column, amount),) = query(example_warehouse, largest)
    assert f"{row} {column}" in text
    assert f"{amount:+,.0f}" in text


@pytest.fixture
def faulty_reader(monkeypatch):
    """Until `undo`, the readers are those of a release that moved 1,500 round a rectangle."""
    read = summary.read

    def misread(document):
        reading = read(document)
        if reading is None or "use" not in reading.cells["table_name"]:
            return reading
        slip = pl.col("cell").replace_strict(RECTANGLE, default=0) * (pl.col("year") == 2020)
        return replace(reading, cells=reading.cells.with_columns(pl.col("value") + slip))

    monkeypatch.setattr(summary, "read", misread)
    monkeypatch.setattr(registry, "_LIBRARIES", ("numpy",))
    registry.reader_version.cache_clear()
    yield monkeypatch
    registry.reader_version.cache_clear()


def test_a_corrected_reader_reaches_stored_sources(files, tmp_path, faulty_reader):
    warehouse = tmp_path / "w.duckdb"
    update(files, warehouse)
    wrong = published(warehouse)
    faulty_reader.undo()
    registry.reader_version.cache_clear()

    outcome = update([], warehouse)
    assert (outcome.changed, outcome.sources.corrected) == (True, [str(files / "Use.xlsx")])
    right = published(warehouse)
    assert right.amount == right.sources[0].value == wrong.amount - 1500
    assert published(warehouse, run=1) == wrong  # A past run still cites what it used.
    assert quesnay.open(warehouse).diff().shares["table"] == pytest.approx(100)
    assert not update(files, warehouse).changed


def test_a_stored_file_that_is_now_refused_stops_the_runs_that_need_it(warehouse):
    with duckdb.connect(warehouse) as connection:
        connection.execute(
            """UPDATE source SET reader = NULL;
               UPDATE source_content SET content = 'PK'::BLOB
               WHERE source_hash IN (SELECT hash FROM source WHERE name LIKE '%Imports.xlsx')"""
        )
    with pytest.raises(quesnay.DataError, match=r"Imports\.xlsx"):
        update([], warehouse)
