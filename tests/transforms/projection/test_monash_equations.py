"""Each equation against its own optimisation problem, solved in levels."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from quesnay.transforms.projection.monash import equations
from quesnay.transforms.projection.monash.equations import ExportMarket

STEP, TOLERANCE = 2e-3, 2e-4


def optimum(objective, constraint, start):
    """Solved in logarithms, which keeps quantities positive."""
    found = minimize(
        lambda x: objective(np.exp(x)),
        np.log(start),
        jac="3-point",
        method="SLSQP",
        constraints={"type": "eq", "fun": lambda x: constraint(np.exp(x))},
        options={"ftol": 1e-14, "maxiter": 500},
    )
    assert abs(constraint(np.exp(found.x))) < 1e-9
    return np.exp(found.x)


def responses(solve, size):
    """Elasticities by central differences, with the cause on the last axis."""
    moves = np.exp(STEP * np.eye(size))
    return np.stack([np.log(solve(m) / solve(1 / m)) / (2 * STEP) for m in moves], axis=-1)


def frontier(shares, powers):
    """(37.2) and (39.2), such that ones are optimal at prices equal to the shares."""
    return lambda x: shares @ ((x**powers - 1) / powers)


def cheapest(shares, sigma, prices=1.0, using=1.0):
    limit = frontier(shares, 1 - 1 / sigma)
    return optimum(lambda x: (shares * prices) @ x, lambda x: limit(x / using), shares**0)


SHARES = np.array([0.5, 0.3, 0.2])


@pytest.mark.parametrize("sigma", [[0.5, 0.5, 0.5], [0.3, 0.8, 1.7]])
def test_cresh_minimises_cost(sigma):
    sigma = np.array(sigma)
    matrix = equations.cresh(SHARES, sigma)
    assert_allclose(matrix, responses(lambda p: cheapest(SHARES, sigma, p), 3), atol=TOLERANCE)
    technical = responses(lambda b: cheapest(SHARES, sigma, using=b), 3)
    assert_allclose(np.eye(3) + matrix, technical, atol=TOLERANCE)


@pytest.mark.parametrize("tau", [[0.5, 0.5, 0.5], [0.4, 1.0, 2.0]])
def test_creth_maximises_revenue(tau):
    limit = frontier(SHARES, 1 + 1 / np.array(tau))
    direct = responses(lambda p: optimum(lambda x: -(SHARES * p) @ x, limit, np.ones(3)), 3)
    assert_allclose(equations.creth(SHARES, tau), direct, atol=TOLERANCE)


def test_a_twist_is_the_cost_neutral_technical_change_of_the_text():
    shares, sigma = np.array([0.7, 0.3]), np.full(2, 3.0)
    using = np.array([-0.3, 0.7]) / (1 - sigma)  # (38.16)
    direct = responses(lambda t: cheapest(shares, sigma, using=t**using), 1)[:, 0]
    assert_allclose(equations.twist(shares), direct, atol=TOLERANCE)
    assert shares @ equations.twist(shares) == pytest.approx(0)


MARGINAL, SUBSISTENCE = np.array([0.3, 0.3, 0.4]), np.array([0.38, 0.18, 0.04])


def consumed(prices=1.0, budget=1.0):
    """(40.1) and (40.4). At unit prices and budget, the optimum is SHARES and Frisch is -2.5."""
    return SUBSISTENCE + optimum(
        lambda extra: -MARGINAL @ np.log(extra),
        lambda extra: (prices * (SUBSISTENCE + extra)).sum() - np.sum(budget),
        np.full(3, 0.1),
    )


def test_households_maximise_utility():
    income, price = equations.household(SHARES, MARGINAL / SHARES, -2.5)
    assert_allclose(consumed(), SHARES, atol=1e-6)
    assert_allclose(price, responses(consumed, 3), atol=TOLERANCE)
    assert_allclose(income, responses(lambda c: consumed(budget=c), 1)[:, 0], atol=TOLERANCE)


def test_export_demand_follows_from_foreigners_minimising_cost():
    market, shares = ExportMarket(3.2, 0.4, 0.7, -0.5), np.array([0.6, 0.4])

    def exports(causes):
        fob, charges, rivals, world_prices, world_demand, *using = causes
        prices = np.array([0.7 * fob + 0.3 * charges, rivals])
        needs = world_demand * (np.prod(prices**shares) / world_prices) ** -0.5
        return needs * cheapest(shares, np.full(2, 3.2), prices, np.array(using))[0]

    linear = [
        market.elasticity * (c[0] - market.price_shift(*c[1:4])) + market.quantity_shift(*c[4:])
        for c in np.eye(7)
    ]
    assert_allclose(linear, responses(exports, 7), atol=TOLERANCE)


def test_the_export_figures_of_section_41():
    typical = ExportMarket(6, 0.95, 0.7, -0.5)
    assert round(typical.elasticity, 1) == equations.EXPORT_ELASTICITY == -4
    assert round(ExportMarket(3.2, 0.5, 0.7, -0.5).elasticity, 1) == -1.3
    assert [round(typical.price_shift(*c), 3) for c in np.eye(3)] == [-0.429, 1.304, 0.125]


def test_leading_axes_and_zeros():
    shares = np.array([[0.6, 0.4], [1, 0], [0, 0], [0.6, 0.4]])
    expected = [[[-0.8, 0.8], [1.2, -1.2]], [[0, 0], [2, -2]], np.zeros((2, 2)), np.zeros((2, 2))]
    assert_allclose(equations.cresh(shares, [[2], [2], [2], [0]]), expected)
    income, price = equations.household(shares[:2], [0.5, 3], [-2, -3])
    assert_allclose((shares[:2] * income).sum(axis=-1), 1)
    assert_allclose(price.sum(axis=-1), -income)
