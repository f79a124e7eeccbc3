"""Satellite accounts of an economy small enough for paper, through the user's commands.

         farms  mills  homes  sold  output
grain       20     30     30    20     100
flour       10     40    100    50     200

The Leontief inverse is [[1.28, 0.24], [0.16, 1.28]].
"""

from pathlib import Path

import polars as pl
import pymrio
import pytest
from numpy.testing import assert_allclose

import quesnay

FILES = {
    "supply.csv": "code,farms,mills\ngrain,100,0\nflour,0,200\n",
    "use.csv": "code,farms,mills,homes,sold\ngrain,20,30,30,20\nflour,10,40,100,50\n"
    "wages,10,90,0,0\nsurplus,60,40,0,0\n",
}
RECIPE = """
dataset = "paper"
[tables.supply]
file = "supply.csv"
year = 2020
unit = "millions"
[tables.use]
file = "use.csv"
year = 2020
unit = "millions"
final_demand = "homes"
exports = "sold"
value_added = ["wages", "surplus"]
"""
HEADER = "economy,satellite,line,year,value,unit\n"
CO2 = {"farms": 50, "mills": 20, "homes": 9}


@pytest.fixture
def update(cli):
    def update(lines=CO2, settings=""):
        rows = "".join(f"paper,co2,{line},2020,{value},kt\n" for line, value in lines.items())
        for name, text in {**FILES, "co2.csv": HEADER + rows, "r.toml": RECIPE + settings}.items():
            Path(name).write_text(text)
        return cli("update", "co2.csv", "--recipe", "r.toml", "--direct")

    return update


def figures(dataset="paper"):
    return dict(
        quesnay.open(dataset=dataset)
        .sql(f"SELECT code, value FROM satellite WHERE dataset = '{dataset}'")
        .rows()
    )


def test_multipliers_and_embodied_amounts_are_those_on_paper(update, cli):
    outcome = update()
    assert (outcome.status, "Warning" in outcome.err) == (0, False), outcome.err
    assert figures() == CO2

    def matrix(what):
        return cli("symmetric", 2020, "--what", what, "--json").json

    assert_allclose(matrix("intensities")["values"], [[0.5], [0.1]])
    assert_allclose(matrix("satellite-multipliers")["values"], [[0.656], [0.248]])
    embodied = matrix("embodied")
    assert embodied["satellite_units"] == {"co2": "kt"}
    assert dict(zip(embodied["columns"], embodied["values"][0], strict=True)) == pytest.approx(
        {"homes": 30 * 0.656 + 100 * 0.248 + 9, "sold": 20 * 0.656 + 50 * 0.248, "imports": 0}
    )


@pytest.mark.parametrize(
    ("split_by", "farms"), [("[]", 90 * 100 / 300), ('["wages"]', 90 * 10 / 100)]
)
def test_a_line_of_several_industries_is_shared_and_traced(update, cli, split_by, farms):
    settings = f'[satellites.co2]\nlines.business = ["farms", "mills"]\nsplit_by = {split_by}'
    assert update({"business": 90}, settings).status == 0
    assert figures() == pytest.approx({"farms": farms, "mills": 90 - farms})
    (part,) = cli("explain", 2020, "farms", "--satellite", "co2", "--json").json["parts"]
    assert part["amount"] == pytest.approx(farms)
    assert [(Path(each["file"]).name, each["cell"]) for each in part["sources"]] == [
        ("co2.csv", "E2")
    ]


@pytest.mark.parametrize(
    ("lines", "settings", "message"),
    [
        ({"farms": 5, "mils": 2}, "", "cell E3: the line 'mils' is no industry"),
        ({"farms": 5, "mills": 2, "total": 70}, "", "is 70, but the lines"),
        ({"all": 7, "mills": 2}, '[satellites.co2.lines]\nall = "*s"', "both cover mills"),
    ],
)
def test_nothing_is_lost_or_counted_twice(update, lines, settings, message):
    outcome = update(lines, settings)
    assert outcome.status == 1
    assert message in outcome.err


def test_a_total_is_judged_by_the_size_of_its_miss(update):
    slipped = update({"farms": 50_001, "mills": 20_000, "total": 70_011})
    assert (slipped.status, "misses its own printed totals" in slipped.err) == (0, True)
    lines = {"farms": 50_001, "mills": 20_000, "total": 70_101}
    refused = update(lines)
    assert refused.status == 1
    assert update(lines, refused.err[refused.err.index("[figures") :]).status == 0


def test_an_industry_with_no_line_is_named(update):
    assert "no line for mills, which count as zero" in update({"farms": 5}).err


def test_a_concordance_sums_them_by_its_weights(update, cli):
    update()
    Path("c.csv").write_text("code,group,weight\nfarms,a,1\nmills,a,0.25\nmills,b,0.75\n")
    expected = {"a": 55, "b": 15, "homes": 9}
    held = quesnay.open().tableau(2020, aggregate="c.csv").satellites
    assert dict(held["code", "value"].rows()) == pytest.approx(expected)
    assert cli("export", "out", "--aggregate", "c.csv").status == 0
    written = pl.read_csv("out/satellite.csv")
    assert dict(written["code", "value"].rows()) == pytest.approx(expected)


def test_a_split_dataset_shares_its_summarys_among_the_parts(update, cli):
    update()
    Path("s.toml").write_text(
        'dataset = "split"\nsummary.dataset = "paper"\n'
        '[splits.flour]\nindustry = "mills"\nparts = { white = 3, brown = 1 }'
    )
    outcome = cli("update", "--recipe", "s.toml", "--direct")
    assert outcome.status == 0, outcome.err
    assert figures("split") == pytest.approx({"farms": 50, "white": 15, "brown": 5, "homes": 9})


@pytest.mark.parametrize("model", "BD")
def test_pymrio_gets_the_same_multipliers(cli, warehouse, model):
    rows = "example,co2,324,2017,900,kt\nexample,co2,484,2017,300,kt\nexample,co2,F010,2017,50,kt\n"
    Path("co2.csv").write_text(HEADER + rows)
    quesnay.update("co2.csv", warehouse=warehouse, years=2017, direct=True)
    opened = quesnay.open(warehouse)
    opened.export("mrio", "pymrio", model=model)
    theirs = pymrio.load_all("mrio").calc_all().satellites
    ours = opened.tableau(2017).symmetric(model)
    assert_allclose(ours.satellite_multipliers("domestic")["co2"], theirs.M.loc["co2"], atol=1e-12)
    assert theirs.unit.loc["co2"].item() == "kt"
    for part in ("total", "domestic"):
        assert ours.embodied(part, kind="numpy").values.sum() == pytest.approx(1250)


def test_a_run_with_none_says_so(example_warehouse):
    with pytest.raises(quesnay.DataError, match="has no satellite for 2020"):
        quesnay.open(example_warehouse).tableau(2020).symmetric().intensities()
