"""The example workbooks, read back with openpyxl and none of Quesnay's readers."""

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from quesnay.schemas.errors import UsageError
from quesnay.warehouse.example import earlier_vintage, true_economy, write_example
from quesnay.warehouse.example.structure import CODES, FINAL_CODES

TABLE_YEARS = range(2012, 2021)
COMPONENTS = ("V001", "V002", "V003")


def load(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return write_example(tmp_path_factory.mktemp("example") / "new" / "folder")


@pytest.fixture(scope="module")
def books(paths):
    return {path.stem: load(path) for path in paths}


def block(sheet, rows, columns):
    """Figures of an IO sheet by code, or by name where there is no code."""
    heads = [str(code or name) for code, name in zip(sheet[5], sheet[6], strict=True)]
    body = {str(row[0] or row[1]): row for row in sheet[7:]}
    cells = [[body[row][heads.index(column)] for column in columns] for row in rows]
    return np.array([[0 if cell == "..." else cell for cell in row] for row in cells])


def line(sheet, label):
    """The figures of the last line with this series code or name."""
    return np.array([row[3:] for row in sheet if label in (row[2], str(row[1]).strip())][-1])


def assert_adds_up(parts, totals):
    assert_allclose(parts.sum(axis=-1), np.squeeze(totals), atol=(parts.shape[-1] + 1) / 2, rtol=0)


def test_the_same_seed_gives_the_same_bytes(paths, tmp_path):
    again, other = write_example(tmp_path / "again"), write_example(tmp_path / "other", seed=1)
    assert len(paths) == 9
    for first, second, third in zip(paths, again, other, strict=True):
        assert first.read_bytes() == second.read_bytes() != third.read_bytes()


def test_releases_and_their_years(paths, books):
    created = {path.stem: openpyxl.load_workbook(path).properties.created.year for path in paths}
    assert [created[name] for name in ("Use", "ValueAdded", "Section1")] == [2021, 2022, 2023]
    assert list(books["Use"]) == [str(year) for year in TABLE_YEARS]
    assert list(books["PCEBridge"])[-1] == books["GrossOutput"]["TGO105-A"][7][-1] == "2021"
    assert books["Section1"]["T10105-A"][7][-1] == "2022"
    assert books["Section1"]["T10105-A"][4][0] == "Data published March 30, 2023"
    assert books["Section2"]["T20405-A"][7][-1] == "2020"


def test_every_table_says_that_it_is_made_up(books):
    for book in books.values():
        for name in book.keys() - {"Sheet1", "Contents"}:
            assert "Quesnay example economy (made-up figures)" in [row[0] for row in book[name]]


@pytest.mark.parametrize("years", [range(2012, 2023), range(1997, 2023), range(2020, 2024)])
@pytest.mark.parametrize("vintage", [true_economy, earlier_vintage])
def test_the_model_balances_in_both_price_bases(vintage, years):
    for seed in range(5):
        economy = vintage(seed, years)
        for year in economy.years:
            for table in (economy.tableau(year), economy.tableau(year, max(year - 1, years[0]))):
                assert_allclose(table.make.sum(0), table.use.sum(1) + table.final.sum(1))
                assert_allclose(table.make.sum(1), table.use.sum(0) + table.value_added.sum(0))
                assert (table.value_added[0] > 0).all()
                assert (table.imported_use <= table.use).all()


def test_too_few_years_are_refused():
    with pytest.raises(UsageError, match="four consecutive years"):
        true_economy(years=range(2020, 2022))


@pytest.mark.parametrize("year", TABLE_YEARS)
def test_printed_tables_add_up_within_rounding(books, year):
    make, use, imports = (books[name][str(year)] for name in ("Make", "Use", "Imports"))
    supply = block(make, ["Total Commodity Output"], CODES)
    output = block(make, CODES, ["Total Industry Output"])
    assert_adds_up(block(make, CODES, CODES), output)
    assert_adds_up(block(make, CODES, CODES).T, supply)
    assert_adds_up(block(use, CODES, CODES + FINAL_CODES), supply)
    assert_adds_up(block(use, CODES + COMPONENTS, CODES).T, output)
    assert_adds_up(block(imports, CODES, CODES + FINAL_CODES), 0)
    assert (block(imports, CODES, ["F050"]) == block(use, CODES, ["F050"])).all()
    assert (block(use, CODES, CODES + FINAL_CODES).sum(axis=1) != supply).any()
    assert_allclose(block(use, CODES, CODES), earlier_vintage().tableau(year).use, atol=0.5)


def test_the_revision_and_the_trade_gap(books):
    nipa = books["Section1"]["T10105-A"]
    for at, year in enumerate(TABLE_YEARS):
        use = books["Use"][str(year)]
        gdp = block(use, ["Total Value Added"], ["Total Final Uses (GDP)"]).item()
        shortfall = {2019: 0.003, 2020: 0.008}.get(year, 0)
        assert gdp == pytest.approx(line(nipa, "A191RC")[at] * (1 - shortfall), abs=1)
        if not shortfall:
            ((exports, imports),) = block(use, ["Total Industry Output"], ["F040", "F050"])
            gap = true_economy().trade_gap(year)
            assert gap == pytest.approx(0.1 * exports, abs=0.05)
            assert line(nipa, "B020RC")[at] - exports == pytest.approx(gap, abs=1)
            assert line(nipa, "B021RC")[at] + imports == pytest.approx(gap, abs=1)


def test_spending_income_and_industries_meet_gdp(books):
    spending, income = books["Section1"]["T10505-A"], books["Section1"]["T11000-A"]
    gdp = line(spending, "A191RC")
    parts = ["DPCERC", "B009RC", "Y033RC", "Y001RC", "A011RC", "A014RC", "A253RC", "A646RC"]
    parts += ["A991RC", "A799RC"]
    imports = [-line(spending, code) for code in ("A255RC", "B656RC")]
    assert_adds_up(np.array([*(line(spending, code) for code in parts), *imports]).T, gdp)
    incomes = [line(income, code) for code in ("A4002C", "W056RC", "W271RC", "A262RC")]
    assert_adds_up(np.array([*incomes, -line(income, "A107RC")]).T, line(income, "A261RC"))
    assert_adds_up(np.array([line(income, "A261RC"), line(income, "A030RC")]).T, gdp)
    assert line(income, "A030RC").min() < -100 < 100 < line(income, "A030RC").max()
    output = line(books["GrossOutput"]["TGO105-A"], "All industries")
    inputs = line(books["IntermediateInputs"]["TII105-A"], "All industries")
    assert_adds_up(np.array([output, -inputs]).T, gdp[:-1])


def test_awkward_cells_are_planted(books):
    use = books["Use"]["2016"]
    assert (block(use, ["V002"], CODES) < 0).sum() == 1
    assert next(row for row in use if row[0] == "V002")[use[5].index("GSLG")] == "..."
    stocks = np.hstack([block(sheet, CODES, ["F030"]) for sheet in books["Use"].values()])
    assert ((stocks.min(axis=1) < 0) & (stocks.max(axis=1) > 0)).any()
    rows = books["ValueAdded"]["TVA113-A"]
    federal, local = (at for at, row in enumerate(rows) if row[1] == "    General government")
    assert set(rows[federal][3:]) == {0}
    assert set(rows[local + 2][3:]) == {"....."}


@pytest.mark.parametrize("year", range(2012, 2019))
def test_the_bridge_meets_consumption_and_its_categories(books, year):
    rows = books["PCEBridge"][str(year)][5:]
    margins = {"484": 5, "42": 6, "4A0": 7}
    for code, total in zip(CODES, block(books["Use"][str(year)], CODES, ["F010"]), strict=True):
        parts = [row[4] for row in rows if str(row[2]) == code]
        parts += [row[margins[code]] for row in rows if code in margins]
        assert_adds_up(np.array(parts), total)
    categories = {row[0]: row[3 + year - 2012] for row in books["Section2"]["T20405-A"][8:]}
    for number in {row[0] for row in rows}:
        parts = [row[8] for row in rows if row[0] == number]
        assert_adds_up(np.array(parts), categories[str(number)])


def test_gdp_indexes_are_chained_fisher(books):
    economy, nipa = true_economy(), books["Section1"]
    index = [100]
    for year in economy.years[1:]:
        laspeyres = economy.tableau(year, year - 1).gdp / economy.tableau(year - 1).gdp
        paasche = economy.tableau(year).gdp / economy.tableau(year - 1, year).gdp
        index.append(index[-1] * (laspeyres * paasche) ** 0.5)
    assert_allclose(line(nipa["T10103-A"], "A191RA"), index, atol=5e-4, rtol=0)
    growth = 100 * np.diff(index) / index[:-1]
    assert_allclose(line(nipa["T10101-A"], "A191RL"), growth, atol=0.05, rtol=0)
    gdp = line(nipa["T10105-A"], "A191RC")
    assert_allclose(line(nipa["T10104-A"], "A191RG") * index, 1e4 * gdp / gdp[0], rtol=1e-5)


@pytest.mark.parametrize("section", ["Section1", "Section2"])
def test_titles_lines_and_series_codes_are_those_of_bea(books, shared_data, section):
    real = openpyxl.load_workbook(shared_data / f"us-main/{section}All_xls.xlsx", read_only=True)
    for name in books[section].keys() - {"Contents"}:
        ours, theirs = books[section][name], list(real[name].values)
        assert [row[0] for row in ours[:2]] == [row[0] for row in theirs[:2]]
        assert {row[:3] for row in ours[8:] if row[2]} <= {row[:3] for row in theirs}
    real.close()
