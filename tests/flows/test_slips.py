"""Missed totals are judged by size, and damage stops only the runs that need the damaged part."""

import random
import re

import polars as pl
import pytest
from publisher import publishing
from tableau_checks import one, query, worst_adjustment_sum, worst_identity
from workbook_edits import editing, revise

import quesnay

pytestmark = pytest.mark.slow

BOOKS = {"Make.xlsx": (8, 3), "Use.xlsx": (8, 3), "Imports.xlsx": (8, 3), "PCEBridge.xlsx": (6, 5)}


def figures_of(sheet, name, least):
    """Cells and totals, but not where two totals cross: BEA prints GDP there, which is no sum."""
    top, left = BOOKS[name]
    last = 9 if name == "PCEBridge.xlsx" else sheet.max_column

    def is_total(*texts):
        return name != "PCEBridge.xlsx" and any(str(text).startswith("Total") for text in texts)

    return [
        cell
        for row in sheet.iter_rows(min_row=top, min_col=left, max_col=last)
        for cell in row
        if isinstance(cell.value, int)
        and abs(cell.value) >= least
        and not (
            is_total(sheet.cell(cell.row, 2).value) and is_total(sheet.cell(7, cell.column).value)
        )
    ]


def planted(files, seed, least, change):
    chance = random.Random(seed)
    name, year = list(BOOKS)[seed % len(BOOKS)], chance.randrange(2013, 2021)
    with editing(files / name) as book:
        cell = chance.choice(figures_of(book[str(year)], name, least))
        before, cell.value = cell.value, change(cell.value, chance)
    return name, year, cell, cell.value - before


def update(files, tmp_path, **options):
    return quesnay.update(files, warehouse=tmp_path / "w.duckdb", direct=True, **options)


def shares_a_line(address, cell):
    column, row = re.fullmatch(r"([A-Z]+)(\d+)", address).groups()
    return column == cell.column_letter or int(row) == cell.row


@pytest.mark.parametrize("seed", range(12))
def test_a_small_slip_anywhere_is_published_and_recorded(files, tmp_path, seed):
    def slip(value, chance):
        return value + chance.choice([-1, 1]) * chance.randrange(25, 45)

    name, year, cell, change = planted(files, seed, 100, slip)
    (run,) = update(files, tmp_path, years=year).runs
    warehouse = tmp_path / "w.duckdb"
    slips = query(
        warehouse, "SELECT item, label, amount, allowance FROM discrepancy WHERE item LIKE 'slip:%'"
    )
    assert slips
    for item, label, amount, allowance in slips:
        address = item.rpartition(":")[2]
        assert shares_a_line(address, cell)
        assert f"{name}, sheet {year}, cell {address}" in label
        assert abs(abs(amount) - abs(change)) <= allowance
    assert sum("printed totals" in note.text for note in run.notes) == 1
    assert worst_identity(warehouse) < 1e-3


@pytest.mark.parametrize("seed", range(12))
def test_a_digit_too_many_is_refused_by_cell(files, tmp_path, seed):
    name, year, cell, _ = planted(files, seed, 2000, lambda value, _: value * 10)
    with pytest.raises(quesnay.DataError, match=f"{name}, sheet {year}, cell") as refused:
        update(files, tmp_path, years=year)
    named = re.findall(r"cell ([A-Z]+\d+)", str(refused.value))
    assert all(shares_a_line(address, cell) for address in named)
    assert not (tmp_path / "w.duckdb").exists()


def test_a_lost_row_is_refused_however_small_the_row(files, tmp_path):
    with editing(files / "Make.xlsx") as book:
        for cell in book["2015"][9][2:-1]:
            cell.value = None
    with pytest.raises(quesnay.DataError, match=r"Make\.xlsx, sheet 2015"):
        update(files, tmp_path)


def test_a_slip_shows_in_explain_and_the_report(files, tmp_path, in_browser):
    with editing(files / "Make.xlsx") as book:
        total = book["2016"][10][-1]
        total.value += 12
    update(files, tmp_path, years=2016)
    opened = quesnay.open(tmp_path / "w.duckdb")
    found = opened.explain(2016, discrepancy=f"slip:make:{total.coordinate}")
    (cited,) = found.parts[0].sources
    assert (cited.sheet, cited.cell, cited.value) == ("2016", total.coordinate, total.value)
    assert found.value == pytest.approx(12, abs=2)
    file = opened.report(tmp_path / "report.html")
    gap = in_browser(file, year=2016, gap=found.item).text("#gap-story")
    assert f"Make.xlsx, sheet 2016, cell {total.coordinate}" in gap
    assert "Left open" in gap
    assert str(files) not in file.read_text() + gap


@pytest.fixture
def tenfold(files):
    """The use table of 2016 has a digit too many in cell E11. Gives the right figure."""
    with editing(files / "Use.xlsx") as book:
        right = book["2016"]["E11"].value
        book["2016"]["E11"] = right * 10
    return right


def remedy(error):
    return str(error)[str(error).index("[figures") :].partition("\n\n")[0]


def test_the_recipe_that_the_error_gives_corrects_the_cell(files, tenfold, tmp_path, warehouse):
    with pytest.raises(quesnay.DataError) as refused:
        update(files, tmp_path, years=2016)
    recipe = tmp_path / "mine.toml"
    recipe.write_text(remedy(refused.value).replace("accept = true", f"value = {tenfold}"))
    (run,) = update(files, tmp_path, years=2016, recipe=recipe).runs
    assert [note for note in run.notes if note.level == "warning"] == []
    mended, sound = (quesnay.open(path) for path in (tmp_path / "w.duckdb", warehouse))
    assert mended.tableau(2016).matrix("use", kind="numpy").values == pytest.approx(
        sound.tableau(2016).matrix("use", kind="numpy").values, abs=1e-6
    )
    steps = {part.step: part.amount for part in mended.explain(2016, "333", "23").parts}
    assert (steps["published"], steps["correction"]) == (10 * tenfold, -9 * tenfold)
    assert worst_adjustment_sum(tmp_path / "w.duckdb") < 1e-6


