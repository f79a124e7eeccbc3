import json
import subprocess
import sys

import polars as pl
import pytest
from pandera.errors import SchemaErrors

import quesnay
from quesnay.schemas import view_schema
from quesnay.schemas.tables.views import VIEWS

VALUE = pl.col("value")


@pytest.fixture(scope="module")
def read(example_warehouse):
    return lambda view: quesnay.open(example_warehouse).sql(f"FROM {view}")


def failures(view, frame):
    with pytest.raises(SchemaErrors) as raised:
        view_schema(view).validate(frame, lazy=True)
    return raised.value.failure_cases


@pytest.mark.parametrize("view", VIEWS)
def test_a_view_passes_with_several_datasets_and_runs(read, view):
    frame = read(view)
    others = frame.with_columns(dataset=pl.lit("other")), frame.with_columns(pl.col("run_id") + 1)
    view_schema(view).validate(frame.with_columns(mine=1))
    view_schema(f"{view}_history").validate(pl.concat([frame, *others]))


@pytest.mark.parametrize(
    ("view", "row", "change", "checks"),
    [
        ("tableau", {"block": "final_demand"}, {"value": VALUE + 0.01}, {"commodity_identity"}),
        ("tableau", {"block": "value_added"}, {"value": VALUE + 0.01}, {"industry_identity"}),
        ("tableau", {"block": "value_added"}, {"value": 1e999}, {"finite", "industry_identity"}),
        ("adjustment", {}, {"block": pl.lit("bridge:pce")}, {"known_block"}),
        ("origin", {}, {"imported": pl.col("imported") + 1}, {"origin_parts_sum"}),
        ("band", {}, {"lower": pl.col("upper") + 1}, {"band_order"}),
        ("control", {"firmness": "hard"}, {"target": -1.0}, {"hard_controls_met"}),
        ("control", {}, {"firmness": pl.lit("stiff")}, {"known_firmness"}),
        ("discrepancy", {}, {"kind": pl.lit("luck")}, {"known_kind"}),
        ("gdp", {}, {"price_basis": pl.lit("real")}, {"known_price_basis"}),
        ("gdp", {}, {"gdp": pl.lit(None, pl.Float64)}, {"not_nullable"}),
        ("coefficient", {}, {"jrf": float("nan")}, {"finite"}),
    ],
)
def test_an_edit_fails_by_name_and_shows_its_row(read, view, row, change, checks):
    frame = read(view)
    at = frame.with_row_index().filter(True, **row)["index"][-1]
    found = failures(
        view, pl.concat([frame[:at], frame[at].with_columns(**change), frame[at + 1 :]])
    )
    assert set(found["check"]) == set(found.filter(index=at)["check"]) == checks


def test_the_failure_cases_of_an_identity_are_the_cells_of_its_line(read):
    tableau = read("tableau")
    line = {"year": 2020, "price_basis": "current", "row_code": "324"}
    cell = pl.all_horizontal(pl.col(k) == v for k, v in (line | {"col_code": "F010"}).items())
    edited = tableau.with_columns(value=VALUE + cell)
    cases = failures("tableau", edited)["failure_case"]
    assert [json.loads(case) for case in cases] == edited.filter(**line).to_dicts()


@pytest.mark.parametrize(
    "view",
    [
        view
        for view in VIEWS
        if not view.startswith(("note", "satel", "invest", "series", "valuation"))
    ],
)
def test_a_repeated_row_fails(read, view):
    frame = read(view).head(50)
    found = failures(view, frame.vstack(frame[0])).filter(check="multiple_fields_uniqueness")
    assert found["index"].to_list() == [0, frame.height]


def test_an_unknown_view_lists_the_choices():
    with pytest.raises(quesnay.UsageError, match=r"'tablau'.*adjustment, band, .*tableau"):
        view_schema("tablau")


def test_a_changed_schema_is_the_users_own():
    view_schema("tableau").columns["value"].checks.clear()
    view_schema("tableau").checks.clear()
    assert view_schema("tableau").checks
    assert view_schema("tableau").columns["value"].checks


def test_importing_the_package_loads_no_library():
    code = "import sys, quesnay.schemas; print({'pandera', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
