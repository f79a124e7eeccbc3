"""A rounded export adds up, and each figure and total is its true value taken up or down."""

import json
from collections import defaultdict

import numpy as np
import openpyxl
import polars as pl
import pytest
from paper_economy import ONE_GOOD, figures_of, table_of

import quesnay
from quesnay.schemas.errors import DataError, UsageError
from quesnay.transforms.derived.rounded import rounded

SIGNS = {"make": 1, "supply": 1, "use": -1, "final_demand": -1, "value_added": -1}


def sums_of(cells, roles):
    """Give the totals and the gaps of the identities, from {(block, row, column): value}."""
    totals, gaps = defaultdict(float), defaultdict(float)
    for (block, row, column), value in cells.items():
        role = roles.get(column) if block == "supply" else None
        names = [(block, row, column), (block, "column", column), (block, "role", role)]
        names += [(block, "row", row)] * (block != "supply")
        if block != "value_added":
            gaps["commodity", row] += SIGNS[block] * value
            names.append(("supply" if SIGNS[block] > 0 else "uses", "whole row", row))
        if block in ("make", "use", "value_added"):
            gaps["industry", column] += SIGNS[block] * value
        if role == "margins":
            gaps["margin", column] += value
        for name in names:
            totals[name] += value
    make, use, final, added = (totals[b, "role", None] for b in SIGNS if b != "supply")
    taxes, imports = (totals["supply", "role", role] for role in ("taxes", "imports"))
    totals["gdp"] = final - imports
    gaps["income"] = added + taxes - totals["gdp"]
    gaps["production"] = make - use + taxes - totals["gdp"]
    return totals, gaps


def assert_rounded(true, shown, roles, digits):
    step = 10.0**-digits
    (before, _), (after, gaps) = sums_of(true, roles), sums_of(shown, roles)
    assert shown.keys() == true.keys()
    assert all(value == round(value, digits) for value in shown.values())
    assert max(map(abs, gaps.values())) < step / 100
    assert {name for name in before if abs(after[name] - before[name]) > step * (1 - 1e-7)} == set()
    assert abs(after["gdp"] - before["gdp"]) <= step * 0.500001


def random_economy(seed):
    """Three goods and a trader, with imports, margins, taxes, subsidies and falling stocks."""
    draw = np.random.default_rng(seed).uniform
    make, use = draw(0, 3, (4, 3)), draw(0, 1, (4, 3))
    margins = np.append(paid := draw(0, 0.5, 3), -paid.sum())
    supply = np.column_stack([draw(0, 2, 4), draw(-0.5, 1, 4), margins])
    final = draw(-1, 1, (4, 2))
    final = np.column_stack([final, make.sum(1) + supply.sum(1) - use.sum(1) - final.sum(1)])
    added = [wages := draw(0, 2, 3), make.sum(0) - use.sum(0) - wages]
    blocks = {
        "make": (make, "abcd", "xyz"),
        "supply": (supply, "abcd", ["abroad", "tax", "trade"]),
        "use": (use, "abcd", "xyz"),
        "final_demand": (final, "abcd", ["stocks", "exports", "homes"]),
        "value_added": (added, ["wages", "surplus"], "xyz"),
    }
    return {
        f"{block} {rows[i]} {columns[j]}": float(value)
        for block, (values, rows, columns) in blocks.items()
        for (i, j), value in np.ndenumerate(values)
    }


@pytest.mark.parametrize("seed", range(8))
def test_small_figures_of_either_sign_keep_every_identity_and_total(seed):
    figures, digits = random_economy(seed), seed % 2
    found = rounded(table_of(figures), digits)
    true, shown = (
        {tuple(key.split()): value for key, value in each.items()}
        for each in (figures, figures_of(found.cells))
    )
    assert_rounded(true, shown, {"abroad": "imports", "tax": "taxes", "trade": "margins"}, digits)


def test_the_cell_that_is_nearest_to_a_half_goes_the_other_way():
    uses = {"final_demand a homes": 3.3, "final_demand a state": 3.4, "final_demand a exports": 3.3}
    found = rounded(table_of({"make a x": 10, "value_added wages x": 10, **uses}), 0)
    assert figures_of(found.cells.filter(block="final_demand")) == dict(
        zip(uses, [3, 4, 3], strict=True)
    )


