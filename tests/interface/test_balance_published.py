"""Worked examples from papers and statistical offices, each to the precision that it states."""

import json

import numpy as np
import pytest

from quesnay import BalanceError, Total, balance, balance_supply_use


@pytest.fixture
def case(shared_data):
    def load(name):
        (path,) = (shared_data / "worked-examples").glob(f"{name}*.json")
        case = json.loads(path.read_text())
        return case["inputs"], case["published_answers"], case["reproducible_within"]

    return load


def assert_within(found, published, stated):
    """The stated figure is itself rounded to three digits, or is the noise of another solver."""
    assert np.abs(np.subtract(found, published)).max() <= max(stated * 1.005, 1e-11)


def test_gras_with_a_column_of_negative_cells(case):
    given, answer, within = case("gras_temurshoev")
    result = balance(given["X0"], given["row_totals"], given["col_totals"])
    assert_within(result.values, answer["X"], within["max_abs_diff"])


def test_gras_of_the_un_handbook(case):
    given, answer, within = case("gras_un_handbook")
    table, rows, columns = np.array(given["X0"]), given["row_totals"], given["col_totals"]
    height = len(rows)
    r, s = 0.0, 0.0
    for iteration in ("iteration_1", "iteration_2"):
        by_columns = balance(table, None, columns)
        by_rows = balance(by_columns.values, rows, None)
        table, r, s = by_rows.values, r + by_rows.multipliers, s + by_columns.multipliers
        stated = within["multipliers_max_abs_diff"]
        assert_within(np.exp(s[height:]), answer[iteration]["s"], stated)
        assert_within(np.exp(r[:height]), answer[iteration]["r"], stated)

    with pytest.raises(BalanceError, match=r"differ by 0\.032"):
        balance(given["X0"], rows, columns)
    final = balance(given["X0"], rows, columns, row_reliability=1e9).values
    assert_within(final, answer["final_table_NOT_REPRODUCIBLE"], within["final_table_max_abs_diff"])


def test_sut_ras_of_the_un_handbook(case):
    given, answer, within = case("sutras")
    supply = np.zeros((9, 4))
    supply[:4, :3] = np.transpose(given["make_industry_by_product"])
    supply[4:, 3] = given["base_imports_and_taxes"]
    inputs = np.subtract(given["target_output"], given["target_gva"])
    result = balance_supply_use(
        supply,
        given["use_domestic"] + given["use_imports_and_tax_row"],
        [*given["target_output"], given["target_imports"] + given["target_taxes"]],
        [*inputs, *given["target_final_use"]],
    )
    stated = within["max_abs_diff"]
    assert_within(result.use, answer["use_domestic"] + answer["use_imports_and_tax_row"], stated)
    assert_within(result.supply[:4, :3].T, answer["make_industry_by_product"], stated)


def test_least_squares_raking(case):
    given, answer, within = case("gseries_tsraking_2")
    result = balance(
        given["X0"], given["row_totals"], given["col_totals"], method="stone", fixed={(1, 1)}
    )
    assert_within(result.values, answer["X"], within["max_abs_diff"])


def series_table(data, **options):
    labels = {"row_labels": data["periods"], "column_labels": data["columns"]}
    return balance(data["values"], method="stone", tolerance=1e-14, **labels, **options).values


def in_each_period(data, coefficients, **limits):
    return [
        Total({(period, name): value for name, value in coefficients.items()}, **limits)
        for period in data["periods"]
    ]


def yearly_totals(data, year):
    quarters = [k for k, period in enumerate(data["periods"]) if period.startswith(year)]
    sums = np.array(data["values"])[quarters].sum(axis=0)
    return [
        Total([(data["periods"][k], name) for k in quarters], total)
        for name, total in zip(data["columns"], sums, strict=True)
    ]


def test_least_squares_with_bounds_and_reliabilities(case):
    given, answer, within = case("gseries_tsbalancing_1")
    data = given["data"]
    options = {
        "totals": in_each_period(data, {"Revenues": 1, "Expenses": -1, "Profits": -1}, total=0),
        "fixed": {(period, "Profits") for period in data["periods"]},
        "lower": {(p, name): 0 for p in data["periods"] for name in given["lower_bound_0"]},
    }
    assert_within(
        series_table(data, **options), answer["balanced"]["values"], within["max_abs_diff"]
    )
    trust = {("2022Q2", name): 1 / alter for name, alter in given["variant_1b"]["alter"].items()}
    variant = series_table(data, reliability=trust, **options)[1]
    assert_within(variant, answer["variant_1b_2022Q2"], within["max_abs_diff"])


def test_least_squares_with_inequalities(case):
    given, answer, within = case("gseries_tsbalancing_2")
    data, regions = given["data"], ("West", "Centre", "East")
    totals = yearly_totals(data, "2022")
    for kind in ("AllTypes", "Cars", "Trucks"):
        parts = {f"{region}_{kind}": 1 for region in regions}
        totals += in_each_period(data, parts | {f"National_{kind}": -1}, total=0)
    for region in regions:
        share = {f"{region}_Cars": 1, f"{region}_Trucks": 1, f"{region}_AllTypes": -0.95}
        totals += in_each_period(data, share, upper=0)
    fixed = {(p, name) for p in data["periods"] for name in data["columns"] if "National" in name}
    found = series_table(data, totals=totals, lower=0, fixed=fixed | {("2022Q2", "Centre_Trucks")})
    assert_within(found, answer["balanced"]["values"], within["max_abs_diff"])


def test_least_squares_with_yearly_totals(case):
    given, answer, within = case("gseries_tsbalancing_3")
    data = given["data"]
    adding_up = dict(zip(data["columns"], (1, 1, 1, -1), strict=True))
    found = series_table(
        data,
        totals=yearly_totals(data, "2020") + in_each_period(data, adding_up, total=0),
        fixed={(period, "cars_tot") for period in data["periods"]},
    )
    assert_within(found, answer["balanced"]["values"], within["max_abs_diff"])
