"""NIPA as BEA now lays it out, made from the workbooks of 2019."""

import re
import shutil

import openpyxl
import polars as pl
import pytest
from publisher import publishing
from reading import read_path
from tableau_checks import query
from workbook_edits import editing, nipa

import quesnay
from quesnay.flows.steps.workbooks import incomplete_workbooks
from quesnay.warehouse.sources.settings.recipes import load_recipe
from quesnay.warehouse.store.source_writer import tables_in

LAST_OF_A = 1998
YEARS = "1997-2001"
TRADE = """SELECT year, col_code, row_code, value FROM tableau
           WHERE price_basis = 'previous_year' AND col_code IN ('F040', 'F050') AND year = ?"""


def rewritten(source, target, sheets):
    """A later release with only these sheets, each as (the old sheet, which years it keeps)."""
    old, new = openpyxl.load_workbook(source, read_only=True), openpyxl.Workbook(write_only=True)
    for name, (model, keeps) in sheets.items():
        rows = [list(row) for row in old[model].iter_rows(values_only=True)]
        years = next(row for row in rows if row and row[0] == "Line")
        kept = [at for at, year in enumerate(years) if at < 3 or (year and keeps(int(year)))]
        sheet = new.create_sheet(name)
        for row in rows:
            if row and str(row[0]).startswith("Data published"):
                row[0] = "Data published September 26, 2024"
            sheet.append([row[at] for at in kept if at < len(row)])
    old.close()
    new.save(target)
    return target


def whole(*tables):
    return {f"{table}-A": (f"{table}-A", bool) for table in tables}


@pytest.fixture(scope="module")
def today(sections, tmp_path_factory):
    folder, split = tmp_path_factory.mktemp("today"), whole("T40100")
    for table in ("T40204", "T40205"):
        split[f"{table}A-A"] = f"{table}-A", lambda year: year <= LAST_OF_A
        split[f"{table}B-A"] = f"{table}-A", lambda year: year > LAST_OF_A
    return {
        4: rewritten(sections[4], folder / "Section4.xlsx", split),
        6: rewritten(sections[6], folder / "Section6.xlsx", whole("T60400D", "T60500D")),
    }


@pytest.fixture(scope="module")
def runs(shared_data, sections, today, tmp_path_factory):
    """A warehouse with the old names, and one with the new."""
    folder, found = tmp_path_factory.mktemp("runs"), {}
    for name, books in (("old", sections), ("new", today)):
        found[name] = folder / f"{name}.duckdb"
        files = [shared_data / "us-2024", books[4], books[6]]
        quesnay.update(files, warehouse=found[name], years=YEARS, direct=True)
    return found


def trade(warehouse, year):
    return {row[:3]: row[3] for row in query(warehouse, TRADE, year)}


def notes(warehouse, level):
    found = query(warehouse, "SELECT DISTINCT text FROM note WHERE level = ?", level)
    return [text for (text,) in found]


@pytest.mark.parametrize("year", [1998, 1999, 2000, 2001])
def test_the_new_names_give_the_same_prices_of_trade(runs, year):
    assert trade(runs["new"], year) == pytest.approx(trade(runs["old"], year), abs=1e-3)


def test_imported_oil_has_the_price_of_table_b(runs, sections):
    price = nipa(sections[4], "T40204-A")["B648RG"]
    change = """SELECT sum(value) FILTER (price_basis = 'current')
                       / sum(value) FILTER (price_basis = 'previous_year') FROM tableau
                WHERE col_code = 'F050' AND row_code IN ('211', '324') AND year = 2000"""
    assert query(runs["new"], change) == [(pytest.approx(price[2000] / price[1999], rel=0.1),)]
    explained = quesnay.open(runs["new"]).explain(2000, "211", "F050", price_basis="previous_year")
    assert "T40204B" in repr(explained.parts)


