"""Estimates and volumes beside NIPA's own tables by type, and derived prices beside BEA's."""

import shutil
from dataclasses import asdict
from statistics import fmean

import pytest
from tableau_checks import gdp_three_ways, one, query, worst_identity
from workbook_edits import nipa

import quesnay


def price_change(warehouse, view, where, year):
    bases = """sum(value) FILTER (price_basis = 'current')
               / sum(value) FILTER (price_basis = 'previous_year')"""
    return one(warehouse, f"SELECT {bases} FROM {view} WHERE {where} AND year = ?", year)


def test_the_2022_estimate_has_the_energy_shock(us_warehouse, shared_data):
    path = shared_data / "us-main" / "Section1All_xls.xlsx"
    value, price = nipa(path, "T10505-A")["DGOERC"], nipa(path, "T10504-A")["DGOERG"]
    energy = "col_code IN ('37', '38')"
    spent = f"SELECT sum(value) FROM bridge WHERE {energy} AND year = 2022 AND price_basis = ?"
    assert one(us_warehouse, spent, "current") == pytest.approx(value[2022], rel=0.01)
    found = price_change(us_warehouse, "bridge", energy, 2022)
    assert found == pytest.approx(price[2022] / price[2021], abs=0.03)


def test_the_oil_imports_of_2022_from_nipa_alone_are_within_their_bands(
    us_warehouse, us_2024, tmp_path
):
    """The band from quarters is narrower, and misses crude oil: see the benchmarks."""
    alone = shutil.copy(us_warehouse, tmp_path / "w.duckdb")
    (recipe := tmp_path / "alone.toml").write_text("estimate.quarters.enabled = false")
    quesnay.update(warehouse=alone, recipe=recipe, years=2022, direct=True)
    cell = "WHERE year = 2022 AND price_basis = 'current' AND col_code = 'F050' AND row_code = ?"
    for code in ("211", "324"):
        ((lower, upper),) = query(alone, f"SELECT lower, upper FROM band {cell}", code)
        assert lower < one(us_2024, f"SELECT value FROM tableau {cell}", code) < upper


@pytest.mark.parametrize(("column", "line"), [("F10E", "Y070RG"), ("F06S", "B808RG")])
def test_government_investment_has_its_own_prices(typed, sections, column, line):
    price = nipa(sections[3], "T30904-A")[line]
    index = "SELECT price FROM chain_index WHERE code = ? AND year = ?"
    found = one(typed, index, column, 2018) / one(typed, index, column, 1997)
    assert found == pytest.approx(price[2018] / price[1997], abs=0.03)


def test_imported_petroleum_has_its_own_price(typed, sections):
    price = nipa(sections[4], "T40204-A")["B648RG"]
    found = price_change(typed, "tableau", "col_code = 'F050' AND row_code IN ('211', '324')", 2015)
    assert found == pytest.approx(price[2015] / price[2014], abs=0.1)
    explained = quesnay.open(typed).explain(2015, "211", "F050", price_basis="previous_year")
    assert "B648RG" in str(asdict(explained))


@pytest.mark.parametrize("files", ["typed", "us_2024"])
def test_gdp_volume_stays_with_nipa(files, typed, request, shared_data):
    warehouse = request.getfixturevalue(files)
    folder = "us-main" if files == "typed" else "us-2024"
    quantity = nipa(shared_data / folder / "Section1All_xls.xlsx", "T10103-A")["A191RA"]
    values, volumes = gdp_three_ways(warehouse), gdp_three_ways(warehouse, "previous_year")
    for year in range(1998, 2023):
        growth = quantity[year] / quantity[year - 1]
        assert volumes[year][0] / values[year - 1][0] == pytest.approx(growth, abs=0.001), year
    assert worst_identity(warehouse) < 1e-3


def test_the_backtest_is_a_fifth_below_its_baselines(typed):
    found = quesnay.open(typed).backtest(years="2000-2018")
    alone, full = found.mean_national_accounts, found.mean_industry_accounts
    assert full.error <= 0.8 * found.mean_error_gras
    assert alone.error <= 0.8 * alone.error_gdp_scaling
    assert alone.output_error <= 0.8 * alone.output_error_gdp_scaling
    for score in (alone, full):
        assert 87 <= score.coverage <= 93
        assert 87 <= score.coverage_by_size <= 93


def test_derived_prices_are_nearer_to_beas_than_the_price_of_gdp(
    us_warehouse, shared_data, tmp_path
):
    """Against the run that has BEA's prices, whose industries keep to them closely."""
    files = [f for f in (shared_data / "us-main").iterdir() if "_" in f.name]
    path = tmp_path / "w.duckdb"
    (outcome,) = quesnay.update(files, warehouse=path, years="2013-2016", direct=True).runs
    assert any("derived" in note.text for note in outcome.notes)
    prices = """SELECT sum(value) FILTER (price_basis = 'current') AS output,
                       output / sum(value) FILTER (price_basis = 'previous_year')
                FROM tableau WHERE block = 'make' AND year BETWEEN 2013 AND 2016
                GROUP BY year, col_code ORDER BY year, col_code"""
    (sizes, published), (_, derived) = (
        zip(*query(each, prices), strict=True) for each in (us_warehouse, path)
    )
    general = fmean(published, sizes)
    miss = fmean([abs(a - b) for a, b in zip(published, derived, strict=True)], sizes)
    assert miss < 0.8 * fmean([abs(a - general) for a in published], sizes)


def test_one_note_says_what_is_lacking_and_one_where_formulas_part(us_warehouse):
    notes = [text for (text,) in query(us_warehouse, "SELECT DISTINCT text FROM note")]
    (lacking,) = (text for text in notes if "tables by type" in text)
    assert all(word in lacking for word in ("T30905", "T40204", "imports"))
    (parting,) = (text for text in notes if "depend on the formula" in text)
    assert "industry_value_added 211" in parting


def test_explain_names_the_line_behind_the_energy_shock(us_warehouse):
    parts = quesnay.open(us_warehouse).explain(2022, "324", "F010").parts
    (growth,) = (part for part in parts if part.step == "growth")
    assert "DGOERC" in growth.sources[0].label
