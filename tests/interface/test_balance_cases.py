"""Awkward and impossible problems, and every kind of container."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

from quesnay import BalanceError, DataError, Total, UsageError, balance, balance_supply_use

ONES = np.ones((2, 2))
NAMES = {"row_labels": ["corn", "iron"], "column_labels": ["farm", "mill"]}
# A table of ones balances to the product of its totals over the grand total.
ROWS, COLUMNS, INDEPENDENT = [4, 6], [5, 5], [[2, 2], [3, 3]]


def conflict(*arguments, **options):
    with pytest.raises(BalanceError) as caught:
        balance(*arguments, **options)
    return caught.value


def test_grand_totals_that_differ():
    error = conflict(ONES, [4, 6], [5, 7])
    assert ("differ by 2" in str(error), error.shortfall) == (True, 2)


def test_an_empty_row_with_a_positive_total():
    error = conflict([[0, 0], [1, 1]], ROWS, COLUMNS, **NAMES)
    assert (error.conflicts, error.shortfall) == (("row corn",), pytest.approx(4))


def test_a_zero_total_empties_its_row():
    assert balance(ONES, [0, 10], COLUMNS).values == pytest.approx(
        np.array([[0, 0], [5, 5]]), abs=0, rel=1e-9
    )


def test_a_zero_pattern_that_cannot_work_names_only_the_lines_in_conflict():
    prior = np.ones((30, 30))
    prior[7] = np.arange(30) == 3
    rows, columns = np.full(30, 30.0), np.full(30, 30.0)
    rows[7], rows[8] = 42, 18
    error = conflict(prior, rows, columns)
    assert (set(error.conflicts), error.shortfall) == ({"row 7", "column 3"}, pytest.approx(12))


def test_a_fixed_cell_in_conflict_is_named():
    error = conflict([[9, 1], [1, 1]], ROWS, [5, 5], fixed={("corn", "farm")}, **NAMES)
    assert "cell (corn, farm)" in str(error)


def test_a_column_with_only_negative_cells():
    prior = [[5, -1], [4, -2]]
    values = balance(prior, [3, 2], [11, -6]).values
    assert values.sum(axis=0) == pytest.approx([11, -6])
    assert "column mill" in str(conflict(prior, [3, 9], [11, 1], **NAMES))
    with pytest.raises(DataError, match=r"no negative cells.*\(corn, mill\)"):
        balance(prior, [3, 2], [11, -6], method="ras", **NAMES)


def test_a_solution_that_exists_only_in_the_limit():
    assert balance([[1, 1], [0, 1]], [1, 1], [1, 1]).values == pytest.approx(np.eye(2), abs=1e-9)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("container", [np.array, sparse.csr_array])
def test_cells_that_are_not_finite_are_named(bad, container):
    with pytest.raises(DataError, match=r"cell \(iron, farm\)"):
        balance(container([[1, 1], [bad, 1]]), ROWS, COLUMNS, **NAMES)


def test_an_infinite_total_is_refused_and_nan_leaves_one_unknown():
    with pytest.raises(DataError, match="row iron"):
        balance(ONES, [4, np.inf], COLUMNS, **NAMES)
    assert balance(ONES, [4, np.nan], COLUMNS).values == pytest.approx(np.array(INDEPENDENT))


@pytest.mark.parametrize("options", [{}, {"reliability": 1}])
def test_tiny_and_huge_values_in_one_table(options):
    random = np.random.default_rng(0)
    sizes = np.logspace(-4.5, 6, 8)
    prior = np.outer(sizes, sizes)
    truth = prior * random.uniform(0.5, 2, prior.shape)
    values = balance(prior, truth.sum(axis=1), truth.sum(axis=0), **options).values
    for axis in (0, 1):
        np.testing.assert_allclose(values.sum(axis), truth.sum(axis), rtol=1e-9)


def test_frames_are_matched_by_label_and_come_back_as_they_came():
    frame = pd.DataFrame(ONES, index=["corn", "iron"], columns=["farm", "mill"])
    rows = pd.Series({"iron": 6, "corn": 4})
    expected = pd.DataFrame(INDEPENDENT, frame.index, frame.columns, dtype=float)
    pd.testing.assert_frame_equal(balance(frame, rows, {"mill": 5, "farm": 5}).values, expected)

    polars = pl.from_pandas(frame.reset_index(names="product"))
    totals = pl.DataFrame({"label": ["iron", "corn"], "total": [6, 4]})
    values = balance(polars, totals, COLUMNS).values
    assert values.columns == ["product", "farm", "mill"]
    assert values["farm"].to_list() == pytest.approx([2, 3])
    assert isinstance(balance(sparse.csc_matrix(ONES), ROWS, COLUMNS).values, sparse.csc_matrix)


def test_a_table_of_settings_is_matched_by_label():
    frame = pd.DataFrame(ONES, index=["corn", "iron"], columns=["farm", "mill"])
    fixed = pd.DataFrame([[False, False], [False, True]], ["iron", "corn"], ["mill", "farm"])
    assert balance(frame, ROWS, COLUMNS, fixed=fixed).values.loc["corn", "farm"] == 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"corn": 4}, "lack the row iron"),
        ({"corn": 4, "iron": 6, "coal": 0}, "name the row coal"),
        ([4, 3, 3], "has 2 rows"),
    ],
)
def test_totals_that_do_not_match_the_labels(rows, message):
    with pytest.raises(DataError, match=message):
        balance(ONES, rows, COLUMNS, **NAMES)


def test_a_figure_is_not_taken_for_a_flag():
    with pytest.raises(UsageError, match="true or false"):
        balance(ONES, ROWS, COLUMNS, fixed={(0, 0): 2.5})


def test_conflicting_totals_give_way_by_size_over_reliability():
    """With cells this free, the gap of 3 is shared as the variances 10 / 1 and 13 / 2.6."""
    result = balance(
        [[11]], [10], [13], reliability=1e-9, row_reliability=1, column_reliability=2.6
    )
    assert result.totals["residual"].to_list() == pytest.approx([2, -1])
    assert not result.totals["hard"].any()


def test_bounds_signs_and_groups():
    assert balance(ONES, ROWS, COLUMNS, upper={(0, 0): 1.5}).values[0] == pytest.approx([1.5, 2.5])
    crossed = balance(ONES, [-1, 11], COLUMNS, may_cross_zero={(0, 0)}).values
    assert crossed[0, 0] < -1 < 0 < crossed[0, 1]
    diagonal = Total([(0, 0), (1, 1)], 7, name="diagonal")
    assert balance(ONES, ROWS, COLUMNS, totals=[diagonal]).values[0] == pytest.approx([3, 1])
    assert "zero cell" in str(conflict(np.eye(2), [1, 1], [1, 1], lower=0.1))


def test_the_result_tells_multipliers_and_the_largest_moves():
    prior = np.array([[1.0, 2], [3, -4]])
    result = balance(prior, [4, -2], [5, -3], **NAMES)
    pull = result.multipliers[:2, None] + result.multipliers[2:]
    assert prior * np.exp(np.sign(prior) * pull) == pytest.approx(result.values)
    (move,) = result.largest_moves(1).to_dicts()
    assert abs(move["change"]) == abs(result.values - prior).max()
    assert result.max_residual < 1e-8


def test_thirds_are_rounded_to_add_up():
    values = balance(np.ones((3, 3)), [1, 1, 1], [1, 1, 1], digits=1).values
    assert sorted(values.ravel()) == [0.3] * 6 + [0.4] * 3
    assert [*values.sum(axis=0), *values.sum(axis=1)] == pytest.approx([1] * 6)


def test_supply_and_use_are_matched_by_product():
    supply = pd.DataFrame({"farm": [1.0, 9], "imports": [3, 1]}, index=["iron", "corn"])
    use = pd.DataFrame({"farm": [2.0, 2], "homes": [7, 3]}, index=["corn", "iron"])
    result = balance_supply_use(supply, use, [11, 4], {"homes": 10, "farm": 5})
    assert (result.supply.sum(axis=1) - result.use.sum(axis=1)).abs().max() < 1e-8
    assert [*result.supply.sum(), *result.use.sum()] == pytest.approx([11, 4, 5, 10])
