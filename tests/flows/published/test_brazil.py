"""IBGE's tables from files to views. The expected figures are IBGE's."""

import pytest
from tableau_checks import one, query, worst_adjustment_sum, worst_identity


@pytest.fixture(scope="module")
def brazil(built_once, shared_data):
    return built_once("br", shared_data / "brazil/level-68")


@pytest.fixture(scope="module")
def level_12(built_once, shared_data):
    return built_once("br-12", shared_data / "brazil/level-12")


def years(warehouse, price_basis):
    sql = "SELECT DISTINCT year FROM tableau WHERE price_basis = ? ORDER BY year"
    return [year for (year,) in query(warehouse, sql, price_basis)]


def gdp(warehouse, year, price_basis="current"):
    sql = "SELECT gdp FROM gdp WHERE year = ? AND price_basis = ?"
    return one(warehouse, sql, year, price_basis)


def test_every_year_is_published_and_adds_up(brazil):
    assert years(brazil, "current") == list(range(2010, 2022))
    assert years(brazil, "previous_year") == list(range(2011, 2022))
    assert worst_identity(brazil) < 1e-3
    assert worst_adjustment_sum(brazil) < 1e-6


def test_no_published_cell_moves(brazil):
    moved = one(
        brazil,
        """SELECT max(abs(coalesce(tableau.value, 0) - coalesce(source_cells.value, 0)))
           FROM tableau FULL JOIN source_cells
           USING (dataset, year, price_basis, block, row_code, col_code)
           WHERE price_basis = 'current' OR block <> 'value_added'""",
    )
    assert moved <= 1e-3


def test_gdp(brazil):
    assert gdp(brazil, 2019) == pytest.approx(7_389_131, abs=1e-3)


@pytest.mark.parametrize(("year", "percent"), [(2015, -3.546), (2021, 4.763)])
def test_volume_growth(brazil, year, percent):
    volume, base = gdp(brazil, year, "previous_year"), gdp(brazil, year - 1)
    assert 100 * (volume / base - 1) == pytest.approx(percent, abs=5e-4)


def test_level_12_reports_the_2010_imbalance_and_no_other(level_12):
    found = query(
        level_12,
        "SELECT year, price_basis, item, amount FROM discrepancy WHERE kind = 'imbalance'",
    )
    # Table 3's printed total supply less table 4's printed total demand.
    gaps = {"02": -1030.788, "04": 1030.788, "11": -897.752, "12": -42.423}
    assert {tuple(key): amount for *key, amount in found} == pytest.approx(
        {(2010, "previous_year", f"commodity:{code}"): gap for code, gap in gaps.items()}, abs=1e-3
    )


def test_level_12_is_published_all_the_same(level_12):
    assert years(level_12, "current") == list(range(2000, 2022))
    assert years(level_12, "previous_year") == list(range(2001, 2022))
    assert worst_identity(level_12) < 1e-3
