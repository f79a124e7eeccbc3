"""A recipe's ratios and bounds, against sums on paper and SciPy's optimiser."""

import numpy as np
import pytest
from paper_economy import (
    ECONOMY,
    LINEAR,
    YEAR,
    accounts_of,
    cells_of,
    codes_of,
    figures_of,
    recipe_of,
    table_of,
)
from pydantic import ValidationError
from scipy.optimize import minimize

from quesnay.schemas.errors import DataError
from quesnay.schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from quesnay.schemas.tables.mentions import Wording
from quesnay.schemas.tables.result_checks import check_results
from quesnay.transforms.audit.pulls import pulls
from quesnay.transforms.audit.warnings import with_warnings
from quesnay.transforms.core.balance import balance
from quesnay.transforms.core.constraints import Constraint
from quesnay.transforms.core.draft import Draft
from quesnay.transforms.core.imports import shares_in
from quesnay.transforms.core.ledger import Ledger
from quesnay.transforms.core.ratios import with_ratios
from quesnay.transforms.starts.estimated.information_set import InformationSet, restricted_to
from quesnay.transforms.starts.published.year import reconcile

GRAIN, TOOLS = "final_demand grain homes", "final_demand tools homes"
HOMES = {"block": "final_demand", "columns": "homes"}
STATE = {"block": "final_demand", "columns": "state"}
SPENDING = Constraint("homes", "Households", [(("final_demand", None, "homes"), 1)], 180, "hard")
WAGES = {
    "numerator": {"block": "value_added", "rows": "wages"},
    "denominator": [
        {"block": "final_demand"},
        {"block": "supply", "columns": "imports", "sign": -1},
    ],
}


def grain(**settings):
    return HOMES | {"rows": "grain"} | settings


def share(**settings):
    return {"numerator": grain(), "denominator": HOMES} | settings


def balanced(rules=None, ratios=None, basis=CURRENT, controls=(SPENDING,), linear=LINEAR):
    """Households spend 30 on grain and 120 on tools, and the accounts say 180 in all."""
    recipe, cells = recipe_of(cells=linear | (rules or {}), ratios=ratios or {}), cells_of(ECONOMY)
    ledger, axes = Ledger.opened("published", cells), codes_of(recipe=recipe)
    draft = Draft(YEAR, basis, axes, recipe, ledger, 220, shares_in(cells), controls)
    return balance(with_ratios(draft) if ratios else draft)


def spending(result):
    return figures_of(result.cells)[GRAIN], figures_of(result.cells)[TOOLS]


def test_a_hard_ratio_is_met_and_recorded():
    result = balanced(ratios={"food": share(value=0.25)})
    assert spending(result) == pytest.approx((45, 135))
    label = "Ratio of 0.25: final demand grain homes over final demand homes"
    assert result.constraints.filter(item="ratios.food")["label", "firmness"].row(0) == (
        label,
        "hard",
    )
    assert result.discrepancies["table_value", "control_value"].rows() == [(30, 37.5)]


def test_a_soft_ratio_gives_way_like_a_cell_of_the_size_that_it_asks():
    # Grain of 30 should be 0.75 of the state's fixed 80. The variances are 30 and 60 / 4.
    ratio = {"numerator": grain(), "denominator": STATE, "value": 0.75, "reliability": 4}
    result = with_warnings(balanced({"state": STATE | {"fixed": True}}, {"r": ratio}, controls=()))
    assert spending(result) == pytest.approx((50, 120))
    (detail,) = result.alerts["detail"]
    assert Wording()(detail).startswith("Ratio of ")
    assert Wording()(detail).endswith(" [ratios.r] ends at 0.625")


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"value": 0.25, "years": [YEAR + 1]}, 36),
        ({"value": 0.25, "values": {YEAR: 0.5}}, 90),
        ({"value": 0.25, "balance": False}, 36),
        ({"value": 0}, 0),
    ],
)
def test_a_ratio_applies_as_its_settings_say(settings, expected):
    assert spending(balanced(ratios={"food": share(**settings)}))[0] == pytest.approx(expected)


def test_a_ratio_far_from_the_table_warns_and_one_in_percent_is_refused():
    result = balanced(ratios={"food": share(value=0.9)})
    assert Wording()(result.alerts["detail"].item()).endswith("[ratios.food] is 0.9 against 0.2")
    with pytest.raises(DataError, match=r"ratios.food is 25 against 0.2 .* as a fraction"):
        balanced(ratios={"food": share(value=25)})


def test_a_bound_that_binds_is_recorded_with_its_pull():
    result = balanced({"cap": grain(upper=33), "slack": HOMES | {"lower": 1}})
    assert spending(result) == pytest.approx((33, 147))
    assert result.notes["text"].to_list() == [
        f"The bound of at most 33 in cells.cap binds: {GRAIN}."
    ]
    # Tools rose by 27 / 120, which would have added 6.75 to grain.
    assert result.constraints["multiplier"].to_list() == pytest.approx([0.225, -3.75 / 30])
    parts = pulls(result).filter(row_code="grain")["item", "amount"].rows()
    assert dict(parts) == pytest.approx({"homes": 6.75, "cells.cap:grain:homes": -3.75})


def test_a_cell_that_starts_beyond_its_bound_has_a_discrepancy():
    result = balanced({"floor": grain(lower=50)})
    assert spending(result) == pytest.approx((50, 130))
    assert result.discrepancies["item", "amount"].rows() == [("cells.floor:grain:homes", 20)]


