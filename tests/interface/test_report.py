"""The report, as a reader meets it in a browser."""

import base64
import gzip
import json
import re

import duckdb
import openpyxl
import pytest
from browser import as_number, pages_in
from long_series import NEW, OLD, PAPER, REVISED, scaled, updated
from report_stories import assert_page_tells_what_explain_does
from tableau_checks import one, query

import quesnay
from quesnay.report import page

MARKUP = """</script><img src=x onerror="alert(1)"> & 'so' {{ on }}"""
FUEL = {"block": "final_demand", "row": "324", "column": "F010"}


def written(warehouse, out):
    return quesnay.open(warehouse).report(out)


@pytest.fixture
def example_report(report_of, example_warehouse):
    return report_of(example_warehouse)


def embedded(file, name):
    return re.search(f'id="{name}">(.*?)</script>', file.read_text("utf-8"))[1]


def check_everything_sums(file):
    """Totals are packed as what they have beyond their parts, in units of the last digit."""
    years = json.loads(embedded(file, "overview"))["years"]
    for facts in years.values():
        bars = sum(amount for _, amount in facts["waterfall"])
        assert facts["gdp_before"] + bars == pytest.approx(facts["gdp"], abs=0.06)
    tables = re.findall(r'id="table-[^"]*">(.*?)<', file.read_text("utf-8"))
    assert len(tables) >= len(years) > 0
    for packed in tables:
        data = json.loads(gzip.decompress(base64.b64decode(packed)))
        assert data["omitted"] == 0
        for block in data["blocks"]:
            names = ("steps", "amounts", "value", "pulls", "sources")
            for steps, amounts, beyond, pulls, sources in zip(
                *map(block["cells"].get, names), strict=True
            ):
                assert abs(beyond) <= (len(amounts) + 1) / 2
                for (step, _), amount, cited in zip(
                    data["shared"][steps], amounts, sources, strict=True
                ):
                    assert step != "balance" or abs(amount) <= (len(pulls) + 1) / 2
                    assert step != "published" or data["shared"][cited]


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
    assert report.figures("total") == [pytest.approx(value, abs=0.005)]
    assert start + balancing == pytest.approx(value, abs=0.01)
    assert sum(report.figures("part")) == pytest.approx(balancing, abs=0.03)

    def held(file, sheet, address):
        return float(openpyxl.load_workbook(folder / file, read_only=True)[sheet][address].value)

    place = r"(\S+), released [\d-]+, sheet (\S+), cell (\w+)"
    assert held(*re.search(place, text).groups()) == start
    figure, *line = re.search(f"expenditures: ([\\d,]+)\\s+{place}", text).groups()
    assert held(*line) == float(figure.replace(",", ""))


def test_a_click_explains_a_cell_of_the_example(
    in_browser, example_report, example_warehouse, example_files
):
    check_a_cell(in_browser(example_report), example_warehouse, example_files)


def test_the_us_report(in_browser, us_warehouse, shared_data, tmp_path):
    file = written(us_warehouse, tmp_path / "us.html")
    report = in_browser(file)
    # BEA's use table of 2020 has a GDP of 20,894 billion, and its revised accounts 21,060.
    assert re.search(r"IO table\s+20.894 trillion.*accounts\s+21.060", report.text("#gdp"), re.S)
    check_a_cell(report, us_warehouse, shared_data / "us-main")
    implied = float(re.search(r"the sources imply (\S+)%", report.text("#tiles"))[1])
    assert round(implied, 1) == 2.3  # NIPA table 1.1.1, for 2019
    assert "left out" not in report.text("#map-about")
    check_everything_sums(file)
    assert_page_tells_what_explain_does(report, us_warehouse, most=8)
    report.go(year=2019, block="bridge:pce", row="441", column="5")
    assert re.search(
        r"Margins that this row earns.*its share.*retail margin.*PCEBridge",
        report.text("aside"),
        re.S,
    )
    # All 71 industries are named above the map, with none scrolled out of sight.
    report.go(year=2019, block="use", at="adjustments")
    assert report.is_in_window("#columns-named div:nth-child(71)")


def test_every_explanation_and_waterfall_sums(example_report):
    check_everything_sums(example_report)


