"""Valuation layers through the update and the commands, on a made-up economy of goods and shops."""

import json
from collections import defaultdict

import duckdb
import polars as pl
import pytest
import tomli_w
from long_series import changed, updated, write_csv
from margins_book import write_margins
from tableau_checks import query

import quesnay
from quesnay.schemas import view_schema

FIGURES = {
    "make goods works": 250,
    "make retail shops": 70,
    "supply goods abroad": 50,
    "supply goods trade": 60,
    "supply goods vat": 40,
    "supply retail trade": -60,
    "use goods works": 100,
    "use retail works": 10,
    "final_demand goods homes": 240,
    "final_demand goods exports": 60,
    "value_added wages works": 140,
    "value_added wages shops": 70,
}
SHOPS = {tuple(key.split()): float(value) for key, value in FIGURES.items()}
LATER = changed(SHOPS, {"final_demand goods homes": 10, "supply goods vat": 10})
LINES = {
    "supply": {"imports": ["abroad"], "margins": ["trade"], "taxes": ["vat"]},
    "use": {"final_demand": ["homes"], "exports": ["exports"], "value_added": ["wages"]},
}
# Households pay all the VAT and all the margin: 240 is 140 + 60 + 40.
SETTINGS = {
    "roles": {"households": "homes", "vat": "vat", "labour": "wages"},
    "valuation": {"weights": {"all": {"users": {"households": 1}}}},
}
HOMES = "FROM valuation WHERE (year, price_basis, row_code, col_code) = (?, ?, 'goods', 'homes')"


@pytest.fixture(scope="module")
def shops(tmp_path_factory):
    years = {"2010-09-30": {2001: SHOPS, 2002: LATER}}
    return updated(tmp_path_factory.mktemp("shops"), years, lines=LINES, **SETTINGS)


def cell(frame, row, column):
    return frame.filter(row_code=row)[column].item()


def test_layers_sum_to_the_cells_and_meet_the_supply_table_in_both_price_bases(shops):
    found = dict(query(shops, f"SELECT layer, value {HOMES}", 2001, "current"))
    assert found == pytest.approx({"basic": 140, "trade": 60, "vat": 40})
    opened = quesnay.open(shops)
    layers = view_schema("valuation").validate(opened.sql("FROM valuation"))
    view_schema("valuation_source").validate(opened.sql("FROM valuation_source"))
    assert layers["year", "price_basis"].n_unique() == 3
    sums = defaultdict(float)
    for _, *period, block, row, column, layer, value, _, _, _ in layers.rows():
        sums[*period, block, row, column] += value
        sums[*period, "supply", row, layer] += value * (layer != "basic")
    cells = opened.sql(
        "FROM tableau WHERE block IN ('use', 'final_demand') OR col_code IN ('trade', 'vat')"
    )
    wanted = {tuple(row[1:6]): row[6] for row in cells.rows()}
    assert {key: value for key, value in sums.items() if abs(value) > 1e-6} == pytest.approx(wanted)


def test_explain_shows_each_layer_and_where_it_came_from(shops, cli):
    out = cli("explain", 2001, "goods", "homes", "--warehouse", shops).out
    assert "140.00  At basic prices" in out
    assert "by the weights of valuation.weights.all" in out
    found = quesnay.open(shops).explain(2002, "goods", "homes", price_basis="previous_year")
    assert sum(part.amount for part in found.layers) == pytest.approx(found.value)
    assert "at the rate of 2001, on this year's volume" in found.layers[1].text


@pytest.mark.parametrize(
    ("valuation", "homes"), [(None, 140), ("producers", 140), ("purchasers", 240)]
)
def test_a_symmetric_table_adds_up_at_each_valuation(shops, cli, valuation, homes):
    option = ["--valuation", valuation] * bool(valuation)
    found = json.loads(cli("symmetric", 2001, "--warehouse", shops, "--json", *option).out)
    table = pl.DataFrame(found["values"], found["columns"], orient="row")
    assert (table["homes"][0], table["exports"][0], table["goods"][0]) == pytest.approx(
        (homes, 60, 100)
    )
    assert table.sum_horizontal()[:2].to_list() == pytest.approx([250, 70])
    assert table.sum().row(0)[:2] == pytest.approx((250, 70))


