import pytest

FLOWS = """TILGANG1;TILGANG2;ANVENDELSE;PRISENHED;TID;INDHOLD
Dansk produktion;01 Landbrug-(Tilgang);01 Landbrug- (Anvendelse);Løbende priser;2019;20,5
Dansk produktion;01 Landbrug-(Tilgang);Eksport - (Anvendelse);Løbende priser;2019;79,5
Import inkl. told;01 Landbrug-(Tilgang);01 Landbrug- (Anvendelse);Løbende priser;2019;11
Import inkl. told;01 Landbrug-(Tilgang);Eksport - (Anvendelse);Løbende priser;2019;0
Import eksklusiv told;01 Landbrug-(Tilgang);01 Landbrug- (Anvendelse);Løbende priser;2019;10
Import eksklusiv told;01 Landbrug-(Tilgang);Eksport - (Anvendelse);Løbende priser;2019;0
"""
INPUTS = """TILGANG1;ANVENDELSE;PRISENHED;TID;INDHOLD
Aflønning af ansatte;01 Landbrug- (Anvendelse);Løbende priser;2019;64,5
Moms;01 Landbrug- (Anvendelse);Løbende priser;2019;4
Moms;Eksport - (Anvendelse);Løbende priser;2019;2
"""


def save(folder, flows=FLOWS, inputs=INPUTS):
    (folder / "flows.csv").write_text(flows, "cp1252")
    (folder / "inputs.csv").write_text(inputs, "utf-16")
    return folder / "flows.csv", folder / "inputs.csv"


def test_a_whole_table_closes_and_is_published(cli, tmp_path):
    (year,) = cli("check", *save(tmp_path), "--json").json["years"]
    assert year["gdp_expenditure"] == year["gdp_income"] == 79.5 + 2 - 10
    assert not year["failures"]
    assert cli("update", *save(tmp_path), "--direct").status == 0


def test_an_open_column_is_named(cli, tmp_path):
    outcome = cli("check", *save(tmp_path, inputs=INPUTS.replace("64,5", "57,5")))
    assert outcome.status == 1
    assert "industry:01 fails to close by +7.000" in outcome.err


@pytest.mark.parametrize(
    ("flows", "cause"),
    [(FLOWS.replace(";11", ";.."), "is missing"), (FLOWS + FLOWS.splitlines()[1], "duplicate")],
    ids=["missing", "repeated"],
)
def test_holes_and_repeats_are_refused(cli, tmp_path, flows, cause):
    assert cause in cli("check", *save(tmp_path, flows)).err


def test_a_mark_that_could_be_either_is_refused(cli, tmp_path):
    outcome = cli("check", *save(tmp_path, inputs=INPUTS.replace("64,5", "64,500")))
    assert "thousands or decimals" in outcome.err


def test_commas_in_names_and_figures_do_not_pass_for_separators(cli, tmp_path):
    inputs = INPUTS.replace("Moms", "Produktskatter, netto").replace("Landbrug", "Korn, mv")
    inputs = inputs.replace(";4\n", ";4,0\n").replace(";2\n", ";2,0\n")
    assert cli("check", *save(tmp_path, inputs=inputs)).status == 0


def test_the_danish_extract_closes_in_its_rows_only(cli, shared_data):
    outcome = cli("check", shared_data / "denmark", "--years", "2019", "--json")
    current, previous = outcome.json["years"]
    assert len(current["failures"]) == 5
    assert all("industry:" in failure for failure in current["failures"])
    assert previous["gdp_income"] is None
    assert not previous["failures"]
