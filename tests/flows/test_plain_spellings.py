"""Years across, codes that were saved as floats or are in other scripts, and sparse long tables."""

import numpy as np
import polars as pl
import pytest
from paper_economy import recipe_of, table_of

import quesnay
from quesnay.schemas.errors import DataError
from quesnay.schemas.tables import matrices
from quesnay.schemas.tables.source import SourceFile
from quesnay.transforms.derived.valuation.restated import revalued
from quesnay.transforms.derived.valuation.year import layers_of, notes_on
from quesnay.warehouse.formats import limits
from quesnay.warehouse.formats.har import read_har
from quesnay.warehouse.sources import read_source
from quesnay.warehouse.sources.concordances import read_concordance

ACROSS = "economy,table,line,2020,2021.0,unit\ntoy,a,gdp,2.5,3,billions\ntoy,a,homes,,7,\n"
CODES = ["211", "64", "64.0", "10.1", "10.10", "36.0", "農業", "Café"]
RECIPE = """dataset = "toy"
[tables.supply]
file = "toy.csv"
unit = "millions"
zero = ["absent"]
long = { year = "year", where = { table = "supply" } }
[tables.use]
file = "toy.csv"
unit = "millions"
zero = ["absent"]
long = { year = "year", where = { table = "use" } }
final_demand = "homes"
value_added = "wages"
"""
PRICES = """[prices.all]
of = "output"
series = "prices:all"
[prices.imports]
of = "imports"
series = "prices:all"
[prices.own]
of = "output"
series = "prices:{code}"
optional = true
[bridges.trips]
columns = "homes"
"""


def read(text):
    return read_source(SourceFile("mine.csv", "", text.encode())).reading


def write_tables(folder, recipe):
    """Each sector makes 100, pays it in wages, and sells it to homes."""
    lines = [
        line
        for year in (2020, 2021)
        for code in CODES
        for line in (
            f"{year},supply,{code},{code},100",
            f"{year},use,{code},homes,100",
            f"{year},use,wages,{code},100",
        )
    ]
    text = "\n".join(["year,table,row,column,value", *lines])
    (folder / "toy.csv").write_text(text, "utf-8")
    (folder / "toy.toml").write_text(recipe)
    return {"recipe": folder / "toy.toml", "warehouse": folder / "w.duckdb", "direct": True}


def test_series_with_the_years_across_keep_their_units_and_cells():
    assert read(ACROSS).series["key", "year", "value", "cell"].rows() == [
        ("gdp", 2020, 2500, "D2"),
        ("gdp", 2021, 3000, "E2"),
        ("homes", 2020, None, "D3"),
        ("homes", 2021, 7, "E3"),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ACROSS.replace("2021.0", "2020.0"), "E2: duplicate figure"),
        (ACROSS.replace("2021.0", "2021p"), "'2021p' is unknown"),
        (ACROSS.replace("2021.0", "2021-22"), "E1: the financial year 2021-22 may count as"),
        (ACROSS.replace("unit", "flag"), "F1: with the years across, a flag"),
        (ACROSS + "economy,table,line,2022,2023,unit\n", "A4: this header differs"),
        (ACROSS + "toy,a,state,1\n", "E4: the row ends before this cell"),
    ],
)
def test_doubtful_years_across_are_refused(text, cause):
    with pytest.raises(DataError, match=cause):
        read(text)


def test_a_code_that_changes_its_spelling_between_years_is_one_line():
    rows = ["211,2020", "211.0,2021", "64,2020", "64.0,2020"]
    series = read("economy,table,line,year,value\n" + "".join(f"a,b,{r},1\n" for r in rows)).series
    assert series["key"].to_list() == ["211", "211", "64", "64.0"]


def test_a_concordance_tells_floats_from_codes_with_a_point(tmp_path):
    labels = pl.DataFrame({"axis": "commodity", "code": ["211", "10.1", "64", "64.0"]})
    (path := tmp_path / "c.csv").write_text(
        "code,group\n211.0,1.0\n10.1,1.0\n10.10,2.0\n64,3.0\n64.0,64.0\n"
    )
    groups, notes = read_concordance(path, labels)
    assert dict(groups["code", "group"].rows()) == {
        "211": "1", "10.1": "1", "64": "3", "64.0": "64.0",
    }  # fmt: skip
    assert notes == ["c.csv has codes that the tableau lacks: 10.10."]


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    prices = {"all": 100, "211.0": 125, "64.0": 200, "10.10": 80, "36": 50}
    files = {
        "prices.csv": "economy,table,line,unit,2020,2021\n"
        + "".join(f"toy,prices,{code},index,100,{price}\n" for code, price in prices.items()),
        "co2.csv": "economy,satellite,line,unit,2021\ntoy,co2,211.0,kt,5\ntoy,co2,64.0,kt,7\n",
        "trips.csv": "dataset,bridge,commodity,category,2021\n"
        "toy,trips,211.0,1.0,100\ntoy,trips,64.0,2.0,100\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    quesnay.update([folder / name for name in files], **write_tables(folder, RECIPE + PRICES))
    return quesnay.open(folder / "w.duckdb")


def test_prices_find_their_codes_and_no_others(toy):
    made = toy.tableau(2021, price_basis="previous_year").cells.filter(block="make")
    volumes = dict.fromkeys(CODES, 100) | {"211": 80, "64.0": 50, "10.10": 125, "36.0": 200}
    assert dict(made["row_code", "value"].rows()) == pytest.approx(volumes)


def test_satellites_and_bridges_find_their_codes(toy, tmp_path):
    toy.export(tmp_path / "out", "parquet", years=2021, price_basis="current")
    co2, trips = (pl.read_parquet(tmp_path / f"out/{n}.parquet") for n in ("satellite", "bridge"))
    assert dict(co2.filter(pl.col("value") != 0)["code", "value"].rows()) == {"211": 5, "64.0": 7}
    placed = trips.filter(pl.col("col_code") != "unallocated")["row_code", "col_code"]
    assert sorted(placed.rows()) == [("211", "1"), ("64.0", "2")]


def test_a_har_export_keeps_codes_of_any_script(toy, tmp_path):
    toy.export(tmp_path / "toy.har", years=2021)
    headers = read_har((tmp_path / "toy.har").read_bytes(), "toy.har")
    assert headers["COMC"].array.tolist() == [*CODES[:-2], r"\u8fb2\u696d", r"Caf\xe9"]
    assert headers["COMN"].array.tolist()[-2:] == [r"\u8fb2\u696d", "Cafe"]


def test_a_long_table_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 999)
    options = write_tables(tmp_path, RECIPE)
    rows = "".join(f"2020,supply,a{at},b{at},1\n" for at in range(40))
    (tmp_path / "toy.csv").write_text("year,table,row,column,value\n" + rows)
    with pytest.raises(DataError, match=r"toy\.csv: its 40 rows and 40 columns make 1,600 cells"):
        quesnay.update(**options)


def test_layers_that_are_put_off_are_worked_out_when_asked_for(monkeypatch):
    monkeypatch.setattr(matrices, "_MODEST_PAIRS", 0)
    monkeypatch.setattr(matrices, "_MOST_PAIRS_FOR_A_FIGURE", 0)
    layers = layers_of(table := table_of(), recipe_of())
    assert layers.cells.is_empty()
    assert "are not stored" in next(notes_on(layers, has_households=True))[1]
    taxes = revalued(table, "basic").cells.filter(pl.col("block") != "supply", row_code="taxes:tax")
    assert np.isclose(taxes["value"].sum(), 10)