def test_a_unit_spent_is_split_among_the_product_its_margins_and_its_taxes(shops):
    table = quesnay.open(shops).tableau(2001).symmetric()
    # A unit of goods needs 0.4 of goods and 0.04 of retailing, which needs nothing.
    goods, spent = 1.04 / 0.6, table.spending_multipliers()
    assert cell(spent, "goods", "product") == pytest.approx(140 / 240 * goods)
    assert cell(spent, "goods", "margins") == pytest.approx(60 / 240)
    abroad = table.spending_multipliers(final_use="exports")
    assert cell(abroad, "goods", "total") == pytest.approx(goods)
    # All that is spent ends as wages, taxes or imports.
    ends = [
        table.spending_multipliers("domestic", of=of)
        for of in ("wages", "taxes_on_products", "imports")
    ]
    assert sum(each["total"] for each in ends).to_list() == pytest.approx([1, 1])
    assert cell(ends[1], "goods", "purchase") == pytest.approx(40 / 240)


def test_an_export_at_basic_prices_balances_and_can_be_chained_and_aggregated(shops, cli, tmp_path):
    write_csv(tmp_path / "one.csv", ["code", "group"], [("goods", "all"), ("retail", "all")])
    for name, more in (("a", []), ("b", ["--aggregate", "one.csv"])):
        assert cli("export", name, "--valuation", "basic", "--warehouse", shops, *more).status == 0
        cells = view_schema("tableau").validate(
            pl.read_csv(
                tmp_path / name / "tableau.csv",
                schema_overrides={"year": pl.Int32, "run_id": pl.Int32},
            )
        )
        assert cells.filter(year=2001, row_code="taxes:vat", col_code="homes")[
            "value"
        ].item() == pytest.approx(40)
    chained = quesnay.open(shops).tableau(2001, "chained", reference_year=2001, valuation="basic")
    assert cell(chained.matrix("final_demand"), "retail", "homes") == pytest.approx(60)
    assert cell(chained.symmetric().final_demand(), "goods", "homes") == pytest.approx(140)


def test_in_a_sam_at_basic_prices_households_pay_the_tax_themselves(shops):
    sam = quesnay.open(shops).sam(2001, valuation="basic").matrix()
    assert cell(sam, "tax:vat", "households") == pytest.approx(40)
    assert cell(sam, "commodity:retail", "households") == pytest.approx(60)
    assert cell(sam, "tax:vat", "commodity:goods") == 0


def test_monash_and_a_projection_keep_the_users_rates(shops):
    from quesnay.flows.queries.project import start_of
    from quesnay.transforms.projection.monash.database import database_of
    from quesnay.transforms.projection.monash.layout import CgeLayout
    from quesnay.transforms.projection.monash.options import MonashOptions
    from quesnay.warehouse.store import access, published

    with access.reading(shops) as database:
        start = start_of(database, published.find_run(database), 2001)
    layout = CgeLayout.of(start, MonashOptions(fixed_factors=[]), None)
    flows = database_of(start.base, layout, None, start.layers())
    assert flows.taxes[..., layout.households].sum() == pytest.approx(40)
    assert flows.margins[..., layout.households].sum() == pytest.approx(60)
    assert flows.basic.min() >= 0
    projected = quesnay.open(shops).project(years=1).tableau(2003).symmetric().table()
    assert cell(projected, "taxes_on_products", "goods") == 0


