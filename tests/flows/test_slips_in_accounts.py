"""A total of the accounts that its lines miss is judged by size, as a table's is.

QUESNAY_SLIP_SEEDS="100 300" tries other seeds.
"""

import os
import random

import pytest
from tableau_checks import cell, one, query, worst_identity
from workbook_edits import editing, revise

import quesnay

pytestmark = pytest.mark.slow

SEEDS = range(*map(int, os.environ.get("QUESNAY_SLIP_SEEDS", "0 16").split()))
SHEETS = [
    ("Section1.xlsx", "T10105-A"),
    ("Section1.xlsx", "T10505-A"),
    ("Section1.xlsx", "T11000-A"),
    ("Section2.xlsx", "T20405-A"),
    ("GrossOutput.xlsx", "TGO105-A"),
    ("IntermediateInputs.xlsx", "TII105-A"),
    ("ValueAdded.xlsx", "TVA105-A"),
    ("ValueAdded.xlsx", "TVA113-A"),
]


def update(files, tmp_path, year, **options):
    return quesnay.update(
        files, warehouse=tmp_path / "w.duckdb", years=year, direct=True, **options
    )


def change(files, book, sheet, line, by, year=2016):
    """Add to the lines with this name or series code."""
    with editing(files / book) as opened:
        revise(opened, sheet, year, lambda name, code, v: v + by * (line in (name, code)))


@pytest.mark.parametrize("seed", SEEDS)
def test_small_slips_in_any_workbook_of_the_accounts_publish(
    files, example_warehouse, tmp_path, seed
):
    chance, (book, sheet) = random.Random(seed), SHEETS[seed % len(SHEETS)]
    year = chance.randrange(2013, 2022)
    with editing(files / book) as opened:
        rows = list(opened[sheet].iter_rows())
        heading = next(row for row in rows if row[0].value == "Line")
        columns = [at for at, each in enumerate(heading) if str(each.value) == str(year)]
        figures = [row[at] for at in columns for row in rows if isinstance(row[at].value, int)]
        large = [each for each in figures if abs(each.value) >= 100]
        for each in chance.sample(large, min(3, len(large))):
            each.value += chance.choice([-1, 1]) * chance.randrange(5, 16)
    update(files, tmp_path, year)
    assert worst_identity(tmp_path / "w.duckdb") < 1e-3
    cells = "SELECT block, row_code, col_code, value FROM tableau"
    cells += " WHERE year = ? AND price_basis = 'current' ORDER BY ALL"
    found, sound = (query(w, cells, year) for w in (tmp_path / "w.duckdb", example_warehouse))
    assert [row[3] for row in found] == pytest.approx([row[3] for row in sound], abs=60)


@pytest.mark.parametrize(
    ("book", "sheet", "line", "item"),
    [
        ("GrossOutput.xlsx", "TGO105-A", "All industries", "slip:TGO105:H9"),
        ("Section1.xlsx", "T10105-A", "A191RC", "slip:T10105:H9"),
    ],
)
def test_a_slip_is_recorded_warned_of_and_explained(files, tmp_path, book, sheet, line, item):
    change(files, book, sheet, line, 42)
    (run,) = update(files, tmp_path, 2016).runs
    (warning,) = (note.text for note in run.notes if note.level == "warning")
    assert all(word in warning for word in (book, "printed totals", "cell H9"))
    found = quesnay.open(tmp_path / "w.duckdb").explain(2016, discrepancy=item)
    assert found.value == pytest.approx(42, abs=4)
    assert [(each.sheet, each.cell) for each in found.parts[0].sources] == [(sheet, "H9")]


@pytest.mark.parametrize(
    ("book", "sheet", "line", "block", "column"),
    [
        ("GrossOutput.xlsx", "TGO105-A", "Machinery", "make", "333"),
        ("Section1.xlsx", "T10505-A", "Y033RC", "final_demand", "F02E"),
    ],
)
def test_a_large_miss_names_its_cell_and_its_remedies_work(
    files, example_warehouse, tmp_path, book, sheet, line, block, column
):
    change(files, book, sheet, line, 4000)
    with pytest.raises(quesnay.DataError, match=rf"look at \w+, sheet {sheet}, cell H") as refused:
        update(files, tmp_path, 2016)
    remedy = str(refused.value)[str(refused.value).index("[figures") :].partition("\n\n")[0]
    total = "SELECT sum(value) FROM tableau WHERE year = 2016 AND price_basis = 'current'"
    total += f" AND block = '{block}' AND col_code = '{column}'"
    sound, recipe = one(example_warehouse, total), tmp_path / "mine.toml"

    recipe.write_text(remedy)
    (run,) = update(files, tmp_path, 2016, recipe=recipe).runs
    assert one(tmp_path / "w.duckdb", total) > sound + 3000
    assert not [note for note in run.notes if "printed totals" in note.text]

    recipe.write_text(remedy.replace("accept = true", f"value = {round(sound)}"))
    update(files, tmp_path, 2016, recipe=recipe)
    assert one(tmp_path / "w.duckdb", total) == pytest.approx(sound, abs=1)
    food = (2016, "final_demand", "311FT", "F010")
    assert cell(tmp_path / "w.duckdb", *food) == pytest.approx(
        cell(example_warehouse, *food), abs=1
    )


def test_a_line_that_starts_late_is_a_control_only_from_then(warehouse, tmp_path):
    (tmp_path / "mine.csv").write_text(
        "economy,table,line,year,value\nexample,mine,other,2015,1\nexample,mine,other,2016,1\n"
        "example,mine,fuel,2016,9000\n"
    )
    cells = '{ block = "final_demand", rows = "324", columns = "F010" }'
    (tmp_path / "mine.toml").write_text(f'[controls.fuel]\nseries = "mine:fuel"\ncells = {cells}')
    for years in ("2015", "2015-2016"):
        (run,) = quesnay.update(
            tmp_path / "mine.csv",
            warehouse=warehouse,
            recipe=tmp_path / "mine.toml",
            years=years,
            direct=True,
        ).runs
        assert [note.years for note in run.notes if "not applied: fuel" in note.text] == [[2015]]
    assert cell(warehouse, 2016, "final_demand", "324", "F010") == pytest.approx(9000, abs=1)


def test_a_bridges_slip_is_recorded_in_an_estimated_year_too(files, tmp_path):
    with editing(files / "PCEBridge.xlsx") as book:
        book["2021"]["I6"].value += 40
    update(files, tmp_path, 2021)
    found = quesnay.open(tmp_path / "w.duckdb").explain(2021, discrepancy="slip:pce:I6")
    assert found.value == pytest.approx(40, abs=3)
