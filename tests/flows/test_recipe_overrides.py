import tomllib

import pytest
from tableau_checks import cell, one, worst_adjustment_sum, worst_identity

import quesnay

pytestmark = pytest.mark.slow

CELL = (2020, "use", "111CA", "311FT")
RULE = '[cells.grain]\nblock = "use"\nrows = "111CA"\ncolumns = "311FT"\nyears = 2020\n'


@pytest.fixture
def override(warehouse, tmp_path):
    def run(text, encoding="utf-8", years=2020):
        (tmp_path / "mine.toml").write_text(text, encoding)
        outcome = quesnay.update(
            warehouse=warehouse, recipe=tmp_path / "mine.toml", years=years, direct=True
        )
        assert worst_identity(warehouse) < 1e-3
        assert worst_adjustment_sum(warehouse) < 1e-6
        return outcome.runs[0]

    return run


@pytest.mark.parametrize(
    ("encoding", "years"), [("utf-8", None), ("utf-8-sig", 2020), ("utf-16", 2020)]
)
def test_a_fixed_cell_keeps_its_published_figure(override, warehouse, encoding, years):
    assert abs(cell(warehouse, *CELL, step="balance")) > 1
    outcome = override(RULE + "fixed = true", encoding, years)
    assert cell(warehouse, *CELL) == cell(warehouse, *CELL, step="published")
    assert min(outcome.computed_years) == 2020


def test_a_value_is_booked_to_the_recipe(override, warehouse):
    published = cell(warehouse, *CELL, step="published")
    override(RULE + f"value = {published + 100}")
    assert cell(warehouse, *CELL) == published + 100
    assert cell(warehouse, *CELL, step="recipe") == 100


def test_a_reliable_cell_moves_less(override, warehouse):
    usual = cell(warehouse, *CELL, step="balance")
    override(RULE + "reliability = 1000")
    assert 0 < abs(cell(warehouse, *CELL, step="balance")) < abs(usual) / 20


def test_one_member_of_a_family_can_be_loosened(override, warehouse):
    miss = "SELECT abs(target - achieved) FROM control WHERE year = 2020 AND item = 'output:333'"
    miss += " AND price_basis = 'current'"
    assert one(warehouse, miss) < 0.01
    override('[controls."output:333"]\nreliability = 0.1')
    assert one(warehouse, miss) > 1


def test_a_new_control_is_met(override, warehouse):
    target = round(cell(warehouse, *CELL)) + 50
    override(
        f"[controls.survey]\nvalues = {{ 2020 = {target} }}\nhard = true\n"
        'cells = { block = "use", rows = "111*", columns = "311FT" }'
    )
    assert cell(warehouse, *CELL) == pytest.approx(target, abs=1e-6)


def test_the_printed_recipe_is_the_one_in_use(cli, warehouse, tmp_path):
    assert "A191RC" in tomllib.loads(cli("recipe").out)["controls"]["gdp"]["series"]
    (tmp_path / "same.toml").write_text(cli("recipe", "--run", 1, "--warehouse", warehouse).out)
    assert "Nothing to do" in cli("update", "--recipe", "same.toml", "--warehouse", warehouse).out


def test_a_stored_recipe_keeps_an_override_that_restates_a_default(override, cli, warehouse):
    override('[controls."output:333"]\nyields = false')
    stored = tomllib.loads(cli("recipe", "--run", 2, "--warehouse", warehouse).out)
    assert stored["controls"]["output:333"] == {"yields": False}


def test_the_models_take_households_from_the_recipe(example_files, tmp_path):
    """Government spends less than households, and would not be chosen for its size."""
    (recipe := tmp_path / "mine.toml").write_text(
        'roles.households = ["F10C"]\nroles.government = ["F010"]'
    )
    warehouse = tmp_path / "w.duckdb"
    quesnay.update(
        example_files, warehouse=warehouse, recipe=recipe, years="2015-2016", direct=True
    )
    opened = quesnay.open(warehouse)
    assert opened.structural_change(2015, 2016).households == "F10C"

    def cells(**options):
        options["technical_change"] = -1
        scenario = {"model": "monash", "years": 1, "options": {"monash": options}}
        return opened.project(scenario).tableau(2017).matrix("make", kind="numpy").values

    assert cells() == pytest.approx(cells(households="F10C"))
    assert cells() != pytest.approx(cells(households="F010"))
