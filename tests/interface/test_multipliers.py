"""Multipliers, footprints and linkages, against a table worked on paper and against pymrio.

         farms  mills  homes  state  sold  output
grain       20     30     30      0    20     100
flour       10     40    100     30    20     200
wages       10     90
levy         5     10
surplus     55     30

The Leontief inverse is [[1.28, 0.24], [0.16, 1.28]], and wages per unit are 0.1 and 0.45, so the
multipliers of wages are 0.2 and 0.6. Households' 130 calls for output of 62.4 and 132.8, and so for
wages of 66. If their income is Y, a unit of first wages then leads to 1 / (Y - 66) of that 130.
"""

from dataclasses import replace

import numpy as np
import polars as pl
import pymrio
import pytest
from numpy.testing import assert_allclose
from paper_economy import ECONOMY, ROLES, recipe_of, table_of

import quesnay
from quesnay.flows.queries.recipe_of_run import with_later_settings
from quesnay.warehouse.sources.settings.recipes import from_toml, load_recipe, to_toml

PAPER = {"make grain farms": 100, "make flour mills": 200} | {
    f"{block} {row} {column}": value
    for block, columns, rows in [
        ("use", ["farms", "mills"], {"grain": [20, 30], "flour": [10, 40]}),
        (
            "final_demand",
            ["homes", "state", "exports"],
            {"grain": [30, 0, 20], "flour": [100, 30, 20]},
        ),
        (
            "value_added",
            ["farms", "mills"],
            {"wages": [10, 90], "levy": [5, 10], "surplus": [55, 30]},
        ),
    ]
    for row, values in rows.items()
    for column, value in zip(columns, values, strict=True)
}
# Mills sell 20 of bran, which farms buy, beside 180 of flour.
WITH_BRAN = PAPER | {
    "make flour mills": 180,
    "make bran mills": 20,
    "use bran farms": 20,
    "final_demand flour exports": 0,
    "value_added surplus farms": 35,
}
USERS = {"labour": "wages", "capital": "surplus", "households": "homes", "government": "state"}
WAGES = np.array([0.2, 0.6])


def satellite(**lines):
    axes = {code: "final_demand" if code in ("homes", "F010") else "industry" for code in lines}
    rows = [("co2", axes[code], code, float(value), "kt") for code, value in lines.items()]
    return pl.DataFrame(rows, ["satellite", "axis", "code", "value", "unit"], orient="row")


def tableau_of(figures=PAPER, imported=None, **changed):
    roles = {role: codes for role, codes in (USERS | changed).items() if codes}
    table, recipe = table_of(figures, imported=imported), to_toml(recipe_of(roles=ROLES | roles))
    about = ("paper", 1, table.year, "current", "millions", False, table.cells, table.labels)
    return quesnay.Tableau(*about, _recipe=recipe)


def figures(frame):
    return frame.drop("row_code").to_numpy()


@pytest.mark.parametrize(
    ("of", "direct", "type_1", "of_consumption"),
    [
        ("output", [1, 1], [1.44, 1.52], 195.2),
        ("wages", [0.1, 0.45], WAGES, 66),
        ("value-added", [0.7, 0.65], [1, 1], 130),
        ("taxes", [0.05, 0.05], [0.072, 0.076], 9.76),
        ("surplus", [0.55, 0.15], [0.728, 0.324], 54.24),
        ("co2", [0.5, 0.1], [0.656, 0.248], 44.48 + 9),
    ],
)
def test_effects_are_those_on_paper(of, direct, type_1, of_consumption):
    tableau = replace(tableau_of(), satellites=satellite(farms=50, mills=20, homes=9))
    indirect, induced = np.subtract(type_1, direct), WAGES * of_consumption / (166 - 66)
    assert_allclose(figures(tableau.symmetric().effects(of=of)).T, [direct, indirect, type_1])
    closed = tableau.symmetric(household_income=166)
    assert_allclose(figures(closed.effects(of=of)).T, [direct, indirect, induced, type_1 + induced])
    assert_allclose(closed.multipliers(of=of)["multiplier"], type_1 + induced)
    if of == "co2":
        assert_allclose(closed.satellite_multipliers()["co2"], type_1 + induced)


def test_the_closed_inverse_is_that_of_a_table_with_households():
    closed = [[0.2, 0.15, 30 / 160], [0.1, 0.2, 100 / 160], [0.1, 0.45, 0]]
    found = tableau_of().symmetric(induced=True).leontief_inverse()
    assert_allclose(figures(found), np.linalg.inv(np.eye(3) - closed)[:2, :2])


