"""What changed between two runs of an economy that can be worked out on paper."""

import html
import re

import polars as pl
import pytest
from long_series import (
    FLAT,
    GDP,
    NEW,
    OLD,
    PAPER,
    REVISED,
    recoded,
    scaled,
    updated,
    write_study,
)
from paper_economy import accounts_of, control, recipe_of, table_of

import quesnay
from quesnay.report.changes import changes_section
from quesnay.transforms.audit.attribution import CAUSES, mixes_in_turn, orders_through
from quesnay.transforms.audit.control_figures import own_figures
from quesnay.transforms.audit.revised_tables import TablePair
from quesnay.warehouse.store import access, published

SIZE = {2000: 1, 2001: 1.02, 2002: 1.02 * 1.05, 2003: 1.02 * 1.05 * 1.01, 2004: 1.1}
# The accounts count exports more widely than the table does.
EXPORTS = {
    "series": "accounts:exports",
    "cells": [{"block": "final_demand", "columns": "exports"}],
    "kind": "concept",
    "balance": False,
}
SETTINGS = {"title": "<b>Paper</b>", "controls": {"gdp": GDP, "exports": EXPORTS}}


def release(cells, table_years, gdp, exports, years):
    accounts = {
        f"accounts:{line}": {year: round(figure * SIZE[year], 6) for year in years}
        for line, figure in (("gdp", gdp), ("exports", exports))
    }
    return {year: scaled(cells, SIZE[year]) for year in table_years}, accounts


@pytest.fixture(scope="module")
def revised(tmp_path_factory):
    """A new release raises GDP by a tenth from 2001, and has a table for the estimated 2002."""
    folder = tmp_path_factory.mktemp("revised")
    old_tables, old = release(PAPER, (2000, 2001), 220, 30, range(2000, 2004))
    new_tables, new = release(REVISED, (2001, 2002), 242, 33, range(2001, 2005))
    updated(folder, {OLD: old_tables}, accounts={OLD: old}, **SETTINGS)
    tables = {OLD: old_tables, NEW: new_tables}
    return updated(folder, tables, accounts={OLD: old, NEW: new}, **SETTINGS)


@pytest.fixture(scope="module")
def found(revised):
    return quesnay.open(revised).diff()


def section(warehouse, run_id, against=None):
    with access.reading(warehouse) as database:
        old = against and published.find_run(database, run_id=against)
        return changes_section(database, published.find_run(database, run_id=run_id), old)


def test_revisions_outturns_estimates_and_new_years_are_kept_apart(found):
    kinds = ["published", "published", "outturn", "estimate", "new"]
    assert found.years["kind"].to_list() == kinds
    assert found.years["revised"].to_list() == [False, True, True, True, False]
    changes = [0, *(22 * SIZE[year] for year in (2001, 2002, 2003)), None]
    assert found.years["gdp_change"].to_list() == pytest.approx(changes, abs=1e-3)
    assert "2004 (estimated) is new." in found.summary


def test_a_break_is_not_taken_for_a_revision_of_growth(found):
    year = found.years.filter(year=2001).row(0, named=True)
    assert (year["old_growth"], year["new_growth"]) == pytest.approx((2, 2))
    assert (year["new_prices"], year["new_break"]) == (pytest.approx(0, abs=1e-6), "spliced")
    assert found.industries.filter(kind="published").select("measure", "code", "change").rows() == [
        (measure, "farms", pytest.approx(22 * 1.02)) for measure in ("output", "value_added")
    ]


def test_an_estimate_is_scored_beside_the_revision_of_its_base(found):
    # It grew evenly from the old table, so it lacks the 22 of 362 in uses, and of 322 in output.
    (row,) = found.outturns.to_dicts()
    assert (row["year"], row["base_year"]) == (2002, 2001)
    errors = row["cell_error"], row["output_error"], row["base_revision"]
    assert errors == pytest.approx((2200 / 362, 2200 / 322, 2200 / 362), abs=0.01)


def test_a_new_file_is_paired_with_the_one_whose_place_it_takes(found):
    assert {(f["old"], f["new"], *f["years"]) for f in found.files} == {
        (f"{OLD}.csv", f"{NEW}.csv", 2001),
        (f"series{OLD}.csv", f"series{NEW}.csv", 2001, 2002, 2003),
    }


def test_a_control_is_revised_as_the_accounts_were_and_not_as_its_scaled_target(found):
    exports = found.controls.filter(item="exports").sort("year")["old", "new"].rows()
    assert exports == [pytest.approx((30 * SIZE[y], 33 * SIZE[y])) for y in (2001, 2002, 2003)]


def test_no_scaled_target_passes_for_a_figure():
    recipe = recipe_of(controls={"given": control([], "use", values={"2001": 7})})
    controls = pl.DataFrame(
        [
            ("given", "", "soft", 6.0),
            ("output:farms", "a:farms", "soft", 95.0),
            ("net", "a:farms\n-a:taxes", "firm", 80.0),
            ("output:works", "", "soft", 190.0),
            ("summary:use:a:b", "", "hard", 40.0),
        ],
        ["item", "series", "firmness", "target"],
        orient="row",
    )
    accounts = accounts_of({"a:farms": 100, "a:taxes": 10})
    assert list(own_figures(2001, controls, accounts, (), recipe)) == [7, 100, 90, None, 40]


