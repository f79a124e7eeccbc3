"""The paper economy's `tools`, made by `works`, in two parts: saws and drills."""

import polars as pl
import pytest
from paper_economy import ECONOMY, YEAR, cells_of, recipe_of, table_of

from quesnay.schemas.errors import DataError
from quesnay.schemas.tables.codes import CELL_KEY
from quesnay.transforms.controls.accounts import Accounts
from quesnay.transforms.core.concordance import Concordance
from quesnay.transforms.derived.aggregation import aggregate
from quesnay.transforms.starts.detail.members import (
    members_of,
    members_of_splits,
    split_labels,
)
from quesnay.transforms.starts.detail.spreading import spread
from quesnay.transforms.starts.detail.year import DetailYear, detail_year

PARTS = {"saws": "tools", "drills": "tools"}
MEMBERS = Concordance.of_homes({"commodity": PARTS, "industry": dict.fromkeys(PARTS, "works")})


def figures(cells):
    return {" ".join(key): value for *key, value in cells[[*CELL_KEY, "value"]].rows()}


def split(**sections):
    splits = {"tools": {"parts": {"saws": 3, "drills": 1}, "industry": "works"}}
    recipe, summary = (
        recipe_of(summary={"dataset": "whole"}, splits=splits, **sections),
        table_of(ECONOMY),
    )
    members = members_of_splits(recipe.splits, summary.labels)
    labels = split_labels(summary.labels, members, recipe)
    homes = Concordance.of_homes(members)
    return detail_year(DetailYear(summary, labels, homes, [], recipe, Accounts(pl.DataFrame())))


def test_cells_of_one_sign_are_scaled_and_mixed_ones_shifted():
    pattern = {"use saws farms": 30, "use drills farms": 10}
    pattern |= {"final_demand saws stocks": 6, "final_demand drills stocks": -4}
    summary = cells_of({"use tools farms": 80, "final_demand tools stocks": -10})
    assert list(figures(spread(cells_of(pattern), summary, MEMBERS)).values()) == pytest.approx(
        [60, 20, 24 - 18 * 0.6, -16 - 18 * 0.4]  # Inventories first grow by the most allowed, 4.
    )


def test_with_shares_alone_each_part_is_a_small_copy_that_makes_its_own():
    cells = figures(split().cells)
    assert (cells["make saws saws"], cells["make drills drills"]) == pytest.approx((150, 50))
    assert "make saws drills" not in cells
    assert (cells["use grain drills"], cells["final_demand saws state"]) == pytest.approx(
        (12.5, 60)
    )


def test_a_known_cell_is_kept_and_the_sums_still_hold():
    rule = {"block": "final_demand", "rows": "drills", "columns": "state", "value": 35}
    result = split(cells={"known": rule})
    cells = figures(result.cells)
    assert (cells["final_demand drills state"], cells["final_demand saws state"]) == pytest.approx(
        (35, 45)
    )
    assert cells["make drills drills"] == pytest.approx(50, abs=1e-3)
    assert figures(MEMBERS.summed(result.cells)) == pytest.approx(ECONOMY, abs=1e-9)


def test_ratios_and_bounds_hold_in_the_detail_within_the_summarys_cells():
    drills = {"block": "final_demand", "rows": "drills", "columns": "state"}
    ratio = {"numerator": drills, "denominator": drills | {"rows": "saws"}, "value": 0.6}
    cap = {"block": "use", "rows": "grain", "columns": "drills", "upper": 10}
    cells = figures(split(ratios={"drills": ratio}, cells={"cap": cap}).cells)
    assert cells["final_demand drills state"] == pytest.approx(30)  # of 80
    assert (cells["use grain drills"], cells["use grain saws"]) == pytest.approx((10, 40))


def test_a_summary_cell_with_no_pattern_gets_one_with_a_note():
    base = split()
    pattern = table_of(figures(base.cells), year=YEAR - 1)
    later = ECONOMY | {
        "use tools works": 8,
        "final_demand tools homes": 112,
        "value_added surplus works": 42,
    }
    given = DetailYear(
        table_of(later),
        base.labels,
        MEMBERS,
        [(pattern, 1.0)],
        recipe_of(),
        Accounts(pl.DataFrame()),
    )
    result = detail_year(given)
    assert figures(result.cells)["use saws drills"] == pytest.approx(8 * 0.75 * 0.25)
    assert "use tools works (8)" in " ".join(result.notes["text"])


def test_a_line_that_belongs_nowhere_is_refused():
    with pytest.raises(DataError, match="the commodity saws, drills of paper belongs to no line"):
        members_of(split().labels, table_of(ECONOMY).labels, {}, recipe_of())


def test_a_weighted_concordance_moves_shares_between_groups():
    rows = [("grain", "a", 1.0), ("tools", "a", 0.25), ("tools", "b", 0.75)]
    groups = pl.DataFrame(rows, ["code", "group", "weight"], orient="row")
    groups = groups.with_columns(axis=pl.lit("commodity"), label=pl.lit(None, pl.String))
    cells = figures(aggregate(table_of(ECONOMY), Concordance("c", groups)).cells)
    assert (cells["final_demand a homes"], cells["make b works"]) == (30 + 30, 150)