@pytest.mark.parametrize(
    ("roles", "income", "wages", "returned"),
    [
        ({}, 160, WAGES, 66),
        ({"government": None}, 130, WAGES, 66),
        ({"households": None}, 160, WAGES, 66),
        ({"labour": ["wages", "surplus"]}, 185, np.array([0.928, 0.924]), 120.24),
    ],
)
def test_the_default_income_covers_wages_and_consumption(roles, income, wages, returned):
    result = tableau_of(**roles).symmetric(induced=True)
    assert_allclose(result.effects()["induced"], wages * 195.2 / (income - returned))
    assert f"household income: {income}," in result.notes[0]
    assert ("taken to be homes" in result.notes[-1]) == ("households" in roles)


def test_an_income_below_consumption_is_noted():
    assert "more than their income" in tableau_of().symmetric(household_income=100).notes[-1]


def test_households_own_taxes_and_imports_are_induced_effects():
    """All that is spent, at first and in later rounds, ends as value added, taxes or imports."""
    imported = {
        "use tools farms": 5,
        "final_demand tools homes": 15,
        "final_demand tools state": 10,
    }
    tableau = tableau_of(ECONOMY, imported)
    for result, share_spent in (
        (tableau.symmetric(), 0),
        (tableau.symmetric(household_income=300), 0.5),
    ):
        wages, *ends = (
            result.multipliers("domestic", of=of)["multiplier"].to_numpy()
            for of in ("wages", "value_added", "taxes", "imports")
        )
        assert_allclose(sum(ends), 1 + share_spent * wages)
    assert_allclose(result.effects("domestic", of="imports")["direct"], [0.05, 0])
    assert result.rows_of("taxes") == ["taxes_on_products"]


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"labour": None}, r"Add `labour = \[...\]` under \[roles\], with codes from wages, levy"),
        ({"households": None, "government": None}, r"Add `households = .* from homes, state"),
        ({"households": "HH"}, "roles.households matches none of homes"),
        ({"labour": "*", "households": "*"}, "never dies out"),
        ({"capital": None}, "Add `capital = "),
    ],
)
def test_a_role_that_is_lacking_or_wrong_is_named(roles, message):
    with pytest.raises(quesnay.DataError, match=message):
        tableau_of(**roles).symmetric(induced=True).multipliers(of="taxes")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: t.symmetric(household_income=0.166), "at least 100"),
        (lambda t: t.symmetric(household_income=np.nan), "at least 100"),
        (lambda t: t.symmetric(household_income="much"), "must be a number"),
        (lambda t: t.symmetric(by_products="chaff"), "no commodity 'chaff'"),
        (lambda t: t.symmetric().multipliers(of="jobs"), "no measure 'jobs'.* wages"),
        (lambda t: t.symmetric().multipliers(of="imports"), "the domestic part"),
        (lambda t: t.symmetric().matrix("table", of="wages"), "not of a measure"),
        (
            lambda t: t.symmetric().matrix("effects", final_use="homes"),
            "is not of a chosen final use",
        ),
        (lambda t: t.symmetric().footprint(), "Say what the footprint is of"),
        (lambda t: t.symmetric().footprint(of="wages", final_use="x"), "no final use 'x'"),
        (lambda t: t.symmetric(induced=True).linkages(), "no induced effects"),
    ],
)
def test_a_wrong_call_says_why(call, message):
    with pytest.raises(quesnay.UsageError, match=message):
        call(tableau_of())


@pytest.mark.parametrize("model", ["A", "B", "C", "D", "almon"])
def test_a_by_product_calls_for_no_inputs(model):
    tableau = replace(tableau_of(WITH_BRAN), satellites=satellite(farms=50, mills=18))
    result = tableau.symmetric(model, by_products="bran")
    direct = [[0.2, 30 / 180, 0], [0.1, 40 / 180, 0], [0.2, 0, 0]]
    assert_allclose(figures(result.direct_requirements()), direct, atol=1e-12)
    assert_allclose(result.effects(of="wages")["direct"], [0.1, 0.5, 0], atol=1e-12)
    assert_allclose(result.intensities()["co2"], [0.5, 0.1, 0], atol=1e-12)
    table = result.table()
    assert_allclose(figures(table.filter(row_code="by_products"))[0, :3], [0, -20, 20], atol=1e-12)
    for axis in (0, 1):
        assert_allclose(figures(table).sum(axis)[:3], [100, 180, 20])


def test_a_main_product_is_no_by_product():
    with pytest.raises(quesnay.DataError, match=r"^mills: most of this industry's output"):
        tableau_of(WITH_BRAN).symmetric(by_products=["flour"])