def test_the_page_tells_what_explain_does(in_browser, example_report, example_warehouse):
    steps = assert_page_tells_what_explain_does(in_browser(example_report), example_warehouse)
    assert steps >= {"published", "carried", "deflate", "residual", "balance"}


def test_a_story_cites_its_start_its_prices_and_its_signs(in_browser, example_report):
    report = in_browser(example_report, year=2021, prices="previous_year", **FUEL)
    assert re.search(
        r"Output price of 324.*From 2021 \(estimate\) at current prices.*Carried from 2020"
        r".*Moved with prices.*Output price of 324"
        r".*From 2020 at current prices\s+Published\s+Use\.xlsx",
        report.text("#explanation"),
        re.S,
    )
    report.go(year=2020, gap="surplus")
    cited = re.findall(r"(Added|Subtracted): .*: ([\d,]+)(.*)", report.text("#gap-body"))
    assert [sign for sign, _, remark in cited if "despite its name" in remark] == ["Added"]
    total = sum(as_number(figure) * (1 if sign == "Added" else -1) for sign, figure, _ in cited)
    assert total == as_number(report.text("#gap-body .side .figure >> nth=0"))


def test_a_path_has_values_volumes_prices_and_its_break(in_browser, tmp_path):
    """Households buy 30 of grain, and 52 in the new release. All grows 2%, then 5% as prices do."""
    releases = {
        OLD: {2000: PAPER, 2001: scaled(PAPER, 1.02)},
        NEW: {2001: scaled(REVISED, 1.02), 2002: scaled(REVISED, 1.02 * 1.05)},
    }
    warehouse = updated(tmp_path, releases, {2000: 100, 2001: 100, 2002: 105})
    found = quesnay.open(warehouse).explain(2001, "grain", "homes", path=True)
    assert "step at the break in 2001" in found.notes[-1]
    path = found.path
    wanted = [(30, 30, 100), (53.04, 53.04, 100), (55.692, 53.04, 105)]
    assert [(e.value, e.volume, e.price) for e in path] == [*map(pytest.approx, wanted)]
    assert [each.break_mark for each in path] == [None, "spliced", None]
    uses = sum(v for (block, row, _), v in PAPER.items() if row == "grain" and block[0] in "uf")
    assert (path[0].row_value, path[2].row_price) == pytest.approx((uses, 105))

    place = {"block": "final_demand", "row": "grain", "column": "homes"}
    report = in_browser(written(warehouse, tmp_path / "r.html"), year=2001, **place)
    shown = report.settled().page.locator("#path td.figure").all_text_contents()
    figures = [value for each in path for value in list(vars(each).values())[3:-1]]
    assert [*map(as_number, shown)] == pytest.approx(figures, abs=0.05)
    assert report.page.locator("#path svg .break").count() == 4


def test_every_gap_can_be_found_and_says_how_it_ended(
    in_browser, example_report, example_warehouse
):
    report = in_browser(example_report, year=2020)
    report.click("#gap-more")
    count = one(example_warehouse, "SELECT count(*) FROM discrepancy WHERE year = 2020")
    assert report.page.locator(".gap .ending").count() == count > 100
    report.page.fill("#gap-words", "gross domestic prod")
    report.page.select_option("#gap-kind", "revision")
    assert re.search(r"\[gdp\]\s+\+4,600\s+Closed", report.text("#gap-list"))
    report.click("#gap-list a")
    assert "Section1.xlsx" in report.text("#gap-body")
    assert (report.address()["gap"], report.focus()) == ("gdp", "A")
    report.click("#gap-body .member a")
    assert report.address()["block"] == "final_demand"
    assert report.is_in_window("#explanation h3")
    report.go(year=2016, gap="statistical_discrepancy")
    size, ending = report.text("#gap-story .gap-head").splitlines()[-2:]
    assert ending == f"Left open by {size}"


@pytest.mark.parametrize("words", ["petroleum households", "Households PETRÓL", "324 F010"])
def test_words_find_the_cell_that_explain_finds(
    in_browser, example_report, example_warehouse, words
):
    report = in_browser(example_report, year=2019)
    report.page.fill("#search", words)
    report.page.press("#search", "Enter")
    assert report.address().items() >= FUEL.items()
    assert (report.is_in_window("#explanation h3"), report.focus()) == (True, "search")
    for names in ([words], words.split()):
        found = quesnay.open(example_warehouse).explain(2019, *names)
        assert [found.block, found.row_code, found.col_code] == [*FUEL.values()]