def test_a_matrix_of_the_users_own_serves_its_year_and_lends_its_rates(tmp_path):
    warehouse = updated(tmp_path, {"2010-09-30": {2001: SHOPS, 2002: LATER}}, lines=LINES)
    rows = [("goods", 4, 0, 36, 0), ("retail", 0, 0, 0, 0)]
    write_csv(tmp_path / "vat.csv", ["code", "works", "shops", "homes", "exports"], rows)
    matrix = {"kind": "valuation", "layer": "vat", "file": "vat.csv", "year": 2001}
    matrix |= {"unit": "millions", "final_demand": ["homes", "exports"]}
    with (tmp_path / "long.toml").open("a") as recipe:
        recipe.write(tomli_w.dumps({"tables": {"vat": matrix}}))
    quesnay.update(warehouse=warehouse, recipe=tmp_path / "long.toml", direct=True)
    paid = [
        query(warehouse, f"SELECT value {HOMES} AND layer = 'vat'", y, "current")[0][0]
        for y in (2001, 2002)
    ]
    assert paid == pytest.approx([36, 50 * 37.5 / 41.5])
    vat = quesnay.open(warehouse).explain(2002, "goods", "homes").layers[-1]
    assert [(each.value, each.cell) for each in vat.sources] == [(36, "D2")]
    split = 'dataset = "parts"\nsummary.dataset = "long"\n[splits.goods]\nindustry = "works"\n'
    (tmp_path / "parts.toml").write_text(split + "parts = { food = 75, fuel = 25 }")
    quesnay.update(warehouse=warehouse, recipe=tmp_path / "parts.toml", years=2001, direct=True)
    sql = "SELECT row_code, value FROM valuation WHERE (dataset, col_code, layer) = (?, ?, ?)"
    assert dict(query(warehouse, sql, "parts", "homes", "vat")) == pytest.approx(
        {"food": 27, "fuel": 9}
    )


def test_a_margins_table_takes_a_table_at_producers_prices_to_purchasers(warehouse, cli, tmp_path):
    refused = cli("export", "a.csv", "--valuation", "purchasers", "--warehouse", warehouse)
    assert refused.status == 1
    assert "Update with the publisher's margins table" in refused.err
    quesnay.update(write_margins(tmp_path / "m.xlsx"), warehouse=warehouse, years=2020, direct=True)
    opened = quesnay.open(warehouse)
    before, after = (
        opened.tableau(2020, valuation=v).matrix("final_demand") for v in (None, "purchasers")
    )
    assert after["F010"].sum() == pytest.approx(before["F010"].sum())
    assert cell(after, "4A0", "F010") == 0
    assert cell(after, "484", "F010") == pytest.approx(0.4 * cell(before, "484", "F010"))
    assert {part.step for part in opened.explain(2020, "324", "F010").layers} == {
        "producers",
        "retail",
        "transport",
    }


def test_a_past_run_cites_the_margins_that_it_used_after_a_reader_is_corrected(warehouse, tmp_path):
    quesnay.update(write_margins(tmp_path / "m.xlsx"), warehouse=warehouse, years=2020, direct=True)
    with duckdb.connect(warehouse) as connection:
        connection.execute(
            """UPDATE source_cells SET value = 2 * value WHERE table_name = 'margins';
               UPDATE source SET reader = NULL WHERE name LIKE '%m.xlsx'"""
        )
    run = quesnay.open(warehouse).run().run_id

    def cited():
        layers = quesnay.open(warehouse, run=run).explain(2020, "324", "F010").layers
        return [source.value for layer in layers for source in layer.sources]

    before = cited()
    quesnay.update([], warehouse=warehouse, years=2020, direct=True)
    assert 200 in before
    assert cited() == before


def test_init_drafts_the_roles_from_the_labels(cli, tmp_path):
    names = {"homes": "Households", "vat": "VAT", "trade": "Trade margins", "wages": "Wages"}
    names |= {
        "abroad": "Imports",
        "exports": "Exports",
        "retail": "Retail trade",
        "shops": "Retail trade",
        "works": "goods",
    }
    cells = pl.DataFrame(
        [(*(names.get(c, c) for c in key), v) for key, v in SHOPS.items()],
        ["block", "row", "column", "value"],
        orient="row",
    )
    for name, is_supply in (("supply", True), ("use", False)):
        own = cells.filter(pl.col("block").is_in(["make", "supply"]) == is_supply)
        own = own.sort(pl.col("block").is_in(["supply", "final_demand"]), maintain_order=True)
        text = own.pivot("column", index="row", values="value").fill_null(0).write_csv()
        (tmp_path / f"{name}.csv").write_text(f"{name} table 2020 in millions\n{text}")
    cli("init", "supply.csv", "use.csv")
    draft = (tmp_path / "recipe.toml").read_text()
    for line in (
        'households = ["Households"]',
        'vat = ["VAT"]',
        'labour = ["Wages"]',
        'retail = ["Retail trade"]',
    ):
        assert line in draft
