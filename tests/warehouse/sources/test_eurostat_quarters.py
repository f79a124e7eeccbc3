"""Eurostat's quarterly aggregates, with made-up figures."""

from datetime import date
from functools import partial

import eurostat_samples
import pytest
from eurostat_samples import aggregates, as_csv, as_json, as_tsv
from reading import read_content

from quesnay.schemas.errors import DataError, NoInput

LABELS = {
    "Q": "Quarterly",
    "CP_MEUR": "Current prices, million euro",
    "PYP_MEUR": "Previous year prices, million euro",
    "PD20_EUR": "Price index (implicit deflator), 2020=100, euro",
    "B1GQ": "Gross domestic product at market prices",
    "NSA": "Unadjusted data (i.e. neither seasonally adjusted nor calendar adjusted data)",
    "CA": "Calendar adjusted data, not seasonally adjusted data",
    "SA": "Seasonally adjusted data, not calendar adjusted data",
    "SCA": "Seasonally and calendar adjusted data",
}
STYLES = ("codes", "labels", "both", "columns")
FORMS = {"json": as_json, "tsv": as_tsv} | {s: partial(as_csv, style=s) for s in STYLES}
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@pytest.fixture(autouse=True)
def _labels(monkeypatch):
    monkeypatch.setattr(eurostat_samples, "LABELS", eurostat_samples.LABELS | LABELS)


def line(s_adj, values, start=2023, unit="CP_MEUR", item="B1GQ", geo="AT", gap="-"):
    """A line's records, from the first quarter of the year `start`."""
    return [
        {"freq": "Q", "unit": unit, "s_adj": s_adj, "na_item": item, "geo": geo}
        | {"time": f"{start + at // 4}{gap}Q{at % 4 + 1}", "value": value}
        for at, value in enumerate(values)
    ]


def read(records, form=as_tsv, dataset="namq_10_gdp"):
    return read_content(form(records, dataset).encode(), "download")


@every_form
@pytest.mark.parametrize("gap", ["-", ""])
def test_quarters_go_under_the_yearly_lines(form, gap):
    records = line("NSA", [1, 2], gap=gap) + line("SCA", [30.5, 31.5], gap=gap)
    records[-1]["flag"] = "p"
    reading = read(records + line("NSA", [28, 29], unit="PYP_MEUR", gap=gap), form)
    columns = "table_name", "year", "quarter", "value", "precision", "adjusted", "flag"
    assert sorted(reading.quarters[columns].rows()) == [
        ("nama_10_gdp", 2023, 1, 30.5, 0.1, True, None),
        ("nama_10_gdp", 2023, 2, 31.5, 0.1, True, "p"),
        ("nama_10_gdp_pyp", 2023, 1, 28, 1, False, None),
        ("nama_10_gdp_pyp", 2023, 2, 29, 1, False, None),
    ]
    same = "economy", "key", "line", "label", "unit"
    yearly = read(aggregates(), form, "nama_10_gdp").series.filter(key="B1GQ")
    assert reading.quarters[same].unique().equals(yearly[same])
    assert set(reading.quarters["year_is"]) == {"sum"}
    assert reading.series.is_empty()


def test_a_download_keeps_its_date_and_currency():
    reading = read(line("SCA", [1], unit="CP_MNAC", geo="DK"), as_json)
    assert reading.release == date(2024, 3, 2)
    assert reading.quarters["economy", "cell"].rows() == [("eu-dk-national", "value[0]")]


@every_form
@pytest.mark.parametrize(
    ("lengths", "kept"),
    [
        ({"NSA": 6, "CA": 6, "SA": 6, "SCA": 6}, "SCA"),
        ({"NSA": 6, "CA": 6, "SA": 6}, "SA"),
        ({"CA": 6, "NSA": 6}, "NSA"),
        ({"CA": 6}, "CA"),
        ({"SCA": 5, "NSA": 6}, "NSA"),
        ({"SCA": 2, "NSA": 3}, "SCA"),  # No year before gives the seasonal pattern.
        ({"SCA": 3, "NSA": 4}, "NSA"),
    ],
)
def test_a_line_keeps_one_adjustment(form, lengths, kept):
    marks = {"NSA": 1, "CA": 2, "SA": 3, "SCA": 4}
    records = [r for name, count in lengths.items() for r in line(name, [marks[name]] * count)]
    found = read(records, form).quarters["value", "adjusted"].rows()
    assert found == [(marks[kept], kept in ("SA", "SCA"))] * lengths[kept]


def test_an_adjustment_with_a_hole_gives_way():
    records = line("SCA", [4, 4, 4, 4, None, 4]) + line("NSA", [1] * 6)
    assert read(records).quarters["value"].to_list() == [1] * 6


def test_each_country_keeps_its_last_thirty_years():
    records = line("SCA", [1] * 161, 1985) + line("SCA", [1] * 140, 1985, geo="UK")
    quarters = read(records).quarters
    assert quarters.filter(economy="eu-at")["year"].min() == 1996
    assert quarters.filter(economy="eu-uk")["year"].min() == 1990


@every_form
def test_a_year_of_an_index_is_a_mean(form):
    text = form(line("SCA", [101.5], unit="PD20_EUR"), "namq_10_gdp")
    quarters = read_content(text.encode(), "namq_10_gdp").quarters
    assert quarters["unit", "year_is", "value"].rows() == [("index", "mean", 101.5)]


@pytest.mark.parametrize(("form", "cell"), [(as_tsv, "B4"), (as_csv, "I4")])
def test_other_units_are_passed_over_and_places_stay(form, cell):
    others = line("SCA", [5], unit="CLV10_MEUR") + line("SCA", [0.3], unit="CLV_PCH_PRE")
    quarters = read(others + line("SCA", [30]), form).quarters
    assert quarters["table_name", "value", "cell"].rows() == [("nama_10_gdp", 30, cell)]


def test_a_bulk_file_that_is_cut_short_in_another_unit_is_refused():
    text = as_tsv(line("SCA", [1, 2, 3]) + line("SCA", [1, 2, 3], unit="PD20_EUR"))
    with pytest.raises(DataError, match=r"line 3: .* cut short"):
        read_content(text[:-6].encode(), "download")


def test_growth_rates_are_no_input():
    with pytest.raises(NoInput, match=r"only growth rates .* CP_MEUR"):
        read(line("SCA", [0.3], unit="CLV_PCH_PRE"), as_json)


@every_form
def test_a_file_must_tell_its_adjustment(form):
    records = [{k: v for k, v in each.items() if k != "s_adj"} for each in line("SCA", [1, 2])]
    with pytest.raises(DataError, match=r"seasonally adjusted\. Download it again with .* s_adj"):
        read(records, form)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        (line("TC", [1]), "cell I2: the seasonal adjustment 'TC' is unknown"),
        (line("", [1]), "cell I2: a code is missing"),
        (line("SA", [1]) + line("SA", [1], gap=""), "cell I3: .* same codes and quarter"),
        ([*line("SA", [1]), line("SA", [1])[0] | {"time": "2023-Q5"}], "cell I3: .* not a quarter"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(records, message):
    with pytest.raises(DataError, match=message):
        read(records, as_csv)
