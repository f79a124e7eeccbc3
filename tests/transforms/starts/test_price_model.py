import polars as pl
import pytest
from paper_economy import codes_of, table_of

from quesnay.transforms.audit.index_notes import index_notes
from quesnay.transforms.controls.prices import Prices
from quesnay.transforms.core.constraints import Constraint
from quesnay.transforms.starts.deflated.price_model import derived_prices

# Farms make 100 from nothing but labour. Works make 200 from 50 of grain and 50 of imported tools.
FIGURES = {
    "make grain farms": 100,
    "make tools works": 200,
    "supply tools abroad": 50,
    "use grain works": 50,
    "use tools works": 50,
    "final_demand grain homes": 50,
    "final_demand tools state": 200,
    "value_added wages farms": 100,
    "value_added wages works": 100,
}
TABLE = table_of(FIGURES, imported={"use tools works": 50})


def derived(output, imports, controls=(), which=("farms", "works")):
    prices = Prices(output, {"grain": 1.0, "tools": imports}, derived=which)
    return derived_prices(TABLE, prices, controls, codes_of(FIGURES)).output


def test_an_import_price_passes_through_costs():
    # At last year's prices the works' costs are 50 + 50 / 2 + 100.
    assert derived({"farms": 1, "works": 1}, 2) == pytest.approx({"farms": 1, "works": 200 / 175})


def test_a_published_price_is_kept_and_passes_through():
    found = derived({"farms": 2, "works": 1}, 1, which=("works",))
    assert found == pytest.approx({"farms": 2, "works": 200 / 175})


def test_a_published_price_is_kept_however_far_it_moved():
    assert derived({"farms": 6, "works": 1}, 1, which=("works",))["farms"] == 6


def test_a_final_demand_price_moves_the_industry_that_makes_it_and_its_buyers():
    homes = Constraint("homes", "", [(("final_demand", None, "homes"), 1)], target=25)
    # 100 (u - 1)² + 10 (25 - 50 u)² / 50 is least at u = 7 / 12.
    found = derived({"farms": 1, "works": 1}, 1, [homes])
    assert found == pytest.approx({"farms": 12 / 7, "works": 200 / (150 + 50 * 7 / 12)})


def links(code, laspeyres, paasche):
    line = {"axis": "industry_value_added", "code": code, "year": 2001}
    values = {"last_value": 100.0, "value": 100.0, "price": 1 / laspeyres, "tornqvist": 1.0}
    return pl.DataFrame([line | values | {"laspeyres": laspeyres, "paasche": paasche}])


def test_notes_name_negative_indexes_and_formulas_that_part():
    found = pl.concat([links("oil", 0.5, 2.0), links("net", -1.0, 1.0), links("calm", 1.1, 1.0)])
    found = found.with_columns(revision=1.0)
    negative, apart = index_notes(found, None)
    assert negative.endswith("industry_value_added net in 2001.")
    assert "oil grows -50% by Laspeyres and +0% by Fisher over 2000-2001" in apart
    assert "calm" not in apart


def test_a_broad_import_price_takes_its_part_of_a_miss():
    state = Constraint("state", "", [(("final_demand", None, "state"), 1)], target=100)
    prices = Prices({"farms": 1, "works": 1}, {"grain": 1, "tools": 1}, (), ("works",), ("tools",))
    found = derived_prices(TABLE, prices, [state], codes_of(FIGURES))
    # Both reciprocals fall by d, and 150 d² + 10 (100 - 150 d)² / 200 is least at d = 10 / 17.
    assert found.imports == pytest.approx({"grain": 1, "tools": 17 / 7})
