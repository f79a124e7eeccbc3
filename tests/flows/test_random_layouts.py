"""`init` recovers the example economy from any layout, or asks. It is never silently wrong."""

import os

import numpy as np
import polars as pl
import pytest
from office_layouts import LANGUAGES, YEAR, Office

import quesnay
from quesnay.flows.init import draft_recipe

pytestmark = pytest.mark.slow

SEEDS = range(*map(int, os.environ.get("QUESNAY_LAYOUT_SEEDS", "0 24").split()))


def test_random_layouts_are_recovered_or_asked_about(tmp_path):
    offices = [Office(seed) for seed in SEEDS]
    asked = [o for at, o in enumerate(offices) if not is_recovered(o, tmp_path / str(at))]
    known = [office for office in offices if LANGUAGES[office.language] != "unknown"]
    # No unit can be read in an unknown language. In the others, a question is the exception.
    assert set(offices) - set(known) <= set(asked)
    assert len(set(asked) & set(known)) <= len(known) / 10
    print(f"{len(set(asked) & set(known))} of {len(known)} in known languages were asked about")


def is_recovered(office, folder):
    """False if `init` asks how to read it. Otherwise the update must give the economy as it is.

    Many layouts print no totals, and `init` then only wants its own figures confirmed.
    """
    folder.mkdir()
    paths, truth = office.write(folder)
    recipe, warehouse = folder / "recipe.toml", folder / "warehouse.duckdb"
    draft = draft_recipe(paths, recipe, cells=office.cells)
    recipe.write_text(draft.text, "utf-8")
    if draft.questions:
        with pytest.raises(quesnay.DataError, match="open questions"):
            quesnay.update(recipe=recipe, warehouse=warehouse, direct=True)
        if not all(question.startswith("[expected]") for question in draft.questions):
            return False
        recipe.write_text(draft.text.replace('"? ', '"'), "utf-8")
    quesnay.update(recipe=recipe, warehouse=warehouse, direct=True)
    opened = quesnay.open(warehouse)
    cells = opened.sql(
        """SELECT t.block, t.value, r.position AS down, c.position AS across, c.role, t.year
           FROM tableau t
           JOIN label r ON r.code = row_code
               AND r.axis = if(block = 'value_added', block, 'commodity')
           JOIN label c ON c.code = col_code
               AND c.axis = if(block IN ('supply', 'final_demand'), block, 'industry')"""
    )

    def total(**where):
        return cells.filter(**where)["value"].sum()

    imports = total(block="supply", role="imports") - total(block="final_demand", role="imports")
    gdp = total(block="final_demand") - total(block="supply", role="imports")
    found = gdp, total(block="make"), imports, total(role="exports"), total(block="value_added")
    # Each of some 150 cells may be rounded by half of its last digit.
    rounding = 1e-4 if office.digits is None else 10.0**-office.digits
    expected = truth.gdp, truth.output, truth.imports, truth.exports, truth.value_added
    assert found == pytest.approx(expected, abs=15 * rounding), office
    assert set(cells["year"]) == {YEAR}
    for block, matrix in truth.blocks.items():
        own = cells.filter(pl.col("down") < len(matrix), block=block)
        read = np.zeros_like(matrix)
        read[own["down"], own["across"]] = own["value"]
        assert read == pytest.approx(matrix, abs=4 * rounding), office
    return True
