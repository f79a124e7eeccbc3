"""`init` proves its reading by the totals that a workbook prints, or else asks.

The island has a GDP of 160: value added of 140 and taxes on products of 20. Its output is 250, and
its imports 50.
"""

import tomllib
from datetime import datetime
from pathlib import Path

import pytest
from island import SUPPLY, TITLE, USE

import quesnay
from quesnay.cli import init as init_command
from quesnay.warehouse.example.book import Book

pytestmark = pytest.mark.slow

JOBS = ["Jobs", 7, 3, 0, 0]
SUPPLY_WITH_TOTALS = [
    ["code", "farm", "mill", "Output", "Imports", "Taxes"],
    ["grain", 80, 20, 100, 30, 6],
    ["flour", 0, 150, 150, 20, 14],
    ["Total", 80, 170, 250, 50, 20],
]
USE_WITH_TOTALS = [*USE, ["Value added", 50, 90, 0, 0], JOBS]
UNNAMED = [["code", "farm", "mill", "Line 7", "Taxes"], *SUPPLY[1:]]


def write(title=TITLE, **sheets):
    rows = {name: [title, *table] for name, table in sheets.items()}
    Book("t.xlsx", datetime(2024, 1, 1), rows).write(Path())


def recipe():
    return tomllib.loads(Path("recipe.toml").read_text("utf-8"))


def edit(old, new):
    text = Path("recipe.toml").read_text("utf-8")
    assert old in text
    Path("recipe.toml").write_text(text.replace(old, new), "utf-8")


def update(cli):
    return cli("update", "--recipe", "recipe.toml", "--direct")


def figures():
    return [recipe()["expected"][name] for name in ("gdp", "output", "imports")]


@pytest.fixture
def answers(monkeypatch):
    """Answer as at a terminal, from the list that is given."""
    typed = []
    monkeypatch.setattr(init_command, "_is_attended", lambda: True)
    monkeypatch.setattr(init_command.typer, "prompt", lambda _, default: typed.pop(0) or default)
    yield typed
    assert typed == []


def test_printed_totals_prove_a_reading_and_are_shown_with_their_cells(cli):
    write(Supply=SUPPLY_WITH_TOTALS, Use=USE_WITH_TOTALS)
    told = cli("init", "t.xlsx")
    assert "question" not in told.err
    assert "250 in sheet Supply, cell D5 (Output)" in told.out
    assert "50 in sheet Supply, cell E5 (Imports)" in told.out
    assert "140 in sheet Use, the sum of row 7 (Value added), 20 in sheet Supply" in told.out
    assert figures() == [{"2020": 160}, {"2020": 250}, {"2020": 50}]
    assert (update(cli).status, "[expected]" in update(cli).err) == (0, False)


def test_a_plain_file_with_every_figure_used_needs_no_proof(cli):
    write(Supply=SUPPLY, Use=USE)
    assert "question" not in cli("init", "t.xlsx").err
    assert figures() == [{"2020": 160}, {"2020": 250}, {"2020": 50}]


def test_what_is_not_proved_is_a_question_with_our_figure(cli):
    write(Supply=SUPPLY, Use=[*USE, JOBS])
    assert "the figure for GDP is 160 in 2020" in cli("init", "t.xlsx").err
    assert figures() == [{"2020": "? 160"}, {"2020": "? 250"}, {"2020": "? 50"}]
    assert "open questions: expected.gdp.2020" in update(cli).err
    edit('"? ', '"')
    assert update(cli).status == 0


def test_a_total_on_another_sheet_proves_it(cli):
    summary = [["Gross domestic product", 160], ["Output", 250], ["Imports", 50]]
    write(Supply=SUPPLY, Use=[*USE, JOBS], Summary=summary)
    told = cli("init", "t.xlsx")
    assert "160 in sheet Summary, cell B2 (Gross domestic product)" in told.out
    assert "question" not in told.err


def test_a_printed_gdp_that_differs_is_a_question_whatever_else_adds_up(cli):
    write(Supply=SUPPLY_WITH_TOTALS, Use=[*USE_WITH_TOTALS, [], [], ["GDP", 175]])
    assert "the files print 175 in sheet Use, cell B11 (GDP)" in cli("init", "t.xlsx").err


def test_an_update_refuses_a_misreading_and_warns_of_a_revision(cli):
    write(Supply=SUPPLY, Use=USE)
    cli("init", "t.xlsx")
    edit('imports = ["Imports"]\ntaxes = ["Taxes"]', 'imports = ["Taxes"]\ntaxes = ["Imports"]')
    for refused in (update(cli), cli("check", "--recipe", "recipe.toml")):
        assert refused.status == 1
        assert "GDP in 2020 is 190, and not 160, imports in 2020 is 20, and not 50" in refused.err
    edit('imports = ["Taxes"]\ntaxes = ["Imports"]', 'imports = ["Imports"]\ntaxes = ["Taxes"]')
    dearer = (
        [*SUPPLY[:2], ["flour", 0, 150, 20, 24]],
        [*USE[:2], ["flour", 20, 10, 144, 20], *USE[3:]],
    )
    write(Supply=dearer[0], Use=dearer[1])
    revised = update(cli)
    assert (revised.status, "The files have changed since" in revised.err) == (0, True)
    assert quesnay.open().tableau(2020).gdp.expenditure == pytest.approx(170)


