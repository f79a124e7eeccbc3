"""One error lists all of a recipe's faults, and each of them once."""

import tomllib

import pytest

import quesnay
from quesnay import DataError
from quesnay.flows import direct
from quesnay.warehouse.sources.settings.recipes import Overrides, load_recipe
from quesnay.warehouse.sources.settings.scenarios import load_scenario

SUPPLY = "code,farm,@,bought\nfarm,80,0,10\n@,0,200,30\n"
USE = "code,farm,@,homes,sold\nfarm,10,40,30,10\n@,20,50,120,40\nwages,50,110,0,0\n"
TABLES = """
[tables.supply{year}]
kind = "supply"
file = "supply{year}.csv"
year = {year}
unit = "millions"
imports = "bought"

[tables.use{year}]
kind = "use"
file = "use{year}.csv"
year = {year}
unit = "millions"
final_demand = "homes"
exports = "sold"
value_added = "wages"
"""


def items(error):
    """The faults that an error lists, whose count it must give."""
    heading, *lines = str(error.value).splitlines()
    found = [line.removeprefix("- ") for line in lines if line.startswith("- ")]
    assert heading.endswith(f"there are {len(found)} faults.") if found else "faults" not in heading
    return found or [heading.partition(": ")[2]]


def assert_faults(error, *starts):
    found = items(error)
    assert len(found) == len(starts), found
    for start in starts:
        assert sum(item.startswith(start) for item in found) == 1, (start, found)


def refused(text, dataset="example"):
    with pytest.raises(DataError) as error:
        load_recipe(dataset, Overrides("mine.toml", tomllib.loads(text)))
    return error


@pytest.fixture
def update(tmp_path):
    """Update an economy whose second industry is `mill` in 2020 and `plant` in 2021."""
    for year, code in ((2020, "mill"), (2021, "plant")):
        (tmp_path / f"supply{year}.csv").write_text(SUPPLY.replace("@", code))
        (tmp_path / f"use{year}.csv").write_text(USE.replace("@", code))

    def run(text, **options):
        tables = TABLES.format(year=2020) + TABLES.format(year=2021)
        (tmp_path / "isle.toml").write_text(f'dataset = "isle"\n{text}\n{tables}')
        recipe, warehouse = tmp_path / "isle.toml", tmp_path / "isle.duckdb"
        return quesnay.update(recipe=recipe, warehouse=warehouse, direct=True, **options)

    return run


@pytest.fixture
def nothing_computed(monkeypatch):
    monkeypatch.setattr(direct, "compute", lambda *_: pytest.fail("The years were computed."))


def test_settings_references_and_removals_are_listed_together():
    error = refused("""
        remove = ["controls.nothing", "cells.nor_this"]
        cells.a = { blok = "use", fixed = true }
        cells.b = { block = "use", reliability = 0, rows = [1.5, 2.5] }
        controls.c = { series = ["x", "y"], hard = true, reliability = 2 }
        controls.d = { values = { 2020 = 1 }, balance = false, part_of = "e", for_each = "f" }
        prices.g = { of = "output", series = "T:1", for_each = "h" }
    """)
    assert_faults(
        error,
        "remove names controls.nothing,",
        "remove names cells.nor_this,",
        "cells.a.blok: there is no such setting. Write block,",
        "cells.b.reliability: must be greater than 0",
        "cells.b.rows: 1.5 must be text",
        "cells.b.rows: 2.5 must be text",
        "controls.c: a hard control has no reliability",
        "controls.c: write the series 'x'",
        "controls.c: write the series 'y'",
        "controls.d: there is no control 'e'",
        "controls.d: there is no list 'f'",
        "prices.g: there is no list 'h'",
    )
    assert str(error.value).endswith("checks the recipe's codes against the tables.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("controls.gdp.hard = 7", "controls.gdp.hard: must be true or false, and is 7."),
        ('controls.output.hard = 7\ncontrols."output:211".reliability = 2',
         "controls.output.hard: must be true or false, and is 7."),
        ('controls.output.for_each = "a"\ncontrols."output:211".reliability = 2',
         "controls.output: there is no list 'a'."),
        ('lists.a.b = 1\ncontrols.output.for_each = "a"',
         "lists.a.b: 1 must be text. Put it in quotes."),
        ('list.a.b = "c"\ncontrols.output.for_each = "a"',
         "list: there is no such setting. Write lists, if that is what you mean."),
        ('satellites.a.unit = 1\nsatellites.b.like = "a"',
         "satellites.a.unit: 1 must be text. Put it in quotes."),
        ('summary.run = 1\nsplits.a.parts = ["b", "c"]',
         "summary.dataset: this setting is missing. Add it."),
    ],
)  # fmt: skip
def test_what_follows_from_a_fault_is_no_second_fault(text, message):
    assert str(refused(text).value) == f"mine.toml: {message}"


