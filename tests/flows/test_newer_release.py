"""Of a table, a control and a bridge that disagree, the one of the newer release wins.

The example's accounts revise 2019 and 2020, so whichever is dated later should be published.
"""

from datetime import datetime
from itertools import pairwise

import pytest
from tableau_checks import one, query, worst_bridge_row, worst_identity
from workbook_edits import accounts_sheet, dated, editing, nipa, republish, revise

import quesnay

pytestmark = pytest.mark.slow

LARGEST_MOVE = """SELECT max(abs(move)) FROM (
    SELECT sum(amount) AS move FROM adjustment
    WHERE year = ? AND price_basis = 'current' AND position > 0
    GROUP BY block, row_code, col_code)"""
GDP = "SELECT gdp FROM gdp WHERE year = 2020 AND price_basis = 'current'"


def reissue_tables(files, day=datetime(2023, 9, 29)):
    for name in ("Make.xlsx", "Use.xlsx", "Imports.xlsx"):
        dated(files / name, day, day)


def update(files, tmp_path, recipe=None, years="2019-2020"):
    if recipe:
        (tmp_path / "mine.toml").write_text(recipe)
    warehouse = tmp_path / "w.duckdb"
    (run,) = quesnay.update(
        files,
        warehouse=warehouse,
        years=years,
        recipe=recipe and tmp_path / "mine.toml",
        direct=True,
    ).runs
    assert worst_identity(warehouse) < 1e-3
    return warehouse, run.notes


def test_older_accounts_and_an_older_bridge_leave_a_newer_table_alone(files, tmp_path):
    reissue_tables(files)
    warehouse, notes = update(files, tmp_path)
    assert one(warehouse, LARGEST_MOVE, 2020) < 5
    assert worst_bridge_row(warehouse, "pce", "F010") < 1e-3
    for file in ("Section1.xlsx", "GrossOutput.xlsx", "ValueAdded.xlsx", "PCEBridge.xlsx"):
        assert any(n.text.startswith(file) and "older than the table" in n.text for n in notes)
    (warning,) = (note.text for note in notes if note.level == "warning")
    assert "hard control" in warning
    measured = """SELECT firmness, target, achieved FROM control
                  WHERE year = 2020 AND price_basis = 'current' AND item = 'gdp'"""
    printed = nipa(files / "Section1.xlsx", "T10105-A")["A191RC"][2020]
    assert query(warehouse, measured) == [("measured", printed, pytest.approx(one(warehouse, GDP)))]
    assert abs(one(warehouse, GDP) - printed) > 100
    # The older level of net exports is no control on their volume either.
    volume = "SELECT firmness FROM control WHERE item = 'net_exports' AND year = 2020"
    assert query(warehouse, volume) == [("measured",), ("measured",)]
    explained = quesnay.open(warehouse).explain(2020, "311FT", "F010")
    assert sum(part.amount for part in explained.parts) == pytest.approx(explained.value)


@pytest.mark.parametrize(
    "recipe",
    [
        'prefer = ["Section1.xlsx", "GrossOutput.xlsx", "ValueAdded.xlsx", "PCEBridge.xlsx"]',
        "[method]\nnewer_table_wins = false",
    ],
)
def test_a_recipe_can_have_the_older_files_applied(files, example_warehouse, tmp_path, recipe):
    reissue_tables(files)
    warehouse, _ = update(files, tmp_path, recipe)
    assert one(warehouse, GDP) == pytest.approx(one(example_warehouse, GDP))
    assert one(warehouse, LARGEST_MOVE, 2020) == pytest.approx(
        one(example_warehouse, LARGEST_MOVE, 2020)
    )


def test_a_kept_warehouse_does_not_reuse_years_that_a_new_date_decides(files, warehouse, tmp_path):
    with editing(files / "Use.xlsx") as book:
        for address, by in {"E11": 1, "M11": -1, "E18": -1, "M18": 1}.items():
            book["2012"][address].value += by
    reissue_tables(files)
    quesnay.update(files, warehouse=warehouse, direct=True)
    assert one(warehouse, LARGEST_MOVE, 2020) < 5


