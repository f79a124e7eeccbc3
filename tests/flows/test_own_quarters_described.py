"""A user's quarters in the commands: described in a recipe, drafted by `init`, and checked."""

import tomllib
from pathlib import Path

import pytest
from tableau_checks import query

pytestmark = pytest.mark.slow

UNSAID = "economy,table,line,2023Q1,2023Q2\nisland,accounts,gdp,3800,3850\n"
SAID = UNSAID.replace("line", "line,annual_rate,seasonally_adjusted").replace("gdp", "gdp,no,yes")
SETTINGS = "annual_rate = false\nseasonally_adjusted = true\n"
CHECK = ("check", "--recipe", "island.toml")


@pytest.fixture
def describe(cli):
    """A function that adds a file of quarters, with some settings, to the example's recipe."""
    cli("init", "--example")
    cli("init", "island.xlsx", "controls.csv", "--output", "island.toml")
    recipe = Path("island.toml").read_text()

    def write(text, settings=""):
        Path("quarters.csv").write_text(text)
        section = f'\n[tables.quarters]\nkind = "series"\nfile = "quarters.csv"\n{settings}'
        Path("island.toml").write_text(recipe + section)

    return write


def test_a_recipe_says_what_the_quarters_are(cli, describe):
    describe(UNSAID)
    update = "update", "--recipe", "island.toml", "--direct"
    assert "set annual_rate and seasonally_adjusted to true or false" in cli(*update).err
    describe(UNSAID, SETTINGS)
    outcome = cli(*update)
    assert outcome.status == 0, outcome.err
    stored = "SELECT quarter, value, year_is, adjusted FROM source_quarters ORDER BY quarter"
    assert query("quesnay.duckdb", stored) == [(1, 3800, "sum", True), (2, 3850, "sum", True)]


def test_quarters_are_in_force_whenever_the_recipe_describes_them(cli, describe):
    listed = "SELECT table_name, year FROM source_table WHERE holds = 'quarters'"
    for text, year in ((SAID, 2023), (SAID.replace("2023", "2022"), 2022), (SAID, 2023)):
        describe(text)
        assert cli("update", "--recipe", "island.toml", "--direct").status == 0
        assert query("quesnay.duckdb", listed) == [("accounts", year)]


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (SAID, "annual_rate = true", "annual_rate is no here but yes in the recipe"),
        (SAID, 'financial_year = "end"', "beside financial years, 2023Q1 may be"),
        (SAID.replace("island", "atoll"), "", "its economy is atoll"),
    ],
)
def test_a_recipe_and_its_file_must_agree(cli, describe, text, settings, message):
    describe(text, settings)
    assert message in cli(*CHECK).err


def test_a_recipe_names_the_financial_year_of_a_quarter(cli, describe):
    describe(SAID.replace("2023", "2022-23 "), 'financial_year = "end"')
    assert cli("update", "--recipe", "island.toml", "--direct").status == 0
    assert query("quesnay.duckdb", "SELECT DISTINCT year FROM source_quarters") == [(2023,)]


def test_init_ties_a_file_that_has_only_quarters(cli):
    cli("init", "--example")
    Path("quarters.csv").write_text(SAID)
    outcome = cli("init", "island.xlsx", "quarters.csv", "--output", "island.toml")
    assert outcome.status == 0, outcome.err
    section = tomllib.loads(Path("island.toml").read_text())["tables"]["controls"]
    assert section == {"kind": "series", "file": "quarters.csv", "ties": {"accounts:gdp": "gdp"}}


def test_check_reads_a_file_of_quarters(cli):
    Path("quarters.csv").write_text(UNSAID)
    assert "quarters.csv, cell D2: nothing says whether" in cli("check", "quarters.csv").err
    Path("quarters.csv").write_text(SAID)
    outcome = cli("check", "quarters.csv", "--json")
    assert (outcome.status, outcome.json["files"][0]["name"]) == (0, "quarters.csv")
