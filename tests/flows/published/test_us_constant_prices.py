"""One export in chained 2017 dollars, beside the chained dollars that BEA publishes."""

import numpy as np
import pytest
from meade_identity import by_year, recomputed_terms
from workbook_edits import accounts_sheet, nipa

import quesnay
from quesnay.warehouse.sources.settings.recipes import load_recipe

pytestmark = pytest.mark.slow

YEARS = list(range(1997, 2025))


@pytest.fixture(scope="module")
def folder(built_once, shared_data, sections, tmp_path_factory):
    more = shared_data / "us-more"
    files = [shared_data / "us-2024", shared_data / "industry-2024"]
    files += [
        more / "release-2025/PCEBridge_Summary.xlsx",
        more / "detail-2017/PEQBridge_2017_DET.xlsx",
    ]
    warehouse = built_once("us-complete-bridged", [*files, *(sections[n] for n in (3, 4, 5))])
    out = tmp_path_factory.mktemp("chained") / "us"
    chain = {"reference_year": 2017, "coefficient_year": 2017}
    quesnay.open(warehouse).export(out, price_basis="chained", **chain)
    return out


@pytest.fixture(scope="module")
def volumes(folder):
    found = {}
    for year, rows in by_year(folder / "total.csv").items():
        for row in rows:
            found.setdefault((row["total"], row["code"]), {})[year] = float(row["volume"])
    return found


@pytest.fixture(scope="module")
def table_1_1_6(shared_data):
    return nipa(shared_data / "us-2024" / "Section1All_xls.xlsx", "T10106-A")


@pytest.mark.parametrize(
    ("total", "line"),
    [(("gdp_expenditure", "gdp"), "A191RX"), (("final_demand", "F010"), "DPCERX")],
)
def test_gdp_and_consumption_are_nipas(volumes, table_1_1_6, total, line):
    assert volumes[total] == pytest.approx({y: table_1_1_6[line][y] for y in YEARS}, rel=0.005)


def test_each_industrys_output_is_beas(volumes, shared_data):
    lines = accounts_sheet(shared_data / "industry-2024" / "GrossOutput.xlsx", "TGO106-A")
    industries = load_recipe("us").lists["industries"]
    assert len(industries) == 71
    for code, name in industries.items():
        # The federal lines come before the state and local ones of the same name.
        named = [figures for own, _, figures in lines if own == name.rpartition("/")[2]]
        published = named[-1 if name.startswith("State") else 0]
        assert list(published) == YEARS[:-1]
        ours = {year: volumes["industry_output", code][year] for year in published}
        assert ours == pytest.approx(published, rel=0.01), code


def test_the_change_in_inventories_is_near_nipas(volumes, table_1_1_6):
    # BEA prints it from 2007. The limit is a twentieth of one per cent of GDP.
    for year in range(2007, 2025):
        gap = volumes["final_demand", "F030"][year] - table_1_1_6["A014RX"][year]
        assert abs(gap) < 0.0005 * table_1_1_6["A191RX"][year], year


def test_meades_identity_holds_in_every_year_and_the_reference_year_has_no_terms(
    folder, shared_data
):
    terms = recomputed_terms(folder)
    assert list(terms) == YEARS
    assert np.abs(terms[2017]).max() < 1e-6
    assert np.abs(terms[1997][0]).max() > 1000
    gdp = nipa(shared_data / "us-2024" / "Section1All_xls.xlsx", "T10105-A")["A191RC"]
    for year, (row,) in by_year(folder / "discrepancy_total.csv").items():
        assert float(row["gdp_income"]) == pytest.approx(gdp[year], abs=0.01)
