"""Warnings as a run stores them, and the digits of a small table."""

import lzma
import re
from pathlib import Path

import pytest

import quesnay
from quesnay.flows.queries.changes import changes_in
from quesnay.warehouse.store import access, published

SUPPLY = "code,A,B,C,IMP\nA,1000,0,0,100\nB,0,2000,0,500\nC,0,0,2500,100\n"
USE = """code,A,B,C,HH,EXP
A,100,400,50,350,200
B,200,600,400,900,400
C,150,300,500,1500,150
VA,550,700,1550,0,0
"""
RECIPE = """dataset = "toy"
currency = "EUR"
[tables.supply]
file = "supply.csv"
year = 2021
unit = "{unit}"
imports = "IMP"
[tables.use]
file = "use.csv"
year = 2021
unit = "{unit}"
final_demand = "HH"
exports = "EXP"
value_added = "VA"
"""
SOFT_CONTROL = """[controls.homes]
label = "Spending at home"
cells = { block = "final_demand", columns = ["HH"] }
values = { 2021 = 2.9 }
reliability = 1
"""


def write_toy(unit, more=""):
    Path("supply.csv").write_text(SUPPLY)
    Path("use.csv").write_text(USE)
    Path("toy.toml").write_text(RECIPE.format(unit=unit) + more)


def test_a_warning_names_its_cell_and_unit_and_points_to_it(example_warehouse):
    with access.reading(example_warehouse) as database:
        run = published.find_run(database)
        notes = published.notes(database, run)
        assert published.decimals(database, run) == 0
    place = notes[0].place
    codes = (place.block, place.row_code, place.col_code)
    assert (place.price_basis, place.item) == ("current", None)
    words = (
        rf"That moves [\w ,]+ \[{' '.join(codes)}\] most, by \+[\d,]+ million \w+ in {place.year}"
    )
    assert re.search(words, notes[0].text), notes[0].text
    assert {note.place for note in notes if note.level == "note"} == {None}
    assert not any("\ufdd0" in note.text for note in notes)


@pytest.mark.parametrize(
    ("unit", "gdp", "use"), [("thousands", "2.800", "0.050"), ("units", "0.002800", "0.000050")]
)
def test_a_small_table_keeps_its_digits(cli, unit, gdp, use):
    write_toy(unit)
    for call in ("update --recipe toy.toml --direct", "check", "check --recipe toy.toml"):
        assert gdp in cli(*call.split()).out.split(), call
    assert use in cli("symmetric", 2021).out.split()


def test_a_small_economy_has_its_warnings_in_order_and_its_changes(cli):
    write_toy("thousands")
    quesnay.update(recipe="toy.toml", direct=True)
    write_toy("thousands", SOFT_CONTROL + "[cells.idle]\nblock = 'use'\n")
    (outcome,) = quesnay.update(recipe="toy.toml", direct=True, hold_on_revision=0.1).runs
    unused, missed = (note for note in outcome.notes if note.level == "warning")
    assert ("no effect" in unused.text, unused.place) == (True, None)
    assert re.search(r"Spending at home \[homes\] by -0\.\d+ million EUR\.$", missed.text)
    assert missed.place == published.NotePlace(2021, "current", None, None, None, "homes")
    assert re.match(r"It revises GDP .* by \+0\.\d+ million EUR", outcome.held[0])
    with access.reading(Path("quesnay.duckdb")) as database:
        change = changes_in(database, outcome.run)[-1]
    assert (change["what"], change["old"]) == ("GDP in 2021", "2.800")


def test_an_upgrade_that_only_spells_a_warning_out_holds_no_run(tmp_path):
    stored = Path(__file__).parents[1] / "warehouse" / "formats" / "9.duckdb.xz"
    (path := tmp_path / "old.duckdb").write_bytes(lzma.decompress(stored.read_bytes()))
    with access.reading(path) as database:
        old = published.notes(database, published.find_run(database))[0]
    assert ("has no line for 111CA" in old.text, old.place) == (True, None)
    (tmp_path / "mine.toml").write_text("dataset = 'example'\n[cells.idle]\nblock = 'use'\n")
    options = {"recipe": tmp_path / "mine.toml", "hold_on_warning": True}
    (outcome,) = quesnay.update(warehouse=path, years=2016, direct=True, **options).runs
    assert any("has no line for Farms [111CA]" in note.text for note in outcome.notes)
    (reason,) = outcome.held
    assert "settings with no effect" in reason
