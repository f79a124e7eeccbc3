"""Entries among imports that belong to no use: freight on imports, and customs duties."""

from dataclasses import replace

import numpy as np
import openpyxl
import polars as pl
import pytest
from numpy.testing import assert_allclose
from paper_economy import cells_of, codes_of, figures_of

import quesnay
from quesnay.schemas import view_schema
from quesnay.transforms.controls.prices import Prices, deflated_cells

# Output is 1,000 of goods, 200 of freight and 20 of duty. Half of all goods used are imported.
TABLE = """code,GOODS,FREIGHT,DUTY,HH,IMP
GOODS,400,100,0,1500,-1000
FREIGHT,100,0,0,50,50
DUTY,0,0,0,0,20
W,300,60,0,0,0
S,200,40,20,0,0
"""
RECIPE = """dataset = "toy"
[tables.symmetric]
file = "use.csv"
year = 2022
unit = "millions"
value_added = ["W", "S"]
final_demand = ["HH"]
imports = ["IMP"]
"""


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    (folder / "use.csv").write_text(TABLE)
    (folder / "toy.toml").write_text(RECIPE)
    quesnay.update(recipe=folder / "toy.toml", warehouse=folder / "w.duckdb", direct=True)
    return quesnay.open(folder / "w.duckdb")


def test_the_view_keeps_the_entries_in_a_column_of_their_own(toy):
    origin = view_schema("origin").validate(toy.sql("FROM origin ORDER BY row_code"))
    kept = origin.filter(col_code="import_adjustment")["row_code", "value", "domestic", "imported"]
    assert kept.rows() == [("DUTY", 0, 20, -20), ("FREIGHT", 0, 50, -50)]
    sums = origin.group_by("row_code", maintain_order=True).agg(pl.sum("domestic", "imported"))
    assert_allclose(sums.drop("row_code"), [[20, -20], [200, -50], [1000, 1000]])


@pytest.mark.parametrize("model", ["A", "B", "C", "D", "almon"])
def test_symmetric_tables_on_paper(toy, model):
    result = toy.tableau(2022).symmetric(model)
    direct = result.direct_requirements("domestic", kind="numpy")
    assert_allclose(direct, [[0.2, 0.25, 0], [0.1, 0, 0], [0, 0, 0]], atol=1e-12)
    assert_allclose(result.multipliers()["multiplier"], [2, 2, 1])
    assert_allclose(result.multipliers("domestic")["multiplier"], [44 / 31, 42 / 31, 1])
    table = result.table("domestic")
    assert_allclose(table["import_adjustment"], [0, 50, 20, -70, 0, 0])
    assert_allclose(table.drop("row_code").sum_horizontal()[:4], [1000, 200, 20, 930])
    assert result.table().columns[-2:] == ["HH", "imports"]
    assert any("70.000 in FREIGHT, DUTY" in note for note in result.notes)


def test_a_tableaus_imports_column_has_them_as_its_domestic_part(toy):
    tableau = toy.tableau(2022)
    assert tableau.matrix("final_demand", "domestic")["IMP"].to_list() == [0, 50, 20]
    assert tableau.matrix("final_demand", "imported")["IMP"].to_list() == [-1000, 0, 0]


def test_they_survive_aggregation_with_a_row_that_has_imports(toy, tmp_path):
    groups = tmp_path / "groups.csv"
    groups.write_text("code,group\nGOODS,ALL\nFREIGHT,ALL\nDUTY,ALL\n")
    final = toy.tableau(2022, aggregate=groups).symmetric().final_demand("domestic")
    assert_allclose(final["HH", "import_adjustment"], [[800, 70]])


def test_exports_hold_them(toy, tmp_path):
    toy.export(tmp_path / "gams", "gams")
    kept = pl.read_csv(tmp_path / "gams" / "import_adjustment.csv")
    assert sorted(kept["com", "value"].rows()) == [("DUTY", 20), ("FREIGHT", 50)]
    assert pl.read_csv(tmp_path / "gams" / "imported_final_demand.csv")["value"].to_list() == [750]
    assert b"VMAD" in toy.export(tmp_path / "toy.har")[0].read_bytes()
    pymrio = pytest.importorskip("pymrio")
    toy.export(tmp_path / "mrio", "pymrio")
    system = pymrio.load_all(tmp_path / "mrio")
    assert_allclose(system.Z.sum(axis=1) + system.Y.sum(axis=1), [1000, 200, 20])


