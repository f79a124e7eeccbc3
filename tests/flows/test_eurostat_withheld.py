"""Tables with withheld cells, from files to views. Expected figures are the printed totals."""

from itertools import cycle

import pytest
from eurostat_samples import (
    IMPORTED,
    SUPPLY,
    SYMMETRIC,
    USE,
    aggregates,
    as_json,
    from_json,
    place,
    table,
    withhold,
)
from tableau_checks import cell, one, query, worst_adjustment_sum, worst_identity

import quesnay

WHOLE = "C19/* C21/* */C19 */C21"
DUTCH_CASES = {
    "a cell": ("", "C20/C22"),
    "products and industries": (WHOLE, WHOLE),
    "industries": ("*/C19 */C21", "*/C19 */C21"),
    "in supply alone": (WHOLE, ""),
    "in use alone": ("", WHOLE),
    "other lines in each": ("C19/* G46/* */C20", "C21/* OP_RES/* */B"),
    "the borders": (
        "C19/P7 C26/OTTM C26/D21X31 C29/D21X31",
        "C19/P6 C10-12/P3_S14 C10-12/P3 C29/P51G D1/C21 B2A3G/C21 B1G/C21 P1/C21",
    ),
    "a cell and its totals": ("", "C20/C22 C20/TOTAL C20/TU TOTAL/C22 P2_ADJ/C22 P1/C22"),
}


def updated(folder, **downloads):
    (folder / "files").mkdir(parents=True)
    for name, records in downloads.items():
        (folder / "files" / f"{name}.json").write_text(as_json(records, name.partition("__")[0]))
    quesnay.update(folder / "files", warehouse=folder / "w.duckdb", direct=True)
    assert worst_identity(folder / "w.duckdb") < 1e-3
    assert worst_adjustment_sum(folder / "w.duckdb") < 1e-6
    return folder / "w.duckdb"


def headlines(warehouse, year, basis="current"):
    """GDP by expenditure, production and income; output, imports and households' spending."""
    ((final, imports, made, used, incomes, taxes, households),) = query(
        warehouse,
        """SELECT sum(value) FILTER (block = 'final_demand'), sum(value) FILTER (col_code = 'P7'),
                  sum(value) FILTER (block = 'make'), sum(value) FILTER (block = 'use'),
                  sum(value) FILTER (block = 'value_added'),
                  sum(value) FILTER (col_code = 'D21X31'),
                  sum(value) FILTER (col_code IN ('P3_S14', 'P3'))
           FROM tableau WHERE year = ? AND price_basis = ?""",
        year,
        basis,
    )
    return [final - imports, made - used + taxes, incomes + taxes, made, imports, households]


def warnings_of(warehouse):
    return " ".join(
        row[0] for row in query(warehouse, "SELECT text FROM note WHERE level = 'warning'")
    )


def largest_move(warehouse):
    return one(
        warehouse, "SELECT coalesce(max(abs(amount)), 0) FROM adjustment WHERE step = 'balance'"
    )


@pytest.fixture(scope="module")
def dutch(shared_data):
    files = (shared_data / f"eurostat/naio_10_cp{number}_NL_2019.json" for number in (15, 16))
    return [from_json(file.read_text("utf-8")) for file in files]


@pytest.mark.slow
@pytest.mark.parametrize(("case", "flag"), list(zip(DUTCH_CASES, cycle(["", "|C"]))))
def test_dutch_totals_survive_withholding(tmp_path, dutch, case, flag):
    supply, use = ({place(r): r["value"] for r in records} for records in dutch)
    hidden = [withhold(r, places, flag) for r, places in zip(dutch, DUTCH_CASES[case], strict=True)]
    warehouse = updated(tmp_path, naio_10_cp15=hidden[0], naio_10_cp16=hidden[1])
    gdp = use["B1G", "TOTAL"] + supply["TOTAL", "D21X31"]
    printed = [supply["TOTAL", "TOTAL"], supply["TOTADJ", "P7"], use["P2_ADJ", "P3_S14"]]
    assert headlines(warehouse, 2019) == pytest.approx([gdp, gdp, gdp, *printed], abs=1e-3)
    assert largest_move(warehouse) < 1e-3
    assert "withholds" in warnings_of(warehouse)
    assert "does not add up" not in warnings_of(warehouse)
    for model in "BD":
        output = quesnay.open(warehouse).tableau(2019).symmetric(model).output()
        assert output["domestic"].sum() == pytest.approx(printed[0])


