"""Changes planted in an economy made from the level functions are found again."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quesnay.transforms.projection.monash.history import Behaviour, Link, ObservedFlows, measure

SIGMA = np.array([2.0, 0.5, 4.0])
IMPORTED = np.array([[0.2, 0.4, 0.3], [0.1, 0.2, 0.5], [0.3, 0.1, 0.2]])
INPUTS = np.array([[10.0, 20], [30, 10], [20, 30]])
BUDGET, MARGINAL = np.array([0.5, 0.3, 0.2]), np.array([0.3, 0.3, 0.4])
PRICES = np.array([[1.05, 0.95], [1.0, 1.1], [1.08, 1.02]])
ACTIVITY, NONE = np.array([1.2, 0.9]), np.ones(3)


def economy(time, twist, using, taste):
    """Quantities by source, outputs and prices, as `time` goes from 0 to 1."""
    prices, sigma = (PRICES**time)[:, None, :], SIGMA[:, None, None]
    weights = np.stack([1 - IMPORTED, IMPORTED * twist[:, None] ** time], axis=-1)
    weights /= weights.sum(axis=-1, keepdims=True)
    cost = (weights * prices ** (1 - sigma)).sum(axis=-1, keepdims=True) ** (1 / (1 - sigma))
    paid, liking = cost[:, 2, 0], taste**time
    subsistence = (BUDGET - 0.4 * MARGINAL) * liking / np.prod(liking**BUDGET)
    marginal = MARGINAL * liking / (MARGINAL @ liking)
    each = subsistence + marginal * (1.06**time - subsistence @ paid) / paid
    needs = np.column_stack([INPUTS * (ACTIVITY * using) ** time, 100 * 1.1**time * each])
    make = np.array([[80.0, 0], [20, 30], [0, 90]]) * ACTIVITY**time
    return needs[..., None] * weights * (prices / cost) ** -sigma, make, prices


def valued(year, prices_of):
    values, make = year[0] * prices_of[2], year[1] * prices_of[2][..., 0]
    return ObservedFlows(make, values.sum(axis=-1), values[..., 0], values[..., 1])


def links_of(twist=NONE, using=1.0, taste=NONE, until=1.0):
    years = [economy(time, twist, using, taste) for time in np.linspace(0, until, 5)]
    return [Link(valued(a, a), valued(b, a), valued(b, b)) for a, b in pairwise(years)]


def measured(links, until=1.0):
    factors = np.array([np.log(1.08), np.nan])
    behaviour = Behaviour(SIGMA, MARGINAL / BUDGET, -2.5, 2, NONE > 0, until * np.log(1.1), factors)
    return measure(links, behaviour, ["a", "b", "c"], ["x", "y"])


def test_prices_and_growth_alone_leave_nothing_to_explain():
    found = measured(links_of())
    assert_allclose(found.commodities["import_twist"], 0, atol=1e-10)
    assert_allclose(found.commodities["technical_change"], 0, atol=0.002)
    # The Frisch parameter and the elasticities drift in levels, and are constant in the measure.
    assert_allclose(found.commodities["taste_change"], 0, atol=0.1)
    assert_allclose(found.industries["activity"], [20, -10])


def test_twists_are_recovered_exactly():
    found = measured(links_of(twist=np.array([1.3, 0.8, 1.0]))).commodities
    assert_allclose(found["import_twist"], [30, -20, 0], atol=1e-10)


def test_technical_change_by_commodity_by_industry_and_in_factors():
    by_row = measured(links_of(using=np.array([[0.9], [1.0], [1.15]])))
    assert_allclose(by_row.commodities["technical_change"], [-10, 0, 15], atol=0.002)
    by_column = measured(links_of(using=np.array([0.95, 1.1]))).industries
    assert_allclose(by_column["technical_change"], [-5, 10], atol=0.002)
    assert by_column["factor_technical_change"].to_list() == [pytest.approx(-10), None]


def test_tastes_are_recovered_with_an_error_of_the_second_order():
    taste = np.array([0.97, 1.0, 1.08])

    def miss(until):
        found = measured(links_of(taste=taste, until=until), until).commodities["taste_change"]
        planted = 100 * ((taste / np.prod(taste**BUDGET)) ** until - 1)
        return np.abs(found.to_numpy() - planted).max()

    assert miss(0.1) < miss(1) / 80
    assert miss(0.01) < miss(0.1) / 80


def test_awkward_cells_are_left_out_and_counted():
    links = links_of(twist=np.array([1.3, 0.8, 1.0]))
    links[0].before.imported[0, 0] = 0
    links[1].after.purchases[1, 0] = -1
    links[2].deflated.purchases[2, 2] = 0
    found = measured(links)
    assert {name: each.left_out for name, each in found.coverage.items()} == {
        "activity": 0,
        "import_twist": 1,
        "technical_change": 1,
        "taste_change": 1,
    }
    assert_allclose(found.commodities["import_twist"], [30, -20, 0], atol=1e-10)
    assert found.commodities["taste_change"].is_null().to_list() == [False, False, True]
