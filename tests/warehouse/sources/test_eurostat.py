from functools import partial

import polars as pl
import pytest
from eurostat_samples import SUPPLY, USE, aggregates, as_csv, as_json, as_tsv, table, withhold
from reading import read_content

from quesnay.schemas.errors import DataError, Unrecognised
from quesnay.warehouse.sources.eurostat.classification import activities

FORMATS = [
    as_json,
    as_tsv,
    as_csv,
    partial(as_csv, style="both"),
    partial(as_csv, style="columns"),
]


def read(text, name="download"):
    return read_content(text.encode(), name)


def read_as(form, records, dataset="naio_10_cp16"):
    return read(form(records, dataset), f"estat_{dataset}.tsv" if form is as_tsv else "download")


def sums(reading):
    return dict(reading.cells.group_by("block").agg(pl.col("value").sum()).rows())


def changed(records, row, column, **changes):
    return [r | changes if {row, column} <= set(r.values()) else r for r in records]


@pytest.mark.parametrize("form", FORMATS)
def test_totals_and_overlapping_lines_are_not_cells(form):
    use = read_as(form, table(USE, "16"))
    assert sums(use) == {"use": 105, "final_demand": 160, "value_added": 105}
    assert use.cells["dataset", "year", "price_basis"].unique().rows() == [
        ("eu-at", 2020, "current")
    ]
    supply = read_as(form, table(SUPPLY, "15"), "naio_10_pyp15")
    assert sums(supply) == {"make": 210, "supply": 55}
    assert set(supply.cells["price_basis"]) == {"previous_year"}


def test_labels_serve_as_codes():
    records = [r for r in table(SUPPLY, "15") if r["prd_amo"] != "CPA_C10"]
    reading = read(as_csv(records, "naio_10_cp15", "labels"))
    assert sums(reading) == {"make": 210, "supply": 55}
    imports = reading.cells.filter(dataset="eu-at", row_code="Farm products", col_code="P7")
    assert imports["value"].item() == 10


@pytest.mark.parametrize(
    ("form", "place"), [(as_json, "value[14]"), (as_csv, "J3"), (as_tsv, "B3")]
)
def test_a_figure_keeps_its_place(form, place):
    records = table(USE, "16")
    cells = read_as(form, records).cells.filter(row_code="A01", col_code="C10-12")
    assert cells["value", "cell"].rows() == [(50, place)]


@pytest.mark.parametrize(
    ("codes", "parts_add_up", "kept"),
    [
        (["C10", "C11", "C12"], True, ["C10", "C11", "C12"]),
        (["C10", "C11", "C12", "C10-12"], True, ["C10-12"]),
        (["L68", "L68A", "L68B"], True, ["L68A", "L68B"]),
        (["L68", "L68A"], False, ["L68"]),
        (["C19_20", "C19", "C21"], False, ["C19_20", "C21"]),
        (["B-E", "B", "C", "D35", "E", "D1", "D21X31", "P51G"], True, ["B", "C", "D35", "E"]),
    ],
)
def test_groups_and_their_parts(codes, parts_add_up, kept):
    assert activities(codes, lambda *_: parts_add_up) == kept


@pytest.mark.parametrize("form", FORMATS)
def test_a_confidential_cell_is_not_zero(form):
    records = changed(table(USE, "16"), "CPA_A01", "C10-12", value=None, flag="c")
    cells = read_as(form, records).cells.filter(pl.col("cell").str.contains("less"))
    assert set(cells["row_code", "col_code", "value"].rows()) == {
        ("A01", "WITHHELD", 50),
        ("WITHHELD", "C10-12", 50),
        ("WITHHELD", "WITHHELD", -50),
    }


@pytest.mark.parametrize("flag", ["c", ""])
@pytest.mark.parametrize(
    ("places", "row", "column", "value"),
    [
        ("", "CPA_A01", "A01", 500),
        ("A01/C10-12", "CPA_C10-12", "A01", 2000),
        ("A01/C10-12", "CPA_A01", "A01", 500),  # Its row could explain it, but not its column.
        ("A01/C10-12", "CPA_A01", "TU", 9000),
        ("A01/*", "CPA_C10-12", "P3_S14", 5000),
        ("A01/* */A01", "CPA_C10-12", "C10-12", 9000),  # The withheld lines would be negative.
    ],
)
def test_a_gap_that_no_missing_cell_explains_is_damage(places, flag, row, column, value):
    records = withhold(table(USE, "16", times=100), places, flag)
    with pytest.raises(DataError, match="No missing cell can explain that"):
        read_as(as_json, changed(records, row, column, value=value))


@pytest.mark.parametrize(
    ("places", "line"),
    [("A01/P6 TOTAL/P6 P2_ADJ/P6", "P6"), ("A01/* TOTAL/TOTAL P2_ADJ/TOTAL", "all products")],
)
def test_a_withheld_amount_needs_a_total_to_tell_it(places, line):
    with pytest.raises(DataError, match=f"so is the total of {line}"):
        read_as(as_json, withhold(table(USE, "16", times=100), places))


def test_a_part_with_no_total_gives_way_to_its_whole():
    cells = read_as(as_json, withhold(table(USE, "16", times=100), "*/P3_S13")).cells
    assert cells.filter(col_code="P3")["value"].sum() == 9100


