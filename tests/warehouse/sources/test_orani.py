import numpy as np
import polars as pl
import pytest

from quesnay.schemas.errors import DataError, NoInput
from quesnay.warehouse.formats.har import Header, read_har, write_har
from quesnay.warehouse.formats.har.orani import FLOWS, parse_orani
from quesnay.warehouse.sources import read_source
from quesnay.warehouse.sources.discovery import file_of

pytestmark = pytest.mark.slow

SETS = {
    "c": ("COM", ("goods", "trade")),
    "s": ("SRC", ("dom", "imp")),
    "i": ("IND", ("firms",)),
    "m": ("MAR", ("Trade",)),
    "o": ("OCC", ("all",)),
}
# GDP = 64 consumed + 15 invested + 20 exported + 5 of government - 27 imported = 77.
MADE_UP = {
    "1BAS": [20, 10, 0, 0],
    "2BAS": [10, 5, 0, 0],
    "3BAS": [35, 15, 0, 0],
    "4BAS": [20, 0],
    "5BAS": [5, 0, 0, 0],
    "3MAR": [6, 4, 0, 0],
    "3TAX": [3, 1, 0, 0],
    "0TAR": [3, 0],
    "MAKE": [90, 10],
    "1LAB": [45],
    "1CAP": [25],
}


def made_up(rename=str):
    headers = {}
    for flow, values in MADE_UP.items():
        sets = tuple(SETS[axis] for axis in FLOWS[flow])
        array = np.reshape(values, [len(labels) for _, labels in sets]).astype(float)
        headers[flow] = Header(rename(flow), "", array, sets)
    return headers


def cells(headers):
    return read_source(file_of("a.har", write_har(headers.values()))).reading.cells


def test_a_made_up_database_closes_and_is_published(cli, tmp_path):
    (tmp_path / "a.har").write_bytes(write_har(made_up().values()))
    (year,) = cli("check", "a.har", "--json").json["years"]
    assert [year[f"gdp_{side}"] for side in ("expenditure", "production", "income")] == [77] * 3
    assert not year["failures"]
    assert cli("update", "a.har", "--direct").status == 0


def test_imported_parts_leave_out_the_tariff():
    imported = cells(made_up()).filter(table_name="imports")
    assert imported["value"].to_list() == pytest.approx([9, 4.5, 13.5])


def test_names_and_the_order_of_labels_do_not_matter():
    other = made_up(lambda flow: flow if flow == "MAKE" else (flow[1:] + flow[0]).lower())
    other["4BAS"] = Header("X", "", np.array([0.0, 20]), (("C", ("TRADE", "GOODS")),), "V4BAS")
    assert cells(other).drop("sheet").equals(cells(made_up()).drop("sheet"))


def test_a_missing_flow_is_named():
    with pytest.raises(DataError, match="lacks 1CAP"):
        cells({flow: header for flow, header in made_up().items() if flow != "1CAP"})


def test_finland_agrees_with_gempacks_summary(shared_data):
    folder = shared_data / "orani-finland"
    summary = (folder / "summary.har").read_bytes()
    headers = read_har((folder / "basedata.har").read_bytes())
    ours = cells(headers).filter(
        pl.col("table_name").is_in(["make", "use"]), year=2014, dataset="orani"
    )
    sums = [
        ours.filter(col_code=c)["value"].sum() for c in ("HH", "GFCF", "GOV", "INV", "EXP", "IMP")
    ]
    # The summary leaves out the tax on inventories.
    sums[3] -= headers["6TAX"].array.sum()
    assert sums == pytest.approx(abs(read_har(summary)["EMAC"].array), abs=0.02)
    assert parse_orani(headers, "").parameters["SIGMA1"].shape == (30,)
    with pytest.raises(NoInput):
        read_source(file_of("summary.har", summary))


def test_finland_is_checked_and_published(cli, shared_data):
    folder = shared_data / "orani-finland"
    base, updated = cli("check", folder, "--json").json["years"]
    assert round(base["gdp_expenditure"]) == round(base["gdp_income"]) == 205_637
    assert updated["gdp_income"] == pytest.approx(1.1 * 205_637, abs=1)
    assert cli("update", folder, "--direct").status == 0
