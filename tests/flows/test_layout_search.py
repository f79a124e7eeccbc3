"""`init` finds the reading that the tables mean, among the many that add up, and stops in time."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

import quesnay
from quesnay.flows.init import draft_recipe, tables
from quesnay.transforms.layout.budget import Budget
from quesnay.warehouse.example.book import Book

pytestmark = pytest.mark.slow

PRODUCTS, INDUSTRIES = ["Grain", "Metal", "Trade", "Care"], ["Farms", "Works", "Shops", "Clinics"]
CODES = ["11", "12", "13", "14"]
FLOWS = np.array([[21, 63, 5, 10], [30, 121, 52, 41], [6, 25, 15, 31], [14, 45, 33, 70]])
MAKE = np.array([[190, 5, 0, 0], [0, 481, 0, 0], [0, 9, 229, 0], [0, 0, 0, 457]])
IMPORTS, CAPITAL, EXPORTS = np.array([[27, 201, 7, 23], [4, 110, 17, 9], [35, 172, 22, 18]])
OUTPUT, WAGES = MAKE.sum(axis=1), np.array([43, 145, 66, 214])
ADDED = MAKE.sum(axis=0) - FLOWS.sum(axis=0)
HOUSEHOLDS = OUTPUT + IMPORTS - FLOWS.sum(axis=1) - CAPITAL - EXPORTS
FINAL = [("Households", HOUSEHOLDS), ("Fixed capital", CAPITAL), ("Exports", EXPORTS)]
INCOMES = [("D1", "Wages", WAGES), ("B2", "Operating surplus", ADDED - WAGES)]
TOTALS = {"gdp": 789, "output": 1371, "imports": 258}


def titled(*rows, year=2021):
    return [[f"Table for {year}"], ["Millions of crowns"], *rows]


def table(block, columns, rows=(), names=INDUSTRIES, year=2021):
    """`columns` are a name, figures and perhaps a code; `rows` a code, a name and figures."""
    values = np.column_stack([*block.T, *(column[1] for column in columns)]).tolist()
    codes = [*CODES[: len(names)], *(column[2] if column[2:] else None for column in columns)]
    return titled(
        *[[None, None, *codes]] * any(codes),
        ["Code", "Product", *names, *(column[0] for column in columns)],
        *([code, name, *own] for code, name, own in zip(CODES, PRODUCTS, values, strict=True)),
        *([code, name, *own.tolist()] for code, name, own in rows),
        year=year,
    )


def account(*rows):
    lines = ([code, name, *own.tolist(), int(own.sum())] for code, name, own in rows)
    return titled([None, None, *CODES, "Total"], *lines)


def symmetric(columns, rows=(), year=2021):
    incomes = [("D1", "Wages", WAGES), ("B2", "Surplus", OUTPUT - FLOWS.sum(axis=0) - WAGES)]
    return table(FLOWS, [*FINAL, *columns], [*incomes, *rows], PRODUCTS, year)


SUPPLY = table(MAKE, [("Imports", IMPORTS)])


def drafted(folder, **sheets):
    path = Book("t.xlsx", datetime(2024, 1, 1), sheets).write(folder)
    return draft_recipe([path], folder / "recipe.toml")


@pytest.fixture
def published(tmp_path):
    def published(totals=TOTALS, **sheets):
        """Each block's sums by row and by column, once the totals are found to be right."""
        draft, recipe = drafted(tmp_path, **sheets), tmp_path / "recipe.toml"
        assert not [each for each in draft.questions if not each.startswith("[expected]")]
        recipe.write_text(draft.text.replace('"? ', '"'), "utf-8")
        quesnay.update(recipe=recipe, warehouse=tmp_path / "w.duckdb", direct=True)
        cells = quesnay.open(tmp_path / "w.duckdb").sql(
            "SELECT t.*, role FROM tableau t LEFT JOIN label ON (axis, code) = (block, col_code)"
        )

        def sums(block, by, **where):
            found = cells.filter(block=block, **where)[by, "value"].group_by(by).sum()
            return {code: round(value, 6) for code, value in found.rows()}

        supplied = sum(sums("supply", "role", role="imports").values())
        deducted = sum(sums("final_demand", "role", role="imports").values())
        assert totals == {
            "gdp": sum(sums("final_demand", "block").values()) - supplied,
            "output": sums("make", "block")["make"],
            "imports": supplied - deducted,
        }
        return sums

    return published


