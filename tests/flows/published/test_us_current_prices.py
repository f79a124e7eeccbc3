"""The main job on BEA's files. Expected figures are BEA's own, read with openpyxl."""

import pytest
from tableau_checks import (
    discrepancy,
    gdp_three_ways,
    one,
    query,
    worst_adjustment_sum,
    worst_identity,
)
from workbook_edits import accounts_sheet, nipa

import quesnay

YEARS = range(1997, 2021)


@pytest.fixture(scope="module")
def section1(shared_data):
    path = shared_data / "us-main" / "Section1All_xls.xlsx"
    return nipa(path, "T10505-A") | nipa(path, "T11000-A")


def totals(warehouse, block, by):
    rows = query(
        warehouse,
        f"""SELECT year, {by}, sum(value) FROM tableau
            WHERE block = ? AND price_basis = 'current' GROUP BY ALL""",
        block,
    )
    return {tuple(row[:-1]): row[-1] for row in rows}


def test_identities_hold_and_adjustments_sum_to_values(us_warehouse):
    assert worst_identity(us_warehouse) < 1e-3
    assert worst_adjustment_sum(us_warehouse) < 1e-6


def test_gdp_is_nipas_on_all_three_sides(us_warehouse, section1):
    gdp = gdp_three_ways(us_warehouse)
    assert (section1["A191RC"][2016], section1["A191RC"][2020]) == (18_695_106, 21_060_474)
    for year in YEARS:
        assert gdp[year] == pytest.approx([section1["A191RC"][year]] * 3, abs=1e-3)


def test_nipa_controls_are_met_within_one(us_warehouse, section1):
    spending = {
        "DPCERC": "F010", "B009RC": "F02S", "Y033RC": "F02E", "Y001RC": "F02N", "A011RC": "F02R",
        "A014RC": "F030", "A019RC": "F040 F050", "A997RC": "F06C", "A788RC": "F06S F06E F06N",
        "A542RC": "F07C", "A798RC": "F07S F07E F07N", "A991RC": "F10C", "A799RC": "F10S F10E F10N",
    }  # fmt: skip
    columns = totals(us_warehouse, "final_demand", "col_code")
    rows = totals(us_warehouse, "value_added", "row_code")
    for year in YEARS:
        line = {code: figures[year] for code, figures in section1.items()}
        for series, codes in spending.items():
            found = sum(columns[year, code] for code in codes.split())
            assert found == pytest.approx(line[series], abs=1)
        wages, taxes = line["A4002C"], line["W056RC"] - line["A107RC"]
        income = [wages, taxes, line["A191RC"] - wages - taxes]
        assert [rows[year, f"V00{k}"] for k in (1, 2, 3)] == pytest.approx(income, abs=1)


def test_industry_controls_are_met_within_one(us_warehouse, shared_data):
    """The industry files list the table's industries in its order, among their subtotals."""
    output = accounts_sheet(shared_data / "us-main" / "GrossOutput.xlsx", "TGO105-A")
    added = accounts_sheet(shared_data / "us-main" / "ValueAdded.xlsx", "TVA113-A")
    labels = quesnay.open(us_warehouse).tableau(2020).labels.filter(axis="industry")
    line_of = {name: k for k, (name, _, _) in enumerate(output)}
    government = {"GFGD": 91, "GFGN": 92, "GFE": 93, "GSLG": 95, "GSLE": 96}
    made = totals(us_warehouse, "make", "col_code")
    earned = totals(us_warehouse, "value_added", "col_code, row_code")
    assert labels.height == 71
    for code, name in labels.select("code", "label").rows():
        k = government.get(code) or line_of[name]
        for year in YEARS:
            assert made[year, code] == pytest.approx(output[k][2][year], abs=1)
            for part in (1, 2, 3):
                printed = added[4 * k + part][2][year]
                expected = 0 if printed == "....." else printed
                assert earned.get((year, code, f"V00{part}"), 0) == pytest.approx(expected, abs=1)


def test_unrevised_years_barely_move(us_warehouse):
    largest = one(
        us_warehouse,
        """SELECT max(abs(move)) FROM (
               SELECT sum(amount) AS move FROM adjustment
               WHERE year <= 2016 AND price_basis = 'current' AND step <> 'published'
               GROUP BY year, block, row_code, col_code)""",
    )
    assert largest <= 20


def test_gaps_are_measured_and_classified(us_warehouse, section1):
    assert discrepancy(us_warehouse, 2020, "gdp") == ("revision", 166_732)
    assert discrepancy(us_warehouse, 2017, "gdp") == ("revision", -2_279)
    assert discrepancy(us_warehouse, 2016, "exports") == ("concept", 284_665)
    for year in YEARS:
        expected = ("statistical", section1["A030RC"][year])
        assert discrepancy(us_warehouse, year, "statistical_discrepancy") == expected
    kinds = "SELECT DISTINCT kind FROM discrepancy WHERE year <= 2016 AND price_basis = 'current'"
    assert {kind for (kind,) in query(us_warehouse, kinds)} == {
        "rounding",
        "concept",
        "statistical",
    }


def test_exports_are_not_pulled_up_to_nipa(us_warehouse, section1):
    exports = totals(us_warehouse, "final_demand", "col_code")[2016, "F040"]
    assert section1["B020RC"][2016] - exports == pytest.approx(284_665, abs=20)


def test_cells_fill_or_flip_only_where_the_recipe_allows(us_warehouse):
    changed = query(
        us_warehouse,
        """SELECT DISTINCT t.row_code, t.col_code FROM tableau t
           LEFT JOIN (SELECT * FROM adjustment WHERE step = 'published')
               USING (year, price_basis, block, row_code, col_code)
           WHERE price_basis = 'current' AND year <= 2020
             AND sign(value) <> sign(coalesce(amount, 0))""",
    )
    assert all(row in ("V002", "V003") or column == "F030" for row, column in changed)


def test_a_second_update_does_no_work(us_warehouse, shared_data, cli):
    before = us_warehouse.stat().st_mtime_ns
    outcome = cli("update", shared_data / "us-main", "--warehouse", us_warehouse)
    assert (outcome.status, outcome.err) == (0, "")
    assert "Nothing to do" in outcome.out
    assert us_warehouse.stat().st_mtime_ns == before


@pytest.mark.parametrize(
    "make", ["IOMake_After_Redefinitions_1997-2020_Summary.xlsx", "Supply_1997-2020_SUM.xlsx"]
)
def test_make_and_use_of_different_frameworks(shared_data, cli, tmp_path, make):
    use = shared_data / "us-main" / "IOUse_Before_Redefinitions_PRO_1997-2020_Summary.xlsx"
    outcome = cli("update", shared_data / "us-more" / "release-2021" / make, use, "--direct")
    assert outcome.status == 1
    assert all(text in outcome.err for text in (make, use.name, "same framework"))
    assert not (tmp_path / "quesnay.duckdb").exists()
