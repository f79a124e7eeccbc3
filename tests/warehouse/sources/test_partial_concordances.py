"""A concordance whose row `*` stands for the codes that it does not list."""

import pytest
from paper_economy import figures_of, table_of

from quesnay.flows.queries.aggregation import aggregated_table
from quesnay.schemas.errors import DataError

OUTPUTS = {"c": 5, "a": 1, "b": 2, "d": 7}
TABLE = table_of(
    {
        key: value
        for code, value in OUTPUTS.items()
        for key in (f"make {code} {code}", f"final_demand {code} homes", f"value_added pay {code}")
    }
)


def summed(folder, *rows):
    (folder / "merge.csv").write_text("\n".join(["code,group,axis", *rows]))
    return aggregated_table(TABLE, folder / "merge.csv")


def made(table):
    return figures_of(table.cells.filter(block="make"))


def test_kept_codes_keep_their_figures_names_and_order_and_are_counted(tmp_path):
    table = summed(tmp_path, "*,*,", "b,goods,", "a,goods,")
    assert made(table) == {"make c c": 5, "make goods goods": 3, "make d d": 7}
    lines = table.labels.filter(axis="commodity")["code", "label"].rows()
    assert lines == [("c", "C"), ("goods", "goods"), ("d", "D")]
    assert [str(each) for each in table.alerts] == [
        "merge.csv keeps the codes that it does not list: "
        "2 on the axis commodity, 2 on the axis industry."
    ]


def test_the_rest_may_go_to_one_group_and_a_named_axis_comes_first(tmp_path):
    table = summed(tmp_path, "a,goods,", "b,goods,", "*,*,", "*,other,industry")
    assert made(table) == {"make c other": 5, "make goods goods": 3, "make d other": 7}


def test_a_group_may_have_the_name_of_a_member(tmp_path):
    assert made(summed(tmp_path, "a,a,", "b,a,", "*,*,"))["make a a"] == 3


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["a,goods,"], r"would be lost.*the code \* and the group \*"),
        (["b,A,", "*,*,"], "code a would be kept, but a group is called A too"),
        (["a,goods,", "*,*,", "*,other,"], "go whole to one group"),
        (["x,goods,", "*,*,"], "none of the tableau's codes"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, rows, message):
    with pytest.raises(DataError, match=message):
        summed(tmp_path, *rows)
