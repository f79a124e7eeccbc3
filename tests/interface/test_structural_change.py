import json

import pytest

import quesnay


@pytest.fixture
def span(example_warehouse):
    run = quesnay.open(example_warehouse).run()
    years = [year for year in run.years if year not in run.estimated_years]
    return years[0], years[-1]


@pytest.fixture
def change(cli, example_warehouse):
    return lambda *arguments: cli("structural-change", *arguments, "--warehouse", example_warehouse)


def strict(outcome):
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out, parse_constant=pytest.fail)


def test_years_chain(change, span):
    first, last = span
    whole, early, late = (
        strict(change(*years, "--json"))["overall"]
        for years in (span, (first, first + 1), (first + 1, last))
    )
    for name, value in whole.items():
        assert 100 + value == pytest.approx((100 + early[name]) * (100 + late[name]) / 100)
    assert "Import twist, overall: " in change(*span).out


def test_options_reach_only_their_codes(change, span):
    usual = strict(change(*span, "--json"))
    good = next(row["code"] for row in usual["commodities"] if row["import_twist"] is not None)
    industry = usual["industries"][0]
    growth = f"{industry['code']}={industry['activity']}"
    found = strict(change(*span, "--armington", f"{good}=5", "--factor-growth", growth, "--json"))
    moved = [row["code"] for row in found["commodities"] if row not in usual["commodities"]]
    assert moved == [good]
    factors = [row["factor_technical_change"] for row in found["industries"]]
    assert factors == [pytest.approx(0, abs=1e-9)] + [None] * (len(factors) - 1)


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--armington", "nothing=1", "unknown codes: nothing"),
        ("--armington", "-1", "0 or more"),
        ("--armington", "two", "CODE=NUMBER"),
        ("--expenditure-elasticity", "nan", "above 0"),
        ("--frisch", "0", "below 0"),
        ("--household-growth", "-100", "above -100"),
        ("--households", "nobody", "not nobody"),
    ],
)
def test_wrong_options(change, span, option, value, message):
    outcome = change(*span, option, value)
    assert outcome.status == 2
    assert message in outcome.err


def test_wrong_years(change, span):
    assert "must come before" in change(*reversed(span)).err
    assert "and not 1900" in change(1900, span[1]).err


def test_the_us(cli, us_warehouse):
    found = strict(cli("structural-change", 1997, 2007, "--warehouse", us_warehouse, "--json"))
    goods = {row["code"]: row for row in found["commodities"]}
    assert found["households"] == "F010"
    # The decade in which imported clothing displaced that made at home.
    assert goods["315AL"]["import_twist"] > 0
    assert found["coverage"]["technical_change"]["value_share"] < 0.01


def test_brazil(cli, built_once, shared_data):
    path = built_once("br", shared_data / "brazil" / "level-68")
    years = quesnay.open(path).run().years
    found = strict(cli("structural-change", years[0], years[-1], "--warehouse", path, "--json"))
    unmeasured = [row["code"] for row in found["industries"] if row["technical_change"] is None]
    assert unmeasured == ["9700"]  # Domestic service buys no inputs.
    assert found["overall"]["import_twist"] is not None
    assert found["coverage"]["technical_change"]["value_share"] < 0.01
