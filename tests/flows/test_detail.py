"""Detail that adds up to a summary: from its own tables, and by splitting sectors."""

import re
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from filelock import FileLock
from report_stories import assert_page_tells_what_explain_does

import quesnay
from quesnay.warehouse.example import true_economy
from quesnay.warehouse.example.book import Book
from quesnay.warehouse.example.structure import CODES, FINAL_CODES, VALUE_ADDED

pytestmark = pytest.mark.slow

GROUPS = dict(zip(CODES, ["goods"] * 6 + ["trade"] * 3 + ["HS", "other", "other"], strict=True))
TABLES = f"""
[tables.make]
file = "FILE"
sheet = "Make {{year}}"
unit = "millions"
[tables.use]
file = "FILE"
sheet = "Use {{year}}"
unit = "millions"
imports = "F050"
exports = "F040"
inventories = "F030"
final_demand = {[code for code in FINAL_CODES if code not in ("F030", "F040", "F050")]}
value_added = {list(VALUE_ADDED)}
"""
SPLIT = """dataset = "fuels"
[summary]
dataset = "example"
[splits.324]
parts = { petrol = 60, diesel = 40 }
names = { petrol = "Motor fuel" }
"""


def write_tables(name, years, groups, more="", lag=0):
    codes = list(dict.fromkeys(groups.values()))
    sums = np.array([[groups[code] == group for code in CODES] for group in codes], dtype=float)
    sheets = {}
    for year in years:
        true = true_economy().tableau(year - lag)
        incomes = np.pad(true.value_added @ sums.T, ((0, 0), (0, len(FINAL_CODES))))
        use = np.vstack([sums @ np.hstack([true.use @ sums.T, true.final]), incomes])
        for kind, rows, columns, values in (
            ("Make", codes, codes, sums @ true.make.T @ sums.T),
            ("Use", [*codes, *VALUE_ADDED], [*codes, *FINAL_CODES], use),
        ):
            body = ([row, *cells] for row, cells in zip(rows, values.tolist(), strict=True))
            sheets[f"{kind} {year}"] = [["code", *columns], *body]
    Book(f"{name}.xlsx", datetime(2024, 1, 1), sheets).write(Path())
    Path(f"{name}.toml").write_text(
        f'dataset = "{name}"\n{TABLES.replace("FILE", f"{name}.xlsx")}{more}'
    )


def update(cli, recipe, *options):
    return cli("update", "--recipe", recipe, "--direct", *options)


def largest_miss(detail, summary, homes, warehouse="quesnay.duckdb"):
    """Between the summary's cells and the sums of the detail's, in the detail's years."""
    cells = quesnay.open(warehouse, dataset=detail).sql("FROM tableau")
    key = ["year", "price_basis", "block", "row_code", "col_code"]
    own = cells.filter(dataset=detail).with_columns(pl.col("row_code", "col_code").replace(homes))
    whole = cells.filter(dataset=summary).join(own, on=key[:2], how="semi")
    both = pl.concat([own, whole.with_columns(-pl.col("value"))])
    return both.group_by(key).agg(pl.sum("value"))["value"].abs().max()


@pytest.fixture
def detail(cli, common_folder):
    """The command line, in a folder with the files and the runs of `few` and `many`."""
    built = common_folder / "few-and-many"
    with FileLock(f"{built}.building"):
        if built.exists():
            shutil.copytree(built, ".", dirs_exist_ok=True)
        else:
            publish_few_and_many(cli)
            shutil.copytree(".", built)
    return cli


def publish_few_and_many(cli):
    write_tables("few", range(2012, 2021), GROUPS)
    assert update(cli, "few.toml").status == 0
    lines = "".join(f"{code},{group}\n" for code, group in GROUPS.items())
    Path("groups.csv").write_text(f"code,group\n{lines}")
    summary = '[summary]\ndataset = "few"\nconcordance = "groups.csv"\noutput = "output:{code}"\n'
    write_tables("many", (2012, 2015, 2018), dict(zip(CODES, CODES, strict=True)), summary)
    outcome = update(cli, "many.toml")
    assert outcome.status == 0, outcome.err


