"""What a recipe can describe, on an island small enough to add up by eye."""

from datetime import datetime
from pathlib import Path

import pytest
from island import SUPPLY, TITLE, USE

import quesnay
from quesnay.warehouse.example.book import Book

pytestmark = pytest.mark.slow

HALVES = """
[tables.supply]
file = "t.xlsx"
sheet = "Supply"
imports = "Imports"
taxes = "Taxes"
[tables.use]
file = "t.xlsx"
sheet = "Use"
final_demand = "Households"
exports = "Exports"
value_added = ["Wages", "Surplus"]
"""
# The same island at basic prices. Of the imports of 50, industries use 35.
DOMESTIC = [
    ["code", "grain", "flour", "Households", "Exports"],
    ["grain", 8, 42, 20, 30],
    ["flour", 12, 8, 110, 20],
    ["Imports", 20, 15, 15, 0],
    ["Taxes on products", 3, 2, 15, 0],
    ["Wages", 57, 83, 0, 0],
]
IMPORTED = [DOMESTIC[0], ["grain", 15, 10, 5, 0], ["flour", 5, 5, 10, 0]]
SYMMETRIC = """
[tables.symmetric]
file = "t.xlsx"
sheet = "Flows"
final_demand = "Households"
exports = "Exports"
value_added = "Wages"
taxes = "Taxes on products"
"""
BASIC = SYMMETRIC + 'imports = "Imports"\n'


@pytest.fixture
def update(cli):
    def update(recipe, title=TITLE, name="t.xlsx", **sheets):
        books = {key.replace("_", " "): [title, *rows] for key, rows in sheets.items()}
        Book(name, datetime(2024, 1, 1), books).write(Path())
        Path("r.toml").write_text(f'dataset = "island"\n{recipe}'.replace("t.xlsx", name))
        return cli("update", "--recipe", "r.toml", "--direct")

    return update


def cells(block, year=2020):
    found = quesnay.open().sql("FROM tableau").filter(block=block, year=year)
    return {
        (r, c): round(value, 6) for r, c, value in found["row_code", "col_code", "value"].rows()
    }


def gdp(cli):
    years = cli("check", "--json").json["years"]
    sides = ("gdp_expenditure", "gdp_production", "gdp_income")
    return {each["year"]: {round(each[side], 6) for side in sides} for each in years}


def test_rows_of_imports_and_taxes_run_on_under_final_demand(update, cli):
    assert "Warning" not in update(BASIC, Flows=DOMESTIC).err
    assert gdp(cli) == {2020: {140 + 20}}
    assert cells("supply") == {("Imports",) * 2: 50, ("Taxes on products",) * 2: 20}
    assert cells("make") == {("grain", "grain"): 100, ("flour", "flour"): 150}
    assert "B5:E5" in cli("explain", 2020, "Imports", "Imports").out


def test_such_a_row_is_refused_as_value_added_with_the_right_advice(update):
    recipe = SYMMETRIC.replace('"Wages"', '["Wages", "Imports"]')
    assert "list a row of imported inputs under imports" in update(recipe, Flows=DOMESTIC).err


def test_domestic_and_import_matrices_make_total_flows(update, cli):
    recipe = f"""{SYMMETRIC}domestic = true\nskip = "Imports"
    [tables.imports]\nfile = "t.xlsx"\nsheet = "Imported"
    final_demand = ["Households", "Exports"]"""
    assert "Warning" not in update(recipe, Flows=DOMESTIC, Imported=IMPORTED).err
    assert gdp(cli) == {2020: {160}}
    assert cells("use")["grain", "flour"] == 42 + 10
    assert cells("supply")["grain", "imported"] == 30
    origin = quesnay.open().sql("FROM origin WHERE (row_code, col_code) = ('grain', 'flour')")
    assert origin["imported"].item() == pytest.approx(10)
    explained = cli("explain", 2020, "grain", "flour").out
    assert "import matrix" in explained
    assert "Imported" in explained
    assert cli("check", "--recompute").status == 0
    assert (
        "no table of the kind"
        in update(recipe.partition("[tables.imports]")[0], Flows=DOMESTIC).err
    )


