"""Identities and controls as sums of cells, and the gaps that a table leaves against them."""

import pytest
from paper_economy import ECONOMY, cells_of, codes_of

from quesnay.transforms.core.constraints import (
    Constraint,
    identities,
    identities_for,
    matrix_of,
    terms_frame,
)
from quesnay.transforms.core.discrepancies import (
    Gap,
    discrepancy_frame,
    imbalance_warnings,
    measured_gaps,
)

HOMES = [(("final_demand", None, "homes"), 1)]


def sums(figures, constraints):
    cells = cells_of(figures)
    found = matrix_of(cells, constraints) @ cells["value"].to_numpy()
    return {c.item: total for c, total in zip(constraints, found, strict=True)}


@pytest.mark.parametrize(
    ("cell", "gaps"),
    [
        ("make tools works", {"commodity:tools": -1, "industry:works": -1}),
        ("use tools farms", {"commodity:tools": 1, "industry:farms": 1}),
        ("supply tools abroad", {"commodity:tools": -1}),
        ("supply grain trade", {"commodity:grain": -1, "margin:trade": 1}),
        ("final_demand grain homes", {"commodity:grain": 1}),
        ("value_added wages farms", {"industry:farms": 1}),
    ],
)
def test_one_more_in_a_cell_opens_just_its_own_identities(cell, gaps):
    figures = ECONOMY | {cell: ECONOMY.get(cell, 0) + 1}
    found = sums(figures, identities(codes_of(figures)))
    assert {item: gap for item, gap in found.items() if gap} == gaps


def test_industries_have_no_identity_in_a_table_without_value_added():
    cells = cells_of(ECONOMY)
    without = cells.filter(cells["block"] != "value_added")
    assert len(identities_for(cells, codes_of())) == 4
    items = [c.item for c in identities_for(without, codes_of())]
    assert items == ["commodity:grain", "commodity:tools"]


@pytest.mark.parametrize(
    ("terms", "total"),
    [
        ([(("final_demand", None, None), 1)], 250),
        ([(("final_demand", "tools", None), 1)], 120 + 80),
        (HOMES, 30 + 120),
        ([(("final_demand", "tools", "homes"), 0.5)], 60),
        ([(("final_demand", None, None), 1), (("final_demand", None, "exports"), -1)], 230),
        (HOMES * 2, 300),
        ([(("use", "tools", "works"), 1)], 0),
        ([(("use", "farms", "tools"), 1)], 0),
        ([(("use", "gold", None), 1), (("bridge:pce", None, None), 1)], 0),
        ([], 0),
    ],
)
def test_a_pattern_sums_the_cells_that_it_names(terms, total):
    assert sums(ECONOMY, [Constraint("sum", "", terms)]) == {"sum": total}


def test_repeated_terms_are_stored_once():
    stored = terms_frame([Constraint("twice", "", HOMES * 2)])
    assert stored.rows() == [("twice", "final_demand", None, "homes", 2)]


@pytest.mark.parametrize(
    ("settings", "variance"),
    [
        ({"firmness": "identity"}, 0),
        ({"firmness": "hard", "target": 200, "allowance": 5}, 0),
        ({"firmness": "soft", "target": 200, "reliability": 4}, 200 / 4),
        ({"firmness": "soft", "target": -200, "reliability": 4}, 200 / 4),
        ({"firmness": "soft", "target": 0, "allowance": 0.5, "reliability": 4}, 0.5 / 4),
        # A thousandth of the printed unit: two lines in hundreds, a typed figure, an exact one.
        ({"firmness": "firm", "allowance": 100, "series": ["T:a", "T:b"]}, 0.1),
        ({"firmness": "firm", "allowance": 0.5}, 0.001),
        ({"firmness": "firm"}, 0.0001),
    ],
)
def test_variance(settings, variance):
    assert Constraint("c", "", HOMES, **settings).variance == pytest.approx(variance)


@pytest.mark.parametrize(
    ("target", "kind", "found"),
    [
        # Two cells at half a unit and one line at one and a half: rounding explains 2.5.
        (152.5, "revision", "rounding"),
        (152.6, "revision", "revision"),
        (147.4, "revision", "revision"),
        (150, "concept", "concept"),
        (150, "statistical", "statistical"),
    ],
)
def test_the_kind_of_a_controls_gap(target, kind, found):
    homes = Constraint("homes", "Homes", HOMES, target, "firm", kind, allowance=0.5)
    (row,) = discrepancy_frame(measured_gaps(cells_of(ECONOMY), [homes])).rows()
    assert row == pytest.approx(("homes", "Homes", found, 150, target, target - 150, 2.5))


def test_an_identitys_gap_is_resources_less_uses():
    gaps = measured_gaps(
        cells_of(ECONOMY | {"final_demand grain homes": 37}), identities(codes_of())
    )
    # Uses are 50 + 37 + 20, and four cells are rounded.
    label = "Supply equals use: GRAIN"
    assert gaps[0] == Gap("commodity:grain", label, "imbalance", 107, 100, pytest.approx(2))
    (warning,) = imbalance_warnings(gaps)
    assert str(warning).endswith(": -7 million in Supply equals use: GRAIN [commodity:grain].")
    assert warning.size == 7