def test_parts_with_different_bases_are_not_linked(today, tmp_path):
    def first_year(path):
        return read_path(path).series.filter(table_name="T40204B")["year"].min()

    with editing(rebased := shutil.copy(today[4], tmp_path / "Section4.xlsx")) as book:
        book["T40204B-A"]["A2"] = "[Index numbers, 2017=100]"
    assert (first_year(today[4]), first_year(rebased)) == (LAST_OF_A, LAST_OF_A + 1)


def test_a_newer_workbook_wins_under_its_new_names(runs, today, tmp_path):
    warehouse = shutil.copy(runs["old"], tmp_path / "w.duckdb")
    quesnay.update(today[4], warehouse=warehouse, years="2000", direct=True)
    explained = quesnay.open(warehouse).explain(2000, "211", "F050", price_basis="previous_year")
    assert "T40204B" in repr(explained.parts)

    def pinned(settings):
        (recipe := tmp_path / "mine.toml").write_text(f'pins.T40204 = "2019"\n{settings}')
        quesnay.update(warehouse=warehouse, recipe=recipe, years="2000", direct=True)
        return [text for text in notes(warehouse, "warning") if "pinned or preferred" in text]

    (warning,) = pinned("")
    assert not pinned("\n".join(re.findall(r"unless (\S+ = \[\])", warning)))
    explained = quesnay.open(warehouse).explain(2000, "211", "F050", price_basis="previous_year")
    assert "T40204B" not in repr(explained.parts)


def lacks(*paths):
    """What an update would say of the tables that these files lack."""
    parts = [
        tables_in(reading).with_columns(
            **{name: pl.lit(getattr(reading, name)) for name in ("title", "release")},
            **{name: pl.lit(path.name) for name in ("file", "source_hash")},
            sequence=at,
        )
        for at, (path, reading) in enumerate(zip(paths, map(read_path, paths), strict=True))
    ]
    return [note[1:] for note in incomplete_workbooks(pl.concat(parts), load_recipe("us"))]


def test_ended_tables_get_a_note_and_renamed_ones_nothing(runs):
    assert sorted(notes(runs["new"], "warning")) == sorted(notes(runs["old"], "warning"))
    (note,) = (text for text in notes(runs["new"], "note") if ") lacks " in text)
    assert all(word in note for word in ("T60800D, T60900D", "has ended", "'persons', 'hours'"))


def test_published_workbooks_and_single_tables_lack_nothing(shared_data):
    patterns = ("Section*", "GrossOutput*", "ValueAdded*", "Intermediate*", "U2040*", "t11*.csv")
    patterns += ("tind_go.csv", "NIPA-*.csv", "full-time*", "PEQ Q*", "get_national*", "get_gdp*")
    for pattern in patterns:
        paths = list(shared_data.rglob(pattern))
        assert paths
        assert not [path for path in paths if lacks(path)]


def test_a_much_older_workbook_does_not_make_up_for_a_missing_table(sections, tmp_path):
    newer = rewritten(sections[4], tmp_path / "Newer.xlsx", whole("T40100"))
    with editing(newer) as book:
        years = next(row for row in book["T40100-A"].iter_rows() if row[0].value == "Line")
        for cell in years[3:]:
            cell.value = cell.value and str(int(cell.value) + 5)
    ((level, text),) = lacks(sections[4], newer)
    assert level == "warning"
    assert all(word in text for word in ("Newer.xlsx", "T40204, T40205", "'exports', 'imports'"))


def test_fetch_takes_renamed_and_ended_tables_for_successors(
    sections, today, tmp_path, monkeypatch
):
    with publishing(monkeypatch) as site:
        for books in (sections, today):
            site.files = {f"Section{n}.xlsx": books[n].read_bytes() for n in today}
            recipe = site.recipe(tmp_path / "site.toml", remove=["downloads"])
            fetched = quesnay.fetch("us", into=tmp_path / "us", recipe=recipe)
    assert [file.status for file in fetched.files] == ["replaced", "replaced"]