def test_an_import_matrix_may_end_with_an_empty_product(update):
    imported = "Island 2020, million crowns\n" + ",".join(DOMESTIC[0])
    Path("m.csv").write_text(f"{imported}\ngrain,20,15,15,0\nflour,,,,\nSource: customs,,,,\n")
    recipe = f"""{SYMMETRIC}domestic = true\nskip = "Imports"
    [tables.imports]\nfile = "m.csv"\nzero = [""]\nfinal_demand = ["Households", "Exports"]"""
    assert update(recipe, Flows=DOMESTIC).status == 0
    assert [cells("use")[row, "flour"] for row in ("grain", "flour")] == [42 + 15, 8]


def test_a_row_may_give_each_products_imports(update, cli):
    flows = [
        DOMESTIC[0],
        ["grain", 23, 52, 25, 30],
        ["flour", 17, 13, 120, 20],
        *DOMESTIC[4:],
        ["Output", 100, 150],
        ["Imports", 30, 20],
    ]
    assert (
        "Warning"
        not in update(BASIC + 'by_product = "Imports"\noutput = "Output"', Flows=flows).err
    )
    assert gdp(cli) == {2020: {160}}
    assert (cells("supply")["flour", "Imports"], cells("make")["flour", "flour"]) == (20, 150)


@pytest.mark.parametrize("setting", ['negate = "Subsidies"\n', ""])
def test_a_line_that_is_printed_positive_is_deducted(update, cli, setting):
    supply = [[*SUPPLY[0], "Subsidies"], ["grain", 80, 20, 30, 10, 4], [*SUPPLY[2], 0]]
    recipe = HALVES.replace('taxes = "Taxes"\n', f'taxes = ["Taxes", "Subsidies"]\n{setting}')
    outcome = update(recipe, Supply=supply, Use=USE)
    assert ("opposite sign" in outcome.err, "not add up" in outcome.err) == (not setting, False)
    assert (gdp(cli), cells("supply")["grain", "Subsidies"]) == ({2020: {160}}, -4)


def test_lines_by_position_under_merged_headings_and_among_spacers(update, cli):
    use = [
        [None, "Industries", None, "At home", "Abroad"],
        ["code", "farm", "mill", "Sales", "Sales"],
        *USE[1:3],
        [None, 0, 0, 0, 0],
        [None, *USE[3][1:]],
        USE[4],
        ["Jobs", 3, 4],
        ["Hours", 5, 6],
    ]
    recipe = (
        HALVES.replace('"Households"', '"At home: Sales"')
        .replace('"Exports"', '"column E"')
        .replace('["Wages", "Surplus"]', '"rows 7-8"\nskip = "rows 9-10"')
    )
    assert update(recipe + 'header_rows = ["skip", "code"]', Supply=SUPPLY, Use=use).status == 0
    assert gdp(cli) == {2020: {160}}
    assert cells("final_demand")["grain", "column E"] == 30
    assert cells("value_added")["row 7", "mill"] == 50


@pytest.mark.parametrize(
    ("codes", "setting"), [(["X_grain", "X_flour"], ""), (["A", "B"], 'pair = "position"')]
)
def test_columns_pair_with_rows_by_prefix_or_position(update, codes, setting):
    flows = [["code", *codes, "Households", "Exports"], *DOMESTIC[1:]]
    assert update(BASIC + setting, Flows=flows).status == 0
    assert cells("use")["grain", "flour"] == 42