def test_text_json_and_page_tell_the_same(found, revised, cli):
    text, page = cli("diff", "--warehouse", revised).out, section(revised, 2)
    whole = cli("diff", "--warehouse", revised, "--json").json
    assert (whole["summary"], whole["files"]) == (found.summary, found.files)
    for name in ("years", "outturns", "industries"):
        assert whole[name] == [pytest.approx(row) for row in getattr(found, name).to_dicts()]
    for told in (" ".join(text.split()), html.unescape(page)):
        assert all(each in told for each in (*found.summary, "2001 (break)", "6.1%", "+22.44"))
    assert "#year=2003&amp;prices=current&amp;block=make&amp;row=grain&amp;column=farms" in page
    assert not re.search("<b>|<script|style=", page)
    assert section(revised, 1) == ""


def test_some_years_have_the_figures_that_they_have_among_all(found, revised, cli):
    part = quesnay.open(revised).diff(years=2003)
    assert (part.years["year"].to_list(), part.outturns.height) == ([2003], 0)
    for name in ("change", "table", "accounts", "other"):
        assert part.gdp[name].to_list() == pytest.approx(
            found.gdp.filter(year=2003)[name].to_list()
        )
    assert "None of the years" in cli("diff", "--years", 2004, "--warehouse", revised).out
    assert cli("diff", "--years", 1990, "--warehouse", revised).status == 1


def test_a_run_against_itself_and_against_a_later_one(revised):
    assert "No cell changed at current prices in 2000-2004." in section(revised, 2, 2)
    backwards = section(revised, 1, 2)
    assert "2002 is no longer published" in backwards
    assert "2004 (estimate)" in backwards
    assert "#year=2004" not in backwards


def test_a_draft_with_other_codes_and_no_volumes(tmp_path):
    updated(tmp_path, {OLD: {2000: PAPER}})
    split = recoded(REVISED, {}, {"farms": {"fields": 0.5, "barns": 0.5}})
    recipe = write_study(tmp_path, {NEW: {2000: split}}, FLAT)
    quesnay.update(warehouse=tmp_path / "w.duckdb", recipe=recipe, direct=True, draft=True)
    found = quesnay.open(tmp_path / "w.duckdb", run=2).diff()
    assert found.industries.select("measure", "code", "old", "new").rows() == [
        ("output", "fields + barns", pytest.approx(100), pytest.approx(122)),
        ("value_added", "fields + barns", pytest.approx(60), pytest.approx(82)),
    ]
    page = section(tmp_path / "w.duckdb", 2)
    assert all(words in page for words in ("run 2 (draft)", "has no volumes", "farms ends"))


def test_only_cells_whose_codes_stay_count_for_the_bands():
    def table(cells):
        return table_of({" ".join(key): value for key, value in cells.items()})

    old, new = table(PAPER), table(recoded(REVISED, {}, {"farms": {"fields": 0.5, "barns": 0.5}}))
    bands = old.cells.select(
        "block", "row_code", "col_code", lower=pl.col("value") - 1, upper="value"
    )
    # Of the five uses that are not the farms', households' grain is outside.
    assert TablePair.of(old, new, recipe_of()).outturn(bands, None)["coverage"] == pytest.approx(80)


def test_three_causes_take_three_mixes():
    first, _ = mixes_in_turn(CAUSES)
    assert len(first) - 2 == 3  # The two runs are themselves mixes.
    assert {"recipe" in order[2] for order in orders_through(CAUSES, first)} == {False}


def test_causes_are_told_apart_where_the_new_accounts_need_the_new_recipe(tmp_path):
    def run(cells, line, gdp, **settings):
        accounts = {OLD: {f"accounts:{line}": {2000: gdp}}}
        tables = {OLD: {2000: cells}}
        return updated(tmp_path, tables, accounts=accounts, controls={"gdp": GDP}, **settings)

    run(PAPER, "gdp", 220)
    found = quesnay.open(run(REVISED, "product", 250, aliases={"*": {"gdp": "product"}})).diff()
    (gdp,) = found.gdp.to_dicts()
    assert (gdp["accounts"], gdp["table"], gdp["other"]) == pytest.approx((30, 0, 0), abs=0.01)


def test_a_summarys_revision_is_not_blamed_on_its_details_recipe(tmp_path):
    recipe = tmp_path / "detail.toml"
    for cells, share in ((PAPER, 50), (REVISED, 60)):
        warehouse = updated(tmp_path, {OLD: {2000: cells}})
        recipe.write_text(
            'dataset = "parts"\n[summary]\ndataset = "long"\n'
            f"[splits.farms]\nparts = {{ fields = {share}, barns = {100 - share} }}\n"
        )
        quesnay.update(warehouse=warehouse, recipe=recipe, direct=True)
    found = quesnay.open(warehouse, dataset="parts").diff(2)
    fields = found.cells.filter(block="make", col_code="fields")
    # From half of 100 to 60% of 122.
    assert (fields["table"].sum(), fields["recipe"].sum()) == pytest.approx((12.1, 11.1), abs=0.01)
