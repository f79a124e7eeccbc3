"""The manual's site, as it is built and as a browser shows it from its folder."""

import html
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import quesnay
from quesnay.api import arguments

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "docs", folder / "docs")
    shutil.copy(ROOT / "mkdocs.yml", folder)
    command = [sys.executable, "-m", "zensical", "build", "--strict"]
    built = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    return folder / "build/site"


@pytest.fixture
def phone(browser):
    """A narrow page. A request to another site is stopped, and fails the test."""
    page, problems = browser.new_page(viewport={"width": 420, "height": 800}), []
    page.route(re.compile("^https?:"), lambda to: (problems.append(to.request.url), to.abort()))
    page.on("pageerror", lambda error: problems.append(str(error)))
    yield page
    page.close()
    assert problems == []


def pages(site):
    found = {page: page.read_text("utf-8") for page in sorted(site.rglob("*.html"))}
    del found[site / "404.html"]  # Only a server shows it.
    assert len(found) == len(list((ROOT / "docs").rglob("*.md")))
    return found


def article(text):
    return re.search(r"(?s)<article.*</article>", text)[0]


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


@pytest.fixture(scope="module")
def api(site):
    return article((site / "reference/api.html").read_text("utf-8"))


def test_the_api_page_has_every_public_name(api):
    names = {*quesnay.__all__, "flows.update_flow", "flows.yearly_flow", "schemas.view_schema"}
    assert names - set(re.findall(r'id="quesnay\.([\w.]+)"', api)) == {"__version__"}


def test_an_entry_for_several_names_gives_each_its_type(api):
    text = words(api)
    assert "new, known (list[str]): The names of those that were stored now" in text
    assert "run (int), remark (str), warehouse (str | Path): As for approve" in text
    names = re.findall(r"<strong><code>(.*?)</code>", api)
    assert len(names) > 400
    assert [name for name in names if not name.isidentifier()] == []
    assert not re.search(r"\b(Args|Attributes|Returns|Raises):", text)


def test_every_signature_has_its_result_and_plain_defaults(api):
    signatures = [words(each) for each in re.findall(r"(?s)doc-signature[^>]*>(.*?)</pre>", api)]
    assert len(signatures) > 80
    assert [each for each in signatures if not re.search(r"\) -> \S|^\w+: \S", each)] == []
    assert [each for each in signatures if re.search(r"=(?!None|True|False)[A-Za-z]", each)] == []
    assert [each for each in signatures if each.endswith("-> Any")] == []
    assert any(re.match(r"open\(.*quesnay.duckdb.*-> Warehouse$", each) for each in signatures)


def test_the_api_page_shows_no_internal_alias(api):
    aliases = {name for name in vars(arguments) if name.istitle() or name.endswith("Like")}
    hidden = aliases - {"Any", "Iterable", "Mapping", "Path"} | {"no_progress", "SupportsIndex"}
    code = " ".join(map(words, re.findall(r"(?s)<code.*?</code>", api)))
    assert {"Whole", "YearsLike"} <= hidden
    assert hidden & set(re.findall(r"\w+", code)) == set()


def test_no_page_has_raw_tex_or_a_directive(site):
    for page, text in pages(site).items():
        prose = words(re.sub(r"(?s)<(code|math)\b.*?</\1>", "", article(text)))
        left = re.findall(
            r"\\[A-Za-z(\[]+|\$\$|\$[^\s\d$][^$]*\$|[_^]\{|:::|\]\(|\]\[|```|\|---", prose
        )
        assert (left, "arithmatex" in text) == ([], False), page


def test_no_page_asks_another_site_for_anything_or_overflows_a_phone(site, phone):
    for page, text in pages(site).items():
        assert re.findall(r'<(?!a )[^>]*(?:src|href)="(?:https?:)?//[^>]*>', text) == [], page
        phone.goto(page.as_uri())
        assert phone.evaluate("document.documentElement.scrollWidth") <= 420, page
        broken = phone.evaluate(
            """[...document.querySelectorAll("td code, th code")]
               .filter((code) => {
                   const range = new Range();
                   range.selectNodeContents(code);
                   return range.getClientRects().length > 1 && /^[\\w.]+$/.test(code.textContent);
               })
               .map((code) => code.textContent)"""
        )
        assert broken == [], page


def test_search_works_from_the_folder(site, phone):
    phone.goto((site / "reference/glossary.html").as_uri())
    phone.locator("label[for=__search]:visible").first.click()
    phone.get_by_role("combobox").fill("inventories_kept")
    phone.locator("a[href*='recipe-settings.html'][href*='#estimate']").first.click()
    phone.wait_for_url(re.compile("recipe-settings"))
    assert "inventories_kept" in phone.inner_text("article")
