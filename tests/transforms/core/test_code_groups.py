"""The codes that two tables have in common, and a table restated in another's."""

import pytest
from paper_economy import cells_of, codes_of, figures_of, recipe_of

from quesnay.schemas.tables.result import Table
from quesnay.transforms.core.code_groups import code_groups, described
from quesnay.transforms.core.reclassification import reclassified


def table(figures, imported=None):
    return Table(2001, "current", cells_of(figures, imported), codes_of(figures).labels())


def making(codes):
    return table({f"make {code} works": 1 for code in codes.split()})


def concordance(**codes):
    return recipe_of(concordances={"change": {"codes": codes}})


@pytest.mark.parametrize(
    ("old", "new", "codes", "said"),
    [
        ("a b", "a b", {"b": ["x"]}, ""),
        ("a b", "a x y", {}, "commodity b ends and x, y begin"),
        ("a b", "a b c", {"b": ["b", "c"]}, "commodity b becomes b, c"),
        ("a b c", "a b c", {"b": ["b", "c"]}, ""),
        ("a b c", "a b", {"c": ["b"]}, "commodity b, c become b"),
        (
            "a b c",
            "x y z",
            {"a": ["x", "y"], "b": ["y"], "c": ["z"]},
            "commodity a, b become x, y; commodity c becomes z",
        ),
        ("a b", "a y z", {"b": ["x", "z"], "x": ["y"]}, "commodity b becomes y, z"),
    ],
)
def test_the_groups_are_the_finest_that_both_tables_sum_to(old, new, codes, said):
    assert described(code_groups(making(old), making(new), concordance(**codes))) == said


def test_a_split_cell_is_shared_as_the_other_table_has_it_or_else_by_output():
    old = {"make tools works": 200, "final_demand tools homes": 120, "final_demand tools state": 80}
    old = table(old, {"final_demand tools homes": 30})
    new = table(
        {
            "make saws works": 100,
            "make drills works": 300,
            "final_demand saws homes": 10,
            "final_demand drills homes": 50,
            "final_demand grain state": 1,
        }
    )
    groups = code_groups(old, new, concordance(tools=["saws", "drills"]))
    found = reclassified(old, new, [group for group in groups if group.is_known]).cells
    assert figures_of(found) == pytest.approx(
        {
            "make saws works": 50,
            "make drills works": 150,
            "final_demand saws homes": 20,
            "final_demand drills homes": 100,
            "final_demand saws state": 20,
            "final_demand drills state": 60,
        }
    )
    imported = {"final_demand saws homes": 5, "final_demand drills homes": 25}
    assert figures_of(found, "imported") == pytest.approx(imported)