def outputs(year):
    made = (
        quesnay.open(dataset="many")
        .sql("FROM tableau")
        .filter(dataset="many", block="make", year=year)
    )
    sums = dict(made.group_by("col_code").agg(pl.sum("value")).rows())
    return np.array([sums[code] for code in CODES])


def test_every_year_adds_up_and_has_lineage_bands_and_a_backtest(detail):
    opened = quesnay.open(dataset="many")
    assert (list(opened.run().years), largest_miss("many", "few", GROUPS) < 1e-5) == (
        list(range(2012, 2021)),
        True,
    )
    assert outputs(2016) == pytest.approx(true_economy().tableau(2016).make.sum(axis=1), rel=0.15)
    bands = opened.sql("FROM band").filter(
        dataset="many", year=2020, block="final_demand", col_code="F010"
    )
    widths = dict(bands.select("row_code", pl.col("upper") - pl.col("lower")).rows())
    assert (widths["HS"], widths["324"] > 0) == (0, True)  # Housing is alone in its group.
    explained = detail("explain", 2016, "211", "324", "--dataset", "many").out
    assert "the summary's use, row goods" in explained
    assert "few.xlsx" in explained
    assert detail("check", "--recompute", "--dataset", "many").status == 0
    assert not update(detail, "many.toml", "--json").json["changed"]
    first, second = opened.backtest().years
    assert (first.base_year, second.base_year) == (2012, 2015)
    # Each beside the method that knows as much: column scaling is given every detail output.
    assert second.with_detail_output.error < second.error < second.error_block_scaling
    assert second.with_detail_output.error < second.error_scaling


def test_the_report_tells_the_summarys_cell_as_explain_does(detail, in_browser):
    report = in_browser(quesnay.open(dataset="many").report("many.html"))
    assert "They add up to run" in report.text(".lead")
    assert "No national accounts" not in report.text(".lead")
    assert "summary" in assert_page_tells_what_explain_does(report, "quesnay.duckdb", "many", 6)


def test_scaling_published_detail_to_its_summary_is_shown_as_a_move(detail):
    summary = '[summary]\ndataset = "few"\nconcordance = "groups.csv"\n'
    write_tables("stale", [2020], dict(zip(CODES, CODES, strict=True)), summary, lag=3)
    (year,) = update(detail, "stale.toml", "--json").json["runs"][-1]["summary"]
    old, new = (true_economy().tableau(each).make for each in (2017, 2020))
    housing = CODES.index("HS")  # Alone in its group, so it takes the summary's figure.
    assert year["largest_move"] >= new[housing, housing] - old[housing, housing] - 1e-3 > 0
    page = quesnay.open(dataset="stale").report("stale.html").read_text("utf-8")
    (shown,) = re.findall(r'"largest_move": ?\{[^}]*"amount": ?([\d.]+)', page)
    assert float(shown) == pytest.approx(year["largest_move"], abs=0.01)


def test_detail_output_is_a_further_control(detail):
    true = true_economy().tableau(2020).make.sum(axis=1)
    lines = "".join(
        f"many,output,{code},2020,{x},millions\n" for code, x in zip(CODES, true, strict=True)
    )
    Path("output.csv").write_text(f"economy,table,line,year,value,unit\n{lines}")
    assert outputs(2020) != pytest.approx(true, rel=1e-3)
    assert update(detail, "many.toml", "output.csv").status == 0
    assert outputs(2020) == pytest.approx(true, rel=1e-5)