def test_one_table_on_three_sheets(update, cli):
    recipe = HALVES.partition("final_demand")[0] + (
        '[tables.final]\nkind = "use"\nfile = "t.xlsx"\nsheet = "Final"\nexports = "Exports"\n'
        'final_demand = "Households"\n[tables.incomes]\nkind = "use"\nfile = "t.xlsx"\n'
        'sheet = "Incomes"\nvalue_added = ["Wages", "Surplus"]\n'
    )
    parts = {
        "Use": [row[:3] for row in USE[:3]],
        "Final": [[row[0], *row[3:]] for row in USE[:3]],
        "Incomes": [row[:3] for row in (USE[0], *USE[3:])],
    }
    assert "Warning" not in update(recipe, Supply=SUPPLY, **parts).err
    assert gdp(cli) == {2020: {160}}
    parts["Incomes"].append(USE[1][:3])
    assert "must not overlap" in update(recipe, Supply=SUPPLY, **parts).err


def test_lines_that_only_one_table_has(update, cli):
    supply = [*SUPPLY, ["cif/fob", 0, 0, -3, 0]]
    use = [*USE[:3], ["Visitors", 0, 0, -9, 9], ["fob/cif", 0, 0, 0, -3], *USE[3:]]
    assert "under rename" in update(HALVES, Supply=supply, Use=use).err
    outcome = update(HALVES + 'rename = { "fob/cif" = "cif/fob" }', Supply=supply, Use=use)
    assert "Warning" not in outcome.err
    assert gdp(cli) == {2020: {160}}
    assert sum(v for (_, column), v in cells("final_demand").items() if column == "Exports") == 56


def test_a_line_that_only_some_years_have(update, cli):
    recipe = HALVES.replace('"Supply"', '"Supply {year}"').replace('"Use"', '"Use {year}"')
    later = [*USE[:4], ["Surplus", 25, 40, 0, 0], ["Grants", -5, 0, 0, 0]]
    sheets = {"Supply_2020": SUPPLY, "Use_2020": USE, "Supply_2021": SUPPLY, "Use_2021": later}
    assert (
        update(recipe.replace('"Wages"', '"Wages", "Grants"'), ["millions"], **sheets).status == 0
    )
    assert gdp(cli) == {2020: {160}, 2021: {160}}
    assert (
        "names 'Gifts'" in update(recipe.replace('"Wages"', '"Gifts"'), ["millions"], **sheets).err
    )


def test_a_make_matrix_is_estimated_from_its_margins(update, cli):
    supply = [["code", "Output", "Imports", "Taxes"], ["grain", 100, 30, 6], ["flour", 150, 20, 14]]
    outcome = update(HALVES, Supply=supply, Use=USE)
    assert "has no make matrix" in outcome.err
    assert "8.0% of output" in outcome.err
    assert cells("make") == {("grain", "farm"): 80, ("grain", "mill"): 20, ("flour", "mill"): 150}
    assert "Estimated from output" in cli("explain", 2020, "grain", "mill", "--block", "make").out


def test_the_recipe_wins_over_a_title_with_a_warning_in_every_run(update, cli):
    outcome = update(BASIC + "unit = 100_000_000\nyear = 2019", Flows=DOMESTIC)
    assert gdp(cli) == {2019: {16_000}}
    for text in (outcome.err, cli("runs", "--notes").out):
        assert "the table says millions" in text
        assert "the table says 2020" in text


def test_a_year_that_the_files_name_contradicts_is_not_assumed(update, cli):
    assert "mentions 2017, 2020" in update(BASIC, name="t_2017.xlsx", Flows=DOMESTIC).err
    title = ["2021 edition, millions"]
    Book(
        "t_2017.xlsx", datetime(2024, 1, 1), {"Cover": [["For 2017"]], "Flows": [title, *DOMESTIC]}
    ).write(Path())
    assert cli("update", "--recipe", "r.toml", "--direct").status == 0
    assert gdp(cli) == {2017: {160}}


@pytest.mark.parametrize(
    ("prices", "setting", "status", "said"),
    [
        ("at constant prices", "", 1, "speaks of constant prices"),
        ("at 2019 prices", "", 1, "speaks of previous-year prices"),
        ("at 2020 prices", "", 0, ""),
        ("a precios del año anterior", "", 1, "speaks of previous-year prices"),
        ("at 2015 prices", 'price_basis = "current"', 0, "the table says constant prices"),
        ("at previous year's prices", 'price_basis = "previous_year"', 1, "at current prices: add"),
    ],
)
def test_other_prices_are_not_taken_for_current(update, prices, setting, status, said):
    outcome = update(BASIC + setting, [f"Table for 2020 {prices}, millions"], Flows=DOMESTIC)
    assert (outcome.status, said in outcome.err) == (status, True)


