"""Eurostat's downloads from files to views. The Dutch figures are Eurostat's."""

import pytest
from eurostat_samples import IMPORTED, SUPPLY, SYMMETRIC, USE, aggregates, as_csv, table
from tableau_checks import discrepancy, one, query, worst_adjustment_sum, worst_identity

import quesnay


def updated(folder, nowcast=False, **downloads):
    (folder / "files").mkdir()
    for dataset, records in downloads.items():
        (folder / "files" / f"{dataset}.csv").write_text(as_csv(records, dataset))
    quesnay.update(folder / "files", warehouse=folder / "w.duckdb", direct=True, nowcast=nowcast)
    assert worst_identity(folder / "w.duckdb") < 1e-3
    assert worst_adjustment_sum(folder / "w.duckdb") < 1e-6
    return folder / "w.duckdb"


def total(warehouse, where, year, basis="current"):
    sql = f"SELECT sum(value) FROM tableau WHERE year = ? AND price_basis = ? AND {where}"
    return one(warehouse, sql, year, basis)


def gdp_sides(warehouse, year, basis="current"):
    final, imports, made, used, incomes, taxes = (
        total(warehouse, where, year, basis)
        for where in (
            "block = 'final_demand'",
            "col_code = 'P7'",
            "block = 'make'",
            "block = 'use'",
            "block = 'value_added'",
            "col_code = 'D21X31'",
        )
    )
    return [final - imports, made - used + taxes, incomes + taxes]


@pytest.mark.parametrize("with_volume_controls", [False, True])
def test_a_revision_of_the_level_is_not_growth(tmp_path, with_volume_controls):
    """The tables grow by 5% in volume, and the aggregates are 10% above them in both years."""
    accounts = [*aggregates(2019, 110), *aggregates(2020, 121)]
    if with_volume_controls:
        accounts += aggregates(2020, 110 * 1.04, "PYP_MEUR")
    warehouse = updated(
        tmp_path,
        naio_10_cp15=table(SUPPLY, "15", 2019, 100) + table(SUPPLY, "15", 2020, 110),
        naio_10_cp16=table(USE, "16", 2019, 100) + table(USE, "16", 2020, 110),
        naio_10_pyp15=table(SUPPLY, "15", 2020, 105),
        naio_10_pyp16=table(USE, "16", 2020, 105),
        nama_10_gdp=accounts,
    )
    volume = 117 * 110 * (1.04 if with_volume_controls else 1.05)
    assert gdp_sides(warehouse, 2020, "previous_year") == pytest.approx([volume] * 3, abs=1e-3)


def test_a_statistical_discrepancy_goes_to_inventories_and_surplus(tmp_path):
    warehouse = updated(
        tmp_path,
        naio_10_cp15=table(SUPPLY, "15", times=100),
        naio_10_cp16=table(USE, "16", times=100),
        nama_10_gdp=aggregates(times=100, B1GQ=118),
    )
    assert gdp_sides(warehouse, 2020) == pytest.approx([11800] * 3, abs=1e-3)
    assert total(warehouse, "col_code = 'P5M'", 2020) == pytest.approx(400, abs=0.1)
    assert total(warehouse, "row_code = 'B2A3G'", 2020) == pytest.approx(4700, abs=0.5)


@pytest.mark.parametrize(
    ("number", "dataset"), [("1700", "eu-at-symmetric"), ("1750", "eu-at-symmetric-industry")]
)
def test_a_symmetric_table_with_few_columns(tmp_path, number, dataset):
    records = table(SYMMETRIC, number, times=100)
    records += table(IMPORTED, number, times=100, stk_flow="IMP")
    accounts = [
        r for when in ((2020, 100), (2021, 110)) for r in aggregates(*when, P3=90, P6=42, P7=40)
    ]
    warehouse = updated(tmp_path, **{f"naio_10_cp{number}": records}, nama_10_gdp=accounts)
    assert query(warehouse, "SELECT DISTINCT dataset FROM tableau") == [(dataset,)]
    assert gdp_sides(warehouse, 2021) == pytest.approx([117 * 110] * 3, abs=1e-3)
    assert total(warehouse, "block = 'make' AND row_code <> col_code", 2020) is None
    share = (
        "SELECT imported / (imported + domestic) FROM origin WHERE row_code = ? AND col_code = ?"
    )
    assert one(warehouse, share + " AND year = 2020", "A01", "C10-12") == pytest.approx(7 / 47)


