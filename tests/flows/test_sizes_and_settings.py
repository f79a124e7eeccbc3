"""Inputs of an unlikely size, and settings that touch nothing, are named."""

import pytest
from tableau_checks import one
from workbook_edits import editing, revise

import quesnay

pytestmark = pytest.mark.slow

FUEL = '[cells.fuel]\nblock = "final_demand"\nrows = "324"\ncolumns = "F010"\nfixed = true\n'


@pytest.fixture
def warnings(tmp_path):
    """Update 2016, which has no warning of its own, and give the warnings."""

    def run(paths=(), recipe=None, years=2016, warehouse=tmp_path / "w.duckdb"):
        if recipe is not None:
            (tmp_path / "mine.toml").write_text(recipe)
        outcome = quesnay.update(
            paths,
            warehouse=warehouse,
            years=years,
            recipe=None if recipe is None else tmp_path / "mine.toml",
            direct=True,
        )
        notes = [n.text for r in outcome.runs if r.new for n in r.notes if n.level == "warning"]
        return [*outcome.warnings, *notes]

    return run


def rescale(path, factor, first_row=8, columns=(3, None)):
    with editing(path) as book:
        for sheet in book:
            for row in sheet.iter_rows(min_row=first_row, min_col=columns[0], max_col=columns[1]):
                for cell in row:
                    if isinstance(cell.value, int | float):
                        cell.value = round(cell.value * factor, 3)


def test_tables_in_billions_are_named_beside_the_accounts(files, warnings):
    for name in ("Make", "Use", "Imports"):
        rescale(files / f"{name}.xlsx", 1e-3)
    with pytest.raises(quesnay.DataError, match=r"Use.xlsx.*1,000 times smaller.*Section1.xlsx"):
        warnings(files)


def test_an_import_matrix_off_scale_is_named_beside_the_use_table(files, warnings):
    rescale(files / "Imports.xlsx", 2)
    (said,) = (text for text in warnings(files) if "Imports.xlsx is far from" in text)
    assert "Use.xlsx" in said
    rescale(files / "Imports.xlsx", 5e-4)
    with pytest.raises(quesnay.DataError, match=r"Imports.xlsx is about 1,000 times.*Use.xlsx"):
        warnings(files)


def test_a_bridge_in_another_unit_is_refused(files, warnings):
    rescale(files / "PCEBridge.xlsx", 1000, 6, (5, 9))
    with pytest.raises(quesnay.DataError, match=r"PCEBridge.xlsx is about 1,000 times larger"):
        warnings(files)


def test_a_control_with_a_zero_too_many_is_named(files, warnings, tmp_path):
    """2021 has no table, so its control is only far from the year before's."""
    tables = [files / "Make.xlsx", files / "Use.xlsx", tmp_path / "gdp.csv"]
    rows = (f"example,T10105,A191RC,{year},5000000\n" for year in (2021, 2016))
    tables[2].write_text("economy,table,line,year,value\n" + next(rows))
    (said,) = (text for text in warnings(tables, years=2021) if "far from" in text)
    assert all(word in said for word in ("gdp.csv", " is 5,000,000", "cell E2"))
    tables[2].write_text("economy,table,line,year,value\n" + next(rows))
    with pytest.raises(quesnay.DataError, match=r"gdp.csv, cell E2: .* is 5,000,000.*10.2 times"):
        warnings(tables, years=2016)


def test_a_far_control_is_named_before_the_error_that_it_causes(files, warnings):
    with editing(files / "Section1.xlsx") as book:
        revise(book, "T10505-A", 2016, lambda _, code, v: v * 10 if code == "Y033RC" else v)
    with pytest.raises(quesnay.DataError, match=r"^\S*Section1.xlsx has a control.*equipment"):
        warnings(files)


