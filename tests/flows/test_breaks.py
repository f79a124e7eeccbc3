"""A revision, a new classification or a publisher's flag is named, and never taken for growth."""

import csv
import json
import random

import polars as pl
import pytest
from long_series import (
    FLAT,
    GDP,
    NEW,
    OLD,
    PAPER,
    REVISED,
    SPLIT,
    TO_SPLIT,
    break_warnings,
    breaks,
    changed,
    growth,
    recoded,
    scaled,
    updated,
    write_csv,
    write_study,
)
from tableau_checks import query, worst_identity

import quesnay
from quesnay.schemas import view_schema


@pytest.fixture(scope="module")
def spliced(tmp_path_factory):
    """The old release has 2% of growth in 2001, and the new one 5% in 2002."""
    releases = {
        OLD: {2000: PAPER, 2001: scaled(PAPER, 1.02)},
        NEW: {2001: scaled(REVISED, 1.02), 2002: scaled(REVISED, 1.02 * 1.05)},
    }
    return updated(tmp_path_factory.mktemp("spliced"), releases)


def test_growth_is_that_of_the_release_that_has_both_years(spliced):
    for line in (("gdp", "gdp"), ("industry", "farms"), ("industry_value_added", "works")):
        assert growth(spliced, *line) == pytest.approx({2000: None, 2001: 0.02, 2002: 0.05})
    rows = query(
        spliced, "SELECT value, price, volume FROM chain_index WHERE axis = 'gdp' ORDER BY year"
    )
    assert rows[0] == pytest.approx((220, 1, 220))
    assert rows[1] == pytest.approx((242 * 1.02, 1, 220 * 1.02))


def test_the_break_is_stored_and_one_warning_names_it(spliced):
    assert breaks(spliced) == [(2001, "release", pytest.approx(22 * 1.02), 2001, "one_release")]
    (warning,) = break_warnings(spliced)
    assert all(word in warning for word in ("2001", f"{OLD}.csv", f"{NEW}.csv", "10.00%"))
    view_schema("series_break").validate(quesnay.open(spliced).sql("FROM series_break"))


def test_a_coefficients_residuals_hold_no_revision_and_its_equation_still_holds(spliced):
    rows = query(
        spliced,
        """SELECT pseudo_fixed, jrf, jrp, additive FROM coefficient
           WHERE row_code = 'tools' AND col_code = 'farms' AND year <= 2001 ORDER BY year""",
    )
    assert rows[0][0] == pytest.approx(40 / 100)
    assert rows[1] == pytest.approx((40 / 122, 0, 0, 40 / 122 - 40 / 100), abs=1e-9)
    parts = quesnay.open(spliced).explain(2001, "tools", "farms", coefficient=True).parts
    assert parts[-1].text == "The step at the break"


@pytest.mark.parametrize("formula", ["laspeyres", "fisher", "tornqvist"])
def test_indexes_marks_the_break_whatever_the_formula_and_reference_year(spliced, cli, formula):
    options = ("--formula", formula, "--reference-year", 2002, "--warehouse", spliced)
    rows = cli("indexes", "--json", *options).json["indexes"]
    assert [row["volume_growth"] for row in rows] == pytest.approx([None, 2, 5])
    assert [row["break"] for row in rows] == [None, "spliced", None]
    assert rows[2]["volume"] == pytest.approx(rows[2]["value"])
    printed = cli("indexes", *options)
    assert "spliced" in printed.out
    assert "break in 2001" in printed.err


def test_exports_mark_the_break_and_aggregation_keeps_its_growth(spliced, cli, tmp_path):
    write_csv(
        "all.csv", ["axis", "code", "group"], [("industry", c, "all") for c in ("farms", "works")]
    )
    assert cli("export", "out", "--aggregate", "all.csv", "--warehouse", spliced).status == 0
    assert pl.read_csv("out/series_break.csv")["year"].to_list() == [2001]
    volumes = pl.read_csv("out/chain_index.csv").filter(axis="industry").sort("year")["volume"]
    assert volumes.to_list() == pytest.approx([300, 306, 306 * 1.05])

    cli("export", "series", "--format", "series", "--warehouse", spliced)
    assert pl.read_csv("series/volumes.csv")["break"].to_list() == [0, 1, 0]
    assert json.loads((tmp_path / "series/about.json").read_text())["breaks"] == {"2001": "spliced"}
    chained = cli("export", "chained", "--price-basis", "chained", "--warehouse", spliced)
    assert "step at the break in 2001" in " ".join(chained.err.split())