def test_every_table_and_the_rest_of_the_recipe():
    error = refused(
        """
        tables.use = { file = "u.csv", unit = "million", yaer = 2020, inventories = "stocks" }
        tables.series = { file = "s.csv", year = 2020, unit = "units", ties = { "T:a" = "gdp" } }
        controls.a.hard = true
        cells.inventories.reliability = 2
        method.formula = "mine"
        """,
        "isle",
    )
    assert_faults(
        error,
        "tables.use: unit:",
        "tables.use: yaer:",
        "tables.series: a series table has no unit",
        "tables.series: a series table has no year",
        "method.formula:",
    )


def test_the_accounts_of_a_sam():
    error = refused('sam.accounts.a.rest_to = "b"\nsam.published.c = "d"')
    assert_faults(error, "sam: accounts.a: 'b'", "sam: published.c: 'c'", "sam: write the series")


def test_a_scenario_lists_one_branch_of_each_union():
    rates = {"a": "2%", "b": {2025: -100, 2026: "high"}}
    with pytest.raises(DataError) as error:
        load_scenario({"years": 0, "final_demand": rates, "residuals": [{"row": 1, "colum": 2}]})
    assert_faults(
        error,
        "years: must be at least 1",
        'final_demand.a: "2%" is text',
        "final_demand.b.2025: must be greater",
        "final_demand.b.2026: must be a number",
        "residuals[1].colum:",
    )


def test_unknown_codes_are_listed_before_any_year_is_computed(update, nothing_computed):
    with pytest.raises(DataError) as error:
        update("""
            roles = { imports = "bougth", labour = "pay" }
            groups.mining = ["coal", "ore"]
            cells.a = { block = "use", rows = "farms", columns = "mining", fixed = true }
            cells.b = { block = "use", rows = "plant", years = 2020, fixed = true }
            controls.c = { values = { 2021 = 5 }, cells = { block = "make", rows = "mill" } }
            prices.d = { of = "output", series = "P:{code}", codes = "shop" }
        """)
    assert_faults(
        error,
        "roles.imports names the code bougth, which the table does not list there. Did you mean",
        "roles.labour names the code pay,",
        "cells.a names the code farms,",
        "cells.a names the code coal,",
        "cells.a names the code ore,",
        "cells.b names the code plant,",
        "controls.c names the code mill,",
        "prices.d names the code shop,",
    )


def test_one_unknown_code_has_a_plain_message(update):
    with pytest.raises(DataError) as error:
        update('cells.a = { block = "use", rows = "zinc", fixed = true }')
    assert str(error.value) == (
        "recipe: cells.a names the code zinc, which the table does not list there. "
        "Correct the recipe, or use a file that has it."
    )


@pytest.mark.parametrize("years", [None, [2020], [2021]])
def test_a_setting_concerns_only_its_own_years(update, years):
    outcome = update(
        """
        cells.old = { block = "use", rows = "mill", years = 2020, reliability = 2 }
        cells.new = { block = "use", rows = "plant", years = 2021, reliability = 2 }
        controls.new = { values = { 2021 = 200 }, cells = { block = "make", rows = "plant" } }
        lists.gone.mine = "Mines"
        controls.idle.series = "T:{code}"
        controls.idle.for_each = "gone"
        controls.idle.cells = { block = "make", rows = "{code}" }
        bridges.absent.columns = "nobody"
        """,
        years=years,
    )
    assert outcome.runs[0].computed_years == (years or [2020, 2021])


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        ('controls.output.cells = { block = "make", rows = "zinc", columns = "{code}" }',
         ["controls.output names the code zinc,"]),
        ('controls.output.cells = { block = "make", columns = "x{code}" }',
         ["controls.output:111CA names the code x111CA,"]),
        ('bridges.pce.columns = "F01O"\ncontrols.gdp.cells = { block = "supply", rows = "zinc" }',
         ["bridges.pce names the code F01O,", "controls.gdp names the code zinc,"]),
    ],
)  # fmt: skip
def test_families_and_bridges(warehouse, tmp_path, nothing_computed, text, starts):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(DataError) as error:
        quesnay.update(warehouse=warehouse, recipe=tmp_path / "mine.toml", direct=True)
    assert_faults(error, *starts)


def test_absent_lines_are_listed_with_unknown_codes(warehouse, tmp_path, nothing_computed):
    table = load_recipe("example").controls["gdp"].series[0].partition(":")[0]
    (tmp_path / "mine.toml").write_text(f"""
        controls.a = {{ series = ["{table}:first", "-{table}:second"], balance = false }}
        cells.b = {{ block = "use", rows = "zinc", fixed = true }}
    """)
    with pytest.raises(DataError) as error:
        quesnay.update(warehouse=warehouse, recipe=tmp_path / "mine.toml", direct=True)
    code, first, second = items(error)
    assert "code zinc" in code
    assert "no line 'first'" in first
    assert "no line 'second'" in second
