"""The report of a run that has new accounts and a new rule, as a reader meets it in a browser."""

import re
import shutil

import pytest
from browser import as_number, pages_in
from report_stories import assert_page_tells_what_explain_does
from tableau_checks import one
from workbook_edits import new_release

import quesnay

HELD = '[cells.fuel]\nblock = "final_demand"\nrows = "324"\ncolumns = "F010"\nfixed = true'


@pytest.fixture(scope="module")
def second(example_warehouse, example_files, tmp_path_factory):
    """The accounts of 2020 gain 900 of GDP, consumption and compensation."""
    folder = tmp_path_factory.mktemp("second")
    warehouse = folder / "w.duckdb"
    shutil.copy(example_warehouse, warehouse)
    (folder / "held.toml").write_text(HELD)
    release = new_release(shutil.copytree(example_files, folder / "files"))
    quesnay.update(
        release, warehouse=warehouse, recipe=folder / "held.toml", years="2019-2021", direct=True
    )
    return warehouse


def test_a_first_run_has_nothing_to_compare(in_browser, report_of, example_warehouse):
    assert "What changed" not in in_browser(report_of(example_warehouse)).text("body")


@pytest.mark.parametrize(("width", "paper"), [(1280, "Letter"), (360, "A4")])
def test_what_changed_prints_on_one_page(in_browser, report_of, second, width, paper):
    report = in_browser(report_of(second), width)
    report.click("nav >> text=What changed")
    assert report.is_in_window("#changes h2")
    assert report.page.evaluate("document.documentElement.scrollWidth") <= width
    report.page.evaluate("window.print = () => {}; 0")
    report.click("#print-changes")
    shown = report.text("body")
    assert all(words in shown for words in ("Section1.xlsx", "900"))
    assert "Which cells moved" not in shown
    assert pages_in(report.page.pdf(format=paper)) == 1


def test_a_changed_cell_links_to_its_story(in_browser, report_of, second):
    report = in_browser(report_of(second))
    report.page.evaluate("document.querySelectorAll('details').forEach((e) => e.open = true)")
    report.click("#changes a[href*='row=']")
    assert report.is_in_window("#explanation h3")
    assert "({row}, {column}), {year}".format(**report.address()) in report.text("#explanation")


def test_any_run_can_be_compared_with(cli, second, tmp_path):
    where = ("--warehouse", second)
    assert cli("report", "back.html", "--run", 1, "--against", 2, *where).status == 0
    assert 'id="changes-page"' in (tmp_path / "back.html").read_text("utf-8")
    refused = cli("report", "none.html", "--against", 7, *where)
    assert (refused.status, "There is no run 7" in refused.err) == (2, True)
    assert "another run" in cli("report", "none.html", "--against", 2, *where).err
    assert not (tmp_path / "none.html").exists()


def test_a_held_cell_names_its_rule(in_browser, report_of, second):
    report = in_browser(report_of(second), year=2020, block="final_demand", row=324, column="F010")
    assert re.search(
        "holds this cell fixed.*cells.fuel gives it fixed = true", report.text("aside"), re.S
    )
    assert "held fixed" in report.text("#legend")
    assert_page_tells_what_explain_does(report, second, most=8)


def test_a_warning_links_to_a_clash_that_is_not_called_the_tables(in_browser, report_of, second):
    report = in_browser(report_of(second))
    report.click(".warnings li:has-text('disagree among themselves') a")
    assert report.address()["gap"].startswith("clash:")
    assert report.is_in_window("#gap-story")
    told = report.text("#gap-story")
    assert "Left open" in told
    assert "its parts in the accounts, which are not the table's figures" in told
    report.go(year=2020, gap="clash:compensation")
    sql = """SELECT sum(value) FROM tableau
             WHERE year = 2020 AND price_basis = 'current' AND row_code = 'V001'"""
    ends = re.search(r"own sum ends at ([\d,.]+)\.", report.text("#gap-story"))[1]
    assert as_number(ends) == pytest.approx(one(second, sql), abs=0.05)


def test_the_first_year_has_its_growth_though_the_run_lacks_the_year_before(
    in_browser, report_of, second, example_warehouse
):
    volumes = quesnay.open(example_warehouse).indexes().filter(axis="gdp")
    last, own = volumes.filter(volumes["year"].is_in([2018, 2019]))["volume"]
    tiles = in_browser(report_of(second), year=2019).text("#tiles")
    shown = as_number(re.search(r"Volume growth\s+(\S+)%", tiles)[1])
    assert shown == pytest.approx(100 * (own / last - 1), abs=0.02)