def test_the_report_has_the_break_and_the_growth_without_it(spliced, cli, tmp_path):
    assert cli("report", "page.html", "--warehouse", spliced).status == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    overview = json.loads(page.partition('id="overview">')[2].partition("</script>")[0])
    assert overview["breaks"] == {"2001": "spliced"}
    assert overview["years"]["2001"]["growth"] == pytest.approx(0.02)


def test_a_split_dataset_has_its_summarys_break_and_growth(spliced, tmp_path):
    (tmp_path / "w.duckdb").write_bytes(spliced.read_bytes())
    (tmp_path / "split.toml").write_text(
        'dataset = "fine"\n[summary]\ndataset = "long"\n'
        '[splits.grain]\nindustry = "farms"\nparts = { wheat = 1, rye = 3 }\n'
    )
    quesnay.update(warehouse=tmp_path / "w.duckdb", recipe=tmp_path / "split.toml", direct=True)
    assert growth(tmp_path / "w.duckdb", "industry", "rye")[2001] == pytest.approx(0.02)
    sql = "SELECT year, growth FROM series_break WHERE dataset = 'fine'"
    assert query(tmp_path / "w.duckdb", sql) == [(2001, "one_release")]


def test_a_preferred_old_release_takes_its_last_growth_from_the_new(tmp_path):
    releases = {OLD: {2000: PAPER}, NEW: {2000: REVISED, 2001: scaled(REVISED, 1.03)}}
    warehouse = updated(tmp_path, releases, prefer=[f"{OLD}.csv"])
    assert growth(warehouse)[2001] == pytest.approx(0.03)
    assert breaks(warehouse) == [(2001, "release", pytest.approx(22), 2000, "one_release")]


def test_with_no_year_in_common_the_growth_is_said_to_hold_a_revision(tmp_path):
    warehouse = updated(tmp_path, {OLD: {2000: PAPER}, NEW: {2001: REVISED}})
    assert growth(warehouse)[2001] == pytest.approx(0.1)
    assert breaks(warehouse) == [(2001, "release", None, None, "holds_break")]
    assert "growth holds any revision" in break_warnings(warehouse)[0]


def test_releases_that_agree_in_their_common_year_make_no_break(tmp_path):
    releases = {OLD: {2000: PAPER, 2001: PAPER}, NEW: {2001: PAPER, 2002: REVISED}}
    assert breaks(updated(tmp_path, releases)) == []


@pytest.mark.parametrize("tables", [range(2000, 2003), [2000]], ids=["published", "estimated"])
def test_a_revision_of_the_accounts_alone_is_no_growth(tmp_path, tables):
    accounts = {
        OLD: {"accounts:gdp": {2000: 220, 2001: 220}, "prices:all": {2000: 100, 2001: 100}},
        # Its index has another base, and no year before 2001.
        NEW: {"accounts:gdp": {2001: 242, 2002: 242}, "prices:all": {2001: 80, 2002: 80}},
    }
    releases = {OLD: dict.fromkeys(tables, PAPER)}
    settings = {"accounts": accounts, "controls": {"gdp": GDP}}
    warehouse = updated(tmp_path, releases, {"prices:other": {2000: 1}}, **settings)
    assert growth(warehouse) == pytest.approx({2000: None, 2001: 0, 2002: 0}, abs=1e-5)
    assert breaks(warehouse) == [
        (2001, "release", pytest.approx(22, abs=0.01), 2001, "one_release")
    ]


