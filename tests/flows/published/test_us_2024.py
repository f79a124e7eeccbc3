"""BEA's 2024 release, from its folder and as BEA's site serves it."""

import shutil

import pytest
from publisher import publishing, zipped
from tableau_checks import gdp_three_ways, query, worst_identity

import quesnay
from quesnay.warehouse.sources.settings.recipes import load_recipe

WARNINGS = "SELECT DISTINCT text FROM note WHERE level = 'warning'"


def test_every_year_is_published_and_the_next_estimated(us_2024):
    run, gdp = quesnay.open(us_2024).run(), gdp_three_ways(us_2024)
    assert (run.years, run.estimated_years) == (list(range(1997, 2025)), [2024])
    assert gdp[2023] == pytest.approx([27_720_709] * 3, abs=1e-3)
    assert gdp[2024] == pytest.approx([29_179_069] * 3, abs=1e-3)
    assert worst_identity(us_2024) < 1e-3
    assert len(query(us_2024, WARNINGS)) <= 5


def test_beas_slips_are_recorded(us_2024):
    slips = "SELECT year, item, amount FROM discrepancy WHERE item LIKE 'slip:make:%' ORDER BY ALL"
    assert query(us_2024, slips) == [(2016, "slip:make:BX14", 12), (2016, "slip:make:BX51", 7)]


def test_real_shocks_raise_no_alarm(us_2024, us_warehouse):
    for warehouse in (us_2024, us_warehouse):
        texts = " ".join(text for (text,) in query(warehouse, WARNINGS))
        assert not [word for word in ("far from", "several-fold", "5% of GDP") if word in texts]


def test_a_later_bridge_is_warned_of_with_its_largest_move(us_2024, shared_data, tmp_path):
    warehouse = shutil.copy(us_2024, tmp_path / "w.duckdb")
    bridge = shared_data / "us-more/release-2025/PCEBridge_Summary.xlsx"
    quesnay.update(bridge, warehouse=warehouse, years="2022-2023", direct=True)
    (text,) = (text for (text,) in query(warehouse, WARNINGS) if "different releases" in text)
    moves = """SELECT year, row_code, amount FROM adjustment
               WHERE price_basis = 'current' AND step = 'balance'
               ORDER BY abs(amount) DESC LIMIT 1"""
    ((year, row, amount),) = query(warehouse, moves)
    assert all(
        word in text
        for word in ("PCEBridge_Summary.xlsx", row, f"{amount:+,.0f} million USD in {year}")
    )


def test_fetch_takes_the_release_and_goes_on_without_optional_files(
    shared_data, tmp_path, monkeypatch
):
    books = {path.name: path.read_bytes() for path in (shared_data / "us-2024").iterdir()}
    industries = {p.name: p.read_bytes() for p in (shared_data / "industry-2024").iterdir()}
    with publishing(monkeypatch) as site:
        nipa = {"Section1All_xls.xlsx": books["Section1All_xls.xlsx"]}
        tables = {name: content for name, content in books.items() if name not in nipa}
        site.files = {"MAKE-USE-IMPORTS%20(BEFORE%20REDEFINITIONS).zip": zipped(tables), **nipa}
        site.files["GdpByInd.zip"] = zipped(industries)
        (tmp_path / "site.toml").write_text(
            "".join(
                f'[downloads.{name}]\nurl = "{site.url}/{download.url.rpartition("/")[2]}"\n'
                for name, download in load_recipe("us").downloads.items()
            )
        )
        fetched = quesnay.fetch("us", into=tmp_path / "us", recipe=tmp_path / "site.toml")
    del industries["KLEMS.xlsx"]
    found = {file.name: (tmp_path / "us" / file.name).read_bytes() for file in fetched.files}
    assert found == books | industries
    assert len(fetched.missing) == 8