def test_a_splits_own_control_is_met_in_both_price_bases(cli, warehouse):
    made = "SELECT price_basis, sum(value) FROM tableau WHERE year = 2016 AND block = 'make'"
    whole = dict(quesnay.open(warehouse).sql(f"{made} AND col_code = '324' GROUP BY 1").rows())
    value, volume = round(0.61 * whole["current"]), round(0.62 * whole["previous_year"])
    lines = f"example,mine,value,2016,{value}\nexample,mine,volume,2016,{volume}\n"
    Path("mine.csv").write_text(f"economy,table,line,year,value\n{lines}")
    control = (
        '[controls.petrol]\nhard = true\nseries = "mine:value"\nvolume.series = "mine:volume"\n'
    )
    Path("split.toml").write_text(f'{SPLIT}{control}cells = {{block = "make", columns = "petrol"}}')
    done = update(cli, "split.toml", "mine.csv", "--years", "2016", "--warehouse", warehouse)
    assert done.status == 0, done.err
    opened = quesnay.open(warehouse, dataset="fuels")
    found = dict(opened.sql(f"{made} AND col_code = 'petrol' GROUP BY 1").rows())
    assert found == pytest.approx({"current": value, "previous_year": volume}, abs=0.5)


def test_a_split_borrows_another_datasets_pattern(detail):
    Path("split.toml").write_text(
        'dataset = "split"\n[summary]\ndataset = "few"\n'
        'pattern = { dataset = "many", year = 2018 }\n'
        '[splits.trade]\nparts = ["42", "4A0", "484"]\n'
    )
    assert update(detail, "split.toml", "--years", "2018").status == 0
    cells = quesnay.open(dataset="split").sql("FROM tableau").filter(dataset="split", block="use")
    true = true_economy().tableau(2018).use[:6, CODES.index("484")].sum()
    assert cells.filter(row_code="goods", col_code="484")["value"].item() == pytest.approx(true)


def test_a_split_sums_back_in_both_price_bases_with_its_bridge(cli, warehouse):
    Path("split.toml").write_text(SPLIT)
    outcome = update(cli, "split.toml", "--warehouse", warehouse)
    assert outcome.status == 0, outcome.err
    assert largest_miss("fuels", "example", {"petrol": "324", "diesel": "324"}, warehouse) < 1e-6
    opened = quesnay.open(warehouse, dataset="fuels")
    cells, bridge = (
        opened.sql(f"FROM {view}").filter(dataset="fuels", year=2016)
        for view in ("tableau", "bridge")
    )
    for basis in ("current", "previous_year"):
        row = {"price_basis": basis, "row_code": "petrol"}
        assert bridge.filter(**row)["value"].sum() == pytest.approx(
            cells.filter(col_code="F010", **row)["value"].item()
        )
    made = (
        cells.filter(block="make", price_basis="current").group_by("col_code").agg(pl.sum("value"))
    )
    assert dict(made.rows())["petrol"] / dict(made.rows())["diesel"] == pytest.approx(1.5)
    where = ("--warehouse", warehouse, "--dataset", "fuels")
    for command in (
        ["check", "--recompute"],
        ["symmetric", 2016],
        ["report", "r.html"],
        ["export", "out"],
        ["indexes"],
    ):
        assert cli(*command, *where).status == 0, command


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("splits.324", "splits.325", "the summary has no code 325"),
        ("diesel", "333", "another commodity has the code 333"),
        ('"example"', '"sample"', "sample, which has no tables"),
        ("{ petrol = 60, diesel = 40 }", '["petrol", "diesel"]', "shares of output"),
        ('"example"', '"example"\npattern = { dataset = "example" }', "has no code petrol"),
    ],
)
def test_a_wrong_split_is_named(cli, warehouse, old, new, cause):
    Path("split.toml").write_text(SPLIT.replace(old, new))
    assert cause in update(cli, "split.toml", "--warehouse", warehouse).err


def test_a_weighted_concordance_converts_and_sums_back(cli, warehouse):
    lines = "".join(f"{code},{code},\n" for code in CODES if code != "324")
    Path("to.csv").write_text(f"code,group,weight\n{lines}324,petrol,60\n324,diesel,40\n")
    export = (
        "export",
        "out.csv",
        "--warehouse",
        warehouse,
        "--years",
        2016,
        "--price-basis",
        "current",
    )
    assert cli(*export, "--aggregate", "to.csv").status == 0
    made = pl.read_csv("out.csv", infer_schema_length=None).filter(block="make", row_code="petrol")
    whole = (
        quesnay.open(warehouse)
        .sql("FROM tableau")
        .filter(year=2016, price_basis="current", block="make", row_code="324")
    )
    assert made["value"].sum() == pytest.approx(0.6 * whole["value"].sum())
    assert "diesel" not in made["col_code"]
    Path("to.csv").write_text(f"code,group,weight\n{lines}324,petrol,0.6\n")
    assert "would be lost" in cli(*export, "--aggregate", "to.csv").err


