"""BEA's tables, NIPA and GDP by industry of one release, beside the indexes that it publishes."""

import csv
import math
import shutil
from dataclasses import replace

import pytest
from tableau_checks import gdp_three_ways, one, query, worst_bridge_row, worst_identity
from workbook_edits import accounts_sheet, nipa

import quesnay
from quesnay.flows.steps.history import History
from quesnay.flows.steps.tables import Tables
from quesnay.transforms.starts.estimated.bands import bands
from quesnay.transforms.starts.estimated.trial import compared
from quesnay.warehouse.sources.settings.recipes import load_recipe
from quesnay.warehouse.store import access
from quesnay.warehouse.store.runs import plan_of, results_of

WARNINGS = "SELECT DISTINCT text FROM note WHERE level = 'warning'"
PRICE_CHANGE = """SELECT sum(value) FILTER (price_basis = 'current')
                         / sum(value) FILTER (price_basis = 'previous_year')
                  FROM tableau WHERE year = ? AND row_code = ? AND col_code = ?"""


@pytest.fixture(scope="module")
def release(shared_data):
    return [shared_data / "us-2024", shared_data / "industry-2024"]


@pytest.fixture(scope="module")
def complete(built_once, release):
    return built_once("us-complete", release)


@pytest.fixture(scope="module")
def fisher(complete):
    return quesnay.open(complete).indexes("fisher")


def gaps_to_bea(fisher, axis, path, sheet):
    """Each industry's largest gap in any year to BEA's quantity index, both with 1997 = 1."""
    lines, gaps = accounts_sheet(path, sheet), {}
    for code, name in load_recipe("us").lists["industries"].items():
        # The federal lines come before the state and local ones of the same name.
        named = [figures for own, _, figures in lines if own == name.rpartition("/")[2]]
        index = named[-1 if name.startswith("State") else 0]
        volume = dict(fisher.filter(axis=axis, code=code)["year", "volume"].rows())
        gaps[code] = max(abs(volume[y] / volume[1997] * index[1997] / index[y] - 1) for y in index)
    assert len(gaps) == 71
    return gaps


def test_every_year_is_published_in_both_price_bases(complete):
    run = quesnay.open(complete).run()
    assert (run.years, run.estimated_years) == (list(range(1997, 2025)), [2024])
    assert sorted(gdp_three_ways(complete, "previous_year")) == list(range(1998, 2025))
    assert gdp_three_ways(complete)[2023] == pytest.approx([27_720_709] * 3, abs=1e-3)
    assert worst_identity(complete) < 1e-3
    assert len(query(complete, WARNINGS)) == 1


def test_the_slip_in_gross_output_is_recorded(complete):
    slips = "SELECT year, amount FROM discrepancy WHERE item LIKE 'slip:TGO105:%'"
    assert query(complete, slips) == [(2016, -42)]


def test_gdp_grows_as_in_nipa(fisher, shared_data):
    index = nipa(shared_data / "us-2024" / "Section1All_xls.xlsx", "T10103-A")["A191RA"]
    volume = dict(fisher.filter(axis="gdp")["year", "volume"].rows())
    for year in range(1998, 2025):
        growth = volume[year] / volume[year - 1]
        assert growth == pytest.approx(index[year] / index[year - 1], abs=0.001)


def test_output_and_value_added_grow_as_in_gdp_by_industry(fisher, complete, shared_data):
    folder = shared_data / "industry-2024"
    output = gaps_to_bea(fisher, "industry", folder / "GrossOutput.xlsx", "TGO103-A")
    assert max(output.values()) < 0.02
    added = gaps_to_bea(fisher, "industry_value_added", folder / "ValueAdded.xlsx", "TVA103-A")
    far = [code for code, gap in added.items() if gap > 0.05]
    assert len(far) <= 2
    recorded = "SELECT max(abs(amount / control_value)) FROM discrepancy"
    recorded += " WHERE kind = 'deflation' AND item = ?"
    assert all(one(complete, recorded, f"value_added:{code}") > 0.05 for code in far)


def test_tornqvist_is_given_for_every_industry_and_final_use(complete):
    lines = quesnay.open(complete).indexes("tornqvist")
    assert lines.filter(axis="industry")["volume"].null_count() == 0
    assert lines.filter(axis="final_demand", code="F010")["volume"].null_count() == 0


def test_a_kept_warehouse_gives_the_same_cells_as_an_empty_one(
    complete, us_warehouse, release, shared_data, tmp_path
):
    kept = shutil.copy(us_warehouse, tmp_path / "kept.duckdb")
    # The first year, the one with slips, and the last of the older tables, bridge and accounts.
    years = (1997, 2016, 2020, 2021, 2022, 2023)
    quesnay.update(release, warehouse=kept, years=years, direct=True)
    cells = f"""SELECT year, block, row_code, col_code, value FROM tableau
                WHERE price_basis = 'current' AND year IN {years}"""
    fresh, found = ({row[:4]: row[4] for row in query(w, cells)} for w in (complete, kept))
    assert max(abs(fresh.get(key, 0) - found.get(key, 0)) for key in fresh | found) < 20
    # The older bridge follows the table, and meets the newer NIPA, also after its last year.
    assert worst_bridge_row(kept, "pce", "F010") < 1e-3
    food = nipa(shared_data / "us-2024" / "Section1All_xls.xlsx", "T10505-A")["DFXARC"]
    total = """SELECT sum(value) FROM bridge
               WHERE year = ? AND price_basis = 'current' AND col_code IN ('27', '28', '29')"""
    for year in (2021, 2022):
        assert one(kept, total, year) == pytest.approx(food[year], abs=2)


