"""A setting is reported exactly when changing it leaves every figure as it was."""

from pathlib import Path

import numpy as np
import pytest

import quesnay
from quesnay.transforms.projection.models import MODULES
from quesnay.warehouse.sources.settings.scenarios import examples

pytestmark = pytest.mark.slow

RATES = {"years": 2, "final_demand": 2, "unit_value_added": 3, "import_prices": 3}


@pytest.fixture(scope="module")
def example(example_warehouse):
    return quesnay.open(example_warehouse)


def figures(projection):
    return np.append(projection.lines["value"], projection.lines["price"])


def assert_reported_if_idle(example, scenario_with, cause):
    """`scenario_with` puts a figure into the setting. `cause` is None if that has an effect."""
    one, other = (example.project(RATES | scenario_with(figure)) for figure in (1.0, 4.0))
    assert np.allclose(figures(one), figures(other), rtol=1e-9, atol=1e-9) == (cause is not None)
    assert [cause in text for text in one.warnings if cause] == [True] * len(one.warnings)
    assert len(one.warnings) == (cause is not None)


@pytest.mark.parametrize("model", ["chain", "meade", "olsen-jensen", "monash"])
@pytest.mark.parametrize(
    ("section", "rates", "cause"),
    [
        ("final_demand", lambda x: {"F010": {2052: x}}, "F010.2052 has no effect: the projection"),
        ("final_demand", lambda x: {"F010": {2024: x}}, None),
        ("final_demand", lambda x: {"F010": {2002: x}}, None),
        ("final_demand", lambda x: {"F010": {2002: x, 2023: 1}}, "covers only 2023-2024"),
        ("final_demand", lambda x: {"F040:HS": x}, '"F040:HS" has no effect: there is no flow'),
        ("final_demand", lambda x: {"F10C": x, "F10C:GSLG": 1}, 'by final_demand."F10C:GSLG"'),
        ("final_demand", lambda x: {"F10C": x, "F10C:GSLG": {2024: 1}}, None),
        ("final_demand", lambda x: {"F10C": {2023: 1, 2024: x}, "all:GSLG": {2024: 1}}, "C.2024"),
        ("unit_value_added", lambda x: {"GSLG:V002": x}, "no flow"),
        ("unit_value_added", lambda x: {"GSLG:V001": x}, None),
        ("import_prices", lambda x: {"HS": x}, "import_prices.HS has no effect: nothing is import"),
        ("import_prices", lambda x: {"211": x}, None),
    ],
)
def test_rates(example, model, section, rates, cause):
    def scenario(figure):
        return {"model": model, section: {"all": 2} | rates(figure)}

    assert_reported_if_idle(example, scenario, cause)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("chain", {}, "nothing is imported"),
        ("monash", {}, None),
        ("meade", {"prices": "export"}, None),
        ("meade", {"prices": "export", "export_prices": 2}, "nothing is imported"),
        ("meade", {"prices": "export", "export_prices": {"484": {2024: 2}}}, None),
    ],
)
def test_a_world_price_can_reach_exports_alone(example, model, options, cause):
    def scenario(figure):
        prices = {"all": 2, "484": figure}
        return {"model": model, "import_prices": prices, "options": {model: options}}

    assert_reported_if_idle(example, scenario, cause)


def test_a_rate_that_is_left_with_rentals_only(example):
    def scenario(figure):
        return {"model": "monash", "unit_value_added": {"all": 2, "GSLG": figure, "all:V001": 2}}

    assert_reported_if_idle(example, scenario, 'set by unit_value_added."all:V001"')


FUEL = {"row": "324", "column": "484"}
RENT = {"block": "final_demand", "row": "HS", "column": "F010"}


