"""Years that are estimated from some quarters of the accounts, on the example economy."""

import shutil

import openpyxl
import pytest
from tableau_checks import gdp_three_ways, one, query, worst_adjustment_sum, worst_identity
from workbook_edits import accounts_sheet

import quesnay
from quesnay.warehouse.example import true_economy, write_example, write_quarters

pytestmark = pytest.mark.slow

YEARS = range(2017, 2023)
OUTPUT = """SELECT sum(value) FROM tableau
            WHERE year = 2022 AND price_basis = 'current' AND block = 'make' AND col_code = ?"""
CONTROL = """SELECT firmness, target FROM control
             WHERE year = ? AND price_basis = 'current' AND item = ?"""
NOTES = "SELECT text FROM note WHERE year = 2022 AND contains(text, 'quarters')"
WARNINGS = "SELECT DISTINCT text FROM note WHERE level = 'warning' AND year = 2022"


def updated(folder, **quarters):
    """The warehouse of the example whose accounts have these quarters."""
    write_example(folder / "files", years=YEARS)
    write_quarters(folder / "files", years=YEARS, **{"nipa": 0} | quarters)
    quesnay.update(folder / "files", warehouse=folder / "w.duckdb", direct=True)
    return folder / "w.duckdb"


@pytest.fixture(scope="module")
def by_quarters(tmp_path_factory):
    """The warehouses with none, one and three quarters of 2022 for industries."""
    return {n: updated(tmp_path_factory.mktemp("quarters"), industry=n - 4) for n in (0, 1, 3)}


def output_error(warehouse):
    truth = true_economy(years=YEARS).tableau(2022).make.sum(axis=1)
    found = quesnay.open(warehouse).tableau(2022).matrix("make", kind="numpy").values.sum(axis=0)
    return abs(found - truth).sum() / truth.sum()


def own_series(folder, *rows):
    file = folder / "mine.csv"
    lines = (f"example,TGO105,Farms,{row}" for row in rows)
    header = "economy,table,line,year,value,annual_rate,seasonally_adjusted"
    file.write_text("\n".join([header, *lines]))
    return file


def with_own(by_quarters, tmp_path, *rows):
    """The warehouse that has no quarters of 2022, with these of farms' output."""
    warehouse = shutil.copy(by_quarters[0], tmp_path / "w.duckdb")
    quesnay.update(own_series(tmp_path, *rows), warehouse=warehouse, direct=True)
    return warehouse


def test_quarters_bring_the_estimate_nearer_and_narrow_its_bands(by_quarters):
    errors = [output_error(by_quarters[n]) for n in (0, 1, 3)]
    assert errors[2] < errors[1] < errors[0]
    width = "SELECT sum(upper - lower) FROM band WHERE year = 2022"
    assert one(by_quarters[3], width) < one(by_quarters[0], width)


def test_the_year_adds_up_and_meets_annual_gdp(by_quarters):
    warehouse = by_quarters[3]
    assert worst_identity(warehouse) < 1e-3
    assert worst_adjustment_sum(warehouse) < 1e-6
    assert gdp_three_ways(warehouse)[2022] == pytest.approx(gdp_three_ways(by_quarters[0])[2022])
    firmness = [query(warehouse, CONTROL, 2022, item)[0][0] for item in ("gdp", "output:111CA")]
    assert firmness == ["hard", "soft"]
    assert query(warehouse, WARNINGS) == []


def test_years_with_annual_figures_do_not_change(by_quarters):
    cells = "SELECT * EXCLUDE (run_id) FROM tableau WHERE year < 2022 ORDER BY ALL"
    assert query(by_quarters[3], cells) == query(by_quarters[0], cells)


def test_industry_prices_are_no_longer_derived(by_quarters):
    derived = "SELECT count(*) FROM derived_price WHERE year = 2022"
    assert one(by_quarters[0], derived) > 0 == one(by_quarters[3], derived)


def test_the_note_says_how_many_quarters_each_table_gave(by_quarters):
    assert "3 of 4 from TGO104, TGO105, TII104, TII105" in one(by_quarters[3], NOTES)
    assert query(by_quarters[0], NOTES) == []


def test_explain_cites_the_cells_of_the_quarters(by_quarters):
    warehouse = by_quarters[3]
    story = quesnay.open(warehouse).explain(2022, column="111CA", block="make")
    pulls = [pull for part in story.parts for pull in part.pulls if pull.item == "output:111CA"]
    assert "first 3 quarters are completed" in pulls[0].origin
    labels = [each.label for each in pulls[0].sources]
    assert labels == [
        *(f"TGO105 Farms, 2022Q{quarter}" for quarter in (1, 2, 3)),
        "Followed: T10105 Gross domestic product, 2022Q4",
        *(f"Grown from: TGO105 Farms, 2021Q{quarter}" for quarter in (1, 2, 3, 4)),
        "Linked to: TGO105 Farms, 2021",
    ]
    for cited in pulls[0].sources:
        sheet = openpyxl.load_workbook(cited.file, read_only=True)[cited.sheet]
        assert float(sheet[cited.cell].value) == cited.value


