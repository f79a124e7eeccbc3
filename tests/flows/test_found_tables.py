"""`init` finds a table among whatever else an office prints on its sheet."""

import tomllib
from datetime import datetime
from pathlib import Path

import pytest

import quesnay
from quesnay.flows.init import draft_recipe
from quesnay.warehouse.example.book import Book

pytestmark = pytest.mark.slow

TITLE = [["Input-output table, 2021"], ["Millions of crowns"], []]
CODES, NAMES = [11, 12, 13, 14], ["Grain", "Metal goods", "Trade", "Care"]
FINAL = ["Households", "Fixed capital formation", "Exports"]
USES = [
    [211, 637, 53, 109, 823, 41, 353],
    [307, 1213, 521, 419, 1531, 1109, 1723],
    [59, 257, 151, 311, 1206, 173, 229],
    [149, 457, 313, 709, 2903, 97, 181],
]
IMPORTED = [
    [31, 97, 7, 13, 124, 5, 0],
    [67, 311, 127, 101, 792, 613, 0],
    [0, 0, 0, 0, 0, 0, 0],
    [11, 37, 29, 53, 96, 7, 0],
]
IMPORTS, OUTPUT = [277, 2011, 0, 233], [1950, 4812, 2386, 4576]
INCOMES = {"Wages": [452, 1371, 714, 2149], "Operating surplus": [772, 877, 634, 879]}
RIGHT = {"gdp": 7848, "output": 13724, "imports": 2521}


def table():
    """Two rows of headings, four of products, two of incomes and one of output."""
    lines = zip(CODES, NAMES, USES, IMPORTS, OUTPUT, strict=True)
    return [
        [None, None, *CODES],
        [None, None, *NAMES, *FINAL, "Imports", "Total output"],
        *([code, name, *uses, -bought, made] for code, name, uses, bought, made in lines),
        *([None, name, *figures] for name, figures in INCOMES.items()),
        [None, "Total output", *OUTPUT],
    ]


def drafted(cells=None, **sheets):
    path = Book("t.xlsx", datetime(2024, 1, 1), sheets).write(Path())
    return draft_recipe([path], Path("r.toml"), cells=cells)


def settings(draft, name="symmetric"):
    return tomllib.loads(draft.text)["tables"][name]


def assert_right(draft, within=0):
    assert [text for text in draft.questions if "[expected]" not in text] == []
    totals = {name: draft.proof.by_year[2021][name].value for name in RIGHT}
    assert totals == pytest.approx(RIGHT, abs=within + 1e-6)


def published(draft):
    Path("r.toml").write_text(draft.text.replace('"? ', '"'), "utf-8")
    quesnay.update(recipe="r.toml", direct=True)
    return quesnay.open()


@pytest.fixture(autouse=True)
def in_a_folder(cli):
    """The fixture `cli` gives each test a folder and a warehouse of its own."""


def test_a_number_before_a_unit_multiplies_it():
    assert_right(drafted(IO=[TITLE[0], ["金額は100万円"], *table()]))


def test_the_prices_of_the_year_before_hold_for_the_tables_below_their_title():
    rows = [["Cifras de 2021 a precios 2020, millones"], *table()[:6], [], ["Ingresos"]]
    draft = drafted(IO=[*rows, *table()[:2], *table()[6:]])
    parts = tomllib.loads(draft.text)["tables"].values()
    assert [part["price_basis"] for part in parts] == ["previous_year"] * 2
    with pytest.raises(quesnay.DataError, match="previous-year prices only"):
        published(draft)


@pytest.mark.parametrize("gap", [[], [[]]])
def test_a_summary_does_not_hide_the_title(gap):
    summary = [[1, "GDP by output", 7848], [2, "Imports", 2011]]
    assert_right(drafted(IO=[*TITLE, *summary, *gap, *table()]))