def test_later_accounts_that_revise_only_some_years_break_at_both_ends(tmp_path):
    releases, accounts = (
        {OLD: dict.fromkeys(range(2000, 2003), PAPER)},
        {"accounts:gdp": {2001: 242}},
    )
    warehouse = updated(tmp_path, releases, accounts={NEW: accounts}, controls={"gdp": GDP})
    assert growth(warehouse) == pytest.approx({2000: None, 2001: 0, 2002: 0}, abs=1e-5)
    assert [size for _, _, size, *_ in breaks(warehouse)] == pytest.approx([22, -22], abs=0.01)


@pytest.mark.parametrize("later", [OLD, "2010-10-30"], ids=["one file", "two files"])
def test_codes_that_end_and_begin_have_no_invented_zero(tmp_path, cli, later):
    releases = {OLD: {2000: PAPER}}
    releases.setdefault(later, {}).update({2001: SPLIT})
    warehouse = updated(tmp_path, releases)
    rows = cli("indexes", "commodity", "--json", "--warehouse", warehouse).json["indexes"]
    assert [(r["code"], r["year"], r["value"], r["volume_growth"]) for r in rows] == [
        ("drills", 2001, 180, None),
        ("grain", 2000, 100, None),
        ("grain", 2001, 100, pytest.approx(0)),
        ("saws", 2001, 60, None),
        ("tools", 2000, 240, None),
    ]
    assert breaks(warehouse) == [(2001, "classification", 200, None, "common_codes")]
    assert "tools ends and saws, drills begin" in break_warnings(warehouse)[0]
    sql = "SELECT DISTINCT row_code FROM coefficient WHERE year = 2001 AND additive IS NULL"
    assert {code for (code,) in query(warehouse, sql)} == {"saws", "drills"}
    for options in (["--format", "xlsx"], ["--price-basis", "chained"], ["--format", "series"]):
        assert cli("export", options[1], *options, "--warehouse", warehouse).status == 0
    if later != OLD:
        with open("series/cells.csv") as file:
            assert [row["vm_saws_works"] for row in csv.DictReader(file)] == ["", "50.0"]


def test_a_concordance_gives_the_growth_and_the_prices_of_a_split_code(tmp_path):
    releases = {OLD: {2000: PAPER}, "2010-10-30": {2001: scaled(SPLIT, 1.1 * 1.04)}}
    # The new codes have no price for the year before, and take that of the old one.
    prices = {f"prices:{code}": {2000: 100, 2001: 110} for code in ("all", "grain", "tools")}
    rules = {
        "output": {"of": "output", "series": "prices:all"},
        "imports": {"of": "imports", "series": "prices:{code}"},
    }
    recipe = write_study(tmp_path, releases, prices, concordances=TO_SPLIT, rules=rules)
    quesnay.update(warehouse=tmp_path / "w.duckdb", recipe=recipe, direct=True)
    assert growth(tmp_path / "w.duckdb", "commodity", "tools")[2001] == pytest.approx(0.04)
    assert growth(tmp_path / "w.duckdb", "commodity", "saws") == {2001: None}


def test_a_control_in_the_other_classification_is_left_out_and_said_to_be(tmp_path):
    """Each file of accounts has only its own codes' lines."""
    accounts = {
        OLD: {"accounts:tools": {2000: 200, 2001: 200}},
        "2010-10-30": {"accounts:saws": {2001: 51}},
    }
    controls = {
        code: {"series": f"accounts:{code}", "cells": {"block": "make", "rows": code}}
        for code in ("tools", "saws")
    }
    releases = {OLD: {2000: PAPER}, "2010-10-30": {2001: SPLIT}}
    warehouse = updated(
        tmp_path, releases, accounts=accounts, controls=controls, concordances=TO_SPLIT
    )
    assert query(warehouse, "SELECT DISTINCT year FROM control WHERE item = 'saws'") == [(2001,)]
    assert query(warehouse, "SELECT year FROM note WHERE contains(text, 'other codes')") == [
        (2001,)
    ]