def test_the_figures_hold_in_whichever_unit_and_year_the_user_then_gives(cli):
    write(["Island"], Supply=SUPPLY, Use=USE)
    cli("init", "t.xlsx")
    edit('"? millions"', '"billions"')
    edit('year = "?"', "year = 1999")
    assert update(cli).status == 0
    assert quesnay.open().tableau(1999).gdp.expenditure == pytest.approx(160_000)


def test_a_question_shows_what_each_answer_does(cli):
    write(Supply=UNNAMED, Use=USE)
    told = cli("init", "t.xlsx").err
    for text in (told, Path("recipe.toml").read_text("utf-8")):
        assert "Line 7 under imports: GDP in 2020 is 160 million, and imports are 50" in text
        assert "Line 7 under taxes: GDP in 2020 is 210 million, and imports are 0" in text


@pytest.mark.parametrize(
    ("known", "role"), [("gdp=160", "imports"), ("GDP = 0.21 billion", "taxes")]
)
def test_a_known_figure_chooses_a_role(cli, known, role):
    write(Supply=UNNAMED, Use=USE)
    assert "question" not in cli("init", "t.xlsx", "--expect", known).err
    assert "Line 7" in recipe()["tables"]["supply"][role]
    assert update(cli).status == 0


def test_a_known_figure_chooses_the_unit(cli):
    write(["Island 2020"], Supply=SUPPLY, Use=USE)
    assert "question" not in cli("init", "t.xlsx", "--expect", "output=250,000").err
    assert update(cli).status == 0
    assert quesnay.open().tableau(2020).gdp.expenditure == pytest.approx(160_000)


@pytest.mark.parametrize("factor", [1, 3])
def test_a_known_figure_chooses_among_tables(cli, factor):
    def scaled(table):
        return [table[0], *([row[0], *(3 * value for value in row[1:])] for row in table[1:])]

    write(Supply=SUPPLY, Use=USE, Resources=scaled(SUPPLY), Uses=scaled(USE))
    known = {"gdp": 160, "output": 250, "imports": 50}
    options = [part for n, v in known.items() for part in ("--expect", f"{n}={factor * v}")]
    assert "question" not in cli("init", "t.xlsx", *options).err
    assert update(cli).status == 0
    assert quesnay.open().tableau(2020).gdp.expenditure == pytest.approx(factor * 160)


def test_a_known_figure_that_no_reading_gives_is_a_question(cli):
    write(Supply=SUPPLY_WITH_TOTALS, Use=USE_WITH_TOTALS)
    told = cli("init", "t.xlsx", "--expect", "gdp=190")
    assert "no reading gives the 190 million that you expect" in told.err
    for wrong in ("gnp=5", "gdp", "gdp=1e3", "gdp=-4"):
        refused = cli("init", "t.xlsx", "--output", "other.toml", "--expect", wrong)
        assert (refused.status, "--expect takes" in refused.err) == (2, True)


def test_in_a_terminal_it_asks_and_writes_the_answers(cli, answers):
    write(["Island"], Supply=UNNAMED, Use=[*USE, JOBS])
    answers += ["last year", "2019", "thou", "tax", "yes", "y", "yes"]
    told = cli("init", "t.xlsx")
    assert "That is no answer" in told.out
    assert "taxes: GDP in 2019 is 0.210 million" in told.out
    assert "?" not in Path("recipe.toml").read_text("utf-8")
    assert update(cli).status == 0
    assert quesnay.open().tableau(2019).gdp.expenditure == pytest.approx(0.21)


def test_a_question_may_be_left_for_later(cli, answers):
    write(Supply=UNNAMED, Use=USE)
    answers += ["?"]
    assert "Open question" in cli("init", "t.xlsx").err
    assert recipe()["tables"]["supply"]["imports"] == ["? Line 7"]


def test_every_other_table_is_accounted_for(cli):
    ratios = [["code", "farm", "mill"], ["grain", 0.125, 0.412], ["flour", 0.25, 0.059]]
    weather = [["month", "rain", "sun", "wind"], ["May", 310, 420, 95], ["June", 280, 500, 77]]
    imported = [USE[0], ["grain", 500, 900, 1100, 0], ["flour", 400, 300, 2100, 0]]
    supply, use = (
        [table[0], *([row[0], *(100 * v for v in row[1:])] for row in table[1:])]
        for table in (SUPPLY_WITH_TOTALS, USE_WITH_TOTALS)
    )
    write(Supply=supply, Use=use, Ratios=ratios, Weather=weather, Imported=imported)
    told = cli("init", "t.xlsx").err
    assert "since it holds ratios, and no money: t.xlsx, sheet Ratios" in told
    assert "are not those of the tables that are read: t.xlsx, sheet Weather" in told
    (doubt,) = recipe()["left_out"].values()
    assert doubt.startswith("? it seems to be an import matrix")
    assert "open questions: left_out" in update(cli).err
