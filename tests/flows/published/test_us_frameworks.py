"""Supply-use and detail tables reconcile to BEA's accounts, as openpyxl reads them."""

from fnmatch import fnmatchcase

import pytest
from tableau_checks import one, query, worst_identity
from workbook_edits import accounts_sheet, nipa

import quesnay
from quesnay.warehouse.sources.settings.recipes import load_recipe

CASES = {
    "supply-use": ("us-supply-use", 2020, "release-2021/*S[Uu][Tp]*_SUM.xlsx"),
    "detail": ("us-detail", 2012, "release-2021/IO*Before*Detail.xlsx"),
    "redefined": ("us-detail-redefined", 2012, "release-2021/IO*After*Detail.xlsx"),
    "supply-use detail": ("us-supply-use-detail", 2012, "release-2021/*S[Uu][Tp]*_DET.xlsx"),
    "2017 benchmark": ("us-supply-use-detail", 2017, "detail-2017/*"),
}
INDUSTRY_BOOKS = ("GrossOutput.xlsx", "IntermediateInputs.xlsx", "ValueAdded.xlsx")


def accounts_of(shared_data, year):
    """The folders of NIPA and of GDP by industry. Accounts older than a table are not applied."""
    names = ("us-2024", "industry-2024") if year == 2017 else ("us-main", "us-main")
    return [shared_data / name for name in names]


@pytest.fixture(scope="module", params=CASES)
def run(request, shared_data, tmp_path_factory):
    dataset, year, pattern = CASES[request.param]
    national, industries = accounts_of(shared_data, year)
    accounts = [*national.glob("[SP]*"), *(industries / name for name in INDUSTRY_BOOKS)]
    tables = [p for p in (shared_data / "us-more").glob(pattern) if "_TR_" not in p.name]
    files = [*accounts, *tables]
    warehouse = tmp_path_factory.mktemp("frameworks") / "w.duckdb"
    quesnay.update(files, warehouse=warehouse, dataset=dataset, years=[year], direct=True)
    return warehouse, dataset, year


@pytest.fixture(scope="module")
def published(shared_data, run):
    national, folder = accounts_of(shared_data, run[2])
    return {
        "nipa": nipa(national / "Section1All_xls.xlsx", "T10505-A"),
        "make": accounts_sheet(folder / "GrossOutput.xlsx", "TGO105-A"),
        "use": accounts_sheet(folder / "IntermediateInputs.xlsx", "TII105-A"),
    }


def test_the_tables_balance_and_meet_the_accounts(run, published):
    warehouse, dataset, year = run
    assert worst_identity(warehouse) < 1e-3
    bases = one(warehouse, "SELECT count(DISTINCT price_basis) FROM tableau")
    assert bases == (1 if year == 2017 else 2)  # The 2017 benchmark has no year before it.

    def total(where):
        sql = "SELECT coalesce(sum(value), 0) FROM tableau WHERE price_basis = 'current' AND "
        return one(warehouse, sql + where)

    gdp = pytest.approx(published["nipa"]["A191RC"][year], abs=1e-3)
    assert total("block = 'final_demand'") - total("col_code IN ('MCIF', 'MADJ')") == gdp
    assert total("block = 'value_added'") + total("col_code IN ('MDTY', 'TOP', 'SUB')") == gdp
    consumption = published["nipa"]["DPCERC"][year]
    assert total("col_code LIKE 'F010%'") == pytest.approx(consumption, abs=1)
    if "redefined" not in dataset:
        assert_industries_are_met(warehouse, dataset, year, published)


def assert_industries_are_met(warehouse, dataset, year, published):
    block, recipe = "use" if "supply-use" in dataset else "make", load_recipe(dataset)
    sql = "SELECT col_code, sum(value) FROM tableau WHERE price_basis = 'current' AND block = ?"
    sums = dict(query(warehouse, f"{sql} GROUP BY 1", block))
    lines = {name: figures[year] for name, _, figures in published[block] if figures.get(year)}
    named = {code: name for code, name in recipe.lists["industries"].items() if name in lines}
    assert len(named) > 65
    for code, name in named.items():
        members = [c for c in sums if any(fnmatchcase(c, m) for m in recipe.groups[code])]
        found = sums[code] if code in sums else sum(sums[member] for member in members)
        assert found == pytest.approx(lines[name], abs=1), code