def test_newer_parts_win_over_their_older_whole(files, tmp_path):
    raised = {"Gross domestic product", "Private industries", "Manufacturing", "Machinery"}
    with editing(files / "ValueAdded.xlsx") as book:
        rows = [row for row in book["TVA113-A"].iter_rows() if str(row[0].value).isdigit()]
        for line, compensation in pairwise(rows):
            if line[1].value.strip() in raised:
                for row in (line, compensation):
                    row[3 + 2016 - 2012].value += 2000
        republish(book, "December 21, 2023")
    warehouse, notes = update(files, tmp_path, years=2016)
    newer = accounts_sheet(files / "ValueAdded.xlsx", "TVA113-A")[0][2][2016]
    assert one(warehouse, GDP.replace("2020", "2016")) == pytest.approx(newer, abs=5)
    assert any("Section1.xlsx" in n.text and "older than their parts" in n.text for n in notes)


def test_older_parts_give_way_to_their_newer_whole(files, tmp_path):
    raised = {"A191RC", "DPCERC", "A4002C"}
    with editing(files / "Section1.xlsx") as book:
        for sheet in ("T10105-A", "T10505-A", "T11000-A"):
            revise(book, sheet, 2016, lambda _, code, value: value + 2000 * (code in raised))
    warehouse, _ = update(files, tmp_path, years=2016)
    printed = nipa(files / "Section1.xlsx", "T10105-A")["A191RC"][2016]
    assert one(warehouse, GDP.replace("2020", "2016")) == pytest.approx(printed, abs=1e-3)


def test_a_bridge_is_carried_past_its_last_year(files, example_warehouse, tmp_path):
    with editing(files / "PCEBridge.xlsx") as book:
        for year in range(2016, 2022):
            del book[str(year)]
    warehouse, notes = update(files, tmp_path, years=2018)
    assert one(warehouse, LARGEST_MOVE, 2018) < 5
    assert worst_bridge_row(warehouse, "pce", "F010") < 1e-3
    assert any("carried from 2015" in note.text for note in notes)
    totals = """SELECT sum(value) FROM bridge WHERE year = 2018 AND price_basis = 'current'
                GROUP BY col_code ORDER BY col_code"""
    hidden = [total for (total,) in query(example_warehouse, totals)]
    assert [total for (total,) in query(warehouse, totals)] == pytest.approx(hidden, rel=0.05)


def test_an_estimate_takes_the_growth_of_overruled_accounts_and_not_their_level(files, tmp_path):
    reissue_tables(files)
    warehouse, notes = update(files, tmp_path, years="2020-2022")
    printed = nipa(files / "Section1.xlsx", "T10105-A")["A191RC"]
    found = dict(query(warehouse, "SELECT year, gdp FROM gdp WHERE price_basis = 'current'"))
    assert abs(found[2020] - printed[2020]) > 100
    for year in (2021, 2022):
        assert found[year] / found[2020] == pytest.approx(printed[year] / printed[2020], abs=5e-4)
    assert any(n.years == [2021, 2022] and "not by their level" in n.text for n in notes)


def test_a_slip_in_a_file_of_the_tables_own_release_stays_a_slip(files, tmp_path):
    reissue_tables(files, datetime(2022, 12, 29))
    with editing(files / "GrossOutput.xlsx") as book:
        revise(book, "TGO105-A", 2017, lambda name, _, value: value + 40 * (name == "Farms"))
    warehouse, notes = update(files, tmp_path, years=2017)
    slip = one(warehouse, "SELECT amount FROM discrepancy WHERE item LIKE 'slip:TGO105:%'")
    assert slip == pytest.approx(-40, abs=4)
    assert not [note for note in notes if "not applied" in note.text]


def test_an_older_volume_is_not_applied(files, example_warehouse, tmp_path):
    rows = "economy,table,line,year,value,release\nexample,old,homes,2017,290000,2018-07-01\n"
    (files / "old.csv").write_text(rows)
    recipe = '[controls.consumption]\nvolume = { series = "old:homes", price = [] }'
    warehouse, notes = update(files, tmp_path, recipe, 2017)
    volume = """SELECT sum(value) FROM tableau
                WHERE year = 2017 AND price_basis = 'previous_year' AND col_code = 'F010'"""
    assert one(warehouse, volume) == pytest.approx(one(example_warehouse, volume), rel=1e-3)
    assert any(n.level == "warning" and n.text.startswith("old.csv") for n in notes)


def test_preferring_an_older_file_is_a_change_of_the_recipe(files, tmp_path):
    reissue_tables(files)
    update(files, tmp_path, years=2020)
    warehouse, _ = update(files, tmp_path, 'prefer = "Section1.xlsx"', 2020)
    assert quesnay.open(warehouse).diff().shares["recipe"] == pytest.approx(100)
