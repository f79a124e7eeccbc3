"""Every US bridge in every year, beside NIPA's own figures."""

import polars as pl
import pytest
from tableau_checks import one, query, worst_category
from workbook_edits import nipa

import quesnay

COLUMNS = {
    "pce": "F010",
    "peq": "F02E",
    "structures": "F02S",
    "residential": "F02R",
    "intellectual_property": "F02N",
    "government": "F(06|07|10)[CSEN]",
    "exports": "F040",
    "imports": "F050",
}
# Lines of table 1.5.5, and the categories that make up each in every year.
LINES = {
    "DHUTRC": ("pce", ["51", "52", "53", "54", "56", "58", "59"]),
    "DMOTRC": ("pce", ["5", "6", "7"]),
    "A681RC": ("peq", ["19", "20", "21", "22", "23", "24"]),
    "B935RC": ("peq", ["4"]),
    "Y006RC": ("intellectual_property", ["research"]),
    "A997RC": ("government", ["defense_consumption"]),
}


def test_each_bridge_is_there_for_as_long_as_its_types_are(bridged):
    spans = "SELECT bridge, origin, count(*), min(year), max(year) FROM bridge_source GROUP BY 1, 2"
    assert sorted(query(bridged, spans)) == [
        ("exports", "estimated", 28, 1997, 2024),
        ("government", "estimated", 28, 1997, 2024),
        ("imports", "estimated", 28, 1997, 2024),
        ("intellectual_property", "estimated", 28, 1997, 2024),
        ("pce", "published", 28, 1997, 2024),
        ("peq", "carried", 25, 1997, 2024),
        ("peq", "published", 3, 2007, 2017),
        ("residential", "estimated", 22, 1997, 2018),
        ("structures", "estimated", 22, 1997, 2018),
    ]


@pytest.mark.parametrize("name", COLUMNS)
def test_rows_equal_the_tableau_in_both_price_bases(bridged, name):
    gaps = """SELECT max(abs(gap)) FROM (
                  SELECT sum(value) AS gap FROM (
                      SELECT year, price_basis, row_code, value FROM bridge WHERE bridge = $1
                      UNION ALL
                      SELECT year, price_basis, row_code, -value FROM tableau
                      WHERE regexp_full_match(col_code, $2)
                        AND year IN (SELECT year FROM bridge_source WHERE bridge = $1))
                  GROUP BY year, price_basis, row_code)"""
    assert one(bridged, gaps, name, COLUMNS[name]) < 1e-3


def test_categories_equal_their_controls(bridged):
    assert worst_category(bridged) < 1e-3
    types = """SELECT max(abs(target - achieved)) FROM control
               WHERE regexp_matches(item, '^((consumption|equipment)_by_type|.*_category):')"""
    assert one(bridged, types) < 1e-3


@pytest.mark.parametrize("line", LINES)
def test_categories_meet_the_runs_own_nipa_in_every_year(bridged, shared_data, line):
    published = nipa(shared_data / "us-2024" / "Section1All_xls.xlsx", "T10505-A")[line]
    sums = """SELECT year, sum(value) FROM bridge
              WHERE price_basis = 'current' AND bridge = ? AND col_code IN ? GROUP BY 1"""
    ours = dict(query(bridged, sums, *LINES[line]))
    assert ours == pytest.approx({year: published[year] for year in range(1997, 2025)}, abs=20)


def test_the_published_price_is_nipas_and_the_implied_one_is_near_it(bridged, shared_data):
    index = nipa(shared_data / "us-2024" / "Section1All_xls.xlsx", "T10504-A")["DGOERG"]
    prices = "SELECT year, published, gap FROM bridge_price WHERE code = 'energy_goods'"
    found = query(bridged, prices)
    assert len(found) == 27
    for year, published, gap in found:
        assert published == pytest.approx(index[year] / index[year - 1])
        assert abs(gap) < 0.1


def test_no_chained_cell_outgrows_its_category(bridged):
    opened = quesnay.open(bridged)
    for name in ("intellectual_property", "exports", "residential"):
        shares = opened.bridge(1997, name, "chained", reference_year=2017, shares=True)
        assert shares.filter(pl.col("col_code") != "unallocated")["share"].max() < 1.2


def test_a_projection_carries_each_bridge_to_its_columns(bridged):
    scenario = {"bridges": {"government": {"defense_research": 10}}}
    projected = quesnay.open(bridged).project(scenario, from_year=2018, years=1)
    spending = projected.tableau(2019).cells.filter(block="final_demand")
    for name, columns in COLUMNS.items():
        if name != "imports":
            own = spending.filter(pl.col("col_code").str.contains(f"^{columns}$"))
            assert projected.bridge(2019, name)["value"].sum() == pytest.approx(own["value"].sum())