def test_a_price_slip_is_named_and_can_be_corrected(files, warnings, tmp_path, example_warehouse):
    with editing(files / "GrossOutput.xlsx") as book:
        (row,) = (r for r in book["TGO104-A"].iter_rows() if "Machinery" in str(r[1].value))
        cell = row[3 + 2016 - 2012]
        right, cell.value = cell.value, round(cell.value * 10, 3)
    said = " ".join(warnings(files, years="2016-2017"))
    assert said.count("several-fold") == 1
    assert all(word in said for word in ("GrossOutput.xlsx", "Machinery", cell.coordinate))
    figure = (
        f'[figures.a]\ntable="TGO104"\nyear=2016\ncell="{cell.coordinate}"\nprinted={cell.value}'
    )
    assert "several-fold" not in " ".join(warnings(files, f"{figure}\naccept=true", "2016-2017"))
    assert warnings(files, f"{figure}\nvalue={right}", "2016-2017") == []
    output = "SELECT sum(value) FROM tableau WHERE block = 'make' AND col_code = '333'"
    output += " AND year = 2017 AND price_basis = 'previous_year'"
    assert one(tmp_path / "w.duckdb", output) == pytest.approx(one(example_warehouse, output))


def prices(tmp_path, *rows, table="import_prices"):
    lines = "".join(f"example,{table},{code},{year},{value},index\n" for code, year, value in rows)
    (tmp_path / "prices.csv").write_text("economy,table,line,year,value,unit\n" + lines)
    return tmp_path / "prices.csv"


def test_a_real_shock_is_believed_and_a_slipped_point_is_not(files, warnings, tmp_path):
    # The accounts know nothing of this fall, so it conflicts with refiners' published costs.
    (said,) = warnings([files, prices(tmp_path, (211, 2015, 100), (211, 2016, 55))])
    inputs = "Intermediate inputs: Petroleum and coal products [inputs:324]"
    assert f"prices or volumes conflict, so these are missed: {inputs}" in said
    slipped = prices(tmp_path, (211, 2015, 100), (211, 2016, 0.55))
    said = " ".join(warnings([files, slipped], warehouse=tmp_path / "other.duckdb"))
    assert "prices.csv has a price that changes several-fold" in said
    assert "At previous-year prices a cell moved" in said


@pytest.mark.parametrize(
    ("rows", "table", "words"),
    [
        ([(3333, 2015, 100), (3333, 2016, 80)], "import_prices", "for 3333: the table has no such"),
        ([("HS", 2015, 100), ("HS", 2016, 80)], "import_prices", "for HS"),
        ([(211, 2016, 80)], "import_prices", "two years running"),
        ([(211, 2015, 100), (211, 2016, 80)], "import_price", "import_price of example"),
    ],
)
def test_a_price_that_touches_nothing(files, warnings, tmp_path, rows, table, words):
    (said,) = warnings([files, prices(tmp_path, *rows, table=table)])
    assert "prices.csv" in said
    assert words in said


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        (FUEL.replace('"F010"', '"F1O*"'), "cells.fuel names F1O*"),
        (FUEL.replace('"F010"', '["F010", "F1O*"]'), "cells.fuel names F1O*"),
        (FUEL + "years = [2002]", "cells.fuel is for 2002"),
        (FUEL.replace('"324"', '"HS"').replace("F010", "F040"), "selects only empty cells"),
        (FUEL.replace("fixed = true", ""), "says nothing of them"),
        ("[controls.gdp]\nvalues = { 2002 = 5 }", "controls.gdp is for 2002"),
        ('[prices.mine]\nof = "imports"\nseries = "T10504:B255RG"\ncodes = "9*"', "names 9*"),
        ('[prices.mine]\nof = "imports"\nseries = "mine:all"', "reads mine, which is in no file"),
        ('prefer = "absent.xlsx"', "prefer names absent.xlsx"),
    ],
)
def test_a_setting_that_touches_nothing(warnings, warehouse, recipe, words):
    (said,) = warnings(recipe=recipe, warehouse=warehouse)
    assert "mine.toml" in said
    assert words in said


def test_a_rule_for_a_year_outside_this_run_is_not_idle(warnings, warehouse):
    assert warnings(recipe=FUEL + "years = [2020]", warehouse=warehouse) == []


@pytest.mark.parametrize(
    ("recipe", "setting"),
    [(FUEL, "cells.fuel"), ("[method]\nyielding_reliability = 5", "method.yielding_reliability")],
)
def test_a_recipe_that_is_left_out_is_named_once(warnings, warehouse, recipe, setting):
    assert warnings(recipe=recipe, warehouse=warehouse) == []
    (said,) = warnings(warehouse=warehouse)
    assert "mine.toml" in said
    assert setting in said
    assert warnings(warehouse=warehouse) == []