def test_the_summary_of_the_next_table_is_no_part_of_this_one():
    summary = [*TITLE, [11, "Population", 2011], [12, "Area", 1950], []]
    draft = drafted(IO=[*summary, *table()[:6], [], *summary, *table()[:2], *table()[6:]])
    assert_right(draft)
    assert settings(draft)["range"] == "A7:K12"


@pytest.mark.parametrize("nil", [0, "-", None])
def test_a_row_of_zeros_does_not_end_a_table(nil):
    def numbered(rows):
        rows = [
            ["13-15" if cell == 13 and at < 3 else cell for at, cell in enumerate(r)] for r in rows
        ]
        rows[0][4] = "13-15"
        return [[at - 1 if at > 1 else None, *row] for at, row in enumerate(rows)]

    imported = [row[:9] for row in table()[:6]]
    for row, figures in zip(imported[2:], IMPORTED, strict=True):
        row[2:] = figures if any(figures) else [nil] * 7
    draft = drafted(IO=[*TITLE, *numbered(table())], Imports=[*TITLE, *numbered(imported)])
    assert_right(draft)
    assert settings(draft, "imports")["sheet"] == "Imports"


@pytest.mark.parametrize("again", [True, False])
def test_a_third_label_tells_apart_lines_with_one_code(again):
    codes = [11, 11 if again else None, 12, 12 if again else None]
    names, owners = ["Goods", None, "Services", None], ["Public", "Private"] * 2
    rows = [[*row[:2], None, *row[2:]] for row in table()]
    rows[0][3:7], rows[1][3:7] = codes, names
    for row, *labels in zip(rows[2:], codes, names, owners, strict=False):
        row[:3] = labels
    draft = drafted(IO=[*TITLE, *rows[:2], [None] * 3 + owners, *rows[2:]])
    assert_right(draft)
    found = published(draft).sql("FROM label WHERE axis = 'industry' ORDER BY position")
    assert found["code", "label"].rows() == [
        ("11 Public", "Goods Public"),
        ("11 Private", "Goods Private"),
        ("12 Public", "Services Public"),
        ("12 Private", "Services Private"),
    ]


def test_a_range_cuts_off_the_next_row_and_column():
    rows = [*table(), [None, "Jobs", 310, 120, 95, 460]]
    for row, cell in zip(rows[1:], ["Tonnes", 170, 90, 30, 250], strict=False):
        row.append(cell)
    draft = drafted("A1:K12", IO=[*TITLE, *rows])
    assert_right(draft)
    assert (settings(draft)["range"], settings(draft)["skip"][:2]) == ("A4:K12", ["Jobs", "Tonnes"])


@pytest.mark.parametrize(
    ("memo", "cells"),
    [
        ([[None, "Memo: GDP"], [None, "by income", 7848]], "cells H10:I11"),
        ([[], ["GDP", 7848]], "cells G11:H11"),
        ([[None, "Memo", "GDP", 7848]], "cells H10:J10"),
        ([[None, "GDP"], [None, 7848]], "cells H10:H11"),
        (
            [[], ["GDP", "Spending", "Exports", "Imports"], [7848, 7883, 2486, 2521]],
            "cells G11:J12",
        ),
    ],
)
def test_a_memo_in_the_empty_corner_is_left_out(memo, cells):
    rows = table()
    for row, more in zip(rows[6:], memo, strict=False):
        row += more
    draft = drafted(IO=[*TITLE, *rows])
    assert_right(draft)
    assert cells in settings(draft)["skip"]


@pytest.mark.parametrize("word", ["confidential", "see note"])
def test_a_word_for_one_of_a_product_s_figures_is_no_memo(word):
    rows = table()
    rows[5][6] = word
    draft = drafted(IO=[*TITLE, *rows])
    assert "cell" not in str(settings(draft).get("skip"))
    assert draft.questions


