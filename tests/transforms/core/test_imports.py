"""The imported part of each use, and value added as a residual."""

import polars as pl
import pytest
from paper_economy import ROLES, cells_of, codes_of, figures_of, recipe_of

from quesnay.schemas.tables.mentions import Wording
from quesnay.transforms.core.imports import (
    re_exports_beyond_imports,
    shares_from,
    unlisted_re_exports,
    with_imported,
)
from quesnay.transforms.core.value_added import residual_value_added

USES = {"use oil works": 40, "final_demand oil homes": 60, "final_demand oil exports": 50}


def split(imports, matrix, uses=USES):
    figures = uses | imports
    cells = cells_of(figures).drop("imported")
    shares = shares_from(cells, cells_of(matrix))
    return figures_of(with_imported(cells, codes_of(figures).labels(), shares), "imported")


@pytest.mark.parametrize(
    ("imports", "in_works", "parts"),
    [
        (20, 0, (8, 12, 0)),  # With no matrix, in proportion to the uses at home.
        (10, 10, (10, 0, 0)),
        (4, 10, (4, 0, 0)),
        (15, 10, (15, 0, 0)),  # A cell that imports already may double its part.
        (36, 10, (24, 12, 0)),  # The other 16 go to what is left of the cells, 20 and 60.
        (46, 30, (40, 6, 0)),  # No part exceeds its cell.
        (110, 10, (40, 60, 10)),  # Exports are the last resort.
        (160, 0, (44, 66, 50)),  # Unless there is no room anywhere.
        (-10, 0, (0, 0, 0)),  # Negative imports are no user's.
        (-10, 3, (3, 0, 0)),  # What the matrix gives such a row stays.
        (20, -5, (8, 12, 0)),  # No input has a negative part.
    ],
)
@pytest.mark.parametrize(("block", "sign"), [("supply", 1), ("final_demand", -1)])
def test_imports_are_shared_among_the_uses(imports, in_works, parts, block, sign):
    found = split({f"{block} oil abroad": sign * imports}, {"use oil works": in_works})
    assert found == pytest.approx(dict(zip(USES, parts, strict=True)))


def test_each_row_has_its_own_imports_and_taxes_are_none():
    uses = {"use oil works": 40, "use gas works": 10, "final_demand ore exports": 5}
    supply = {"supply oil abroad": 8, "supply gas tax": 3, "supply ore abroad": 7}
    assert split(supply, {}, uses) == pytest.approx(dict(zip(uses, (8, 0, 7), strict=True)))


@pytest.mark.parametrize(
    ("imports", "tax", "parts", "warning"),
    [
        (50, 0, (8, 12, 0, 30), None),
        (140, 0, (40, 60, 10, 30), None),
        (20, 0, (0, 0, 0, 20), "10 million of 30 million"),
        (20, 10, (0, 0, 0, 20), None),  # At purchasers' prices, the rest may be the tax.
        (-5, 0, (0, 0, 0, 0), "30 million of 30 million"),
    ],
)
def test_re_exports_have_the_first_call_on_imports(imports, tax, parts, warning):
    uses = USES | {"final_demand oil exports_resold": 30}
    figures = uses | {"supply oil abroad": imports, "supply oil tax": tax}
    cells, labels = cells_of(figures).drop("imported"), codes_of(figures).labels()
    shares = shares_from(cells, cells_of({"final_demand oil exports_resold": 3}))
    found = with_imported(cells, labels, shares, ["exports_resold"])
    assert figures_of(found, "imported") == pytest.approx(dict(zip(uses, parts, strict=True)))
    alerts = re_exports_beyond_imports(found, labels, ["exports_resold"])
    expected = [f"{warning} in final_demand oil exports_resold"] * bool(warning)
    assert [Wording()(alert.detail) for alert in alerts] == expected


@pytest.mark.parametrize(
    ("column", "role", "count"),
    [
        ("Re-exports", [], 1),
        ("P6_reexport", [], 1),
        ("Re-exports", ["Re-*"], 0),
        ("ore_exports", [], 0),
        ("exports(excl.re-exports)", [], 0),
    ],
)
def test_a_column_called_re_exports_gets_a_note_unless_it_is_listed(column, role, count):
    axes = codes_of(
        {f"final_demand oil {column}": 1}, recipe_of(roles=ROLES | {"re_exports": role})
    )
    assert [column in note for note in unlisted_re_exports(axes)] == [True] * count


def test_components_of_value_added_share_the_residual_by_size():
    like = {"value_added wages farms": 30, "value_added surplus farms": -10}
    like |= {"value_added wages idle": 5}
    cells = {"make grain farms": 100, "use grain farms": 72, "make tools works": 9}
    labels = codes_of(cells | like).labels()
    found = residual_value_added(cells_of(cells), cells_of(like), labels)
    # Farms add 28, which is 8 more, shared three to one. Works had none, so the last row takes it.
    assert figures_of(found.filter(pl.col("value") != 0)) == {
        "value_added wages farms": 36,
        "value_added surplus farms": -8,
        "value_added surplus works": 9,
    }


def test_a_subsidy_is_deflated_like_the_other_components():
    like = {"make grain farms": 110, "value_added wages farms": 33, "value_added tax farms": -11}
    cells = {"make grain farms": 100, "use grain farms": 80}
    found = residual_value_added(cells_of(cells), cells_of(like), codes_of(cells | like).labels())
    assert figures_of(found) == pytest.approx(
        {"value_added wages farms": 30, "value_added tax farms": -10}
    )