def with_labels(records, **labels):
    text = as_csv([r for r in records if r["prd_ava"] != "CPA_C10"], "naio_10_cp16", "labels")
    for code, label in labels.items():
        text = text.replace(f",{code},", f",{label},")
    return text


def test_capital_formation_is_told_from_its_fixed_part_by_inventories():
    falling = USE.replace("4    1   5  12", "6   -1   5  12").replace("22    3  25", "24    1  25")
    alike = dict.fromkeys(("P5", "P51G"), "Gross capital formation")
    text = with_labels(table(falling, "16", times=100), **alike, P3="Final consumption expediture")
    assert read(text).cells.filter(col_code="P51G")["value"].to_list() == [600, 1800]


@pytest.mark.parametrize(
    "labels",
    [
        {"P3_S13": "Final consumption", "P3_S14": "Final consumption"},
        {"P3": "Consumption in all"},
        {"P6": "Sales abroad"},
        {"TU": "Uses in all"},
    ],
)
def test_a_label_that_misleads_gets_the_advice_to_take_codes(labels):
    with pytest.raises(DataError, match="download it with codes") as caught:
        read(with_labels(table(USE, "16", times=100), **labels))
    assert "Keep one" not in str(caught.value)


def test_a_garbled_code_is_no_withheld_cell():
    text = as_csv(table(USE, "16", times=100), "naio_10_cp16")
    with pytest.raises(DataError, match="download it with codes"):
        read(text.replace(",CPA_A01,", ",*CPA_A01*,", 1))


def test_withheld_cells_need_codes():
    with pytest.raises(DataError, match="download it with codes"):
        read(with_labels(withhold(table(USE, "16", times=100), "A01/C10-12")))


def test_a_missing_cell_needs_a_total_to_show_it_nil():
    totals = {"TOTAL", "CPA_TOTAL", "P2_ADJ", "P3", "TFU", "TU"}
    records = [r for r in table(USE, "16") if not totals & {r["prd_ava"], r["ind_use"]}]
    with pytest.raises(DataError, match="no figure for A01 / P3_S13"):
        read_as(as_csv, records)


def test_a_changed_figure_misses_its_total():
    with pytest.raises(DataError, match="is printed as"):
        read_as(as_csv, changed(table(USE, "16"), "CPA_A01", "P3_S14", value=29))


def test_countries_are_datasets_in_euro_where_they_can_be():
    records = [
        *table(USE, "16"),
        *table(USE, "16", times=7, unit="MIO_NAC"),
        *table(USE, "16", times=7, unit="MIO_NAC", geo="DK"),
        *changed(table(USE, "16", geo="IE"), "CPA_A01", "C10-12", value=5),
    ]
    reading = read_as(as_tsv, records)
    used = reading.cells.filter(block="use").group_by("dataset").agg(pl.col("value").sum())
    assert dict(used.rows()) == {"eu-at": 105, "eu-dk-national": 735}
    (left_out,) = reading.left_out
    assert "eu-ie 2020" in left_out


@pytest.mark.parametrize("form", FORMATS)
def test_aggregates(form):
    records = [*aggregates(), *aggregates(unit="PYP_MNAC", times=2), *aggregates(unit="PC_GDP")]
    records = changed(records, "P6", "CP_MEUR", value=None, flag="c")
    series = read_as(form, changed(records, "B1GQ", "CP_MEUR", flag="p"), "nama_10_gdp").series
    assert set(series.filter(key="B1GQ")["economy", "table_name", "value"].rows()) == {
        ("eu-at", "nama_10_gdp", 117),
        ("eu-at-national", "nama_10_gdp_pyp", 234),
    }
    assert series.filter(economy="eu-at", key="P6")["value"].item() is None


def test_a_garbled_key_is_no_new_country():
    with pytest.raises(DataError, match="cell A2: the key holds something other than codes"):
        read(as_tsv(aggregates()).replace(",AT", ",AT (draft)", 1))


def test_a_bulk_table_needs_its_name():
    with pytest.raises(DataError, match="in the file's name"):
        read(as_tsv(table(USE, "16")))


@pytest.mark.parametrize(("number", "layer"), [(1610, "basic"), (1620, "OTTM"), (1630, "D21X31")])
def test_a_valuation_table_goes_beside_the_use_table(number, layer):
    whole = read_as(as_json, table(USE, "16"), "naio_10_cp16").cells
    cells = read_as(as_json, table(USE, "16"), f"naio_10_cp{number}").cells
    key = ["dataset", "block", "row_code", "col_code", "value"]
    assert set(cells["table_name"]) == {f"valuation:{layer}"}
    assert set(cells[key].rows()) == set(whole.filter(pl.col("block") != "value_added")[key].rows())


def test_another_table_is_named_as_no_input():
    with pytest.raises(Unrecognised, match="naio_10_cp1640 is no input"):
        read_as(as_json, table(USE, "16"), "naio_10_cp1640")


def test_published_csv_with_labels(shared_data):
    text = (shared_data / "eurostat/estat_nama_10_gdp_filtered_en.csv").read_text("utf-8")
    series = read(text).series
    assert series.height == 36
    assert series.filter(economy="eu-nl")["table_name", "key", "value"].rows() == [
        ("nama_10_gdp_clv20", "B1GQ", 911838.7)
    ]