@pytest.mark.parametrize("part", ["domestic", "total"])
@pytest.mark.parametrize("model", "BD")
def test_ghosh_and_footprints_agree_with_pymrio(example_warehouse, model, part):
    emitted = satellite(**{"324": 900, "484": 300, "F010": 50})
    ours = replace(quesnay.open(example_warehouse).tableau(2020), satellites=emitted).symmetric(
        model
    )
    flows, final = (each(part, kind="pandas") for each in (ours.intermediate, ours.final_demand))
    ghosh = pymrio.calc_G(pymrio.calc_B(flows, pymrio.calc_x(flows, final)))
    assert_allclose(figures(ours.ghosh_inverse(part)), ghosh, atol=1e-8)

    inverse = pymrio.calc_L(pymrio.calc_A(flows, ours.output(kind="pandas")[["domestic"]]))
    sums = np.column_stack([inverse.sum(axis=0), ghosh.sum(axis=1)])
    assert_allclose(figures(ours.linkages(part)), np.c_[sums, sums / sums.mean(0)], atol=1e-8)

    lines = final.set_index([["r"] * len(final), final.index]).rename_axis(["region", "sector"])
    inverse = inverse.set_axis(lines.index).set_axis(lines.index, axis=1)
    by_origin = 0 * inverse + np.diag(ours.intensities()["co2"])
    for final_use in (None, "F010", ["F010", "F040"]):
        demand = lines[np.atleast_1d(final_use or final.columns)].sum(axis=1).to_frame("r")
        theirs, *_ = pymrio.calc_accounts(by_origin, inverse, demand.rename_axis(columns="region"))
        assert_allclose(figures(ours.footprint(part, final_use=final_use)), theirs, atol=1e-9)
    if part == "domestic":
        assert figures(ours.footprint(part)).sum() == pytest.approx(1200)


def test_the_command_passes_its_options_on(cli, example_warehouse):
    def command(*options):
        return cli("symmetric", *options, "--domestic", "--json", "--warehouse", example_warehouse)

    tableau = quesnay.open(example_warehouse).tableau(2020)
    closed, plain = tableau.symmetric(household_income=5e5), tableau.symmetric()
    for options, expected in {
        "--of taxes --household-income 5e5": closed.multipliers("domestic", of="taxes"),
        "--what effects --induced": tableau.symmetric(induced=True).effects("domestic"),
        "--what ghosh": plain.ghosh_inverse("domestic"),
        "--what footprint --of wages --final-use F040": plain.footprint(
            "domestic", of="wages", final_use="F040"
        ),
    }.items():
        assert_allclose(command(2020, *options.split()).json["values"], figures(expected))
    assert "taxes stands for these rows: V002." in command(2020, "--of", "taxes").json["notes"]
    assert "no commodity 'scrap'" in command(2020, "--by-product", "scrap").err
    assert "not for table" in command(2020, "--what", "table", "--induced").err
    assert "one year" in command("--years", "2019-2020", "--household-income", 5e5).err


def test_a_projected_tableau_has_its_runs_roles(example_warehouse):
    projected = quesnay.open(example_warehouse).project(years=1).tableau(2023)
    assert projected.symmetric().rows_of("wages") == ["V001"]


def test_a_run_from_before_the_roles_of_users_gets_the_built_in_ones():
    text = to_toml(load_recipe("us")).replace('"V001*"', '"V001"')
    old = from_toml(text)
    roles = old.roles.model_dump(exclude_unset=True, exclude={"households", "government"})
    found = with_later_settings(old.model_copy(update={"roles": type(old.roles)(**roles)})).roles
    assert (found.households, found.government, found.labour) == (["F010*"], ["F??C*"], ["V001"])


def test_us_type_2_multipliers_are_of_the_published_size(us_warehouse):
    """NIPA's table 2.1 has a personal income of 16,850,194 in 2017."""
    tableau = quesnay.open(us_warehouse).tableau(2017)
    estimated, known = (
        tableau.symmetric(induced=True, household_income=income).multipliers("domestic")[
            "multiplier"
        ]
        for income in (None, 16_850_194)
    )
    assert 2 < estimated.quantile(0.2) < estimated.median() < 3
    assert_allclose(estimated, known, rtol=0.05)


def test_us_scrap_has_no_inputs_in_constant_prices_either(us_warehouse):
    tableau = quesnay.open(us_warehouse).tableau(2018, "chained", reference_year=2017)
    with_inputs, apart = (
        tableau.symmetric(by_products=codes).multipliers().filter(row_code="Used")["multiplier"][0]
        for codes in (None, "Used")
    )
    assert (with_inputs > 1.5, apart) == (True, pytest.approx(1))