@pytest.mark.parametrize("said", ["yes,yes", "no,yes", "no,no"])
def test_quarters_of_another_level_lend_only_their_growth(by_quarters, tmp_path, said):
    rows = (f"{y}Q{q},{v},{said}" for y, v in ((2021, 500), (2022, 550)) for q in (1, 2, 3, 4))
    warehouse = with_own(by_quarters, tmp_path, *rows)
    lines = accounts_sheet(by_quarters[0].parent / "files" / "GrossOutput.xlsx", "TGO105-A")
    annual = next(figures[2021] for name, _, figures in lines if name == "Farms")
    assert query(warehouse, CONTROL, 2021, "output:111CA") == [("firm", annual)]
    assert one(warehouse, OUTPUT, "111CA") == pytest.approx(1.1 * annual, rel=1e-4)
    assert "4 of 4 from TGO105" in one(warehouse, NOTES)


def test_an_annual_figure_wins_even_over_preferred_quarters(by_quarters, tmp_path):
    warehouse = shutil.copy(by_quarters[0], tmp_path / "w.duckdb")
    file = own_series(tmp_path, *(f"2021Q{quarter},999,yes,yes" for quarter in (1, 2, 3, 4)))
    (recipe := tmp_path / "mine.toml").write_text('prefer = ["mine.csv"]')
    quesnay.update(file, warehouse=warehouse, recipe=recipe, direct=True)
    found, before = (query(w, CONTROL, 2021, "output:111CA") for w in (warehouse, by_quarters[0]))
    assert found == before


def test_quarterly_amounts_are_a_quarter_of_annual_rates(by_quarters, tmp_path):
    level, targets = 4 * round(one(by_quarters[0], OUTPUT, "111CA") / 4), []
    for row in (f"2022Q1,{level},yes,yes", f"2022Q1,{level // 4},no,yes"):
        (folder := tmp_path / str(len(targets))).mkdir()
        targets += query(with_own(by_quarters, folder, row), CONTROL, 2022, "output:111CA")
    # With no past of its own, the line keeps its share of GDP in the first quarter.
    sheet = openpyxl.load_workbook(by_quarters[0].parent / "files" / "Section1.xlsx")["T10105-Q"]
    gdp = [float(cell.value) for cell in sheet[9][-4:]]
    assert targets == [("soft", pytest.approx(level * sum(gdp) / 4 / gdp[0]))] * 2


def test_unadjusted_quarters_need_last_years_seasons(by_quarters, tmp_path):
    warehouse = shutil.copy(by_quarters[0], tmp_path / "w.duckdb")
    done = quesnay.update(
        own_series(tmp_path, "2022Q1,100,no,no"), warehouse=warehouse, direct=True
    )
    assert query(warehouse, CONTROL, 2022, "output:111CA") == []
    assert any("add the four quarters of 2021" in text for text in done.warnings)
    seasons = (f"2021Q{quarter},{value},no,no" for quarter, value in enumerate((95, 1, 300, 4), 1))
    quesnay.update(
        own_series(tmp_path, *seasons, "2022Q1,100,no,no"), warehouse=warehouse, direct=True
    )
    ((_, before),), ((_, after),) = (
        query(warehouse, CONTROL, y, "output:111CA") for y in (2021, 2022)
    )
    assert after / before == pytest.approx(100 / 95, abs=0.02)


def test_a_mistyped_quarter_is_warned_of(by_quarters, tmp_path):
    files = shutil.copytree(by_quarters[3].parent / "files", tmp_path / "files")
    book = openpyxl.load_workbook(files / "GrossOutput.xlsx")
    row = next(row for row in book["TGO105-Q"].iter_rows() if str(row[1].value).strip() == "Farms")
    row[-1].value = round(1.9 * float(row[-1].value))
    book.save(files / "GrossOutput.xlsx")
    (run,) = quesnay.update(files, warehouse=tmp_path / "w.duckdb", years=2022, direct=True).runs
    assert any("quarters in GrossOutput.xlsx do not add up" in note.text for note in run.notes)


def test_the_backtest_makes_the_estimate_that_an_update_would(by_quarters, tmp_path):
    """With its table and later quarters never ingested, 2020 must have the backtest's error."""
    files = shutil.copytree(by_quarters[3].parent / "files", tmp_path / "files")
    (files / "PCEBridge.xlsx").unlink()
    quesnay.update(files, warehouse=tmp_path / "all.duckdb", direct=True)
    for path in files.iterdir():
        book, is_nipa = openpyxl.load_workbook(path), path.name.startswith("Section")
        for sheet in book:
            heads = [str(cell.value) for cell in sheet[8]] if sheet.title[-2] == "-" else []
            first = "2021" if is_nipa else "2020Q3" if sheet.title.endswith("Q") else "2020"
            if later := [at for at, head in enumerate(heads, 1) if first <= head < "3"]:
                sheet.delete_cols(later[0], len(later))
        if "2020" in book:
            del book["2020"]
        book.save(path)
    quesnay.update(files, warehouse=tmp_path / "then.duckdb", direct=True)
    cells = """SELECT block || row_code || ' ' || col_code, value FROM tableau WHERE year = 2020
               AND price_basis = 'current' AND block IN ('use', 'final_demand')"""
    truth, estimate = (dict(query(tmp_path / f"{name}.duckdb", cells)) for name in ("all", "then"))
    missed = sum(abs(truth.get(key, 0) - estimate.get(key, 0)) for key in truth | estimate)
    (tested,) = quesnay.open(tmp_path / "all.duckdb").backtest(years=2020, quarters=2).years
    assert tested.with_quarters.error == pytest.approx(100 * missed / sum(map(abs, truth.values())))
    assert tested.nowcast.error < tested.nowcast.error_gdp_scaling