def test_words_that_fit_several_cells_are_listed_alike(
    in_browser, example_report, example_warehouse
):
    report = in_browser(example_report, year=2019)
    report.page.fill("#search", "machinery investment")
    with pytest.raises(quesnay.UsageError, match="More than one cell") as refusal:
        quesnay.open(example_warehouse).explain(2019, "machinery investment")
    listed = [line.split()[:2] for line in str(refusal.value).splitlines()[1:]]
    links = report.page.locator("#found a").evaluate_all("(all) => all.map((a) => a.hash)")
    assert [[*re.findall(r"(?:row|column)=(\w+)", each)] for each in links][: len(listed)] == listed
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        report.page.keyboard.press(key)
    assert (report.address()["column"], report.focus()) == (listed[1][1], "explanation")
    report.page.fill("#search", "unicorns")
    assert "No cell with a figure in 2019" in report.text("#found")


def test_a_link_a_reload_and_back_restore_the_view(in_browser, example_report):
    report = in_browser(example_report, year=2018, prices="previous_year", **FUEL)
    first = report.text("#explanation header")
    assert "(324, F010), 2018, at previous-year prices" in first
    assert report.is_in_window("#explanation h3")
    report.click("#earlier")
    report.click_cell("111CA", "F040")
    last = report.text("#explanation header")
    assert "(111CA, F040), 2017, at previous-year prices" in last
    report.page.reload()
    report.page.wait_for_selector("body[data-drawn]")
    assert report.text("#explanation header") == last
    report.page.go_back()
    report.page.go_back()
    report.page.wait_for_selector("body[data-drawn='2018 previous_year']")
    assert report.text("#explanation header") == first
    report.go(year=1066, block="use", row="swords", column="333")
    assert "does not have the year" in report.text("#failure")
    assert "has no row swords" in report.text("#explanation")


@pytest.mark.parametrize("width", [1280, 360])
def test_a_click_shows_its_effect_and_keeps_the_focus(in_browser, example_report, width):
    report = in_browser(example_report, width, year=2020)
    for link in ("#tiles div:last-child a", "#movers a", "#drift a"):
        name = report.text(f"{link} >> nth=0")
        report.click(link)
        assert report.is_in_window("#explanation h3")
        assert report.focus() in ("A", "explanation")
        assert link.startswith("#tiles") or name in report.text("#explanation h3")
    assert re.search(r"Largest cell adjustment\s.*\s(Make|Final demand): ", report.text("#tiles"))
    report.click_cell("324", "211")
    assert (report.is_in_window("#explanation h3"), report.focus()) == (True, "map")
    report.show(2021)
    report.click("#explanation .origin a")
    assert (report.is_in_window("#explanation h3"), report.focus()) == (True, "explanation")
    report.show(2021)
    report.click("#later")
    assert (report.address()["year"], report.focus()) == ("2022", "later")
    assert report.page.evaluate("document.documentElement.scrollWidth") <= width


@pytest.mark.parametrize(("width", "paper"), [(1280, "A4"), (360, "Letter")])
def test_one_story_prints_on_one_page(in_browser, example_report, width, paper):
    report = in_browser(example_report, width, year=2022, prices="previous_year", **FUEL)
    report.page.evaluate("document.querySelectorAll('aside details').forEach((e) => e.open = true)")
    report.page.evaluate("window.print = () => {}; 0")
    report.click("text=Print this cell")
    shown = report.text("body")
    assert "Run 1 of the dataset example" in shown
    assert "Which cells moved" not in shown
    assert pages_in(report.page.pdf(format=paper)) == 1
    assert "Which cells moved" in report.text("body")
    assert pages_in(report.page.pdf(format=paper)) > 3


def test_the_verdict_comes_from_a_check(in_browser, warehouse, tmp_path):
    ((result,),) = query(
        warehouse, "SELECT result_id FROM result WHERE year = 2015 AND price_basis = 'current'"
    )
    with duckdb.connect(warehouse) as connection:
        sql = "UPDATE result_cells SET value = value + 5 WHERE result_id = ? AND block = 'make'"
        connection.execute(sql, [result]).fetchall()
    report = in_browser(written(warehouse, tmp_path / "report.html"))
    assert report.text("h1") == "The stored tables fail their checks in 2015."
    assert report.text(".lead").startswith("Do not use these figures.")