def test_a_row_and_a_column_of_output_are_no_product(published):
    printed = symmetric(
        [("Imports", -IMPORTS), ("Home-made", OUTPUT, "99")], [("99", "Home-made", OUTPUT)]
    )
    assert published(IO=printed)("make", "row_code") == dict(zip(CODES, OUTPUT, strict=True))


def test_taxes_between_two_totals_of_inputs_are_no_layer_of_a_final_user(published):
    taxes, inputs = np.array([3, 9, 4, 6]), FLOWS.sum(axis=0)
    rows = [
        (None, "Total consumption, basic", inputs),
        (None, "Taxes on products", taxes),
        (None, "Total consumption", inputs + taxes),
        (None, "Gross value added", OUTPUT - inputs - taxes),
    ]
    sums = published(IO=table(FLOWS, [*FINAL, ("Imports", -IMPORTS)], rows, PRODUCTS))
    assert sum(sums("value_added", "row_code").values()) == 789 - taxes.sum()


def test_the_parts_of_total_imports_are_imports(published):
    freight = np.array([0, 0, -6, 0])
    parts = [("Goods", IMPORTS * [1, 1, 0, 0]), ("Services", IMPORTS * [0, 0, 1, 1] - freight)]
    printed = symmetric([*parts, ("Freight adjustment", freight), ("Total imports", IMPORTS)])
    assert published(IO=printed)("final_demand", "role")["imports"] == -258


def test_an_income_account_splits_value_added(published):
    added = "B1", "Value added", ADDED
    sums = published(Supply=SUPPLY, Use=table(FLOWS, FINAL, [added]), Pay=account(added, *INCOMES))
    assert sums("value_added", "row_code") == {"D1": 468, "B2": 321}


def test_an_account_that_misses_value_added_is_not_taken(tmp_path):
    use, other = table(FLOWS, FINAL, [("B1", "Value added", ADDED)]), (*INCOMES[1][:2], WAGES[::-1])
    draft = drafted(tmp_path, Supply=SUPPLY, Use=use, Pay=account(INCOMES[0], other))
    assert 'value_added = ["B1"]' in draft.text


def test_value_added_may_stand_in_a_production_account_alone(published):
    inputs, added = (
        ("P2", "Intermediate consumption", FLOWS.sum(axis=0)),
        ("B1", "Value added", ADDED),
    )
    sums = published(
        Supply=table(MAKE[:, :0], [("Output", OUTPUT), ("Imports", IMPORTS)], names=[]),
        Use=table(FLOWS, FINAL),
        Accounts=account(inputs, added, ("P1", "Output", MAKE.sum(axis=0))),
    )
    assert sorted(sums("make", "col_code").values()) == [190, 229, 457, 495]


@pytest.mark.parametrize("is_named", [True, False])
def test_industries_in_three_columns_are_read_by_their_totals(published, is_named):
    def tripled(rows):
        def cells(at, row):
            for cell, share in zip(row[2:6], (0, 0.25, 0.5, 0.125), strict=True):
                if at == 3:
                    yield from (cell if is_named else "Total", "Public", "Private")
                else:
                    yield from (
                        (cell, None, None) if at == 2 else (cell, cell * share, cell * (1 - share))
                    )

        return [
            *rows[:2],
            *([*r[:2], *cells(at, r), *r[6:]] for at, r in enumerate(rows) if at > 1),
        ]

    sums = published(Supply=tripled(SUPPLY), Use=tripled(table(FLOWS, FINAL, INCOMES)))
    assert sorted(sums("make", "col_code").values()) == [190, 229, 457, 495]


@pytest.mark.parametrize("users", [1, 2])
def test_a_final_user_is_read_at_purchasers_prices_and_not_by_layer(published, users):
    taxes, margins = np.array([3, 21, 0, 5]), np.array([10, 30, -40, 0])
    columns = [
        column
        for name, basic in FINAL[:users]
        for column in (
            (name, basic + taxes + margins),
            *(("Basic prices", basic), ("Taxes on products", taxes), ("Trade margins", margins)),
        )
    ]
    resources = [("Imports", IMPORTS), ("Margins", users * margins), ("Taxes", users * taxes)]
    sums = published(
        TOTALS | {"gdp": 789 + users * 29},
        Supply=table(MAKE, resources),
        Use=table(FLOWS, [*columns, *FINAL[users:]], INCOMES),
    )
    assert sums("final_demand", "col_code")["Households"] == HOUSEHOLDS.sum() + 29


