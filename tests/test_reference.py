"""The reference pages agree with the code, and their examples give the figures that they state."""

import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import quesnay
from quesnay.schemas import view_schema
from quesnay.schemas.settings.base import Section
from quesnay.schemas.tables.views import COMPUTED_VIEWS, VIEWS
from quesnay.warehouse.store import access

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "docs/reference"


@pytest.fixture
def docs(monkeypatch):
    """Import one of the modules that write the manual."""
    monkeypatch.syspath_prepend(ROOT)
    return lambda name: import_module(f"docs.{name}")


def test_the_generated_pages_are_current(docs):
    for path, text in docs("generate").pages().items():
        assert path.read_text("utf-8") == text, "run: make docs-reference"


def test_every_model_of_settings_is_on_a_page(docs):
    def below(model):
        return {model}.union(*map(below, model.__subclasses__()))

    pages, seen = docs("settings_pages"), {}
    roots = [pages.Recipe, pages.Scenario, *pages.OPTIONS.values()]
    for model in roots:
        list(pages._sections(model, "", seen))
    listed = {base for model in [*roots, *seen] for base in model.__mro__}
    assert {each for each in below(Section) if each.__module__.startswith("quesnay.")} <= listed


def test_a_setting_with_no_description_is_refused(docs):
    class Options(Section):
        """Some options.

        Attributes:
            lower, upper: The bounds.
        """

        lower: float = 0.0
        upper: float = 1.0
        steps: int = 2

    with pytest.raises(ValueError, match="Options does not describe steps"):
        list(docs("settings_pages")._sections(Options, "options", {}))


def test_a_column_with_no_description_is_refused(docs, monkeypatch):
    page = docs("views_page")
    assert set(page.MEANINGS) == {"shared", *VIEWS, *COMPUTED_VIEWS}
    monkeypatch.delitem(page.MEANINGS["band"], "upper")
    with pytest.raises(ValueError, match="does not describe upper"):
        page.views_page()


def test_the_listed_columns_are_the_warehouses_in_their_order():
    with access.in_memory() as database:
        found = {view: database.frame(f"FROM {view}").columns for view in VIEWS}
    assert found == {view: list(view_schema(view).columns) for view in VIEWS}


@pytest.mark.slow
def test_the_first_query_gives_gdp_with_its_taxes_on_products(tmp_path):
    (tmp_path / "supply.csv").write_text(
        "code,A,B,IMP,VAT\nA,1000,0,100,70\nB,0,2000,500,180\n",
    )
    (tmp_path / "use.csv").write_text("code,A,B,HH\nA,100,400,670\nB,200,600,1880\nVA,700,1000,0\n")
    (tmp_path / "toy.toml").write_text(
        """
        dataset = "toy"
        unit = "millions"
        tables.supply = { file = "supply.csv", year = 2020, imports = "IMP", taxes = "VAT" }
        tables.use = { file = "use.csv", year = 2020, final_demand = "HH", value_added = "VA" }
        """
    )
    quesnay.update(recipe=tmp_path / "toy.toml", warehouse=tmp_path / "toy.duckdb", direct=True)
    query = re.search(r"(?s)```sql\n(.*?)```", (REFERENCE / "warehouse.md").read_text("utf-8"))[1]
    found = quesnay.open(tmp_path / "toy.duckdb").sql(query)
    assert found.rows() == [(2020, pytest.approx(1700 + 250))]


@pytest.mark.slow
def test_the_recipes_print_the_figures_in_their_comments(cli, example_files, example_warehouse):
    shutil.copytree(example_files, "quesnay-demo/sources")
    shutil.copy(example_warehouse, "quesnay.duckdb")
    before, page = (
        Path("quesnay.duckdb").read_bytes(),
        (REFERENCE / "recipes.md").read_text("utf-8"),
    )
    for name, text in re.findall(r"(?s)`([\w-]+\.\w+)`:\n\n```\w+\n(.*?)```", page):
        Path(name).write_text(text)
    for line in re.findall(r"(?m)^quesnay (update .*)", page.replace("\\\n", "")):
        assert cli(*shlex.split(line), "--direct").status == 0, line
    code, printed = "".join(re.findall(r"(?s)```python\n(.*?)```", page)), []
    exec(code, {"print": printed.append})
    assert printed == [int(n) for each in re.findall(r"  # (.*)", code) for n in each.split(",")]
    assert Path("quesnay.duckdb").read_bytes() == before

    Path("parts.toml").write_text(Path("parts.toml").read_text().replace("4019", "3019"))
    failed = cli("update", "--recipe", "parts.toml", "--warehouse", "parts.duckdb", "--direct")
    assert re.search(r'"(sum to [^"]*)"', page)[1].replace("\n", " ") in failed.err
