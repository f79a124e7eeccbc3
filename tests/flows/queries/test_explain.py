"""Explanations add up, and what they cite is in the sheets, read by openpyxl and xlrd."""

import random
from functools import cache

import duckdb
import openpyxl
import polars as pl
import pytest
import xlrd
from openpyxl.utils import range_boundaries
from tableau_checks import query

import quesnay
from quesnay.schemas.tables.result import BANDS, RESULT_CELLS
from quesnay.transforms.starts.estimated.bands import cut_at_zero

CELLS = """SELECT year, block, row_code, col_code, value FROM (
               SELECT year, price_basis, estimated, block, row_code, col_code, value FROM tableau
               UNION ALL SELECT year, price_basis, estimated, 'bridge:' || bridge, row_code,
                                col_code, value FROM bridge)
           WHERE price_basis = ? AND estimated = ? ORDER BY ALL"""


@pytest.fixture(scope="module")
def brazil(built_once, shared_data):
    return built_once("br", shared_data / "brazil/level-68")


@pytest.fixture(params=["example_warehouse", "us_warehouse", "brazil"])
def path(request):
    return request.getfixturevalue(request.param)


@cache
def book(file):
    return openpyxl.load_workbook(file, read_only=True, data_only=True)


@cache
def sheet(file, name):
    if file.endswith(".xls"):
        page = xlrd.open_workbook(file).sheet_by_name(name)
        return [page.row_values(row) for row in range(page.nrows)]
    return list(book(file)[name].iter_rows(min_row=1, min_col=1, values_only=True))


def assert_in_sheets(citations):
    for cited in citations:
        left, top, right, bottom = range_boundaries(cited.cell)
        rows = sheet(cited.file, cited.sheet)[top - 1 : bottom]
        held = sum(float(value or 0) for row in rows for value in row[left - 1 : right])
        assert held == pytest.approx(cited.value, rel=1e-12, abs=1e-9), cited


def total(parts):
    return pytest.approx(sum(part.amount for part in parts), rel=1e-10, abs=1e-6)


def cited(sources):
    return pytest.approx(sum(source.sign * source.value for source in sources))


def check(found):
    assert found.value == total(found.parts)
    for part in found.parts:
        assert_in_sheets(part.sources)
        if part.step == "published" and found.kind == "cell":
            assert part.amount == cited(part.sources)
        if part.step in ("current", "carried") and len(found.origins) == 1:
            assert part.amount == pytest.approx(found.origins[0].value)
        for pull in part.pulls:
            assert_in_sheets(pull.sources)
            if pull.origin == "From the accounts.":
                assert pull.target == cited(pull.sources)
    for cell in found.cells[:5]:
        assert_in_sheets(cell.sources)
    for origin in found.origins:
        check(origin)


@pytest.mark.parametrize("basis", ["current", "previous_year"])
def test_a_sample_of_cells_adds_up_and_is_in_the_sheets(path, basis):
    chance, opened = random.Random(6), quesnay.open(path)
    for estimated in {False, bool(opened.run().estimated_years)}:
        cells = query(path, CELLS, basis, estimated)
        last = max(cell[0] for cell in cells)
        for block in sorted({cell[1] for cell in cells}):
            pool = [cell for cell in cells if cell[1] == block and cell[0] >= last - 1]
            for year, _, row, column, value in chance.sample(pool, min(2, len(pool))):
                found = opened.explain(year, row, column, block=block, price_basis=basis)
                assert (found.value, found.estimated) == (value, estimated)
                check(found)
                for part in found.parts:
                    assert part.step != "balance" or part.amount == total(part.pulls)


def test_rows_columns_and_coefficients_add_up(path):
    opened = quesnay.open(path)
    sql = """SELECT year, row_code, col_code, pseudo_fixed FROM coefficient
             WHERE block = 'use' ORDER BY ALL"""
    for year, row, column, value in random.Random(6).sample(query(path, sql), 2):
        cells = opened.tableau(year).cells
        for found, line in (
            (opened.explain(year, row), cells.filter(row_code=row)),
            (opened.explain(year, column=column), cells.filter(col_code=column)),
        ):
            check(found)
            resources = sum(line.filter(block=b)["value"].sum() for b in ("make", "supply"))
            assert found.value == pytest.approx(resources, abs=1e-3)
            assert found.value == pytest.approx(sum(cell.value for cell in found.cells))
        found = opened.explain(year, row, column, coefficient=True)
        assert found.value == value == pytest.approx(sum(p.amount for p in found.parts), rel=1e-9)


