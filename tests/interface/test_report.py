"""The report, as a reader meets it in a browser."""

import base64
import gzip
import json
import re

import duckdb
import openpyxl
import pytest
from browser import CHROMIUM, Report, chromium
from tableau_checks import one

import quesnay
from quesnay.report import page, write_report
from quesnay.warehouse.store import access, published

MARKUP = """</script><img src=x onerror="alert(1)"> & 'so' {{ on }}"""


def written(warehouse, out):
    with access.reading(warehouse) as database:
        return write_report(database, published.find_run(database), out)


@pytest.fixture(scope="module")
def example_report(example_warehouse, tmp_path_factory):
    return written(example_warehouse, tmp_path_factory.mktemp("report") / "report.html")


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not on the PATH")
    with chromium() as found:
        yield found


@pytest.fixture
def opened(browser):
    reports = []

    def open_report(file, width=1400):
        reports.append(Report(browser, file, width))
        return reports[-1]

    yield open_report
    for report in reports:
        report.page.close()
        assert report.problems == []


def embedded(file, name):
    return re.search(f'id="{name}">(.*?)</script>', file.read_text("utf-8"))[1]


def check_everything_sums(file):
    years = json.loads(embedded(file, "overview"))["years"]
    for facts in years.values():
        bars = sum(amount for _, amount in facts["waterfall"])
        assert facts["gdp_before"] + bars == pytest.approx(facts["gdp"], abs=0.06)
    tables = re.findall(r'id="table-[^"]*">(.*?)<', file.read_text("utf-8"))
    assert len(tables) >= len(years) > 0
    for packed in tables:
        for block in json.loads(gzip.decompress(base64.b64decode(packed)))["blocks"]:
            for values in zip(*block["cells"].values(), strict=True):
                cell = dict(zip(block["cells"], values, strict=True))
                steps = sum(cell[name] or 0 for name in cell if name.startswith("step:"))
                assert abs(steps - cell["value"]) < 0.005
                assert abs(sum(cell["pulls"] or []) - (cell.get("step:balance") or 0)) < 0.005
                assert cell.get("step:published") is None or cell["address"]


def check_a_cell(report, warehouse, folder):
    report.show(2019, block="final_demand")
    report.click_cell("324", "F010")
    text = report.text("#explanation")
    assert "Petroleum and coal products → Personal consumption expenditures" in text
    value = one(
        warehouse,
        """SELECT value FROM tableau WHERE year = 2019 AND price_basis = 'current'
           AND block = 'final_demand' AND row_code = '324' AND col_code = 'F010'""",
    )
    start, balancing = report.figures("step")
    assert report.figures("total") == [pytest.approx(value, abs=0.001)]
    assert start + balancing == pytest.approx(value, abs=0.002)
    assert sum(report.figures("part")) == pytest.approx(balancing, abs=0.005)

    def held(file, sheet, address):
        return float(openpyxl.load_workbook(folder / file, read_only=True)[sheet][address].value)

    place = r"(\S+) \(released [\d-]+\), sheet (\S+), cell (\w+)"
    assert held(*re.search(place, text).groups()) == start
    figure, *line = re.search(f"expenditures, ([\\d,]+): {place}", text).groups()
    assert held(*line) == float(figure.replace(",", ""))


def test_a_click_explains_a_cell_of_the_example(
    opened, example_report, example_warehouse, example_files
):
    check_a_cell(opened(example_report), example_warehouse, example_files)


def test_the_us_report(opened, us_warehouse, shared_data, tmp_path):
    file = written(us_warehouse, tmp_path / "us.html")
    report = opened(file)
    # BEA's use table of 2020 has a GDP of 20,894 billion, and its revised accounts 21,060.
    assert re.search(r"IO table\s+20.894 trillion.*accounts\s+21.060", report.text("#gdp"), re.S)
    check_a_cell(report, us_warehouse, shared_data / "us-main")
    implied = float(re.search(r"the sources imply (\S+)%", report.text("#tiles"))[1])
    assert round(implied, 1) == 2.3  # NIPA table 1.1.1, for 2019
    assert "left out" not in report.text("#map-about")
    check_everything_sums(file)


def test_every_explanation_and_waterfall_sums(example_report):
    check_everything_sums(example_report)