@pytest.mark.parametrize(
    ("headings", "scale"),
    [
        ([None, "Import ratio", "Home share (1 - import ratio)"], 1),
        (["Imports, %", "Other than imports, %"], 100),
        (["Imports over supply", "One less imports over supply"], 1),
    ],
)
def test_ratios_beside_a_table_are_not_money(headings, scale):
    rows = table()
    rows[1] += headings
    for row, bought, made in zip(rows[2:], IMPORTS, OUTPUT, strict=False):
        share = scale * bought / (bought + made)
        row += [*[None] * (len(headings) - 2), share, scale - share]
    rows[2][8] -= 1  # as rounding may leave it
    draft = drafted(IO=[*TITLE, *rows])
    assert_right(draft, within=1)
    assert settings(draft)["imports"] == ["Imports"]


def test_final_uses_stand_beside_each_matrix_with_the_codes_again():
    def pages(title, figures):
        heads = [[title], [None, *CODES, "Total", None, None, *FINAL, "Total"]]
        return heads + [
            [code, *row[:4], sum(row[:4]), None, code, *row[4:], sum(row[4:])]
            for code, row in zip(CODES, figures, strict=True)
        ]

    home = [[a - b for a, b in zip(*r, strict=True)] for r in zip(USES, IMPORTED, strict=True)]
    accounts = [[None, *CODES], ["Output", *OUTPUT], *([n, *row] for n, row in INCOMES.items())]
    rows = [*pages("Domestic use", home), [], *accounts, [], *pages("Use of imports", IMPORTED)]
    assert_right(drafted(IO=[*TITLE, *rows]))


def test_labels_on_a_further_page_do_not_make_the_first_product_a_heading():
    rows = [[*row[:6], None, *row[:2], *row[6:]] for row in table()]
    for at, row in enumerate(rows[2:6]):
        row[0] = row[7] = rows[0][2 + at] = f"P{at}"
    assert_right(drafted(IO=[*TITLE, *rows]))


def test_a_label_between_two_rows_of_headings_costs_no_product():
    rows = table()
    assert_right(drafted(IO=[*TITLE, rows[0], ["Products"], *rows[1:]]))


def test_a_column_of_remarks_does_not_hide_a_memo():
    rows = table()
    for row, text in zip(rows[1:], ["Remarks", *["checked"] * 4], strict=False):
        row.append(text)
    rows[7] += [None, "Memo: GDP", 7848]
    assert_right(drafted(IO=[*TITLE, *rows]))


def test_points_between_thousands_are_the_guess_beside_whole_figures():
    def spelled(cell):
        return f"{cell:,}".replace(",", ".") if isinstance(cell, int) else cell or ""

    rows = ([*row, *[None] * (11 - len(row))] for row in (*TITLE, *table()))
    Path("t.csv").write_text("\n".join(";".join(map(spelled, row)) for row in rows))
    draft = draft_recipe([Path("t.csv")], Path("r.toml"))
    assert settings(draft)["decimal"] == "? comma"
    assert draft.proof.by_year[2021]["gdp"].value == 7848


def test_supply_stands_beside_use():
    use = [row[:9] for row in table()]
    supply = [[None, None, *CODES], [None, None, *NAMES, "Imports"]] + [
        [CODES[n], NAMES[n], *(OUTPUT[n] * (at == n) for at in range(4)), IMPORTS[n]]
        for n in range(4)
    ]
    rows = [
        [*a, *[None] * (10 - len(a)), *b] for a, b in zip(use, [*supply, [], [], []], strict=True)
    ]
    draft = drafted(IO=[*TITLE, *rows])
    assert_right(draft)
    assert settings(draft, "supply")["range"] == "K4:Q9"


def test_households_under_a_heading_of_investment_are_no_consumers():
    rows = [[row[1], *row[2:]] for row in table()[1:]]
    rows[0][5:7] = "Residents' consumption", "Households"
    above = [None] * 5 + ["Consumption", "Fixed capital formation", "Trade"]
    draft = drafted(IO=[*TITLE, above, *rows])
    assert_right(draft)
    roles = tomllib.loads(draft.text)["roles"]
    assert roles["investment"] == ["Fixed capital formation: Households"]