@pytest.mark.slow
def test_each_family_of_discrepancies_adds_up(example_warehouse):
    sql = """SELECT year, price_basis, item, amount FROM discrepancy QUALIFY row_number() OVER (
                 PARTITION BY price_basis, estimated, kind, split_part(item, ':', 1)
                 ORDER BY year, item) = 1"""
    opened = quesnay.open(example_warehouse)
    for year, basis, item, amount in query(example_warehouse, sql):
        found = opened.explain(year, discrepancy=item, price_basis=basis)
        assert found.value == amount
        check(found)


def test_the_cited_prices_give_the_deflated_figure(us_warehouse):
    """Imports of oil take the import price alone."""
    found = quesnay.open(us_warehouse).explain(2020, "211", "F050", price_basis="previous_year")
    current, deflate = found.parts[:2]
    (price,) = deflate.sources
    expected = current.amount * price.previous_value / price.value
    assert current.amount + deflate.amount == pytest.approx(expected)


@pytest.fixture
def pair(example_warehouse):
    """A year, and a commodity and an industry that meet in both make and use."""
    sql = """SELECT year, row_code, col_code FROM tableau WHERE price_basis = 'current'
             AND block IN ('make', 'use') GROUP BY ALL HAVING count(*) = 2 ORDER BY ALL"""
    return query(example_warehouse, sql)[0]


def test_use_is_the_default_and_make_is_mentioned(cli, example_warehouse, pair):
    ask = ("explain", *pair, "--warehouse", example_warehouse)
    found = cli(*ask, "--json").json
    assert found["block"] == "use"
    assert found["value"] == pytest.approx(sum(part["amount"] for part in found["parts"]))
    text, source = cli(*ask).out, found["parts"][0]["sources"][0]
    assert f"released {source['release']}, sheet {source['sheet']}, cell {source['cell']}" in text
    assert "The block make has this pair too" in text
    assert cli(*ask, "--block", "make", "--json").json["block"] == "make"


def test_an_estimate_is_marked_and_has_its_band(cli, example_warehouse, pair):
    year = quesnay.open(example_warehouse).run().estimated_years[0]
    text = cli("explain", year, *pair[1:], "--warehouse", example_warehouse).out
    for words in (f"{year} (estimate)", "error band", f"From {year - 1}", "Published"):
        assert words in text


def test_a_path_is_the_cell_in_chained_prices(path):
    opened = quesnay.open(path)
    year = opened.run().years[2]
    cells = opened.tableau(year, "chained", reference_year=year + 1).cells.filter(block="use")
    _, row, column, volume = cells.sort("value").select(pl.nth(range(4))).row(-1)
    found = opened.explain(year + 2, row, column, block="use", path=True, reference_year=year + 1)
    assert (found.path[2].volume, found.path[3].price) == pytest.approx((volume, 100))
    assert found.path[4].value == found.value
    assert [each.year for each in found.path if each.estimated] == opened.run().estimated_years


def test_the_path_is_printed(cli, example_warehouse):
    text = cli(
        "explain", 2019, "petroleum", "households", "--path", "--warehouse", example_warehouse
    )
    assert all(words in text.out for words in ("row 324", "column F010", "2022 (estimate)"))


def test_households_are_the_final_use_and_not_a_category_of_nonprofits(us_warehouse):
    found = quesnay.open(us_warehouse).explain(2020, "petroleum", "households")
    assert (found.block, found.row_code, found.col_code) == ("final_demand", "324", "F010")


def test_no_band_crosses_zero_for_a_cell_that_cannot(us_warehouse):
    sql = """SELECT count(*) FILTER (lower < 0 AND upper > 0), count(*) FILTER (lower = 0)
             FROM band WHERE (row_code IN ('V002', 'V003') OR col_code = 'F030') = ?"""
    (crossing, cut), (free_to_cross, _) = (query(us_warehouse, sql, f)[0] for f in (False, True))
    assert crossing == 0 < min(cut, free_to_cross)