def test_a_small_economy_keeps_its_digits(in_browser, tmp_path):
    warehouse = updated(tmp_path, {OLD: {2000: scaled(PAPER, 1e-4)}})
    place = {"block": "final_demand", "row": "grain", "column": "homes"}
    report = in_browser(written(warehouse, tmp_path / "r.html"), year=2000, **place)
    assert "22.0 thousand" in report.text("#tiles")
    assert report.figures("total") == [0.003]


def test_estimates_are_marked_and_every_block_draws(in_browser, example_report):
    report = in_browser(example_report)
    assert "2021-2022 are estimates" in report.text(".lead")
    report.show(2021)
    assert "2021 (estimate)" in report.text("#gdp h2")
    assert "Estimated value" in report.text("#explanation")
    assert re.search(r"Error band: .*90% of cases", report.text("#explanation"), re.S)
    for block in ("use", "final_demand", "value_added", "make", "bridge:pce"):
        report.show(2020, "previous_year", block)
        assert sum(report.figures("step")) == pytest.approx(*report.figures("total"), abs=0.03)


def test_the_keyboard_on_a_narrow_screen(in_browser, example_report):
    report = in_browser(example_report, width=380)
    assert report.page.evaluate("document.documentElement.scrollWidth") <= 380
    report.click_cell("111CA", "111CA")
    report.page.press("#map", "ArrowDown")
    report.page.press("#map", "ArrowLeft")
    assert "Oil and gas extraction → Farms" in report.text("#explanation")
    report.show(2015)
    assert "(211, 111CA), 2015" in report.text("#explanation")


def test_markup_stays_text_and_warnings_reach_the_verdict(in_browser, warehouse, tmp_path):
    with duckdb.connect(warehouse) as connection:
        for table in ("result_labels", "result_constraints", "result_discrepancies"):
            connection.execute(f"UPDATE {table} SET label = ?", [MARKUP])
        connection.execute("UPDATE run SET title = $1, currency = $1", [MARKUP])
        connection.execute("UPDATE source SET title = ?", [MARKUP])
        connection.execute("INSERT INTO run_notes VALUES (1, NULL, 'warning', ?)", [MARKUP])
    report = in_browser(written(warehouse, tmp_path / "report.html"))
    for part in (".kicker", "div.warnings", "#gap-list", "#gdp", "#explanation", "#sources"):
        assert MARKUP in report.text(part)
    report.page.fill("#search", "onerror")
    assert MARKUP in report.text("#found")
    assert report.page.locator("img").count() == 0
    assert re.search(r"with \d+ warnings? to look at", report.text("h1"))


def test_a_run_without_volumes(in_browser, files, tmp_path):
    (files / "GrossOutput.xlsx").unlink()
    recipe = tmp_path / "underived.toml"
    recipe.write_text("[prices.output_without_industry_accounts]\nestimates_only = true")
    quesnay.update(files, warehouse=tmp_path / "w.duckdb", recipe=recipe, direct=True)
    report = in_browser(written(tmp_path / "w.duckdb", tmp_path / "report.html"))
    assert "There are no volumes for 2012-2020" in report.text(".lead")
    assert report.options("basis") == ["Current prices"]
    assert "No drift can be shown" in report.text("#coefficients")


def test_a_run_without_accounts_or_bridge(in_browser, built_once, shared_data, tmp_path):
    warehouse = built_once("br-12", shared_data / "brazil/level-12")
    file = written(warehouse, tmp_path / "br.html")
    report = in_browser(file)
    assert "accounts' GDP" not in report.text("h1")
    assert "No national accounts were used" in report.text(".lead")
    assert "This run has no bridge" in report.text("#bridges")
    report.show(2020)
    assert "\N{MINUS SIGN}3.28%" in report.text("#tiles")  # IBGE's fall of 3.3%
    check_everything_sums(file)
    assert "basic" in assert_page_tells_what_explain_does(report, warehouse)


def test_a_large_run_keeps_the_cells_that_moved_most(
    in_browser, example_warehouse, tmp_path, monkeypatch
):
    monkeypatch.setattr(page, "MOST_CELLS_IN_A_TABLE", 5)
    report = in_browser(written(example_warehouse, tmp_path / "report.html"))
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