@pytest.mark.parametrize(
    ("residuals", "cause"),
    [
        (lambda x: [FUEL | {"quantity": x, "price": 0}], None),
        (lambda x: [FUEL | {"row": "HS", "price": x}], "residuals[HS, 484] has no effect: there"),
        (lambda x: [FUEL | {"quantity": {2030: x}, "price": 1}], "484].quantity.2030 has no"),
        (lambda x: [FUEL | {"quantity": x}, FUEL | {"price": 1}], "only the last residual"),
        (lambda x: [FUEL], "needs a quantity or a price"),
        (lambda x: [RENT | {"price": x}], "all of its row"),
        (lambda x: [RENT | {"quantity": x}], None),
        (lambda x: [RENT | {"row": "GSLG", "column": "F10C", "quantity": x}], "all of its column"),
    ],
)
def test_residuals(example, residuals, cause):
    assert_reported_if_idle(example, lambda figure: {"residuals": residuals(figure)}, cause)


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        ("monash", lambda x: {"numeraire": {2040: x}}, "covers only"),
        ("monash", lambda x: {"capital": {"all:V001": x}}, "no fixed factor"),
        ("monash", lambda x: {"capital": {"HS": x, "HS:V003": 1}}, "is set by"),
        ("monash", lambda x: {"capital": {"HS": x}}, None),
        ("monash", lambda x: {"technical_change": {"484:HS": x}}, "no flow"),
        ("monash", lambda x: {"technical_change": {"484:V001": x}}, None),
        ("monash", lambda x: {"twist": {"HS": x}}, "from abroad"),
        ("monash", lambda x: {"twist": {"333": {2019: x, 2020: 1}}}, "twist.333.2019"),
        ("monash", lambda x: {"armington": {"HS": x}}, "from abroad"),
        ("monash", lambda x: {"armington": {"333": x}, "capital": 0}, None),
        ("monash", lambda x: {"tastes": x}, "all goods alike"),
        ("monash", lambda x: {"tastes": {"23": x}}, "households buy none"),
        ("monash", lambda x: {"tastes": {"all": x, "HS": 0}}, None),
        ("monash", lambda x: {"expenditure_elasticity": {"23": x}}, "households buy none"),
        ("monash", lambda x: {"export_demand": {"HS": x}}, "nothing is exported"),
        ("monash", lambda x: {"export_elasticity": {"HS": -x}}, "nothing is exported"),
        ("monash", lambda x: {"taxes": x}, "options.monash.taxes has no effect"),
        ("monash", lambda x: {"transformation": {"HS": x}}, "only one product"),
        ("monash", lambda x: {"factor_substitution": {"HS": x}, "capital": 0}, None),
        ("monash", lambda x: {"use_database": x > 2}, "ORANI"),
        ("meade", lambda x: {"prices": "export", "export_prices": {"HS": x}}, "home and abroad"),
        ("meade", lambda x: {"prices": "export", "export_prices": {"333": x}}, None),
        ("meade", lambda x: {"max_iterations": int(x)}, "seidel"),
        ("meade", lambda x: {"scaling": "iteration"}, "the closure scale"),
        ("meade", lambda x: {"discrepancy_column": "F010"}, "the closure discrepancy-sector"),
        ("meade", lambda x: {"prices": "single"}, "imports take the domestic price"),
        ("olsen-jensen", lambda x: {"price_errors": {"F040:HS": x}}, "no flow"),
        ("olsen-jensen", lambda x: {"quantity_errors": {"F040": {2025: x}}}, "covers only"),
        ("olsen-jensen", lambda x: {"quantity_errors": {"F040": x}}, None),
        ("olsen-jensen", lambda x: {"residual_item": "F010"}, "simple-residual"),
        ("olsen-jensen", lambda x: {"surplus_row": "V003"}, "supply-prices"),
        ("chain", lambda x: {"residual_row": "V003"}, "no industry's input has a quantity"),
    ],
)
def test_options(example, model, options, cause):
    def scenario(figure):
        return {"model": model, "options": {model: options(figure)}}

    assert_reported_if_idle(example, scenario, cause)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (lambda x: {"trend": False, "trend_damping": x / 5}, "no trend"),
        (lambda x: {"trend_damping": x / 5}, None),
        (lambda x: {"lags": 0, "smoothness_weight": x}, "no lags"),
    ],
)
def test_options_of_the_price_system(us_warehouse, options, cause):
    def scenario(figure):
        return {"model": "sickles-thurman", "options": {"sickles-thurman": options(figure)}}

    assert_reported_if_idle(quesnay.open(us_warehouse), scenario, cause)


def test_options_of_a_model_that_is_not_run(example):
    def scenario(figure):
        return {"options": {"monash": {"twist": figure}}}

    assert_reported_if_idle(example, scenario, "options.monash has no effect")


def test_a_comparison_reports_only_what_no_closure_uses(example):
    options = {
        "meade": {"discrepancy_column": "F010"},
        "olsen-jensen": {"surplus_row": "V003", "price_errors": {"F040:HS": 1}},
        "monash": {"twist": 1},
    }
    found = example.compare_closures(RATES | {"options": options})
    assert sorted(text.split()[1] for text in found.warnings) == [
        "options.monash",
        'options.olsen-jensen.price_errors."F040:HS"',
    ]


@pytest.mark.parametrize("flags", [(), ("--compare",)])
def test_the_command_warns_once_for_each_cause(cli, example_warehouse, flags):
    Path("slips.toml").write_text(
        "years = 2\n[final_demand]\nall = 2\nF010 = { 2052 = 9 }\nF040 = { 2023 = 1, 2030 = 2 }\n"
        '"F040:HS" = 50\n"F040:23" = 50\n[import_prices]\nHS = 20\n'
    )
    outcome = cli("project", "slips.toml", "--warehouse", example_warehouse, "--json", *flags)
    assert outcome.status == 0
    assert outcome.json["warnings"] == [
        'scenario: final_demand."F040:HS", final_demand."F040:23" have no effect: there is no '
        "flow there to change in the base year.",
        "scenario: final_demand.F010.2052, final_demand.F040.2030 have no effect: the projection "
        "covers only 2023-2024.",
        "scenario: import_prices.HS has no effect: nothing is imported there in the base year.",
    ]
    assert outcome.err.splitlines() == [f"Warning: {text}" for text in outcome.json["warnings"]]


@pytest.mark.parametrize("economy", ["example", "us"])
@pytest.mark.parametrize("name", examples())
def test_the_example_scenarios_give_no_warning(request, economy, name):
    if (economy, name) == ("example", "sickles-thurman"):
        pytest.skip("the example economy has too few years")
    opened = quesnay.open(request.getfixturevalue(f"{economy}_warehouse"))
    assert opened.project(name, years=2).warnings == []


@pytest.mark.parametrize("model", [model for model in MODULES if model != "sickles-thurman"])
def test_no_scenario_gives_no_warning(example, model):
    assert example.project(model=model, years=1).warnings == []


def test_a_closure_stays_if_the_chosen_model_has_it(example):
    scenario = RATES | {"closure": "scale"}
    assert example.project(scenario, model="meade").closure == "scale"
    assert example.project(scenario, model="chain").closure == "proportional"
