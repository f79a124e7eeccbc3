"""Publishers' flags, from each form of file to the explanation of a figure."""

import json
from functools import partial
from pathlib import Path

import duckdb
import pytest
from eurostat_samples import (
    SUPPLY,
    SYMMETRIC,
    USE,
    aggregates,
    as_csv,
    as_json,
    as_tsv,
    place,
    table,
    withhold,
)
from reading import read_content

import quesnay
from quesnay.schemas.tables.flags import IS_BREAK

UPDATE = ("update", "files", "--direct", "--json")


def flagged(records, flags):
    def key(record):
        return record.get("na_item") or "/".join(place(record))

    return [r | {"flag": flags[key(r)]} if key(r) in flags else r for r in records]


def read(form, records, dataset):
    return read_content(form(records, dataset).encode(), f"{dataset}.txt")


def cell_flags(reading):
    cells = reading.cells.drop_nulls("flag")["block", "row_code", "col_code", "flag"]
    return {"/".join(key): flag for *key, flag in cells.rows()}


@pytest.mark.parametrize(
    ("form", "printed", "stored"),
    [
        (as_tsv, "bp", "bp"),
        (as_tsv, "b@N", "b@N"),
        (as_json, "b|N", "b@N"),
        (as_csv, "bp", "bp"),
        (partial(as_csv, style="both"), "bp:break in time series, provisional", "bp"),
        (as_csv, "definition differs (see metadata), low reliability", "du"),
        (as_csv, "NA", None),
        (as_csv, "rupture de série", "?"),
    ],
)
def test_each_form_keeps_its_flags(form, printed, stored):
    series = read(form, flagged(aggregates(), {"B1GQ": printed}), "nama_10_gdp").series
    assert series.filter(key="B1GQ")["value", "flag"].rows() == [(117, stored)]
    assert series.select(IS_BREAK.sum()).item() == ("b" in (stored or ""))
    assert series["flag"].count() == bool(stored)


@pytest.mark.parametrize(
    ("columns", "printed", "stored"),
    [
        ("OBS_FLAG,CONF_STATUS", "p,P", "p@P"),
        ("OBS_STATUS,CONF_STATUS", "B,F", "b"),
        ("OBS_STATUS,CONF_STATUS", "A,F", None),
        ("OBS_STATUS,CONF_STATUS", "Normal value,Not for publication", "@N"),
    ],
)
def test_the_newer_columns_of_sdmx(columns, printed, stored):
    text = f"DATAFLOW,unit,na_item,geo,TIME_PERIOD,OBS_VALUE,{columns}\n"
    text += f"ESTAT:NAMA_10_GDP(1.0),CP_MEUR,B1GQ,AT,2020,117,{printed}\n"
    assert read_content(text.encode(), "a.csv").series.filter(key="B1GQ")["flag"].item() == stored


def test_one_status_in_json_stands_for_all():
    reply = json.loads(as_json(aggregates(), "nama_10_gdp")) | {"status": "e"}
    series = read_content(json.dumps(reply).encode(), "a.json").series
    assert set(series.drop_nulls("value")["flag"]) == {"e"}


def test_a_sum_has_the_flags_of_its_terms():
    records = flagged(
        table(SYMMETRIC, "1700"), {"D21X31/A01": "p", "D21X31/P3": "be", "P1/A01": "d"}
    )
    assert cell_flags(read(as_tsv, records, "naio_10_cp1700")) == {
        "use/D21X31/A01": "p",
        "final_demand/D21X31/P3": "be",
        "supply/D21X31/D21X31": "bep",
        "make/A01/A01": "d",
    }


def test_a_withheld_line_has_the_flags_of_its_total_and_cells():
    records = flagged(table(USE, "16", times=100), {"A01/TOTAL": "b", "A01/A01": "p"})
    cells = read(as_json, withhold(records, "A01/C10-12"), "naio_10_cp16").cells
    assert cells.filter(row_code="A01", block="use")["value", "flag"].rows() == [
        (1000, "p"),
        (5000, "bp"),
    ]


def test_a_users_series_may_have_flags():
    text = "economy,table,line,year,value,flag\nx,t,gdp,2020,1,\nx,t,gdp,2021,2,{}\n"
    assert read_content(text.format("P b").encode(), "a.csv").series["flag"].to_list() == [
        None,
        "bp",
    ]
    with pytest.raises(quesnay.DataError, match=r"F3.*'base'.*`note`"):
        read_content(text.format("base").encode(), "a.csv")


def test_flags_reach_explain_in_a_kept_warehouse(cli):
    def save(dataset, records):
        Path(f"files/{dataset}.tsv").write_text(as_tsv(records))

    Path("files").mkdir()
    save("naio_10_cp15", table(SUPPLY, "15", times=100))
    save("naio_10_cp16", flagged(table(USE, "16", times=100), {"A01/P6": "e"}))
    save("nama_10_gdp", aggregates(times=101))
    assert cli(*UPDATE).status == 0
    save("nama_10_gdp", flagged(aggregates(times=101), {"P6": "bp"}))
    assert cli(*UPDATE).json["changed"]

    # As a release that kept no flags left it.
    with duckdb.connect("quesnay.duckdb") as kept:
        kept.execute("UPDATE source_cells SET flag = NULL; UPDATE source_series SET flag = NULL")
        kept.execute("UPDATE source SET reader = 'older'")
    assert quesnay.update(direct=True).sources.corrected == []

    printed = " ".join(cli("explain", 2020, "A01", "P6").out.split())
    assert "1,200 (flagged e: estimated)" in printed
    assert "4,444 (nama_10_gdp.tsv, cell B13), flagged bp: break in the series, prov" in printed
    parts = cli("explain", 2020, "A01", "P6", "--json").json["parts"]
    assert parts[0]["sources"][0]["flags"] == "e"