def test_last_years_industry_accounts_do_not_rewrite_the_table(us_warehouse, shared_data, tmp_path):
    kept = shutil.copy(us_warehouse, tmp_path / "kept.duckdb")
    (run,) = quesnay.update(shared_data / "us-2024", warehouse=kept, years=2021, direct=True).runs
    insurance = """SELECT sum(value) FROM tableau
                   WHERE price_basis = 'current' AND block = 'make' AND col_code = '524'"""
    assert one(kept, insurance) == pytest.approx(1_233_309, abs=20)
    assert any("GrossOutput.xlsx" in n.text and "not applied" in n.text for n in run.notes)

    # An estimate's targets for trade are on the table's concept. These revisions are NIPA 1.5.5's.
    found = quesnay.open(kept).diff(years=2021)
    revised = {item: rest for item, *rest in found.controls["item", "old", "new", "change"].rows()}
    assert revised["exports"] == [2_539_648, 2_555_430, 15_782]
    assert revised["imports"] == [3_401_361, 3_415_459, 14_098]
    (year,) = found.years.to_dicts()
    for side, folder in (("old", "us-main"), ("new", "us-2024")):
        growth = nipa(shared_data / folder / "Section1All_xls.xlsx", "T10101-A")["A191RL"][2021]
        assert year[f"{side}_growth"] == pytest.approx(growth, abs=0.06)


def test_conflicting_prices_of_drilling_spare_the_small_cells(release, sections, tmp_path):
    # NIPA has +34% for drilling in 2005, GDP by industry +9%, and imported goods +6%.
    warehouse = tmp_path / "w.duckdb"
    quesnay.update([*release, sections[5]], warehouse=warehouse, years=2005, direct=True)
    for column in ("F040", "F050", "F02S"):
        assert 1.0 < one(warehouse, PRICE_CHANGE, 2005, "213", column) < 1.34
    assert any("Mining exploration" in text for (text,) in query(warehouse, WARNINGS))


def test_imported_oil_keeps_nipas_price(typed, sections):
    index = nipa(sections[4], "T40204-A")["B648RG"]
    changes = {year: one(typed, PRICE_CHANGE, year, "211", "F050") for year in range(1998, 2019)}
    # Within a point in every year, and a tenth over all of them.
    assert changes == pytest.approx({y: index[y] / index[y - 1] for y in changes}, abs=0.01)
    assert math.prod(changes.values()) == pytest.approx(index[2018] / index[1997], rel=0.1)


def test_2024_uses_three_quarters_of_the_industry_accounts(complete, fisher, shared_data):
    note = one(complete, "SELECT text FROM note WHERE year = 2024 AND contains(text, 'quarters')")
    assert "3 of 4 from TGO104, TGO105, TII104, TII105, TVA104, TVA105" in note
    assert one(complete, "SELECT count(*) FROM derived_price WHERE year = 2024") == 0
    # BEA's figures of more than a year later, in billions. From NIPA alone the error is 2.8%.
    path = shared_data / "us-more" / "release-2025" / "itable" / "tind_go.csv"
    rows = list(csv.reader(path.read_text("utf-8-sig").splitlines()))
    column = next(row for row in rows if row[:1] == ["Line"]).index("2024")
    later = {row[1].strip(): row[column] for row in rows if len(row) > column}
    output = dict(fisher.filter(axis="industry", year=2024)["code", "value"].rows())
    names = load_recipe("us").lists["industries"]
    pairs = [(output[c], 1000 * float(later[name])) for c, name in names.items() if name in later]
    assert len(pairs) > 60
    assert sum(abs(ours - beas) for ours, beas in pairs) < 0.02 * sum(beas for _, beas in pairs)


@pytest.mark.parametrize("quarters", [2, 3])
def test_the_backtest_from_quarters_meets_its_aims(complete, quarters):
    found = quesnay.open(complete).backtest(years="2006-2023", quarters=quarters)
    assert found.mean_with_quarters.error <= 1.1 * found.mean_industry_accounts.error
    assert found.mean_nowcast.error <= 0.8 * found.mean_nowcast.error_gdp_scaling
    assert all(87 <= each.coverage <= 93 for each in (found.mean_with_quarters, found.mean_nowcast))


def test_bands_narrow_as_quarters_come_in(complete):
    with access.reading(complete) as database:
        plan = plan_of(database, 1)
        history, tables = History(database, plan, results_of(database, 1)), Tables(database, plan)
        known, widths = history.information_set(2024, history.table(2023), tables.bridges(2024)), []
        for count in (0, 1, 2, 3):
            seen = replace(known, quarters=dict.fromkeys(known.quarters, count))
            trials = (history.trial(y - 1, y, seen, tables.bridges(y)) for y in range(2018, 2024))
            found = bands(history.table(2024).cells, [*map(compared, trials)])
            widths.append((found["upper"] - found["lower"]).sum())
    stored = one(complete, "SELECT sum(upper - lower) FROM band WHERE year = 2024")
    assert widths == sorted(widths, reverse=True)
    assert stored == pytest.approx(widths[-1], rel=0.03)  # Stored bands are cut at zero.
