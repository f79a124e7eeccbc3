"""Constant prices in Python, in commands and in exports, on the example economy.

Expected volumes are chained here, in plain Python, from the stored tables.
"""

import csv
import lzma
import math
import shutil
from collections import defaultdict
from pathlib import Path

import duckdb
import numpy as np
import openpyxl
import polars as pl
import pytest
from eurostat_samples import SUPPLY, USE, as_json, table, withhold
from numpy.testing import assert_allclose

import quesnay
from quesnay.schemas import view_schema
from quesnay.schemas.tables.views import COMPUTED_VIEWS

IN_2017 = {"reference_year": 2017}
CHAINED = ("--price-basis", "chained", "--reference-year", 2017)


@pytest.fixture(scope="module")
def opened(example_warehouse):
    return quesnay.open(example_warehouse)


@pytest.fixture(scope="module")
def chained(opened):
    return opened.tableau(2020, "chained", **IN_2017)


@pytest.fixture(scope="module")
def exported(opened, tmp_path_factory):
    folder = tmp_path_factory.mktemp("chained") / "out"
    opened.export(folder, "parquet", price_basis="chained", **IN_2017)
    return {file.stem: pl.read_parquet(file) for file in folder.glob("*.parquet")}


def by_hand(opened, where, year=2020, reference=2017, view="tableau", figure="value"):
    """The reference year's value times each later year's growth, d(t) / c(t-1)."""
    query = f"SELECT year, price_basis, sum({figure}) FROM {view} WHERE {where} GROUP BY ALL"
    sums = {(y, basis): value for y, basis, value in opened.sql(query).rows()}
    first, last = sorted((year, reference))
    growth = math.prod(
        sums[y + 1, "previous_year"] / sums[y, "current"] for y in range(first, last)
    )
    return sums[reference, "current"] * (growth if year > reference else 1 / growth)


def cell(block, row, column):
    return f"block = '{block}' AND row_code = '{row}' AND col_code = '{column}'"


def figure(frame, name="value", **key):
    return frame.filter(**key)[name].item()


