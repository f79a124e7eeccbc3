import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from quesnay import DataError
from quesnay.transforms.derived.symmetric.leontief import direct_requirements, leontief_inverse
from quesnay.transforms.derived.symmetric.models import MODELS, symmetric_table
from quesnay.transforms.derived.symmetric.tables import SupplyUse


def economy(make, use, products="abcde", industries="abcde"):
    """Final demand and value added close the table."""
    make, use = np.array(make, float), np.array(use, float)
    uses = np.column_stack([use, make.sum(1) - use.sum(1)])
    codes = list(products[: len(make)]), list(industries[: make.shape[1]])
    primary = (make.sum(0) - use.sum(0))[None]
    return SupplyUse(*codes, make, uses, 0 * uses, np.zeros(len(make)), primary)


def worked(shared_data, name):
    case = json.loads((shared_data / "worked-examples" / f"{name}.json").read_text())
    return {k: np.array(v) for k, v in case["inputs"].items()}, case["published_answers"]


@pytest.mark.parametrize("model", "ABCD")
def test_un_handbook(shared_data, model):
    given, answers = worked(shared_data, "models_a_to_d_un_handbook_2018_ch12")
    imported = np.hstack([given["Um"], given["Ym"]])
    uses = np.hstack([given["Ud"], given["Yd"]]) + imported
    make, codes = given["supply_product_by_industry"], list("abc")
    table = SupplyUse(codes, codes, make, uses, imported, imported.sum(1), given["gva"][None])
    result = symmetric_table(table, model, tolerance=0.05)  # the printed inputs miss by 0.03
    home = result.uses - result.imported
    found = {"Ud": home[:, :3], "Yd": home[:, 3:], "Um": result.imported[:, :3]}
    found["gva"] = result.primary[0]
    for block, printed in answers[model].items():
        # Inputs and answers are both rounded: allow one unit in the last printed digit.
        assert np.abs(np.round(100 * found[block]) - np.round(100 * np.array(printed))).max() <= 1


@pytest.mark.parametrize(
    ("model", "use", "answer"), [("A", *"AA"), ("A", *"BB"), ("almon", *"AA"), ("almon", *"BA")]
)
def test_eurostat_manual(shared_data, model, use, answer):
    given, answers = worked(shared_data, "model_a_almon_eurostat_manual_2008_box_11_4")
    table = economy(given["supply_product_by_industry"], given[f"use_{use}"])
    found = symmetric_table(table, model).uses[:, :5]
    assert_allclose(found, answers[f"model_A_scenario_{answer}"], atol=0.005)


@pytest.mark.parametrize("model", ["A", "almon"])
@pytest.mark.parametrize("industries", ["bca", "xyz"])
def test_product_technology_is_recovered_in_any_order(model, industries):
    recipes = np.array([[0.1, 0.2, 0], [0.3, 0.1, 0.2], [0, 0.25, 0.15]])
    make = np.array([[10, 0, 90], [70, 8, 5], [4, 60, 0]])
    found = symmetric_table(economy(make, recipes @ make, industries=industries), model)
    assert_allclose(found.uses[:, :3], recipes * make.sum(1), atol=1e-8)


def test_a_product_without_an_industry_takes_its_makers_inputs():
    table = economy([[90, 0], [0, 50], [10, 0]], [[20, 5], [30, 10], [0, 4]])
    found = symmetric_table(table, "A")
    assert_allclose(found.uses[:, :3], [[18, 5, 2], [27, 10, 3], [0, 4, 0]])
    assert "c (6.67% of output)" in found.notes[0]


@pytest.mark.parametrize("model", ["A", "C", "almon"])
def test_a_rectangular_table_is_refused(model):
    table = economy([[90, 0], [0, 50], [10, 0]], np.ones((3, 2)), industries="xy")
    with pytest.raises(DataError, match="2 industries make 3 products"):
        symmetric_table(table, model)


@pytest.mark.parametrize("model", MODELS)
def test_a_product_that_is_only_imported_keeps_its_row(model):
    table = economy([[90, 5], [10, 50], [0, 0]], [[20, 5], [30, 10], [7, 4]])
    table.uses[2, 2], table.imports[2] = 0, 11
    table.imported[2] = table.uses[2]
    found = symmetric_table(table, model)
    assert (found.imported[2].sum(), found.output[2]) == pytest.approx((11, 0))


@pytest.mark.parametrize("model", "AC")
def test_a_singular_make_table_names_the_industries(model):
    with pytest.raises(DataError, match=r"^a, b: .*singular"):
        symmetric_table(economy([[10, 20, 0], [5, 10, 0], [0, 0, 9]], np.ones((3, 3))), model)