@pytest.mark.slow
@pytest.mark.parametrize("case", ["in supply alone", "other lines in each"])
def test_dutch_estimates_are_near_those_from_the_whole_table(tmp_path, dutch, shared_data, case):
    outputs = []
    for name, places in (("whole", ("", "")), ("withheld", DUTCH_CASES[case])):
        supply, use = map(withhold, dutch, places)
        warehouse = updated(tmp_path / name, naio_10_cp15=supply, naio_10_cp16=use)
        accounts = shared_data / "eurostat/estat_nama_10_gdp.tsv.gz"
        quesnay.update(accounts, warehouse=warehouse, years="2019-2020", direct=True)
        *gdp, output, _, _ = headlines(warehouse, 2020)
        assert gdp == pytest.approx([816_463] * 3, abs=1e-3)
        outputs.append(output)
    assert outputs[1] == pytest.approx(outputs[0], rel=0.005)


@pytest.mark.parametrize(
    ("in_supply", "in_use"),
    [
        ("", "A01/C10-12"),
        ("A01/*", ""),
        ("*/A01", ""),
        ("", "A01/* */A01"),
        ("A01/* */A01", "A01/* */A01"),
        ("A01/P7 A01/OTTM A01/D21X31", "A01/P3_S14 D1/A01 B2A3G/A01"),
    ],
)
def test_both_price_bases_where_only_one_year_withholds(tmp_path, in_supply, in_use):
    def of(text, number, places, times):
        return withhold(table(text, number, 2020, times), places)

    warehouse = updated(
        tmp_path,
        naio_10_cp15__early=table(SUPPLY, "15", 2019, 100),
        naio_10_cp16=table(USE, "16", 2019, 100) + of(USE, "16", in_use, 110),
        naio_10_cp15=of(SUPPLY, "15", in_supply, 110),
        naio_10_pyp15=of(SUPPLY, "15", in_supply, 105),
        naio_10_pyp16=of(USE, "16", in_use, 105),
        nama_10_gdp=aggregates(2021, 121),
    )
    printed = [117, 117, 117, 210, 43, 76]
    for *period, times in ((2019, 100), (2020, 110), (2020, "previous_year", 105)):
        assert headlines(warehouse, *period) == pytest.approx([n * times for n in printed])
    assert headlines(warehouse, 2021) == pytest.approx([n * 121 for n in printed], rel=0.01)
    moved = """SELECT count(*) FROM adjustment
               WHERE step = 'balance' AND year < 2021 AND abs(amount) > 1e-3"""
    assert one(warehouse, moved) == 0
    added = """SELECT sum(value) FROM tableau WHERE price_basis = 'previous_year'
               AND block = 'value_added' AND col_code = 'C10-12'"""
    assert one(warehouse, added) == pytest.approx(50 * 105)


@pytest.mark.parametrize("flag", ["c", ""])
@pytest.mark.parametrize(
    "places",
    [
        "A01/C10-12",
        "A01/* */A01",
        "A01/*",
        "*/A01",
        "A01/P6 D21X31/A01 P1/A01",
        "P1/A01 P7/A01 B1G/A01 D21X31/A01 P2_ADJ/A01",
    ],
)
def test_a_symmetric_table(tmp_path, places, flag):
    def of(year, times):
        flows = table(SYMMETRIC, "1700", year, times)
        return withhold(flows + table(IMPORTED, "1700", year, times, stk_flow="IMP"), places, flag)

    warehouse = updated(
        tmp_path, naio_10_cp1700=of(2019, 100) + of(2020, 110), naio_10_pyp1700=of(2020, 105)
    )
    printed = [117, 117, 117, 210, 40, 90]
    for *period, times in ((2020, 110), (2020, "previous_year", 105)):
        assert headlines(warehouse, *period) == pytest.approx([n * times for n in printed])
    assert largest_move(warehouse) < 1e-3
    output = quesnay.open(warehouse).tableau(2020).symmetric("B").output()
    assert output["domestic"].sum() == pytest.approx(210 * 110)


def test_the_user_learns_the_amount_and_where_it_came_from(tmp_path, cli):
    warehouse = updated(
        tmp_path,
        naio_10_cp15=withhold(table(SUPPLY, "15", times=100), "*/A01"),
        naio_10_cp16=withhold(table(USE, "16", times=100), "A01/C10-12"),
    )
    amounts = "9,000 million EUR of output (42.86%); 5,000 million EUR of intermediate use (47.62%)"
    assert amounts in warnings_of(warehouse)
    assert cell(warehouse, 2020, "use", "WITHHELD", "C10-12") == 5000
    assert cell(warehouse, 2020, "make", "WITHHELD", "A01", step="withheld") == 9000
    said = cli("explain", "2020", "WITHHELD", "C10-12", "--warehouse", warehouse).out
    assert "Withheld products" in said
    assert "less the cells of that total" in " ".join(said.split())
    assert cli("check", tmp_path / "files").status == 0
    quesnay.open(warehouse).export(tmp_path / "csv", "csv")
    assert "WITHHELD" in (tmp_path / "csv" / "tableau.csv").read_text()