def test_a_band_is_cut_at_zero_on_the_side_that_its_cell_cannot_reach():
    keys = [("use", "a", name) for name in "xyz"]
    cells = RESULT_CELLS.from_rows(
        (*key, value, None, 1, linear)
        for key, value, linear in zip(keys, (2, -2, 2), (False, False, True), strict=True)
    )
    ranges = BANDS.from_rows((*key, v - 3, v + 3) for key, v in zip(keys, (2, -2, 2), strict=True))
    assert cut_at_zero(ranges, cells)["lower", "upper"].rows() == [(0, 5), (-5, 0), (-1, 5)]


def test_a_gap_says_how_it_ended(warehouse, tmp_path):
    """Exports differ by definition. A soft control that doubles a cell is met only in part."""
    recipe = tmp_path / "soft.toml"
    cells = '[{ block = "final_demand", columns = "F040", rows = "333" }]'
    opened = quesnay.open(warehouse)
    target = 2 * opened.explain(2020, "333", "F040").value
    recipe.write_text(f"[controls.wish]\ncells = {cells}\nvalues.2020 = {target}\nreliability = 1")
    quesnay.update(warehouse=warehouse, recipe=recipe, years=2020, direct=True)
    opened = quesnay.open(warehouse)
    gdp, exports, wish = (opened.explain(2020, discrepancy=i) for i in ("gdp", "exports", "wish"))
    assert [each.outcome for each in (gdp, exports, wish)] == ["closed", "left_open", "missed"]
    assert wish.remaining == pytest.approx(target - opened.explain(2020, "333", "F040").value)
    assert 0 < wish.remaining < wish.value


def test_an_empty_cell_says_so(example_warehouse, pair):
    opened, (year, row, _) = quesnay.open(example_warehouse), pair
    table = opened.tableau(year)
    makers = set(table.cells.filter(block="make", row_code=row)["col_code"])
    other = min(set(table.labels.filter(axis="industry")["code"]) - makers)
    found = opened.explain(year, row, other, block="make")
    assert found.value == 0
    assert "empty" in found.notes[0]


def test_names_in_words_and_markup_as_text(cli, warehouse, pair):
    year, row, column = pair
    label = "[bold]Açúcar[/] <b>'fine'</b>"
    with duckdb.connect(warehouse) as connection:
        sql = "UPDATE result_labels SET label = ? WHERE axis = 'commodity' AND code = ?"
        connection.execute(sql, [label + "\x1b[2J", row]).fetchall()
    for names in (["ACUCAR fin", column.swapcase()], ["--row", "açúcar"]):
        text = cli("explain", year, *names, "--warehouse", warehouse).out
        assert f"row {row} ({label}?[2J)" in text
    miss = cli("explain", year, "acucra", column, "--warehouse", warehouse)
    assert miss.status == 2
    assert f"Did you mean:\n  {row}  {label}" in miss.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Name a row"),
        (["a", "b", "c", "--row", "d"], "in quotes"),
        (["farms", "to", "unicorns"], "There is no row"),
        (["farms", "--path"], "both a row and a column"),
        (["--discrepancy", "gdp", "--path"], "Only a cell has a path"),
        (["farms", "--coefficient"], "both a row and a column"),
        (["a", "--block", "nope"], "There is no block"),
        (["a", "--price-basis", "real"], "current, previous_year"),
        (["a", "--discrepancy", "gdp"], "takes no row"),
        (["--discrepancy", "supply equals"], "More than one discrepancy"),
        (["", ""], "There is no row"),
    ],
)
def test_a_wrong_call_is_explained(cli, example_warehouse, pair, arguments, message):
    outcome = cli("explain", pair[0], *arguments, "--warehouse", example_warehouse)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_gap_by_definition_is_left_open_though_its_scaled_target_gives_way(us_warehouse):
    found = quesnay.open(us_warehouse).explain(2022, discrepancy="imports")
    assert (found.outcome, "allows for" in found.notes[-1]) == ("left_open", True)