def test_inputs_keep_up_with_value_added_in_an_estimate(tmp_path):
    """Every aggregate is 20% higher, so every cell should be."""
    warehouse = updated(
        tmp_path,
        naio_10_cp15=table(SUPPLY, "15", times=100),
        naio_10_cp16=table(USE, "16", times=100),
        nama_10_gdp=aggregates(2020, 100) + aggregates(2021, 120),
    )
    assert total(warehouse, "block = 'use'", 2021) == pytest.approx(105 * 120, rel=0.01)


@pytest.fixture(scope="module")
def netherlands(built_once, shared_data):
    return built_once("eu-nl", shared_data / "eurostat")


@pytest.mark.parametrize(("year", "gdp"), [(2019, 829_767), (2020, 816_463), (2024, 1_122_459)])
def test_dutch_gdp_is_that_of_the_aggregates(netherlands, year, gdp):
    assert gdp_sides(netherlands, year) == pytest.approx([gdp] * 3, abs=1e-3)


def test_the_dutch_gap_in_value_added_is_reported(netherlands):
    assert worst_identity(netherlands) < 1e-3
    assert discrepancy(netherlands, 2019, "value_added") == ("revision", 739_508 - 724_960)
    assert total(netherlands, "block = 'value_added'", 2019) == pytest.approx(739_508, abs=1e-3)


def test_dutch_trade_and_consumption_include_their_adjustments(netherlands):
    assert discrepancy(netherlands, 2019, "imports")[1] == 625_277 - 591_359
    assert discrepancy(netherlands, 2019, "exports")[1] == 707_965 - 671_077
    assert discrepancy(netherlands, 2019, "consumption")[1] == 566_538 - 553_681


def quarters(year, sizes, s_adj, unit="CP_MEUR", **changed):
    """Each aggregate in these multiples of its figure, from the year's first quarter on."""
    return [
        {"freq": "Q", "s_adj": s_adj} | record | {"freq": "Q", "time": f"{year}-Q{number}"}
        for number, size in enumerate(sizes, 1)
        for record in aggregates(year, size, unit, **changed)
    ]


def with_quarters(folder, quarterly, **accounts):
    return updated(
        folder,
        nowcast=True,
        naio_10_cp15=table(SUPPLY, "15", 2020, 100),
        naio_10_cp16=table(USE, "16", 2020, 100),
        namq_10_gdp=quarterly,
        **accounts,
    )


@pytest.mark.parametrize(
    ("s_adj", "last_year", "this_year"),
    [("NSA", (20, 20, 40, 20), (22, 22)), ("SCA", (25, 25, 25, 25), (27.5, 27.5))],
)
@pytest.mark.parametrize("has_annual", [True, False])
def test_a_nowcast_from_quarterly_amounts(tmp_path, s_adj, last_year, this_year, has_annual):
    """Both sets of quarters are a tenth above last year's, and GDP was 11,700."""
    quarterly = quarters(2020, last_year, s_adj) + quarters(2021, this_year, s_adj)
    annual = {"nama_10_gdp": aggregates(2020, 100)} if has_annual else {}
    warehouse = with_quarters(tmp_path, quarterly, **annual)
    assert quesnay.open(warehouse).run().nowcast_years == [2021]
    assert gdp_sides(warehouse, 2020) == pytest.approx([11_700] * 3, abs=0.01)
    assert gdp_sides(warehouse, 2021) == pytest.approx([12_870] * 3, rel=1e-3)


def test_adjusted_quarters_that_miss_their_total_are_not_refused(tmp_path):
    """Offices adjust GDP and its parts one by one."""
    warehouse = with_quarters(tmp_path, quarters(2020, [25] * 4, "SCA", B1GQ=120))
    assert gdp_sides(warehouse, 2020) == pytest.approx([12_000] * 3, abs=0.01)
