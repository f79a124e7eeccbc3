from dataclasses import replace

import numpy as np
import pytest
from paper_economy import ECONOMY, LINEAR, YEAR, cells_of, codes_of, figures_of, recipe_of

from quesnay.schemas.tables.codes import CURRENT, PREVIOUS_YEAR
from quesnay.transforms.core.balance import balance
from quesnay.transforms.core.constraints import Constraint
from quesnay.transforms.core.draft import Draft
from quesnay.transforms.core.imports import shares_in
from quesnay.transforms.core.ledger import Ledger

HOMES = [(("final_demand", None, "homes"), 1)]
GRAIN, TOOLS = "final_demand grain homes", "final_demand tools homes"


def draft_of(basis=CURRENT, **rules):
    """Households spend 30 on grain and 120 on tools, and the accounts say 180 in all."""
    recipe, cells = recipe_of(cells=LINEAR | rules), cells_of(ECONOMY)
    ledger, axes = Ledger.opened("published", cells), codes_of(recipe=recipe)
    homes = Constraint("homes", "Households", HOMES, 180, "hard")
    return Draft(YEAR, basis, axes, recipe, ledger, 220, shares_in(cells), [homes])


def spending(draft):
    figures = figures_of(balance(draft).cells)
    return figures[GRAIN], figures[TOOLS]


def grain(**settings):
    return {"block": "final_demand", "rows": "grain", "columns": "homes", **settings}


def test_a_gap_is_shared_by_size():
    assert spending(draft_of()) == pytest.approx((36, 144))


def test_the_starts_doubt_multiplies_the_recipes_weight():
    draft = draft_of(grain=grain(reliability=0.5))
    doubt = np.array([2.0 if key == GRAIN else 1.0 for key in ECONOMY])
    assert spending(draft) == pytest.approx((40, 140))  # 2 x 30 against 120
    assert spending(replace(draft, flexibility=doubt)) == pytest.approx((45, 135))


def test_a_value_of_the_recipe_holds_at_current_prices_only():
    rule = grain(value=50)
    assert spending(draft_of(grain=rule).with_rules()) == pytest.approx((50, 130))
    assert spending(draft_of(PREVIOUS_YEAR, grain=rule).with_rules()) == pytest.approx((36, 144))


def test_value_added_that_gives_takes_nearly_all_of_a_gap():
    costs = [((block, None, "farms"), 1) for block in ("use", "value_added")]
    draft = replace(draft_of(), constraints=[Constraint("farms", "", costs, 110, "hard")])
    for gives, share in ((False, 40 / 100), (True, 40 / 60_040)):
        found = figures_of(balance(replace(draft, value_added_gives=gives)).cells)
        assert found["use tools farms"] == pytest.approx(40 + 10 * share)


def test_the_record_has_each_step_and_what_was_achieved():
    result = balance(draft_of(grain=grain(value=50)).with_rules())
    steps = result.adjustments.filter(block="final_demand", col_code="homes")
    assert steps["step"].to_list() == ["published", "published", "recipe", "balance"]
    assert steps["amount"].to_list() == pytest.approx([30, 120, 20, 10])
    assert result.constraints["achieved"].to_list() == pytest.approx([180])