def test_the_command_shows_both_cases_and_their_caveat(by_quarters, cli):
    shown = cli("backtest", "--quarters", 3, "--warehouse", by_quarters[3]).out
    assert "3 quarters of industry accounts" in shown
    assert "A nowcast, from 3 quarters" in shown
    assert "flatters" in shown
    assert cli("backtest", "--quarters", 5, "--warehouse", by_quarters[3]).status == 2


def test_a_backtest_of_quarters_needs_some(example_warehouse, cli):
    refused = cli("backtest", "--quarters", 2, "--warehouse", example_warehouse)
    assert (refused.status, "has no quarters" in refused.err) == (1, True)


def test_a_recipe_with_a_link_keeps_the_quarters_of_a_nowcast(tmp_path):
    write_example(tmp_path / "files", years=YEARS)
    write_quarters(tmp_path / "files", years=YEARS)
    (recipe := tmp_path / "mine.toml").write_text("links.benchmark.year = 2019")
    warehouse = tmp_path / "w.duckdb"
    quesnay.update(
        tmp_path / "files", warehouse=warehouse, recipe=recipe, nowcast=True, direct=True
    )
    assert [firmness for firmness, _ in query(warehouse, CONTROL, 2023, "gdp")] == ["soft"]


@pytest.mark.parametrize(
    ("past", "doubt"),
    [
        ((500, 501, 502, 503) * 3, None),
        ((*(500,) * 9, 50, 500, 500), "several times larger or smaller"),
        ((450, 500, 500, 550) * 3, "rise and fall alike"),
    ],
)
def test_doubtful_quarters_are_warned_of(by_quarters, tmp_path, past, doubt):
    rows = (f"{2019 + at // 4}Q{at % 4 + 1},{v},yes,yes" for at, v in enumerate((*past, past[0])))
    warnings = query(with_own(by_quarters, tmp_path, *rows), WARNINGS)
    found = [text for (text,) in warnings if "mine.csv has doubtful quarters for TGO105" in text]
    assert [doubt in text for text in found] == [True] * bool(doubt)


def test_quarters_that_miss_their_own_files_year_are_warned_of(by_quarters, tmp_path):
    files = shutil.copytree(by_quarters[3].parent / "files", tmp_path / "files")
    book = openpyxl.load_workbook(files / "GrossOutput.xlsx")
    row = next(row for row in book["TGO104-Q"].iter_rows() if str(row[1].value).strip() == "Farms")
    row[-6].value = float(row[-6].value) + 18  # In 2021, as if two digits were swapped.
    book.save(files / "GrossOutput.xlsx")
    (run,) = quesnay.update(files, warehouse=tmp_path / "w.duckdb", years=2022, direct=True).runs
    assert any("TGO104 Farms: last year's quarters do not give" in n.text for n in run.notes)


def test_gdp_decides_whether_a_year_is_a_nowcast(files, tmp_path, cli):
    write_quarters(files, industry=4)
    warehouse = tmp_path / "w.duckdb"
    for option, nowcasts in ((False, []), (True, [2023])):
        done = quesnay.update(files, warehouse=warehouse, nowcast=option, direct=True)
        assert (done.runs[0].run.years[-1], done.runs[0].run.nowcast_years) == (
            2022 + option,
            nowcasts,
        )
    assert "2023 is a nowcast" in cli("price-system", "--warehouse", warehouse).err


def test_a_year_with_annual_figures_by_industry_and_half_of_gdp_is_marked(by_quarters, tmp_path):
    files = shutil.copytree(by_quarters[3].parent / "files", tmp_path / "files")
    book = openpyxl.load_workbook(files / "Section1.xlsx")
    for sheet in book.worksheets[1:]:
        heads = [str(cell.value) for cell in sheet[8]]
        first = "2021Q3" if sheet.title.endswith("Q") else "2021"
        sheet.delete_cols(heads.index(first) + 1, len(heads))
    book.save(files / "Section1.xlsx")
    (done,) = quesnay.update(files, warehouse=tmp_path / "w.duckdb", direct=True).runs
    assert (done.run.years[-1], done.run.nowcast_years) == (2021, [2021])