@pytest.mark.parametrize("model", MODELS)
def test_a_table_that_does_not_add_up_is_refused(model):
    table = economy([[90, 5], [10, 50]], [[20, 5], [30, 10]])
    table.primary[0, 0] += 1
    with pytest.raises(DataError, match="quesnay check"):
        symmetric_table(table, model)


def test_inputs_without_output_are_an_error():
    with pytest.raises(DataError, match=r"^b: .*no output"):
        direct_requirements(np.ones((2, 2)), np.array([5.0, 0]), "ab")
    with pytest.raises(DataError, match=r"^b: .*no output"):
        symmetric_table(economy([[9, 0], [1, 0]], np.ones((2, 2))), "B")


@pytest.mark.parametrize(("own_use", "cause"), [(1, "singular"), (1.2, "more than they make")])
def test_an_unproductive_system_names_its_cause(own_use, cause):
    with pytest.raises(DataError, match=f"^b: .*{cause}"):
        leontief_inverse(np.diag([0.5, own_use]), "ab")


@pytest.mark.parametrize(
    "direct",
    [
        [[0.2, 0.3], [0.4, 0.1]],
        [[0.1, 1.5], [0.1, 0.1]],  # One column uses more than it makes.
        [[0.1, -3], [0.1, 0.1]],
    ],
)
def test_a_productive_system_needs_no_decomposition(direct, monkeypatch):
    for name in ("svd", "eig"):
        monkeypatch.delattr(np.linalg, name)
    (a, b), (c, d) = direct
    expected = np.array([[1 - d, b], [c, 1 - a]]) / ((1 - a) * (1 - d) - b * c)
    assert_allclose(leontief_inverse(np.array(direct), "ab"), expected)


def test_the_decompositions_settle_what_is_in_doubt():
    assert_allclose(leontief_inverse(np.diag([0.5, -3]), "ab"), np.diag([2, 0.25]))
    with pytest.raises(DataError, match=r"^b: .*singular"):
        leontief_inverse(np.diag([0.5, 1 - 1e-12]), "ab")
    with pytest.raises(
        DataError, match=r"^a, b: .*more than they make"
    ):  # Its roots are 1.5, -0.5.
        leontief_inverse(np.array([[0.5, -1], [-1, 0.5]]), "ab")


@pytest.mark.parametrize("model", ["A", "almon"])
def test_line_numbers_give_way_to_the_make_table(model):
    """Industry 2 makes product 3, and industry 3 product 4. Product 2 is only a sideline."""
    make = [[900, 0, 0], [100, 20, 0], [0, 1880, 100], [0, 100, 2400]]
    use = [[90, 300, 40], [0, 30, 0], [150, 500, 300], [100, 200, 600]]
    found, named = (symmetric_table(economy(make, use, "1234", c), model) for c in ("123", "134"))
    assert_allclose(found.uses, named.uses)
    assert found.notes[0].endswith("than their own: 2 with 3, 3 with 4.")
    assert not any("pairs" in note for note in named.notes)


@pytest.mark.parametrize("model", ["A", "almon"])
def test_a_square_table_with_misleading_codes_recovers_product_technology(model):
    recipes = np.array([[0.1, 0.2, 0], [0.3, 0.1, 0.2], [0, 0.25, 0.15]])
    make = np.array([[10, 0, 90], [70, 8, 5], [4, 60, 0]])
    found = symmetric_table(economy(make, recipes @ make), model)
    assert_allclose(found.uses[:, :3], recipes * make.sum(1), atol=1e-8)


def test_an_industry_keeps_its_code_though_it_mainly_makes_anothers_product():
    assert not symmetric_table(economy([[900, 60], [0, 40]], np.ones((2, 2))), "A").notes
    (note,) = symmetric_table(economy([[900, 60], [50, 40]], np.ones((2, 2))), "A").notes
    assert note.startswith("These pairs are doubtful")
    assert ": b with b." in note


@pytest.mark.parametrize("model", ["A", "C", "almon"])
def test_line_numbers_with_a_pair_in_doubt_are_refused(model):
    """Industries 1 and 2 both mainly make product 3, and industry 3 makes the most of product 1."""
    make = [[0, 30, 50], [0, 0, 5], [900, 400, 0], [0, 0, 700]]
    with pytest.raises(DataError, match="in doubt: 2 with 1 "):
        symmetric_table(economy(make, np.ones((4, 3)), "1234", "123"), model)
