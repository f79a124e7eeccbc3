import polars as pl
from paper_economy import cells_of, figures_of

from quesnay.transforms.core.concordance import Concordance


def test_codes_are_merged_on_their_own_axis_and_others_stay():
    merged = Concordance.of_homes({"commodity": {"a": "goods", "b": "goods"}})
    cells = cells_of({"use a a": 1, "use b a": 2, "use c a": 4, "bridge:pce b food": 8})
    expected = {"use goods a": 3, "use c a": 4, "bridge:pce goods food": 8}
    assert figures_of(merged.summed(cells)) == expected
    assert [merged.home_of("a", axis) for axis in ("commodity", "industry")] == ["goods", "a"]


def test_a_split_industry_makes_its_own_product_and_buys_in_proportion():
    parts = [("x", 0.75), ("y", 0.25)]
    rows = [(axis, "a", *part) for axis in ("commodity", "industry") for part in parts]
    split = Concordance("", pl.DataFrame(rows, ["axis", "code", "group", "weight"], orient="row"))
    found = figures_of(split.summed(cells_of({"make a a": 100, "use a a": 16})))
    made = {"make x x": 75, "make x y": 0, "make y x": 0, "make y y": 25}
    assert found == made | {"use x x": 9, "use x y": 3, "use y x": 3, "use y y": 1}
