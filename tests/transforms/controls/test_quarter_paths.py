"""Completing a year from its quarters, in figures that can be checked on paper."""

import numpy as np
import pytest
from paper_economy import recipe_of

from quesnay.transforms.controls.quarters.controls import softened
from quesnay.transforms.controls.quarters.paths import (
    WINDOW,
    beside_aggregate,
    on_annual_level,
    own_path,
    usual_error,
)

NAN = np.nan


def window(*quarters):
    """The last four figures are the year to complete, and any before them its past."""
    return np.array([NAN] * (WINDOW - len(quarters)) + list(quarters), dtype=float)


def test_an_adjusted_line_goes_on_at_its_usual_growth():
    # Growth was 10%, -50% and 10%, and the median ignores the slump.
    filled = own_path(window(100, 110, 55, 60.5, NAN, NAN), 2, adjusted=True)
    assert filled[-4:] == pytest.approx([55, 60.5, 66.55, 73.205])


@pytest.mark.parametrize("known", [(-5, 3), (NAN, 3)])
def test_a_net_line_or_one_with_no_past_keeps_its_level(known):
    assert own_path(window(*known, NAN, NAN, NAN), 1, adjusted=True)[-4:].tolist() == [3] * 4


def test_an_unadjusted_line_repeats_last_years_seasons():
    harvest = own_path(window(10, 20, 60, 10, 12, 21, NAN, NAN), 2, adjusted=False)
    assert harvest[-2:] == pytest.approx([66, 11])  # The first half is up from 30 to 33.
    stocks = own_path(window(-4, 2, 9, -6, -3, 5, NAN, NAN), 2, adjusted=False)
    assert stocks[-2:] == pytest.approx([11, -4])  # It is up by 2 a quarter.


def test_later_quarters_are_never_looked_at():
    for adjusted in (True, False):
        hidden, shown = (window(5, 6, 7, 8, 9, 10, *later) for later in ((NAN, NAN), (1, 99)))
        alone = [own_path(each, 2, adjusted=adjusted) for each in (hidden, shown)]
        np.testing.assert_array_equal(*alone)
        gdp = window(*range(100, 108))
        led = [beside_aggregate(each, 2, gdp, 0.5, adjusted=adjusted) for each in (hidden, shown)]
        np.testing.assert_array_equal(*led)


def test_a_line_keeps_its_share_of_the_aggregate_with_a_fading_trend():
    # The share rose from 0.10 to 0.14, so it goes on to 0.16 and 0.17.
    filled = beside_aggregate(
        window(10, 14, NAN, NAN), 2, window(100, 100, 50, 200), 0.5, adjusted=True
    )
    assert filled[-4:] == pytest.approx([10, 14, 8, 34])


def test_lines_that_add_up_still_do():
    exports, imports = window(30, 33, 31, 35, 36, NAN, NAN), window(32, 31, 35, 34, 38, NAN, NAN)
    gdp, lines = window(*range(200, 214, 2)), np.array([exports, imports, exports - imports])
    sold, bought, net = beside_aggregate(lines, 2, gdp, 0.5, adjusted=True)[:, -4:]
    assert net == pytest.approx(sold - bought)


def test_a_collapse_is_not_carried_below_zero():
    flights = beside_aggregate(window(100, 10, NAN, NAN), 2, window(1, 1, 1, 1), 1, adjusted=True)
    assert flights[-2:].tolist() == [5, 5]


def test_the_error_is_that_of_past_years_in_proportion_to_size():
    level = np.array([window(*[size] * 8) for size in (100, 100, 200)])
    truth = level.copy()
    truth[0, -1], truth[1, -1] = 108, 84  # The years' means are missed by 2% and 4%.
    # A third year, of 0.5% for the one missing quarter, is added to them.
    assert usual_error(level, truth, 3) == pytest.approx(200 * (1.25 * 0.06 + 0.005) / 3)
    assert usual_error(level[-1:], truth[-1:], 1) == pytest.approx(200 * 0.015)


def test_quarters_lend_their_growth_to_the_annual_level():
    assert on_annual_level(110, 100, 120, is_net=False) == pytest.approx(132)
    assert on_annual_level(3, -1, 2, is_net=True) == 6


def test_reliability_falls_with_the_square_of_the_error():
    recipe = recipe_of(estimate={"quarters": {"reliability": 1000}})
    found = [softened(np.inf, [{"error": error}], 500, recipe) for error in (5, 10)]
    assert found == pytest.approx([1000, 250], rel=0.002)
    assert softened(np.inf, [{"error": 3}, {"error": 4}], 500, recipe) == found[0]
    assert softened(1000, [{"error": 5}], 500, recipe) == pytest.approx(500, rel=0.002)
    assert softened(7, [{"value": 5}], 500, recipe) == 7
