"""2024 as it looked from NIPA's first two quarters and the industries' first three."""

import pytest
from tableau_checks import gdp_three_ways, worst_identity

import quesnay

GDP_AS_LATER_PUBLISHED = 29_179_069


def test_the_nowcast_adds_up_and_is_near_the_years_gdp(shared_data, tmp_path):
    tables = (shared_data / "us-2024").glob("I*.xlsx")
    nipa = shared_data / "us-more" / "release-2023" / "Section1All_xls.xlsx"
    files, warehouse = [*tables, shared_data / "industry-2024", nipa], tmp_path / "us.duckdb"
    outcome = quesnay.update(
        files, warehouse=warehouse, years="2023-2024", nowcast=True, direct=True
    )
    assert outcome.runs[0].run.span == "2023 and 2024 (nowcast)"
    assert gdp_three_ways(warehouse)[2024] == pytest.approx([GDP_AS_LATER_PUBLISHED] * 3, rel=0.01)
    assert worst_identity(warehouse) < 1e-3