def test_an_accepted_total_is_recorded_by_update_ingest_and_fetch(files, tmp_path, monkeypatch):
    with editing(files / "Make.xlsx") as book:
        book["2016"][10][-1].value += 9000
    with pytest.raises(quesnay.DataError) as refused:
        quesnay.ingest(files, warehouse=tmp_path / "w.duckdb")
    with publishing(monkeypatch) as site:
        site.offer_example(files)
        recipe = site.recipe(tmp_path / "mine.toml")
        with pytest.raises(quesnay.DataError, match="sheet 2016"):
            quesnay.fetch("example", into=tmp_path / "got", recipe=recipe)
        recipe.write_text(f"{recipe.read_text()}\n{remedy(refused.value)}")
        quesnay.fetch("example", into=tmp_path / "got", recipe=recipe)
    quesnay.ingest(tmp_path / "got", warehouse=tmp_path / "w.duckdb", recipe=recipe)
    update([], tmp_path, years=2016, recipe=recipe)
    amount = one(tmp_path / "w.duckdb", "SELECT amount FROM discrepancy WHERE item LIKE 'slip:%'")
    assert amount == pytest.approx(9000, abs=2)


def test_a_correction_is_for_one_printed_figure_only(files, tmp_path):
    recipe = tmp_path / "mine.toml"
    recipe.write_text('[figures.old]\ntable="use"\nyear=2016\ncell="E11"\nprinted=1\nvalue=2')
    (run,) = update(files, tmp_path, years=2016, recipe=recipe).runs
    assert any("figures.old is not what use prints" in note.text for note in run.notes)
    steps = quesnay.open(tmp_path / "w.duckdb").adjustments()["step"]
    assert "correction" not in steps


def text_in_a_table(files, year):
    with editing(files / "Use.xlsx") as book:
        book[str(year)]["D9"] = "n/a"


def large_miss(files, year):
    with editing(files / "Imports.xlsx") as book:
        book[str(year)]["C8"] = 99999


def text_in_the_accounts(files, year):
    with editing(files / "Section1.xlsx") as book:
        revise(book, "T10105-A", year, lambda _, code, v: "n/a" if code == "A191RC" else v)


@pytest.mark.parametrize("damage", [text_in_a_table, large_miss, text_in_the_accounts])
def test_a_damaged_year_stops_only_runs_of_that_year(files, tmp_path, warehouse, damage):
    damage(files, 2014)
    for year, level in ((2017, "note"), (2015, "warning")):
        (run,) = update(files, tmp_path, years=year).runs
        assert [note.level for note in run.notes if "damaged in 2014" in note.text] == [level]
        found, sound = (quesnay.open(w).tableau(year) for w in (tmp_path / "w.duckdb", warehouse))
        assert found.cells["value"].to_numpy() == pytest.approx(sound.cells["value"].to_numpy())
    with pytest.raises(quesnay.DataError, match="cell"):
        update([], tmp_path)


def test_a_sound_file_takes_over_from_its_damaged_copy(files, example_files, warehouse):
    text_in_a_table(files, 2014)
    quesnay.update(files, warehouse=warehouse, years=2017, direct=True)
    (run,) = quesnay.update(example_files, warehouse=warehouse, years=2014, direct=True).runs
    assert run.run.years == [2014]


def test_what_the_recipe_does_not_read_stops_nothing(files, tmp_path):
    with editing(files / "Section1.xlsx") as book:
        revise(book, "T10105-A", 2016, lambda _, code, v: v if code == "A191RC" else "n/a")
        for name, unit in (("T60900D-A", "[Millions of hours]"), ("T61000D-A", "[Furlongs]")):
            sheet = book.copy_worksheet(book["T10505-A"])
            sheet.title, sheet["A2"] = name, unit
    with editing(files / "Use.xlsx") as book:
        sheet = book["2016"]
        sheet.insert_rows(20)
        sheet.insert_cols(15)
        sheet["B20"], sheet["O7"] = "Intermediate Not Selected", "Nothing"
        for cell in (*sheet[20][2:], *sheet["O"][7:20]):
            cell.value = 0
    (run,) = update(files, tmp_path, years=2016).runs
    assert [note for note in run.notes if note.level == "warning"] == []
    units = quesnay.open(tmp_path / "w.duckdb").sql("FROM source_series")
    assert set(units.filter(pl.col("table_name") == "T60900D")["unit"]) == {"other"}


def test_a_table_is_known_by_its_codes_whatever_its_wording(files, tmp_path, warehouse):
    titles = {"Make.xlsx": "Make table (summary)", "Use.xlsx": "Commodity use, producer values"}
    for name, title in titles.items():
        with editing(files / name) as book:
            for sheet in book:
                sheet["A1"], sheet["A7"], sheet["B7"] = title, "Code", "Description"
    update(files, tmp_path, years=2016)
    found, sound = (quesnay.open(w).tableau(2016) for w in (tmp_path / "w.duckdb", warehouse))
    assert found.cells["value"].to_numpy() == pytest.approx(sound.cells["value"].to_numpy())
