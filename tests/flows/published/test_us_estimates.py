"""Estimates and a new release on BEA's files."""

import csv
import shutil
from functools import cache

import pytest
from tableau_checks import discrepancy, gdp_three_ways, one, query, worst_identity
from workbook_edits import nipa

import quesnay


def total(warehouse, year, block, price_basis="current"):
    cells = "SELECT sum(value) FROM tableau WHERE year = ? AND block = ? AND price_basis = ?"
    return one(warehouse, cells, year, block, price_basis)


@cache
def backtest(warehouse, horizon):
    return quesnay.open(warehouse).backtest(horizon)


def later_output(shared_data, year):
    """BEA's gross output of all industries, as published after the estimate's files."""
    path = shared_data / "us-more" / "release-2025" / "itable" / "tind_go.csv"
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    years, figures = (next(r for r in rows if r[:1] == [first]) for first in ("Line", "1"))
    return 1000 * float(figures[years.index(str(year))])


def test_2024_is_near_what_bea_published_later(us_2024, shared_data):
    assert total(us_2024, 2024, "make") == pytest.approx(later_output(shared_data, 2024), rel=0.01)
    assert total(us_2024, 2024, "use") > total(us_2024, 2023, "use")


def test_output_grows_with_gdp_in_2022(us_warehouse, shared_data):
    volume = total(us_warehouse, 2022, "make", "previous_year") / total(us_warehouse, 2021, "make")
    quantity = nipa(shared_data / "us-main" / "Section1All_xls.xlsx", "T10103-A")["A191RA"]
    assert volume == pytest.approx(quantity[2022] / quantity[2021], abs=0.01)


@pytest.mark.parametrize("files", ["us_warehouse", "us_2024"])
def test_nipa_alone_beats_scaling_by_gdp(files, request):
    found = backtest(request.getfixturevalue(files), 1)
    alone = found.mean_national_accounts
    assert alone.error < alone.error_gdp_scaling
    assert alone.output_error < alone.output_error_gdp_scaling
    assert 80 < alone.coverage < 95
    has_industries = files == "us_warehouse"
    assert (found.mean_industry_accounts is not None) == has_industries
    assert any("no industry accounts" in note for note in found.notes) != has_industries


def test_2021_and_2022_meet_the_accounts(us_warehouse, shared_data):
    path = shared_data / "us-main" / "Section1All_xls.xlsx"
    gdp, quantity = nipa(path, "T10105-A")["A191RC"], nipa(path, "T10103-A")["A191RA"]
    values, volumes = gdp_three_ways(us_warehouse), gdp_three_ways(us_warehouse, "previous_year")
    assert quesnay.open(us_warehouse).run().estimated_years == [2021, 2022]
    for year in (2021, 2022):
        assert values[year] == pytest.approx([gdp[year]] * 3, abs=1e-3)
        growth = quantity[year] / quantity[year - 1]
        assert volumes[year][0] / values[year - 1][0] == pytest.approx(growth, abs=0.001)
    assert discrepancy(us_warehouse, 2021, "statistical_discrepancy") == ("statistical", -128_941)


@pytest.mark.parametrize(("horizon", "target", "gras"), [(1, 4.23, 4.70), (5, 9.68, 10.76)])
def test_the_backtest_is_a_tenth_below_gras(us_warehouse, horizon, target, gras):
    """The baseline's figure is from an independent trial."""
    found = backtest(us_warehouse, horizon)
    assert found.mean_error_gras == pytest.approx(gras, abs=0.05)
    assert found.mean_error <= min(target, 0.9 * found.mean_error_gras)
    assert 80 < found.mean_coverage < 95


def test_a_new_release_rules_and_leaves_the_old_run_as_it_was(us_warehouse, shared_data, tmp_path):
    release = shared_data / "us-more" / "release-2023" / "Section1All_xls.xlsx"
    warehouse = shutil.copy(us_warehouse, tmp_path / "w.duckdb")
    (outcome,) = quesnay.update(release, warehouse=warehouse, direct=True).runs

    new, old = (
        nipa(path, "T10505-A") | nipa(path, "T11000-A")
        for path in (release, shared_data / "us-main" / "Section1All_xls.xlsx")
    )
    values, volumes = gdp_three_ways(warehouse), gdp_three_ways(warehouse, "previous_year")
    quantity = nipa(release, "T10103-A")["A191RA"]
    for year in range(1998, 2024):
        assert values[year] == pytest.approx([new["A191RC"][year]] * 3, abs=1e-3)
        growth = quantity[year] / quantity[year - 1]
        assert volumes[year][0] / values[year - 1][0] == pytest.approx(growth, abs=0.001)
    assert worst_identity(warehouse) < 1e-3

    # This release revised the statistical discrepancy of every year, so none can be reused.
    assert all(new["A030RC"][year] != old["A030RC"][year] for year in range(1997, 2023))
    assert outcome.computed_years == list(range(1997, 2024))
    clashes = query(warehouse, "SELECT DISTINCT year FROM discrepancy WHERE item LIKE 'clash:%'")
    assert {year for (year,) in clashes} == set(range(2013, 2022))
    assert any("disagree" in note.text for note in outcome.notes)

    before, after = (
        quesnay.open(path, run=1).export(tmp_path / name, "csv", years=2020)
        for path, name in ((us_warehouse, "before"), (warehouse, "after"))
    )
    assert [file.read_bytes() for file in before] == [file.read_bytes() for file in after]
