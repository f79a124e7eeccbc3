"""Planted changes to the table, the accounts and the recipe are each traced to their cause."""

import pytest
from workbook_edits import editing, new_release

import quesnay
from quesnay.flows.steps import years
from quesnay.schemas.tables.result import CELLS
from quesnay.transforms.audit.attribution import attributed

pytestmark = pytest.mark.slow

RULE = '[cells.grain]\nblock = "use"\nrows = "111CA"\ncolumns = "311FT"\nyears = 2020\nfixed = true'


def new_table(files):
    """Swap 300 around four cells of 2019, which leaves every printed total as it is."""
    with editing(files / "Use.xlsx") as book:
        sheet = book["2019"]
        rows = {str(cell.value): cell.row for cell in sheet["A"]}
        columns = {str(cell.value): cell.column for cell in sheet[6]}
        for row, column, sign in (
            ("333", "23", 1), ("333", "333", -1), ("5412OP", "23", -1), ("5412OP", "333", 1),
        ):  # fmt: skip
            sheet.cell(rows[row], columns[column]).value += 300 * sign
    return files / "Use.xlsx"


def update(warehouse, *paths, recipe=None):
    quesnay.update(paths, warehouse=warehouse, recipe=recipe, years="2019-2020", direct=True)


def test_new_accounts_alone_explain_everything(warehouse, files, cli):
    update(warehouse, new_release(files))
    found = cli("diff", "--warehouse", warehouse, "--json").json
    assert found["shares"] == pytest.approx({"table": 0, "accounts": 100, "recipe": 0, "other": 0})
    assert [source["change"] for source in found["sources"]] == ["dropped", "added"]
    assert {c["change"] for c in found["controls"] if c["item"] in ("gdp", "consumption")} == {900}
    text = cli("diff", 1, 2, "--warehouse", warehouse).out
    assert all(words in text for words in ("Section1.xlsx", "+900", "Accounts 100.0%"))


def test_three_causes_are_told_apart_and_sum_to_the_whole(warehouse, files, tmp_path):
    (tmp_path / "mine.toml").write_text(RULE)
    update(warehouse, new_table(files), new_release(files), recipe=tmp_path / "mine.toml")
    before = warehouse.read_bytes()
    found = quesnay.open(warehouse).diff()
    assert warehouse.read_bytes() == before

    assert {"setting": "cells.grain.fixed", "old": None, "new": True} in found.settings
    assert sum(found.shares.values()) == pytest.approx(100)
    assert min(found.shares[cause] for cause in ("table", "accounts", "recipe")) > 0
    assert found.cells["other"].abs().max() < 1e-6
    current = found.cells.filter(price_basis="current")
    swapped = current.filter(year=2019, block="use", row_code="333", col_code="23").row(
        0, named=True
    )
    assert (swapped["table"], swapped["accounts"]) == pytest.approx((300, 0), abs=5)
    assert current.filter(year=2020)["table"].abs().max() < 1e-6
    (gdp,) = found.gdp.filter(price_basis="current").to_dicts()
    assert (gdp["year"], gdp["accounts"], gdp["recipe"]) == pytest.approx((2020, 900, 0), abs=1e-3)


def test_a_change_in_the_product_is_not_blamed_on_the_inputs(warehouse, tmp_path, monkeypatch):
    def changed_method(table, accounts, recipe, reconcile=years.reconcile):
        firm = recipe.cells["inventories"].model_copy(update={"reliability": 50})
        cells = recipe.cells | {"inventories": firm}
        return reconcile(table, accounts, recipe.model_copy(update={"cells": cells}))

    monkeypatch.setattr(years, "reconcile", changed_method)
    for module in ("steps.fingerprints", "runtime.code_version"):
        monkeypatch.setattr(f"quesnay.flows.{module}.code_digest", lambda: b"later")
    update(warehouse)
    assert quesnay.open(warehouse).diff().shares["other"] == pytest.approx(100)


def test_an_interaction_is_shared_evenly():
    def table(value):
        return CELLS.from_rows([("use", "a", "b", value)])

    values = {(): 1.0, ("table",): 2.0, ("accounts",): 3.0, ("table", "accounts"): 6.0}
    mixes = {frozenset(mix): table(value) for mix, value in values.items()}
    (cell,) = attributed(table(1.0), table(6.0), ["table", "accounts"], mixes).to_dicts()
    assert (cell["table"], cell["accounts"], cell["other"]) == ((1 + 3) / 2, (2 + 4) / 2, 0)


def test_there_must_be_two_runs(cli, warehouse):
    assert cli("diff", "--warehouse", warehouse).status == 1
    assert cli("diff", 1, "--warehouse", warehouse).status == 1
    assert cli("diff", 1, 1, 1, "--warehouse", warehouse).status == 2
    assert "Sources changed: none" in cli("diff", 1, 1, "--warehouse", warehouse).out


def warnings_of(warehouse):
    notes = quesnay.open(warehouse).sql("SELECT text FROM note WHERE level = 'warning'")
    return " ".join(notes["text"])


def test_warnings_name_mixed_releases_outliers_and_controls_that_gave(warehouse, tmp_path):
    assert "different releases" in warnings_of(warehouse)
    assert "far more" not in warnings_of(warehouse)
    assert "gave way" not in warnings_of(warehouse)
    (tmp_path / "mine.toml").write_text(
        '[controls."output:333"]\nreliability = 0.01\n'
        '[cells.loose]\nblock = "use"\nrows = "484"\ncolumns = "23"\nreliability = 0.001\n'
        '[cells.firm]\nblock = "use"\nrows = "484"\ncolumns = "311FT"\nvalue = 1\n'
    )
    update(warehouse, recipe=tmp_path / "mine.toml")
    assert "Controls gave way: Gross output: Machinery [output:333]" in warnings_of(warehouse)
    cell = "the use of Truck transportation in Construction [use 484 23]"
    assert f"rows and columns: {cell}" in warnings_of(warehouse)