@pytest.mark.parametrize(("concordances", "tools"), [({}, 200), (TO_SPLIT, 210)])
def test_a_year_between_two_classifications_is_in_one_of_them(tmp_path, concordances, tools):
    more = {"make tools works": 20, "final_demand tools state": 20, "value_added wages works": 20}
    later = recoded(changed(PAPER, more), {"tools": {"saws": 0.25, "drills": 0.75}}, {})
    grain = {"series": "accounts:grain", "cells": {"block": "make", "rows": "grain"}}
    warehouse = updated(
        tmp_path,
        {OLD: {2000: PAPER}, "2010-10-30": {2002: later}},
        accounts={OLD: {"accounts:grain": dict.fromkeys(range(2000, 2003), 100)}},
        controls={"grain": grain},
        concordances=concordances,
    )
    sql = """SELECT row_code, value FROM tableau
             WHERE year = 2001 AND block = 'make' AND price_basis = 'current'"""
    assert dict(query(warehouse, sql)) == pytest.approx({"grain": 100, "tools": tools}, abs=0.01)
    assert [(year, cause) for year, cause, *_ in breaks(warehouse)] == [(2002, "classification")]


def test_a_flagged_break_in_a_control_is_a_break(tmp_path):
    releases, accounts = {OLD: {2000: PAPER, 2001: REVISED}}, {OLD: {"accounts:gdp": {2000: 220}}}
    recipe = write_study(tmp_path, releases, FLAT, accounts=accounts, controls={"gdp": GDP})
    rows = [
        ("long", "accounts", "gdp", *each, "millions")
        for each in ((2000, 220, "p"), (2001, 242, "bp"))
    ]
    write_csv(
        tmp_path / f"series{OLD}.csv",
        ["economy", "table", "line", "year", "value", "flag", "unit"],
        rows,
    )
    quesnay.update(warehouse=tmp_path / "w.duckdb", recipe=recipe, direct=True)
    assert breaks(tmp_path / "w.duckdb") == [(2001, "flag", None, None, "holds_break")]
    assert "+10.0%" in break_warnings(tmp_path / "w.duckdb")[0]


@pytest.mark.parametrize("links", [{}, {"all": {"year": 2001, "all_years": True}}])
def test_an_old_releases_table_of_volumes_lends_only_its_prices(tmp_path, links):
    """Prices rise by 5% and volumes by 2%. The new release's first year has no volumes."""
    releases = {OLD: {2000: PAPER, 2001: scaled(PAPER, 1.071)}, NEW: {2001: scaled(REVISED, 1.071)}}
    volumes = {OLD: {2001: scaled(PAPER, 1.02)}}
    warehouse = updated(tmp_path, releases, volumes=volumes, rules={}, links=links)
    for line in (("gdp", "gdp"), ("industry", "farms")):
        assert growth(warehouse, *line)[2001] == pytest.approx(0.02)
        assert growth(warehouse, *line, "price")[2001] == pytest.approx(0.05)


def test_an_old_table_of_volumes_lends_its_prices_where_there_is_no_break_too(tmp_path):
    releases = {day: {2000: c, 2001: scaled(c, 1.071)} for day, c in ((OLD, PAPER), (NEW, REVISED))}
    warehouse = updated(tmp_path, releases, volumes={OLD: {2001: scaled(PAPER, 1.02)}}, rules={})
    assert growth(warehouse)[2001] == pytest.approx(0.02)
    assert breaks(warehouse) == []


def test_accounts_that_make_the_tables_step_are_said_to_hold_it(tmp_path):
    releases = {OLD: {2000: PAPER, 2001: PAPER}, NEW: {2001: REVISED}}
    accounts = {NEW: {"accounts:gdp": {2000: 220, 2001: 242}}}
    warehouse = updated(tmp_path, releases, accounts=accounts, controls={"gdp": GDP})
    assert breaks(warehouse) == [(2001, "release", pytest.approx(22), 2001, "holds_break")]


def test_a_benchmark_table_is_compared_with_the_old_releases_estimate(tmp_path):
    accounts = {
        OLD: {"accounts:gdp": dict.fromkeys(range(2000, 2003), 220)},
        NEW: {"accounts:gdp": {2002: 242}},
    }
    releases = {OLD: {2000: PAPER}, NEW: {2002: REVISED}}
    warehouse = updated(tmp_path, releases, accounts=accounts, controls={"gdp": GDP})
    assert growth(warehouse) == pytest.approx({2000: None, 2001: 0, 2002: 0}, abs=1e-5)