def records(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("year", [2012, 2017, 2022])
def test_cells_parts_and_totals_each_have_their_own_chain(opened, exported, year):
    key = {"year": year, "block": "use", "row_code": "211", "col_code": "324"}
    where = cell("use", "211", "324")
    assert figure(exported["tableau"], **key) == pytest.approx(by_hand(opened, where, year))
    for part in ("domestic", "imported"):
        expected = by_hand(opened, where, year, view="origin", figure=part)
        assert figure(exported["origin"], part, **key) == pytest.approx(expected)
    for total, code, where in (
        ("gdp_income", "gdp", "block = 'final_demand'"),
        ("final_demand", "F050", "col_code = 'F050'"),
        ("industry_output", "324", "block = 'make' AND col_code = '324'"),
        ("industry_inputs", "324", "block = 'use' AND col_code = '324'"),
        ("industry_value_added", "324", "block = 'value_added' AND col_code = '324'"),
        ("commodity_output", "211", "block = 'make' AND row_code = '211'"),
    ):
        found = figure(exported["total"], "volume", year=year, total=total, code=code)
        assert found == pytest.approx(by_hand(opened, where, year)), total
    assert figure(exported["gdp"], "gdp", year=year) == pytest.approx(
        by_hand(opened, "block = 'final_demand'", year)
    )
    assert figure(exported["gdp"], "estimated", year=year) == (year == 2022)


def test_gdp_is_chained_and_the_residual_is_what_the_cells_lack(opened, chained):
    gdp = by_hand(opened, "block = 'final_demand'")
    assert list(vars(chained.gdp).values()) == pytest.approx([gdp] * 3)
    spent = chained.cells.filter(block="final_demand")["value"].sum()
    assert abs(gdp - spent) > 10
    assert figure(chained.totals, "residual", total="gdp_expenditure") == pytest.approx(gdp - spent)
    domestic = chained.matrix("use", "domestic").filter(row_code="211")["324"].item()
    expected = by_hand(opened, cell("use", "211", "324"), view="origin", figure="domestic")
    assert domestic == pytest.approx(expected)


def test_an_export_holds_only_constant_prices_and_passes_its_schemas(exported):
    assert not {"adjustment", "band", "control"} & set(exported)
    assert set(exported["tableau"]["price_basis"]) == {"chained"}
    for name in COMPUTED_VIEWS:
        view_schema(name).validate(exported[name])
    assert set(exported["chain_index"]["reference_year"]) == {2017}


@pytest.mark.parametrize("formula", ["laspeyres", "fisher"])
def test_pseudo_fixed_cells_are_the_coefficients_times_their_columns(opened, formula):
    tableau = opened.tableau(2020, "pseudo_fixed", formula=formula, **IN_2017)
    rows = tableau.totals.filter(
        pl.col("total").str.contains("^(commodity_(uses|supply)|value_added)")
    )
    assert rows["residual"].abs().max() < 1e-6
    indexes = opened.indexes(formula, 2017).filter(year=2020)
    assert tableau.gdp.income == pytest.approx(figure(indexes, "volume", axis="gdp"))
    levels = opened.coefficients("2019-2020", formula=formula, **IN_2017)
    key = ["block", "row_code", "col_code"]
    now = levels.filter(year=2020).join(tableau.cells, on=key)
    assert_allclose(now["pseudo_fixed"] * now["column_volume"], now["value"])
    oil = now.filter(block="use", row_code="211", col_code="324").row(0, named=True)
    assert oil["row_price"] == pytest.approx(figure(indexes, "price", axis="commodity", code="211"))
    both = now.join(levels.filter(year=2019).select(*key, last="pseudo_fixed"), on=key).fill_null(0)
    carried = both["last"] * (1 + both["jrf"]) * (1 + both["jrp"]) + both["additive"]
    assert_allclose(carried, both["pseudo_fixed"], atol=1e-12)


def test_a_reference_year_alone_restates_the_indexes_of_an_export(cli, opened, example_warehouse):
    options = ("--reference-year", 2019, "--formula", "fisher", "--years", "2018-2020", "--json")
    about = cli("export", "out", *options, "--warehouse", example_warehouse).json
    assert (about["reference_year"], about["formula"]) == (2019, "fisher")
    assert about["price_bases"] == ["current", "previous_year"]
    found = pl.read_csv("out/chain_index.csv", infer_schema_length=None).filter(axis="gdp")
    expected = opened.indexes("fisher", 2019).filter(
        pl.col("year").is_between(2018, 2020), axis="gdp"
    )
    assert_allclose(found["volume"], expected["volume"])
    assert {
        r["row_price"] for r in records(Path("out/coefficient.csv")) if r["year"] == "2019"
    } == {"1.0"}


def test_groups_are_chained_from_their_summed_cells(opened, tmp_path):
    codes = opened.tableau(2020).codes("commodity")
    lines = "".join(f"{code},{'goods' if code[0] in '123' else 'rest'}\n" for code in codes)
    (groups := tmp_path / "groups.csv").write_text("code,group\n" + lines)
    found = opened.tableau(2022, "chained", reference_year=2012, aggregate=groups)
    where = "block = 'use' AND row_code[1] IN ('1', '2', '3') AND col_code[1] IN ('1', '2', '3')"
    grouped = figure(found.cells, block="use", row_code="goods", col_code="goods")
    assert grouped == pytest.approx(by_hand(opened, where, 2022, 2012))
    is_goods = pl.all_horizontal(pl.col("row_code", "col_code").str.contains("^[123]"))
    whole = opened.tableau(2022, "chained", reference_year=2012, formula="fisher")
    assert abs(whole.cells.filter(is_goods, block="use")["value"].sum() - grouped) > 10
    fisher = opened.tableau(
        2022, "chained", reference_year=2012, formula="fisher", aggregate=groups
    )
    assert fisher.gdp.expenditure == pytest.approx(whole.gdp.expenditure, rel=1e-12)
    opened.export(tmp_path / "out", price_basis="chained", reference_year=2012, aggregate=groups)
    rows = [r for r in records(tmp_path / "out" / "tableau.csv") if r["year"] == "2022"]
    assert any(float(row["value"]) == pytest.approx(grouped) for row in rows)


def test_a_lone_file_has_the_totals_after_the_cells(opened, chained, tmp_path):
    (path,) = opened.export(tmp_path / "t.parquet", years=2020, price_basis="chained", **IN_2017)
    rows, gdp = pl.read_parquet(path), chained.totals.filter(total="gdp_expenditure")
    for block, name in (("total", "volume"), ("residual", "residual")):
        assert figure(rows, block=block, col_code="gdp_expenditure") == pytest.approx(gdp[name][0])
    assert set(rows["reference_year"]) == {2017}


def test_the_workbook_never_sums_cells_to_a_total(opened, chained, tmp_path):
    (path,) = opened.export(tmp_path / "t.xlsx", years=2020, price_basis="chained", **IN_2017)
    shown, typed = (openpyxl.load_workbook(path, data_only=flag) for flag in (True, False))
    assert list(shown["Checks"].values)[1][3] == pytest.approx(chained.gdp.income)
    _, _, codes, names, *rows = shown["Use 2020 chained"].values
    assert names[-3:] == ("Residual", "Chained total", "Sum of cells")
    at = codes.index("F010")
    left, total, added = (row[at] for row in rows[-3:])
    assert total == pytest.approx(by_hand(opened, "col_code = 'F010'"))
    assert [added, left] == pytest.approx([sum(row[at] for row in rows[:-3]), total - added])
    letter, last = openpyxl.utils.get_column_letter(at + 1), len(rows) + 4
    formulas = [row[at] for row in list(typed["Use 2020 chained"].values)[-3:]]
    assert formulas[::2] == [
        f"={letter}{last - 1}-{letter}{last}",
        f"=SUM({letter}5:{letter}{last - 3})",
    ]
    assert {"Totals", "Discrepancy terms", "Discrepancy totals"} <= set(shown.sheetnames)
    assert "pce" in {row[0] for row in shown["Volumes"].values}


def header_arrays(path):
    file = pytest.importorskip("harpy").HarFileObj.loadFromDisk(str(path))
    return {name: file.getHeaderArrayObj(name)["array"] for name in file.getHeaderArrayNames()}


@pytest.mark.parametrize(("basis", "mark"), [("chained", "C"), ("pseudo_fixed", "F")])
def test_header_arrays_hold_cells_totals_and_terms(opened, basis, mark, tmp_path):
    (path,) = opened.export(tmp_path / "t.har", years=2020, price_basis=basis, **IN_2017)
    arrays, tableau = header_arrays(path), opened.tableau(2020, basis, **IN_2017)
    assert_allclose(arrays[f"{mark}USE"], tableau.matrix("use", kind="numpy"), rtol=1e-6)
    _, volume, _, residual = arrays[f"{mark}ICO"].T
    costs = arrays[f"{mark}USE"].sum(axis=0) + arrays[f"{mark}VAD"].sum(axis=0)
    assert_allclose(costs + residual, volume, rtol=1e-5)
    assert arrays[f"{mark}GEX"][0, 1] == pytest.approx(tableau.gdp.expenditure)
    assert arrays[f"{mark}DIS"].shape == (12, 8)
    assert (f"{mark}DUS" in arrays) == (basis == "chained")


def test_gams_and_series_hold_the_totals(opened, chained, tmp_path):
    for name in ("gams", "series"):
        opened.export(tmp_path / name, name, years=2020, price_basis="chained", **IN_2017)
    gdp = {r["measure"]: r["value"] for r in records(tmp_path / "gams/total_gdp_income.csv")}
    assert float(gdp["volume"]) == pytest.approx(chained.gdp.income)
    program = (tmp_path / "gams/load.gms").read_text()
    assert "Parameter direct_requirement(t,pb,sec,sec2)" in program
    (totals,), (left,) = (
        records(tmp_path / f"series/{n}.csv") for n in ("totals", "totals_residual")
    )
    assert float(totals["tge_gdp"]) == pytest.approx(chained.gdp.income)
    assert float(left["rge_gdp"]) == pytest.approx(chained.totals["residual"][0])
    (cells,) = records(tmp_path / "series/cells_chained.csv")
    assert float(cells["cu_211_324"]) == pytest.approx(by_hand(opened, cell("use", "211", "324")))


def test_pymrio_gets_back_to_chained_output(opened, tmp_path):
    pymrio = pytest.importorskip("pymrio")
    opened.export(tmp_path / "out", "pymrio", years=2020, price_basis="chained", **IN_2017)
    system = pymrio.load_all(tmp_path / "out")
    system.x = None
    system.calc_all()
    output = [by_hand(opened, f"block = 'make' AND row_code = '{c}'") for _, c in system.Z.index]
    assert_allclose(system.L @ system.Y.sum(axis=1), output)
    assert_allclose(system.Z.sum() + system.factor_inputs.F.sum(), output)


def test_symmetric_gives_the_series_of_a_over_chained_output(cli, opened, example_warehouse):
    options = ("--years", "2017-2020", *CHAINED, "--warehouse", example_warehouse)
    assert cli("symmetric", *options, "--output", "a.parquet").status == 0
    found = pl.read_parquet("a.parquet")
    assert found.height == 4 * 12 * 12

    def flow(year, basis):
        frame = opened.tableau(year, basis).symmetric().intermediate()
        return frame.filter(row_code="211")["324"].item()

    growth = math.prod(flow(y + 1, "previous_year") / flow(y, "current") for y in range(2017, 2020))
    expected = (
        flow(2017, "current") * growth / by_hand(opened, "block = 'make' AND row_code = '324'")
    )
    assert figure(found, year=2020, row_code="211", col_code="324") == pytest.approx(expected)
    assert [each["year"] for each in cli("symmetric", *options, "--json").json["years"]] == [
        *range(2017, 2021)
    ]
    assert cli("symmetric", "--years", "2019-2020", "--output", "a.tsv", *options[-2:]).status == 0


@pytest.mark.parametrize("model", ["A", "D", "almon"])
def test_every_model_has_pseudo_fixed_rows_that_add_up(opened, model):
    found = opened.tableau(2019, "pseudo_fixed", **IN_2017).symmetric(model)
    for part in ("total", "domestic"):
        assert found.table(part)["residual"].abs().max() < 1e-5


@pytest.mark.parametrize("year", [2015, 2020])
@pytest.mark.parametrize("basis", ["chained", "pseudo_fixed"])
def test_explain_takes_a_cell_and_a_column_to_their_volumes(opened, year, basis):
    tableau, settings = opened.tableau(year, basis, **IN_2017), {"price_basis": basis, **IN_2017}
    found = opened.explain(year, "211", "324", **settings)
    assert found.value == pytest.approx(
        figure(tableau.cells, block="use", row_code="211", col_code="324")
    )
    step = "own_price" if basis == "chained" else "row_price"
    assert [part.step for part in found.parts] == ["current", *[step] * abs(year - 2017)]
    column = opened.explain(year, column="F010", **settings)
    assert column.value == pytest.approx(by_hand(opened, "col_code = 'F010'", year))
    bridge = opened.bridge(year, "pce", basis, **IN_2017).row(0)
    of_bridge = opened.explain(year, *bridge[:2], block="pce", **settings)
    assert of_bridge.value == pytest.approx(bridge[2])
    for each in (found, column, of_bridge, opened.explain(year, "211", **settings)):
        assert sum(part.amount for part in each.parts) == pytest.approx(each.value)
        assert each.origins[0].price_basis == "current"


def test_derived_prices_and_an_estimated_reference_year_are_noted(cli, opened, example_warehouse):
    said = cli("explain", 2020, "211", "324", *CHAINED[:3], 2022, "--warehouse", example_warehouse)
    assert "At chained 2022 prices" in said.out
    assert "2022, is an estimate" in said.out
    assert opened.price_cautions()[0] in opened.tableau(2020, "chained", reference_year=2022).notes
    assert "derived" not in " ".join(opened.tableau(2020, "chained", **IN_2017).notes)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("export out --price-basis current --reference-year 2017", "no reference year"),
        ("export out --price-basis previous_year --formula fisher", "no reference year"),
        ("export out.har --reference-year 2017", "holds no indexes"),
        ("export out.csv --formula fisher", "holds no indexes"),
        ("export out --format sam --reference-year 2017", "no reference year"),
        ("export out --format sam --price-basis chained", "income has no volume"),
        ("export out --coefficient-year 2017", "--price-basis chained"),
        ("export out.csv --price-basis chained --coefficient-year 2017", "folder"),
        ("export out --price-basis chained --reference-year 1990", "2012-2022"),
        ("export out --price-basis chained --formula oops", "fisher"),
        ("symmetric 2020 --reference-year 2017", "no reference year"),
        ("symmetric 2020 --years 2019-2020", "either"),
        ("symmetric", "either"),
        ("explain 2020 211 324 --formula fisher", "no reference year"),
        ("explain 2020 --discrepancy gdp --price-basis chained", "discrepancy-terms"),
        ("explain 2020 --row 211 --block use --price-basis chained", "no chained total"),
        ("discrepancy-terms --price-basis current", "pseudo_fixed"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(cli, example_warehouse, arguments, words):
    outcome = cli(*arguments.split(), "--warehouse", example_warehouse)
    assert (outcome.status, list(Path().iterdir())) == (2, [])
    assert words in outcome.err


@pytest.fixture(scope="module")
def with_gap(example_files, tmp_path_factory):
    """A run of 2014 and 2018-2019, with investment by industry and a satellite."""
    folder = tmp_path_factory.mktemp("gap")
    rows = [f"example,investment,{code},2019,{v},millions" for code, v in (("211", 3), ("324", 7))]
    rows += ["example,co2,324,2019,900,kt"]
    (folder / "k.csv").write_text("\n".join(["economy,satellite,line,year,value,unit", *rows]))
    files, path = [example_files, folder / "k.csv"], folder / "k.duckdb"
    quesnay.update(files, warehouse=path, years=[2014, 2018, 2019], direct=True)
    return quesnay.open(path)


def test_a_missing_year_cuts_the_chain(opened, with_gap, tmp_path):
    with pytest.raises(quesnay.DataError, match="link 2014 to the reference year 2018"):
        with_gap.tableau(2014, "chained", reference_year=2018)
    # The run has no table of 2017, but that of 2018 at its prices.
    first, last = with_gap.tableaux(None, "chained", **IN_2017)
    assert (first.year, last.year) == (2018, 2019)
    assert any("link 2014" in note for note in first.notes)
    found = figure(last.cells, block="use", row_code="211", col_code="324")
    assert found == pytest.approx(by_hand(opened, cell("use", "211", "324"), 2019))
    whole = opened.tableau(2019, "chained", **IN_2017).symmetric().direct_requirements(kind="numpy")
    assert_allclose(last.symmetric().direct_requirements(kind="numpy"), whole, atol=1e-12)
    indexes = with_gap.indexes(reference_year=2018, bridge="pce")
    assert dict(indexes["year", "reference_year"].rows()) == {2014: 2013, 2018: 2018, 2019: 2018}


def test_the_investment_bridge_is_chained_too(with_gap, tmp_path):
    cells = with_gap.bridge(2019, "investment", "chained", reference_year=2018)
    where = "row_code = '333' AND col_code = '324'"
    expected = by_hand(with_gap, where, 2019, 2018, "investment")
    assert figure(cells, row_code="333", col_code="324") == pytest.approx(expected)
    indexes = with_gap.indexes(reference_year=2018, bridge="investment")
    expected = by_hand(with_gap, "col_code = '324'", 2019, 2018, "investment")
    assert figure(indexes, "volume", year=2019, code="324") == pytest.approx(expected)
    settings = {"years": 2019, "price_basis": "chained", "reference_year": 2018}
    (path,) = with_gap.export(tmp_path / "t.har", **settings)
    matrix = with_gap.bridge(2019, "investment", "chained", reference_year=2018, kind="numpy")
    assert_allclose(header_arrays(path)["CINV"], matrix, rtol=1e-6)
    for name in ("csv", "xlsx", "gams", "series", "pymrio"):
        assert with_gap.export(tmp_path / name, name, **settings)


def test_a_satellite_is_still_all_embodied(with_gap):
    system = with_gap.tableau(2019, "chained", **IN_2017).symmetric()
    for part in ("total", "domestic"):
        assert system.embodied(part).filter(row_code="co2").drop("row_code").sum_horizontal()[
            0
        ] == pytest.approx(900)


def test_a_run_without_volumes_says_so_and_still_has_shares(example_files, tmp_path):
    quesnay.update(example_files, warehouse=tmp_path / "w.duckdb", years=2012, direct=True)
    opened = quesnay.open(tmp_path / "w.duckdb")
    for call in (lambda: opened.tableau(2012, "chained"), opened.discrepancy_terms):
        with pytest.raises(quesnay.DataError, match="no volumes"):
            call()
    with pytest.raises(quesnay.DataError, match="no volumes"):
        opened.export(tmp_path / "out", reference_year=2012)
    assert "bridge_share.csv" in [file.name for file in opened.export(tmp_path / "out")]


@pytest.mark.parametrize("hidden", ["", "A01/* */A01"])
def test_a_supply_table_with_margins_and_withheld_lines(tmp_path, hidden):
    (tmp_path / "files").mkdir()
    for kind, number in ((SUPPLY, "15"), (USE, "16")):
        downloads = {
            f"naio_10_cp{number}__early": table(kind, number, 2019, 100),
            f"naio_10_cp{number}": withhold(table(kind, number, 2020, 110), hidden),
            f"naio_10_pyp{number}": withhold(table(kind, number, 2020, 105), hidden),
        }
        for name, rows in downloads.items():
            text = as_json(rows, name.partition("__")[0])
            (tmp_path / "files" / f"{name}.json").write_text(text)
    quesnay.update(tmp_path / "files", warehouse=tmp_path / "w.duckdb", direct=True)
    opened = quesnay.open(tmp_path / "w.duckdb")
    # Every volume grew by 5%, and every price by 110 / 105.
    for year, reference, price in ((2019, 2020, 105 / 110), (2020, 2019, 110 / 105)):
        base, found = (
            opened.tableau(year),
            opened.tableau(year, "chained", reference_year=reference),
        )
        # The components of value added have no price of their own.
        ours, theirs = (t.cells.filter(pl.col("block") != "value_added") for t in (found, base))
        assert_allclose(ours["value"], theirs["value"] / price, rtol=1e-3 if hidden else 1e-7)
        assert found.gdp.production == pytest.approx(base.gdp.production / price)
        if not hidden:
            assert found.totals.filter(axis="supply")["residual"].abs().max() < 1e-3
    assert opened.discrepancy_terms(2019).sectors["e"].abs().max() < 1e-3 + 10 * bool(hidden)


@pytest.mark.slow
@pytest.mark.parametrize(
    "old",
    sorted(Path(__file__).parents[1].glob("warehouse/formats/*.xz")),
    ids=lambda path: path.name,
)
def test_a_warehouse_of_an_older_format_has_constant_prices(old, tmp_path):
    (path := tmp_path / "old.duckdb").write_bytes(lzma.decompress(old.read_bytes()))
    opened = quesnay.open(path)
    first, *_, last = opened.run().years
    found = opened.tableau(last, "chained", reference_year=first).gdp.income
    assert found == pytest.approx(by_hand(opened, "block = 'final_demand'", last, first))
    assert opened.export(tmp_path / "out", price_basis="chained", formula="tornqvist")


def test_a_bridge_has_shares_indexes_and_coefficients(cli, opened, exported, example_warehouse):
    shares = opened.bridge(2020, shares=True, kind="numpy")
    spent = opened.bridge(2020, kind="numpy").values.sum(axis=0)
    column = opened.tableau(2020).matrix("final_demand")["F010"]
    assert_allclose(shares.values @ spent, column, atol=1e-3)
    code = shares.columns[0]
    volume = by_hand(opened, f"bridge = 'pce' AND col_code = '{code}'", view="bridge")
    options = ("pce", code, "--reference-year", 2017, "--json", "--warehouse", example_warehouse)
    listed = {row["year"]: row["volume"] for row in cli("indexes", *options).json["indexes"]}
    in_file = figure(exported["bridge_index"], "volume", year=2020, axis="pce", code=code)
    assert [listed[2020], in_file] == pytest.approx([volume] * 2)
    cells = opened.coefficients(2020, bridge="pce", **IN_2017)
    bought = cells.group_by("row_code").agg(
        (pl.col("pseudo_fixed") * pl.col("column_volume")).sum()
    )
    tableau = opened.tableau(2020, "pseudo_fixed", **IN_2017).cells.filter(col_code="F010")
    assert dict(bought.rows()) == pytest.approx(dict(tableau["row_code", "value"].rows()))
    assert "pce" in cli("indexes", "oops", "--warehouse", example_warehouse).err


@pytest.fixture(scope="module")
def with_odd_bridges(example_warehouse, tmp_path_factory):
    """Ten more bridges, each a copy of the negative column of imports, in two categories.

    They lack 2016, and from 2019 have one coarser category. `unallocated` has no label.
    """
    path = shutil.copy(example_warehouse, tmp_path_factory.mktemp("odd") / "odd.duckdb")
    names = ["imports", "intellectual_property", "exports", "a b", *(f"b{n}" for n in range(6))]
    source = "result JOIN (SELECT unnest(?) AS name) ON year <> 2016"
    with duckdb.connect(path) as connection:
        connection.execute(
            f"""INSERT INTO result_cells SELECT c.* REPLACE ('bridge:' || name AS block,
                    if(year > 2018, 'all', if(row_code = '211', 'oil', 'unallocated')) AS col_code)
                FROM {source} JOIN result_cells c USING (result_id) WHERE col_code = 'F050'""",
            [names],
        )
        connection.execute(
            f"""INSERT INTO result_labels BY NAME SELECT result_id, name AS axis, 'Goods' AS label,
                    if(year > 2018, 'all', 'oil') AS code, 0 AS position FROM {source}""",
            [names],
        )
    return quesnay.open(path)


def test_a_negative_bridge_with_gaps_and_changing_categories(with_odd_bridges):
    opened = with_odd_bridges
    indexes = opened.indexes(bridge="imports", **IN_2017)
    years = defaultdict(list)
    for code, year in indexes["code", "year"].rows():
        years[code].append(year)
    assert (years["oil"], years["all"]) == (
        [2012, 2013, 2014, 2015, 2017, 2018],
        [*range(2019, 2023)],
    )
    assert indexes["price"].min() > 0
    notes = " ".join(opened.tableau(2015, "chained", reference_year=2020).notes)
    assert "imports has no price changes of its own in 2016-2017" in notes
    assert "imports has no oil, unallocated in 2020" in notes
    oil = by_hand(opened, cell("final_demand", "211", "F050"), 2018)
    assert figure(indexes, "volume", code="oil", year=2018) == pytest.approx(oil)
    volumes = [figure(indexes, "volume", code="all", year=year) for year in (2019, 2020)]
    growth = by_hand(opened, "col_code = 'F050'", 2020, 2019) / figure(
        indexes, code="all", year=2019
    )
    assert volumes[1] / volumes[0] == pytest.approx(growth)
    assert opened.bridge(2018, "imports", shares=True, kind="numpy").columns == [
        "oil",
        "unallocated",
    ]
    with pytest.raises(quesnay.DataError, match="no bridge imports for 2016"):
        opened.bridge(2016, "imports", "chained")


@pytest.mark.slow
@pytest.mark.parametrize("basis", [None, "chained"])
def test_every_format_holds_such_bridges(with_odd_bridges, basis, tmp_path):
    settings = {"years": "2015-2019", "price_basis": basis}
    for name in ("csv", "xlsx", "har", "gams", "series"):
        with_odd_bridges.export(tmp_path / name, name, **settings)
    arrays, mark = header_arrays(tmp_path / "har" / "tableau.har"), "C" if basis else "V"
    assert [code.strip() for code in arrays["B09C"]] == ["all", "oil", "unallocated"]
    assert arrays[f"{mark}B09"].shape == arrays[f"{mark}S09"].shape == (12, 3, 5)
    assert not np.any(arrays[f"{mark}B09"][:, :, 1])
    assert "bridge_imports is absent" in " ".join(arrays["INFO"])
    members = (tmp_path / "gams" / "cat_imports.set").read_text()
    assert all(
        f"'{r['cat_imports']}'" in members for r in records(tmp_path / "gams/bridge_imports.csv")
    )
    names = [row["name"].lower() for row in records(tmp_path / "series" / "names.csv")]
    assert len(set(names)) == len(names)
