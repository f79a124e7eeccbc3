import numpy as np
import pytest

from quesnay.transforms.layout import words
from quesnay.transforms.layout.extras import closing_signs
from quesnay.transforms.layout.figures import Figures, Label
from quesnay.transforms.layout.search import best_solution
from quesnay.transforms.layout.shortlist import totals_agree
from quesnay.transforms.layout.sums import neighbours_sums, other_sums
from quesnay.transforms.sources.completion import branch_pairs, make_from_margins

A, B, C = np.array([[1, 2, 3, 40, 5, 9], [70, 1, 8, 2, 8, 30], [3, 50, 4, 1, 60, 2]], dtype=float)


def test_subtotals_stand_before_or_after_their_parts_and_nest():
    lines = np.array([A + B, A, B, C, A + B + C])
    assert set(neighbours_sums(lines, [False] * 5, 1)) == {0, 4}
    assert neighbours_sums(np.array([A, B, C]), [False] * 3, 1) == {}


def test_a_total_may_stand_apart_and_deduct():
    lines = np.array([A, C, B, A - B])
    assert other_sums(lines, [False, False, False, True], 1, None, {}) == {3: [0, 2]}


@pytest.mark.parametrize(("noise", "expected"), [(0, [1, -1, 0]), (300, [1, 1, 1])])
def test_signs_change_only_on_evidence(noise, expected):
    none = np.zeros(3, dtype=bool)
    gaps = B - A + noise * np.array([1, -1, 1, 1, -1, -1])
    assert closing_signs(gaps, np.array([A, B, C]), np.ones(3), none, none).tolist() == expected


def test_a_table_with_no_words_in_common_is_understood_by_its_sums():
    block = np.array([[11, 23, 5, 7], [31, 13, 17, 3], [2, 19, 29, 37], [41, 1, 6, 8]])
    incomes, imports = np.array([95, 64, 143, 75]), np.array([12, 4, 30, 9])
    output = block.sum(axis=0) + incomes
    final = output + imports - block.sum(axis=1)
    top = np.column_stack([block, block.sum(axis=1), final, imports])
    values = np.vstack([top, np.pad([incomes, output], ((0, 0), (0, 3)))])
    rows, columns = (
        [Label(code, code) for code in codes.split()] for codes in ("a b c d v w", "k l m n s f i")
    )
    solution = best_solution([Figures(rows, columns, values.astype(float), 1)])
    roles = {label.code: verdict for label, verdict in solution.verdicts.items()}
    assert (solution.closes, solution.value_added, "s" in roles) == (True, 377, False)
    assert (roles["w"].role, roles["i"].role, roles["i"].negate) == ("output", "imports", True)
    assert roles["i"].doubt


@pytest.mark.parametrize("subtotal", ["Total", "Spending"])
def test_an_import_matrix_is_found_though_its_subtotal_adds_up_other_columns(subtotal):
    def table(rows, columns, values):
        down, across = ([Label(n, n, like_total=n == "Total") for n in x] for x in (rows, columns))
        return Figures(down, across, np.array(values, float), 1)

    products, final = ["grain", "flour", "bread"], ["Households", "Exports"]
    domestic = table(
        [*products, "Imports", "Wages"],
        [*products, subtotal, *final],
        [
            [80, 420, 30, 470, 170, 300],
            [120, 80, 510, 790, 590, 200],
            [10, 40, 70, 1880, 1770, 110],
            [200, 150, 90, 160, 160, 0],
            [590, 810, 1300, 0, 0, 0],
        ],
    )
    imports = table(
        products,
        [*products, "Total", *final],
        [[150, 100, 10, 260, 50, 0], [40, 30, 60, 130, 80, 0], [10, 20, 20, 50, 30, 0]],
    )
    solution = best_solution([domestic, imports])
    assert (solution.domestic, solution.closes, solution.kinds[imports]) == (True, True, "imports")


@pytest.mark.parametrize(
    ("label", "of_row", "hint"),
    [
        ("Derechos de importación", True, words.TAXES),
        ("Importaciones precios cif", True, words.IMPORTS),
        ("Taxes on production and imports", True, words.INCOME),
        ("Impôts sur les produits", True, words.TAXES),
        ("Non-profit institutions", False, words.FINAL),
        ("Subsidies on products", False, words.SUBSIDIES),
        ("P6_S21", False, words.EXPORTS),
        ("Kodi", False, ""),
    ],
)
def test_hints(label, of_row, hint):
    assert words.hint(label, of_row) == hint


def test_only_tables_whose_totals_agree_are_shortlisted():
    def table(values):
        down, across = ([Label(f"{at}x") for at in range(count)] for count in values.shape)
        return Figures(down, across, values, 1)

    flows, make, other = np.random.default_rng(0).lognormal(3, 1, (3, 30, 30)).round()
    make, other = (each + np.diag(each[0] * 100 + 2000) for each in (make, other))
    use = table(np.vstack([flows, make.sum(axis=0) - flows.sum(axis=0)]))
    assert totals_agree(use, table(make), placed=False)
    assert not totals_agree(use, table(other), placed=False)


def test_a_make_matrix_meets_its_margins_with_the_least_secondary_production():
    products, industries = (
        [("CPA_B", "x"), ("CPA_A", "y"), ("3", "z")],
        [("A", "p"), ("B", "q"), ("c", "r")],
    )
    pairs = branch_pairs(products, industries)
    assert pairs == [(0, 1), (1, 0), (2, 2)]
    make = make_from_margins(np.array([100.0, 50, 30]), np.array([80.0, 60, 40]), pairs)
    assert make.toarray().tolist() == [[30, 60, 10], [50, 0, 0], [0, 0, 30]]