def revised_at_random(cells, chance):
    """Some products are made and bought more, for the profit of their makers."""
    made = [(row, column, v) for (block, row, column), v in cells.items() if block == "make"]
    for row, column, value in chance.sample(made, 4):
        more = value * chance.uniform(0.02, 0.3)
        where = (f"make {row} {column}", f"final_demand {row} F010", f"value_added V003 {column}")
        cells = changed(cells, dict.fromkeys(where, more))
    return cells


def reclassified_at_random(cells, chance):
    """One sector is split, and two others are merged. Also gives the concordance."""
    codes = sorted({column for block, _, column in cells if block == "make"})
    split, *merged = chance.sample(codes, 3)
    share, whole = chance.uniform(0.2, 0.8), chance.choice([merged[0], "".join(merged)])
    # A new code may well keep an old one's name.
    parts = {chance.choice([split, f"{split}a"]): share, f"{split}b": 1 - share}
    shares = {split: parts} | {code: {whole: 1} for code in merged}
    return recoded(cells, shares, shares), {code: list(new) for code, new in shares.items()}


@pytest.mark.parametrize("seed", range(2))
def test_no_index_shows_growth_where_there_is_none(example_warehouse, tmp_path, seed):
    """The example economy stands still, but for its prices, and is revised and reclassified."""
    chance, years = random.Random(seed), range(2000, 2007)
    sql = "SELECT block, row_code, col_code, value FROM tableau WHERE year = 2012 ORDER BY ALL"
    cells = {tuple(key): value for *key, value in query(example_warehouse, sql)}
    final = {column for block, _, column in cells if block == "final_demand"} - {
        "F030",
        "F040",
        "F050",
    }
    roles = {"inventories": ["F030"], "exports": ["F040"], "imports": ["F050"]}
    use = {"final_demand": sorted(final), "value_added": ["V001", "V002", "V003"], **roles}
    prices = {year: 100 * 1.03 ** (year - 2000) * chance.uniform(0.99, 1.01) for year in years}
    starts, releases, concordances = sorted(chance.sample(years[1:], 3)), {}, {}
    for number, (first, last) in enumerate(zip([2000, *starts], [*starts, 2006], strict=True)):
        if number:
            cells = revised_at_random(cells, chance)
        if number and (number == 2 or chance.random() < 0.5):
            cells, codes = reclassified_at_random(cells, chance)
            concordances[f"change{number}"] = {"codes": codes}
        held = {year: scaled(cells, prices[year] / 100) for year in range(first, last + 1)}
        releases[f"{2010 + number}-09-30"] = held
    links = {
        f"link{y}": {"year": y, "all_years": True, "reclassify": True} for y in starts if seed % 2
    }
    settings = {"lines": {"supply": {}, "use": use}, "concordances": concordances, "links": links}
    warehouse = updated(tmp_path, releases, prices, **settings)

    assert worst_identity(warehouse) < 1e-6
    assert {year for year, *_ in breaks(warehouse)} == set(starts)
    assert len(break_warnings(warehouse)) == (not links)
    for formula in ("laspeyres", "fisher", "tornqvist"):
        indexes = quesnay.open(warehouse).indexes(formula=formula).sort("year")
        level = pl.col("year").replace_strict(prices)
        changes = indexes.select(
            volume=pl.col("volume").pct_change().over("axis", "code", "reference_year"),
            price=(pl.col("price") / level).pct_change().over("axis", "code", "reference_year"),
        ).drop_nulls()
        assert changes.height > 250
        assert changes.select(pl.all().abs().max()).row(0) == pytest.approx((0, 0), abs=1e-6)
    if links:  # Every year is then the last release's, in values too.
        gaps = """SELECT max(spread) FROM (SELECT max(value / p) - min(value / p) AS spread
                  FROM tableau JOIN (SELECT year, price AS p FROM chain_index WHERE axis = 'gdp')
                  USING (year) WHERE price_basis = 'current' GROUP BY block, row_code, col_code)"""
        assert query(warehouse, gaps)[0][0] < 1e-3
