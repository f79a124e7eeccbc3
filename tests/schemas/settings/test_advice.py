"""The usual slips in a scenario or a recipe get advice, and the file loads once it is followed."""

import re

import pytest

from quesnay import DataError
from quesnay.transforms.projection.model import parsed
from quesnay.transforms.projection.monash.options import MonashOptions
from quesnay.warehouse.sources.settings.recipes import load_recipe, read_overrides
from quesnay.warehouse.sources.settings.scenarios import load_scenario

RULE = '[cells.a]\nblock = "use"\n'
TABLE = '[tables.use]\nfile = "a.csv"\n'


def scenario(path):
    found = load_scenario(path)
    parsed(MonashOptions, found.options.get("monash", {}), "monash")
    return found


def recipe(path):
    return load_recipe("example", read_overrides(path))


@pytest.mark.parametrize(
    ("load", "text", "slip", "mended", "advice"),
    [
        (scenario, "unit_value_added = @", '"2.5"', "2.5",
         'unit_value_added: "2.5" is text. Write 2.5, without quotes.'),
        (scenario, "final_demand.F010 = @", '"2.5 %"', "2.5",
         'final_demand.F010: "2.5 %" is text. Write 2.5, without quotes and with no percent sign'),
        (scenario, "final_demand.F010 = { 2025 = @ }", '"-2,5"', "-2.5",
         'final_demand.F010.2025: "-2,5" is text. Write -2.5, without quotes and with no comma'),
        (scenario, "final_demand.F010 = { 2025 = @ }", "-100", "-99",
         "final_demand.F010.2025: must be greater than -100, and is -100"),
        (scenario, "final_demand.F010 = { @ = 1 }", "2025-2027", "2025",
         "final_demand.F010.2025-2027: a key here must be a single year"),
        (scenario, "final_demand = @", '"high"', "2", "must be a number, or a table"),
        (scenario, "years = @", "2.5", "2", "years: must be a whole number, and is 2.5"),
        (scenario, "title = @", "2030", '"2030"', "title: 2030 must be text. Put it in quotes"),
        (scenario, "@ = 1", "import_price", "import_prices", "Write import_prices, if"),
        (scenario, "@ = 1", "horizon", "years", "settings here are title, from_year, years"),
        (scenario, "@\nrow = 1\ncolumn = 2", "[residuals]", "[[residuals]]", "[[residuals]] in"),
        (scenario, "[[residuals]]\nrow = 1\n@ = 2", "colum", "column",
         "residuals[1].colum: there is no such setting. Write column,"),
        (scenario, "[[residuals]]\nrow = 1\n@", "", "column = 2", "column: this setting is miss"),
        (scenario, "options.monash.twist = @", '"1,5%"', "1.5", 'twist: "1,5%" is text. Write 1.5'),
        (scenario, "options.monash.@ = 1", "twists", "twist", "Write twist,"),
        (scenario, "options.monash.steps = @", "4", "[4]", "a list in square brackets"),
        (scenario, "final_demand = @", "2.5%", "2.5", "Leave out the percent sign"),
        (scenario, "final_demand = @\n", "2,5", "2.5", "with a decimal point and no commas"),
        (scenario, "final_demand.a = { 2025 = @ }", "2,5", "2.5", "with a decimal point"),
        (scenario, "final_demand = @ # 5%", ".5", "0.5", "a digit on each side"),
        (scenario, "final_demand = @", "\u22122", "-2", "as a hyphen"),
        (scenario, "[final_demand]\n@ = 2", "F010:324", '"F010:324"', "has a colon in quotes"),
        (scenario, "model = @", "meade", '"meade"', "Put text and codes in quotes"),
        (scenario, "model = @", "\u201cmeade\u201d", '"meade"', "straight quotes"),
        (scenario, "years@ 2", ":", "=", "NAME = VALUE"),
        (scenario, "options.monash.use_database = @", "False", "false", "in lower case"),
        (scenario, "years = 2\n@\n", "years = 3", "", "each heading once"),
        (scenario, "@\nyears = 2", "```toml", "", "backticks"),
        (recipe, RULE + "reliability = @", '"1,500"', "1500", "Write 1.5 or 1500, without quotes"),
        (recipe, RULE + "value = @", '"1.234,5"', "1234.5", "Write 1234.5,"),
        (recipe, RULE + "fixed = @", '"true "', "true", "Write true, without quotes"),
        (recipe, RULE + "fixed = @", '"ja"', "true", "fixed: must be true or false"),
        (recipe, RULE + "rows = @", "31.1", '"31.1"', "cells.a.rows: 31.1 must be text"),
        (recipe, RULE + "years = @", '"2019-2020"', "[2019, 2020]", "years: must be a whole"),
        (recipe, RULE + "@ = 2", "reliabilty", "reliability", "Write reliability,"),
        (recipe, "cells.a.block = @", '"Final demand"', '"final_demand"',
         '"final_demand" or "value_added"; you may mean "final_demand"'),
        (recipe, "estimate.pass_through = @", '"40%"', "0.4", "Write 0.4, without quotes and as a"),
        (recipe, 'controls.a = { series = "T:1", cells = { block = "use", sign = @ } }', '"-1"',
         "-1", 'controls.a.cells[1].sign: "-1" is text. Write -1, without quotes'),
        (recipe, TABLE + "unit = @", '"million"', '"millions"', 'you may mean "millions"'),
        (recipe, TABLE + "range = @", '"B5-M20"', '"B5:M20"', 'such as "B5:M20"'),
    ],
)  # fmt: skip
def test_advice_that_works(tmp_path, load, text, slip, mended, advice):
    path = tmp_path / "settings.toml"
    path.write_text(text.replace("@", slip), "utf-8")
    with pytest.raises(DataError, match=re.escape(advice)):
        load(path)
    path.write_text(text.replace("@", mended), "utf-8")
    load(path)


def test_no_break_spaces_are_spaces(tmp_path):
    path = tmp_path / "copied.toml"
    path.write_text("years\u00a0=\u00a03\n", "utf-8")
    assert load_scenario(path).years == 3