def test_estimates_are_marked_and_every_block_draws(opened, example_report):
    report = opened(example_report)
    assert "2021-2022 are estimates" in report.text(".lead")
    report.show(2021)
    assert "2021 (estimate)" in report.text("#gdp h2")
    assert "Estimated value" in report.text("#explanation")
    assert "Error band" in report.text("#explanation")
    for block in ("use", "final_demand", "value_added", "make", "bridge:pce"):
        report.show(2020, "previous_year", block)
        assert sum(report.figures("step")) == pytest.approx(*report.figures("total"), abs=0.005)


def test_the_keyboard_on_a_narrow_screen(opened, example_report):
    report = opened(example_report, width=380)
    assert report.page.evaluate("document.documentElement.scrollWidth") <= 380
    report.click_cell("111CA", "111CA")
    report.page.press("#map", "ArrowDown")
    report.page.press("#map", "ArrowLeft")
    assert "Oil and gas extraction → Farms" in report.text("#explanation")
    report.show(2015)
    assert "(211, 111CA), 2015" in report.text("#explanation")


def test_markup_stays_text_and_warnings_reach_the_verdict(opened, warehouse, tmp_path):
    with duckdb.connect(warehouse) as connection:
        for table in ("result_labels", "result_constraints", "result_discrepancies"):
            connection.execute(f"UPDATE {table} SET label = ?", [MARKUP])
        connection.execute("UPDATE run SET title = $1, currency = $1", [MARKUP])
        connection.execute("UPDATE source SET title = ?", [MARKUP])
        connection.execute("INSERT INTO run_notes VALUES (1, NULL, 'warning', ?)", [MARKUP])
    report = opened(written(warehouse, tmp_path / "report.html"))
    for part in (".kicker", "div.warnings", "#gap-list", "#gdp", "#explanation", "#sources"):
        assert MARKUP in report.text(part)
    assert report.page.locator("img").count() == 0
    assert re.search(r"with \d+ warnings? to look at", report.text("h1"))


def test_a_run_without_volumes(opened, files, tmp_path):
    (files / "GrossOutput.xlsx").unlink()
    recipe = tmp_path / "underived.toml"
    recipe.write_text("[prices.output_without_industry_accounts]\nestimates_only = true")
    quesnay.update(files, warehouse=tmp_path / "w.duckdb", recipe=recipe, direct=True)
    report = opened(written(tmp_path / "w.duckdb", tmp_path / "report.html"))
    assert "There are no volumes for 2012-2020" in report.text(".lead")
    assert report.options("basis") == ["Current prices"]
    assert "No drift can be shown" in report.text("#coefficients")


def test_a_run_without_accounts_or_bridge(opened, built_once, shared_data, tmp_path):
    file = written(built_once("br-12", shared_data / "brazil/level-12"), tmp_path / "br.html")
    report = opened(file)
    assert "accounts' GDP" not in report.text("h1")
    assert "No national accounts were used" in report.text(".lead")
    assert "This run has no bridge" in report.text("#bridges")
    report.show(2020)
    assert "\N{MINUS SIGN}3.28%" in report.text("#tiles")  # IBGE's fall of 3.3%
    check_everything_sums(file)


def test_a_large_run_keeps_the_cells_that_moved_most(
    opened, example_warehouse, tmp_path, monkeypatch
):
    monkeypatch.setattr(page, "MOST_CELLS_IN_A_TABLE", 5)
    report = opened(written(example_warehouse, tmp_path / "report.html"))
    assert "that moved least are left out" in report.text("#map-about")
    report.show(2020, block="make")
    assert "Housing → Housing" in report.text("#movers")
    report.click_cell("111CA", "111CA")
    assert "left out" in report.text("#explanation")


def test_the_command_writes_only_html(cli, warehouse, tmp_path):
    before = warehouse.read_bytes()
    refused = cli("report", warehouse, "--warehouse", warehouse)
    assert (refused.status, ".html" in refused.err) == (2, True)
    assert warehouse.read_bytes() == before
    assert cli("report", "new/out.html", "--warehouse", warehouse).status == 0
    assert [file.name for file in (tmp_path / "new").iterdir()] == ["out.html"]
    assert "default-src &#39;none&#39;" in (tmp_path / "new/out.html").read_text("utf-8")


def test_the_demo_writes_a_report_and_names_it(cli, tmp_path):
    assert "report.html" in cli("demo", "--direct").out
    assert "Example economy" in (tmp_path / "quesnay-demo/report.html").read_text("utf-8")
