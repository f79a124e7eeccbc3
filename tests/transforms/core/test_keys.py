import pytest
from paper_economy import ECONOMY, ONE_GOOD, cells_of, codes_of, recipe_of

from quesnay.transforms.core.keys import keys_of


def test_rows_are_summed_and_looked_up():
    cells = cells_of(ECONOMY)
    keys, values = keys_of(cells), cells["value"].to_numpy()
    uses = values * keys.in_block("use", "final_demand")
    assert keys.row.sums(uses) == {"grain": 100, "tools": 240, "wages": 0, "surplus": 0}
    assert keys.row.totals(uses)[:3].tolist() == [100, 240, 240]
    assert keys.column.looked_up({"works": 2.0})[:3].tolist() == [1, 2, 1]


@pytest.mark.parametrize(
    ("pattern", "total"),
    [
        (("final_demand", None, None), 250),
        (("final_demand", "tools", None), 200),
        (("final_demand", None, "homes"), 150),
        (("final_demand", "grain", "homes"), 30),
        (("final_demand", "grain", "state"), 0),
        (("final_demand", "oil", None), 0),
        (("bridge:pce", None, None), 0),
    ],
)
def test_a_pattern_holds_its_cells_and_no_others(pattern, total):
    cells = cells_of(ECONOMY)
    assert keys_of(cells).in_patterns([pattern]) @ cells["value"].to_numpy() == [total]


def test_only_the_same_cells_share_their_keys():
    doubled = {key: 2 * value for key, value in ECONOMY.items()}
    assert keys_of(cells_of(doubled)) is keys_of(cells_of(ECONOMY))
    assert keys_of(cells_of(dict(reversed(ECONOMY.items())))) != keys_of(cells_of(ECONOMY))


def test_only_the_same_codes_and_groups_share_their_axes():
    assert codes_of() is codes_of()
    assert codes_of(ONE_GOOD).on("commodity") == ["grain"]
    for members in (["grain"], ["grain", "tools"]):
        axes = codes_of(recipe=recipe_of(groups={"goods": members}))
        assert axes.expand(["goods"], "commodity", "test") == members