def test_the_details_own_bridge_follows_the_accounts(detail):
    """Each commodity is a category. The accounts end in 2019, and are older than 2018's bridge."""

    def consumption(year):
        values = true_economy().tableau(year).final[:, FINAL_CODES.index("F010")]
        return {code: value for code, value in zip(CODES, values, strict=True) if value}

    def shifted(year, share):
        true = consumption(year)
        return true | {small: true[small] * (1 - share), large: true[large] + share * true[small]}

    def updated(years, *files):
        done = update(detail, "many.toml", *files, "--years", years)
        assert done.status == 0, done.err
        cells = quesnay.open(dataset="many").sql("FROM tableau")
        cells = cells.filter(dataset="many", col_code="F010", row_code=small)
        return {year: x / consumption(year)[small] for year, x in cells["year", "value"].rows()}

    goods = [code for code in consumption(2019) if GROUPS[code] == "goods"]
    small, large = sorted(goods, key=consumption(2019).get)[-2:]
    Path("spent.csv").write_text(
        "economy,table,line,year,value,release\n"
        + "".join(
            f"many,spent,{code},{year},{value},2020-06-01\n"
            for year, share in ((2018, 0.1), (2019, 0.4))
            for code, value in shifted(year, share).items()
        )
    )
    Path("bridge.csv").write_text(
        "dataset,bridge,year,commodity,category,value,release\n"
        + "".join(f"many,pce,2018,{c},{c},{v},2024-01-01\n" for c, v in consumption(2018).items())
    )
    recipe = Path("many.toml").read_text()
    recipe += 'categories.pce.values = "spent:{code}"\n[bridges.pce]\ncolumns = "F010"\n'
    Path("many.toml").write_text(recipe)
    updated("2018", "spent.csv")
    assert "has no bridge pce of its own" in detail("runs", "--notes", "--dataset", "many").out

    found = updated("2018-2020", "bridge.csv")
    linked = {
        c: consumption(2018)[c] * shifted(2019, 0.4)[c] / shifted(2018, 0.1)[c] for c in goods
    }
    to_summary = sum(consumption(2019)[c] for c in goods) / sum(linked.values())
    assert (found[2018], found[2019]) == pytest.approx((1, 0.6 / 0.9 * to_summary), rel=0.01)
    assert found[2020] == pytest.approx(0.6 / 0.9, rel=0.1)
    assert largest_miss("many", "few", GROUPS) < 1e-5
    told = detail("explain", "2019", small, "F010", "--dataset", "many").out
    assert "Moved with the accounts' figures for the categories" in told

    gap = f"detail_category:pce:{small}"
    assert "spent.csv" in detail("explain", "2018", "--discrepancy", gap, "--dataset", "many").out

    firmer = recipe.replace("[bridges", "categories.pce.reliability = 1e4\n[bridges")
    Path("many.toml").write_text(f'prefer = ["spent.csv"]\n{firmer}')
    assert updated("2018-2019") == pytest.approx({2018: 0.9, 2019: 0.6}, rel=1e-3)


def test_a_detail_with_tables_of_its_own_has_its_summarys_nowcast(warehouse, example_quarters, cli):
    shutil.copy(warehouse, "quesnay.duckdb")
    Path("same.csv").write_text("code,group\n" + "".join(f"{code},{code}\n" for code in CODES))
    summary = '[summary]\ndataset = "example"\nconcordance = "same.csv"\n'
    write_tables("many", (2015, 2018), dict(zip(CODES, CODES, strict=True)), summary)
    assert cli("ingest", example_quarters).status == 0
    outcome = update(cli, "many.toml", "--nowcast")
    assert outcome.status == 0, outcome.err
    for name in ("example", "many"):
        assert quesnay.open(dataset=name).run().nowcast_years == [2023]
    assert largest_miss("many", "example", {}) < 1e-3