def test_they_take_the_domestic_price():
    figures = {"make ships port": 90, "use ships port": 40, "final_demand ships abroad": 50}
    cells = cells_of(figures, {"use ships port": 10})
    found = deflated_cells(cells, codes_of(figures).labels(), Prices({"port": 2.0}, {"ships": 5.0}))
    assert list(figures_of(found).values()) == pytest.approx([45, 30 / 2 + 10 / 5, 60 / 2 - 10 / 5])


def test_monash_sells_them_at_the_domestic_price_with_the_volume_of_imports(toy):
    options = {"monash": {"labour": ["W", "S"], "fixed_factors": []}}
    scenario = {"import_prices": 10, "options": options}
    scenario |= {"final_demand": 0, "unit_value_added": 0}
    projection = toy.project(scenario, model="monash", years=1)
    now, real = (
        figures_of(projection.tableau(2023, b).cells) for b in ("current", "previous_year")
    )
    growth = real["final_demand GOODS IMP"] / -1000
    assert growth < 0.99
    assert real["final_demand FREIGHT IMP"] == pytest.approx(50 * growth, rel=1e-4)
    assert real["make DUTY DUTY"] == pytest.approx(20 * growth, rel=1e-4)
    entry, output = "final_demand FREIGHT IMP", "make FREIGHT FREIGHT"
    assert now[entry] / real[entry] == pytest.approx(now[output] / real[output])


def test_a_run_with_negative_imported_inputs_is_told_to_update(toy):
    tableau = toy.tableau(2022)
    spread = pl.when(row_code="FREIGHT").then(pl.col("value") / -3).otherwise("imported")
    cells = tableau.cells.with_columns(
        imported=pl.when(pl.col("imported").is_not_null()).then(spread)
    )
    notes = replace(tableau, cells=cells).symmetric().notes
    assert any("exceed total ones in FREIGHT" in note for note in notes)


def test_no_us_domestic_input_exceeds_the_total(us_2024):
    warehouse = quesnay.open(us_2024)
    above = "FROM origin WHERE block = 'use' AND value > 0 AND domestic > value + 1e-9"
    assert warehouse.sql(above).is_empty()
    final = warehouse.tableau(2019).matrix("final_demand", "imported")
    assert final.filter(row_code="483")["F010"].item() == 0  # as in BEA's import matrix


def test_beas_detail_total_requirements(shared_data, tmp_path):
    folder, path = shared_data / "us-more" / "release-2021", tmp_path / "w.duckdb"
    (recipe := tmp_path / "recipe.toml").write_text("estimate.enabled = false")
    files = sorted(folder.glob("IO*_After_Redefinitions*_2007_2012_Detail.xlsx"))
    quesnay.update(files, warehouse=path, recipe=recipe, direct=True)
    book = openpyxl.load_workbook(folder / "CxC_TR_2007_2012_PRO_DET.xlsx", read_only=True)
    for year in (2007, 2012):
        result = quesnay.open(path).tableau(year).symmetric("B")
        rows = [row for row in book[str(year)].values if str(row[0]) in result.codes]
        assert [str(row[0]) for row in rows] == result.codes
        printed = np.array([row[2 : 2 + len(rows)] for row in rows], float)
        gaps = np.abs(result.leontief_inverse(kind="numpy").values - printed)
        assert gaps.max() < 1e-3  # Half a printed unit is 5e-4 of an output of a thousand.
        demand = result.final_demand("domestic", kind="numpy").values.sum(axis=1)
        made = result.leontief_inverse("domestic", kind="numpy").values @ demand
        assert_allclose(made, result.output()["domestic"], atol=0.01)
    book.close()