def test_an_output_of_all_industries_that_cannot_be_held_is_told():
    """Two halves in a circle go up or down together, so their output of 1 becomes 0 or 2."""
    circle = dict.fromkeys(["make a x", "use a y", "make b y", "use b x"], 0.5)
    found = rounded(table_of(circle | ONE_GOOD), 0)
    assert {figures_of(found.cells)[key] for key in circle} in ({0}, {1})
    assert "the sums of the rounded figures" in found.alerts[0].cause


def test_a_table_that_does_not_balance_to_so_many_digits_is_refused():
    figures = {"make a x": 10, "value_added wages x": 10, "final_demand a homes": 10.0005}
    with pytest.raises(DataError, match="does not balance closely enough"):
        rounded(table_of(figures), 5)


def check_export(opened, folder, digits, **options):
    for name, more in (("true", {}), ("shown", {"digits": digits})):
        opened.export(folder / f"{name}.parquet", **options, **more)
    true, shown = (pl.read_parquet(folder / f"{name}.parquet") for name in ("true", "shown"))
    assert set(shown["price_basis"]) == {"current", "previous_year"}
    labels = opened.tableau(options["years"]).labels.filter(axis="supply")
    for basis in ("current", "previous_year"):
        cells = (
            each.filter(price_basis=basis)["block", "row_code", "col_code", "value"].rows()
            for each in (true, shown)
        )
        by_key = ({row[:3]: row[3] for row in each} for each in cells)
        assert_rounded(*by_key, dict(labels["code", "role"].rows()), digits)


def test_an_aggregated_export_is_rounded_in_both_price_bases(example_warehouse, tmp_path):
    (groups := tmp_path / "groups.csv").write_text("code,group\n311FT,made\n324,made\n*,*\n")
    check_export(quesnay.open(example_warehouse), tmp_path, -2, years=2020, aggregate=groups)


@pytest.mark.slow
def test_the_us_in_whole_billions(us_warehouse, tmp_path):
    check_export(quesnay.open(us_warehouse), tmp_path, -3, years=2020)


@pytest.mark.slow
def test_brazil_with_its_margins_and_taxes(built_once, shared_data, tmp_path):
    opened = quesnay.open(built_once("br", shared_data / "brazil/level-68"))
    check_export(opened, tmp_path, -3, years=2019)


def test_a_folder_says_which_views_are_unrounded_or_left_out(cli, example_warehouse, tmp_path):
    done = cli("export", "out", "--digits", -3, "--years", 2020, "--warehouse", example_warehouse)
    about = json.loads((tmp_path / "out/datapackage.json").read_text())["quesnay"]
    unrounded, left_out = about["notes"][-2:]
    assert (done.status, about["digits"]) == (0, -3)
    assert "chain_index" in unrounded
    for name in ("origin", "bridge", "adjustment"):
        assert name in left_out
        assert not (tmp_path / f"out/{name}.csv").exists()
    # The example's accounts put GDP at 574,875, and its table at 570,275.
    gdp = pl.read_csv(tmp_path / "out/gdp.csv").filter(price_basis="current")
    assert gdp["gdp_before", "gdp"].rows() == [(570_000, 575_000)]


def test_a_workbook_shows_round_totals_and_no_gaps(example_warehouse, tmp_path):
    quesnay.open(example_warehouse).export(tmp_path / "a.xlsx", years=2020, digits=-3)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", data_only=True)
    assert [cell.value for cell in book["Checks"][2]][3:] == [575_000] * 3 + [0, 0, "yes"]
    figures = [c for row in book["Use 2020"] for c in row if isinstance(c.value, int | float)]
    assert {cell.value % 1000 for cell in figures} == {0}
    assert figures[0].number_format == '#,##0;-#,##0;"-"'


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.csv", {"digits": 0, "price_basis": "chained"}, "do not add up"),
        ("a", {"digits": 0, "format": "pymrio"}, "holds symmetric tables"),
        ("a", {"digits": 0, "format": "sam"}, "holds social accounting"),
        ("a.har", {"digits": 4}, "holds about 7 digits"),
        ("a.csv", {"digits": 400}, "cannot be held exactly"),
        ("a.csv", {"digits": -400}, "larger than every figure"),
        ("a.csv", {"digits": 0.5}, "whole number"),
    ],
)
def test_what_cannot_be_rounded_is_refused(example_warehouse, tmp_path, name, options, cause):
    with pytest.raises(UsageError, match=cause):
        quesnay.open(example_warehouse).export(tmp_path / name, years=2020, **options)
    assert not list(tmp_path.iterdir())