def test_a_cell_that_its_bound_empties_names_that_bound():
    result = balanced({"none": grain(upper=0)}, linear={})
    parts = pulls(result).filter(row_code="grain")["item", "amount"].rows()
    assert parts == [("cells.none:grain:homes", -30)]


@pytest.mark.parametrize(
    ("rules", "basis"),
    [
        ({"cap": grain(upper=33)}, PREVIOUS_YEAR),
        ({"cap": grain(upper=33, years=YEAR + 1)}, CURRENT),
        ({"cap": grain(upper=33), "wider": grain(upper=40)}, CURRENT),
    ],
)
def test_a_bound_of_other_prices_or_years_or_overridden_does_nothing(rules, basis):
    result = balanced(rules, basis=basis)
    assert spending(result) == pytest.approx((36, 144))
    assert result.notes.is_empty()


def test_a_whole_year_agrees_with_a_general_optimiser():
    cap = {"block": "value_added", "rows": "wages", "columns": "works", "upper": 103}
    recipe = recipe_of(ratios={"wages": WAGES | {"value": 0.6}}, cells={"cap": cap})
    result = reconcile(table_of(), accounts_of({"T:a": 1}), recipe)
    check_results([result], "paper")
    keys, start = [key.split() for key in ECONOMY], np.array(list(ECONOMY.values()), float)
    sign = np.array([-1 if block in ("make", "supply") else 1 for block, _, _ in keys])
    rows = [
        sign * [code in key[1:] for key in keys] for code in ("grain", "tools", "farms", "works")
    ]
    gdp = np.array([(b == "final_demand") - (c == "abroad") for b, _, c in keys])
    matrix = np.array([*rows, np.array([r == "wages" for _, r, _ in keys]) - 0.6 * gdp])
    best = minimize(
        lambda x: (x * np.log(x / start) - x).sum(),
        start,
        jac=lambda x: np.log(x / start),
        method="SLSQP",
        bounds=[(1, 103 if key[1:] == ["wages", "works"] else None) for key in keys],
        constraints={"type": "eq", "fun": lambda x: matrix @ x, "jac": lambda _: matrix},
        options={"ftol": 1e-14, "maxiter": 500},
    )
    assert figures_of(result.cells) == pytest.approx(dict(zip(ECONOMY, best.x, strict=True)), 1e-5)
    assert "cells.cap:wages:works" in result.constraints["item"]


@pytest.mark.parametrize(
    ("rules", "ratios", "message"),
    [
        (
            {"a": grain(lower=40), "b": HOMES | {"upper": 35}},
            {},
            "by cells.a and .* cells.b.*cross",
        ),
        ({"a": grain(fixed=True), "b": grain(lower=40)}, {}, "at least 40 by cells.b.*is fixed"),
        ({"a": grain(upper=-1)}, {}, "at most -1 by cells.a.*may_cross_zero"),
        ({"a": STATE | {"lower": 1}}, {}, "grain state is 0 .* cells.a.*no empty cell"),
        ({"a": HOMES | {"upper": 80}}, {}, r"homes \(cells.a\).*shortfall is 20.*widen a bound"),
        ({"a": grain(upper=40)}, {"r": share(value=0.5)}, r"ratios.r.*\(cells.a\)"),
        ({}, {"r": share(value=0.5), "s": share(value=0.6)}, "ratios.r.*ratios.s"),
        ({}, {"r": share(value=1, numerator=STATE | {"rows": "grain"})}, "ratios.r.*numerator is"),
        ({}, {"r": share(value=1, denominator=STATE | {"rows": "grain"})}, "its denominator is"),
    ],
)
def test_what_is_impossible_is_refused_by_name(rules, ratios, message):
    with pytest.raises(DataError, match=message):
        balanced(rules, ratios, linear={})


@pytest.mark.parametrize("values", [(0.5, 0.6), (-0.5,), (1.5,)])
def test_ratios_are_not_met_by_emptying_their_sums(values):
    ratios = {f"r{at}": share(value=value) for at, value in enumerate(values)}
    with pytest.raises(DataError, match=r"ratios.r0.* only by emptying both sums"):
        balanced(ratios=ratios, controls=(), linear={})


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"cells": {"a": grain(lower=2, upper=1)}}, "above upper"),
        ({"ratios": {"r": share()}}, "give a value"),
        ({"ratios": {"r": share(value=1, hard=False)}}, "needs a reliability"),
        ({"ratios": {"r": share(value=1, hard=True, reliability=2)}}, "has no reliability"),
    ],
)
def test_settings_that_disagree_are_refused(sections, message):
    with pytest.raises(ValidationError, match=message):
        recipe_of(**sections)


def test_a_trial_sees_no_ratio_or_bound_of_its_hidden_year():
    ratios = {"always": share(value=0.2, values={YEAR: 0.3}), "then": share(value=0.3, years=YEAR)}
    cells = {"always": grain(lower=1), "then": grain(lower=9, years=YEAR)}
    known = InformationSet(frozenset(), frozenset())
    seen = restricted_to(known, recipe_of(ratios=ratios, cells=cells))
    assert [each.value_in(YEAR) for each in seen.ratios.values()] == [0.2]
    assert [each.lower for each in seen.cells.values()] == [1, None]