def test_a_small_gap_is_shown_with_its_digits(update):
    flows = [DOMESTIC[0], ["grain", 8, 42, 20.3, 30], *DOMESTIC[2:]]
    flows = [[cell * 1.000001 if isinstance(cell, int) else cell for cell in row] for row in flows]
    said = update(BASIC, ["2020, thousands"], Flows=flows).err
    assert "-0.0003 million in grain [commodity:grain]" in said


def test_a_code_in_both_supply_and_final_demand_is_refused(update):
    supply, use = ([[*rows[0][:3], 3, 4], *rows[1:]] for rows in (SUPPLY, USE))
    recipe = HALVES
    for name, code in {"Imports": 3, "Taxes": 4, "Households": 3, "Exports": 4}.items():
        recipe = recipe.replace(f'"{name}"', f'"{code}"')
    assert "list them by their names" in update(recipe, Supply=supply, Use=use).err


class TestInit:
    @pytest.fixture
    def init(self, cli):
        def init(*options, title=TITLE, **sheets):
            books = {key.replace("_", " "): [title, *rows] for key, rows in sheets.items()}
            Book("t.xlsx", datetime(2024, 1, 1), books).write(Path())
            Path("recipe.toml").unlink(missing_ok=True)
            outcome = cli("init", "t.xlsx", *options)
            return outcome, Path("recipe.toml").read_text() if outcome.status == 0 else ""

        return init

    def test_it_proves_its_draft(self, init):
        outcome, text = init(Flows=DOMESTIC)
        assert "Printed in millions" in outcome.out
        assert "2020 current 160 160 160 250 50 0.000" in " ".join(outcome.out.split())
        assert "?" not in text

    def test_yearly_sheets_are_folded(self, init):
        sheets = {f"{n}_{y}": t for y in (2020, 2021) for n, t in (("S", SUPPLY), ("U", USE))}
        _, text = init(
            title=["millions"], Contents=[["S", 2020, 2021], ["U", 2020, 2021]], **sheets
        )
        assert (text.count("[tables."), text.count(" {year}")) == (2, 2)

    def test_an_unknown_row_is_a_question_that_update_refuses(self, init, cli):
        _, text = init(Flows=[*DOMESTIC[:3], ["Mizigo", 20, 15, 15, 0], *DOMESTIC[4:]])
        assert 'imports = ["? Mizigo"]' in text
        update = ("update", "--recipe", "recipe.toml", "--direct")
        assert "open questions: tables.symmetric.imports" in cli(*update).err
        Path("recipe.toml").write_text(text.replace('"? ', '"'))
        assert cli(*update).status == 0
        assert gdp(cli) == {2020: {160}}

    def test_of_two_tables_that_add_up_it_asks_which_and_takes_a_sheet_or_range(self, init):
        doubled = [
            [2 * cell if isinstance(cell, int) else cell for cell in row] for row in DOMESTIC
        ]
        assert "another table adds up" in init(North=DOMESTIC, South=doubled)[0].err
        outcome, text = init("--sheet", "south", North=DOMESTIC, South=doubled)
        assert ("320" in outcome.out, "?" in text) == (True, False)
        outcome, text = init("--range", "A10:E15", Both=[*DOMESTIC, [], TITLE, *doubled])
        assert ("320" in outcome.out, 'range = "A10:E15"' in text) == (True, True)
        assert init("--sheet", "East", North=DOMESTIC)[0].status == 2

    def test_it_writes_a_draft_even_where_it_finds_no_table(self, init):
        outcome, text = init(Notes=[["Nothing here"]])
        assert (outcome.status, 'kind = "?"' in text) == (0, True)
