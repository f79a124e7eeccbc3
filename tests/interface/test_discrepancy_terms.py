"""Meade's terms in the example economy's own years, and a projection that starts from them."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from meade_identity import by_year, recomputed_terms
from numpy.testing import assert_allclose

import quesnay

STILL = {"years": 2, "final_demand": 0, "unit_value_added": 0, "import_prices": 0}


@pytest.fixture(scope="module")
def opened(example_warehouse):
    return quesnay.open(example_warehouse)


@pytest.mark.parametrize(
    "command", ["export out --price-basis chained", "discrepancy-terms --output out"]
)
def test_the_identity_holds_in_the_files_and_the_reference_year_has_no_terms(
    cli, opened, example_warehouse, command
):
    years = ("--reference-year", 2017, "--coefficient-year", 2017)
    assert cli(*command.split(), *years, "--warehouse", example_warehouse).status == 0
    terms = recomputed_terms(Path("out"))
    assert list(terms) == list(range(2012, 2023))
    assert np.abs(terms[2017]).max() < 1e-6
    assert np.abs(terms[2020][0]).max() > 100
    for year, (row,) in by_year(Path("out/discrepancy_total.csv")).items():
        assert float(row["gdp_income"]) == pytest.approx(opened.tableau(year).gdp.income)


def test_with_its_own_coefficients_e_is_what_a_chained_row_lacks(opened):
    terms = opened.discrepancy_terms(2017, years=2020)
    assert terms.totals["coefficient_year"].to_list() == [2020]
    table = opened.tableau(2020, "chained", reference_year=2017).symmetric().table()
    assert_allclose(terms.sectors["e"], table["residual"][:12], atol=1e-6)
    fixed = opened.discrepancy_terms(2017, years=2020, price_basis="pseudo_fixed").sectors
    assert np.abs(fixed["e", "d"].to_numpy()).max() < 1e-6


def test_in_the_reference_year_the_terms_come_from_the_tables_at_current_prices(opened):
    """2019's A in the prices of 2020, from three stored tables."""
    last, deflated, now = (
        opened.tableau(*key).symmetric() for key in ((2019,), (2020, "previous_year"), (2020,))
    )
    z, zd, zc = (each.intermediate(kind="numpy").values for each in (last, deflated, now))
    q, qd, qc = (each.output()["domestic"].to_numpy() for each in (last, deflated, now))
    a = z * np.divide(zc, zd, out=np.ones(z.shape), where=zd != 0) / (q * qc / qd)
    found = opened.discrepancy_terms(2020, 2019, years=2020).sectors
    assert_allclose(found["e"], zc.sum(axis=1) - a @ qc, atol=1e-6)
    assert_allclose(found["d"], (zc / qc - a).sum(axis=0), atol=1e-9)


def test_the_command_lists_totals_or_sectors(cli, example_warehouse):
    command = ("discrepancy-terms", "--reference-year", 2017, "--warehouse", example_warehouse)
    assert "2022 (estimate)" in cli(*command).out
    assert "Petroleum" in cli(*command, "--sector", "324").out
    found = cli(*command, "--years", "2019-2020", "--model", "D", "--json").json
    assert (len(found["totals"]), len(found["sectors"]), found["model"]) == (2, 24, "D")
    assert cli(*command, "--sector", "oops").status == 2
    outcome = cli(*command, "--coefficient-year", 2005)
    assert (outcome.status, "coefficient year 2005" in outcome.err) == (1, True)


def test_a_projection_returns_its_vectors(cli, opened, example_warehouse, tmp_path):
    projection = opened.project(model="meade", closure="scale", years=3)
    sums = projection.discrepancy_terms.group_by("year", maintain_order=True).agg(
        pl.sum("pe", "dq")
    )
    for name, figure in (("pe", "final_demand_discrepancy"), ("dq", "value_added_discrepancy")):
        assert_allclose(sums[name], [year.figures[figure] for year in projection.years])
    cells = projection.tableau(2025).cells.filter(row_code="324")
    supply = cells.select((pl.when(block="make").then(1).otherwise(-1) * pl.col("value")).sum())
    own = projection.discrepancy_terms.filter(year=2025, axis="commodity", code="324")
    assert own["pe"].item() == pytest.approx(supply.item())
    assert "projected_discrepancy.csv" in [file.name for file in projection.export(tmp_path / "p")]
    options = ("--model", "meade", "--years", 1, "--json", "--warehouse", example_warehouse)
    assert len(cli("project", *options).json["discrepancy_terms"]) == 24
    assert opened.project(years=1).discrepancy_terms.is_empty()


@pytest.mark.parametrize(("reference", "vintage"), [(2017, 2015), (2022, 2017), (2017, None)])
def test_a_projection_starts_from_the_terms_of_history(opened, reference, vintage):
    options = {"reference_year": reference} | ({"coefficient_year": vintage} if vintage else {})
    projection = opened.project(STILL | {"options": {"meade": options}}, model="meade")
    history = opened.discrepancy_terms(reference, vintage, years=2022)
    first, own = projection.years[0], projection.discrepancy_terms.filter(year=2023)
    assert_allclose(own.filter(axis="commodity")["e"], history.sectors["pe"], atol=1e-6)
    make = opened.tableau(2022).matrix("make", kind="numpy").values
    shared = history.sectors["dq"].to_numpy() @ (make / make.sum(axis=1, keepdims=True))
    assert_allclose(own.filter(axis="industry")["dq"], shared, atol=1e-6)
    assert [first.gap, first.volume_growth] == pytest.approx(
        [history.totals["gap"][0], 0], abs=1e-6
    )
    tableau = projection.tableau(2023)
    assert_allclose(tableau.matrix("make", kind="numpy"), make, atol=1e-6)
    assert tableau.gdp.expenditure == pytest.approx(first.gdp_expenditure)


def test_a_reference_year_outside_the_run_is_refused(opened):
    with pytest.raises(quesnay.DataError, match=r"options.meade.*2012-2022"):
        opened.project({"options": {"meade": {"reference_year": 1990}}}, model="meade")