def test_a_spoilt_year_is_read_like_a_sound_one_and_asked_about(tmp_path):
    lines = [("Imports", -IMPORTS)], [("L", "Persons", np.array([700, 310, 95, 120]))]
    sheets = {str(year): symmetric(*lines, year=year) for year in (2019, 2020, 2021)}
    sheets["2019"][5][2:] = [0] * 8
    draft = drafted(tmp_path, **sheets)
    (question,) = (each for each in draft.questions if each.startswith("[tables"))
    assert "in 2019, the tables do not add up, so they are read like those of 2020" in question
    assert 'sheet = "{year}"' in draft.text


@pytest.mark.parametrize("work", [0, 500])
def test_a_search_that_is_cut_short_says_which_sheets_to_try(tmp_path, monkeypatch, work):
    monkeypatch.setattr(tables, "Budget", lambda: Budget(work))
    draft = drafted(tmp_path, Use=table(FLOWS, FINAL, INCOMES), Supply=SUPPLY)
    assert draft.questions
    assert "Sheet Supply seems to hold a supply table, of 4 rows and 5 columns." in draft.told
    assert "Try: --sheet Supply --sheet Use" in draft.told
    assert "--sheet Supply" in " ".join(draft.text.replace("#", "").split())


def test_the_search_shows_its_progress(tmp_path):
    sheets = {str(year): symmetric([("Imports", -IMPORTS)], year=year) for year in (2020, 2021)}
    path, calls = Book("t.xlsx", datetime(2024, 1, 1), sheets).write(tmp_path), []
    draft_recipe([path], Path(tmp_path, "r.toml"), progress=lambda *call: calls.append(call))
    assert [call[1:] for call in calls if "add up" in call[0]] == [(0, 2), (1, 2), (2, 2)]


def test_domestic_flows_in_parts_are_found_with_their_imports_and_make_matrix(published):
    imported = FLOWS // 5
    bought = [(name, own // 10) for name, own in FINAL]
    sold = [(name, own - own // 10) for name, own in FINAL[1:]]
    sold.insert(
        0, ("Households", OUTPUT - (FLOWS - imported).sum(axis=1) - sum(s for _, s in sold))
    )
    sums = published(
        TOTALS | {"imports": imported.sum() + sum(own.sum() for _, own in bought)},
        Home=table(FLOWS - imported, sold),
        Pay=account(*INCOMES),
        Abroad=table(imported, bought),
        Make=table(MAKE, []),
    )
    assert sums("use", "row_code") == dict(zip(CODES, FLOWS.sum(axis=1), strict=True))


def test_columns_that_share_a_label_are_kept_apart(published):
    goods = np.array([1, 1, 0, 0])

    def parts(name, own):
        return [("Goods", own * goods), ("Services", own * (1 - goods)), (f"Total {name}", own)]

    final = [*parts("household consumption", HOUSEHOLDS), *parts("fixed capital", CAPITAL)]
    sums = published(
        Supply=table(MAKE, parts("imports", IMPORTS)),
        Use=table(FLOWS, [*final, *parts("exports", EXPORTS)], INCOMES),
    )
    assert sums("final_demand", "role")["exports"] == EXPORTS.sum()


@pytest.mark.parametrize(("factor", "is_asked"), [(1, False), (1000, True)])
def test_volumes_that_state_no_unit_take_that_of_values_as_large(tmp_path, factor, is_asked):
    values = symmetric([("Imports", -IMPORTS)])
    rows = [[c * factor if isinstance(c, int) else c for c in row] for row in values[2:]]
    volumes = [["Table for 2021, at previous year's prices"], *rows]
    draft = drafted(tmp_path, Values=values, Volumes=volumes)
    assert 'price_basis = "previous_year"' in draft.text
    assert any("states no unit" in each for each in draft.questions) == is_asked


def test_ratios_after_both_tables_totals_are_no_industry(published):
    ending = [("Total", OUTPUT + IMPORTS), ("Imports %", (IMPORTS / (OUTPUT + IMPORTS)).round(4))]
    supply = table(MAKE, [("Imports", IMPORTS), *ending])
    sums = published(Supply=supply, Use=table(FLOWS, [*FINAL, *ending], INCOMES))
    assert sums("make", "col_code") == dict(zip(CODES, MAKE.sum(axis=0), strict=True))
