"""Each US dataset fetches its own files, from a site that is laid out as BEA's."""

import json
from urllib.parse import urlsplit

import pytest
from publisher import publishing, zipped
from tableau_checks import query

import quesnay
from quesnay.warehouse.sources.settings.recipes import load_recipe

ZIPS = {
    "MAKE-USE-IMPORTS%20(BEFORE%20REDEFINITIONS).zip": {
        "IOMake_Before_Redefinitions_PRO_Summary": "us-2024/IOMake_*",
        "IOUse_Before_Redefinitions_PRO_Summary": "us-2024/IOUse_*",
        "ImportMatrices_Before_Redefinitions_Summary": "us-2024/Import*",
        "IOMake_Before_Redefinitions_PRO_Detail": "**/IOMake_Before*_2017_Detail*",
        "IOUse_Before_Redefinitions_PRO_Detail": "**/IOUse_Before*_PRO_2017_Detail*",
        "ImportMatrices_Before_Redefinitions_Detail": "**/Import*_Before*_DET_*",
        "IOMake_Before_Redefinitions_PRO_Sector": "**/IOMake_Before*_Sector*",
    },
    "MAKE-USE-IMPORTS%20(AFTER%20REDEFINITIONS).zip": {
        "IOMake_After_Redefinitions_PRO_Summary": "**/IOMake_After*_Summary*",
        "IOUse_After_Redefinitions_PRO_Summary": "**/IOUse_After*_PRO_*_Summary*",
        "IOUse_After_Redefinitions_PUR_Summary": "**/IOUse_After*_PUR_*_Summary*",
        "ImportMatrices_After_Redefinitions_Summary": "**/Import*_After*_SUM_1997-2023*",
        "IOMake_After_Redefinitions_PRO_Detail": "**/IOMake_After*_Detail*",
        "IOUse_After_Redefinitions_PRO_Detail": "**/IOUse_After*_PRO_*_Detail*",
        "ImportMatrices_After_Redefinitions_Detail": "**/Import*_After*_DET_*",
    },
    "SUPPLY-USE.zip": {
        "Supply_Summary": "**/Supply_*_SUM*",
        "Use_Summary": "**/Use_SUT_*_SUM*",
        "Supply_Detail": "**/Supply_2017_DET*",
        "Use_Detail": "**/Use_SUT_*_2017_DET*",
    },
}
BOOKS = {
    "industry/release/xlsx/PCEBridge_Summary.xlsx": "**/PCEBridge_Summary*",
    "industry/release/xlsx/PCEBridge_Detail.xlsx": "**/PCEBridge_Detail*",
    "national/Release/XLS/Survey/Section1All_xls.xlsx": "us-2024/Section1*",
}
SAME_NAMES = {
    "national/Release/XLS/Survey/Section3All_xls.xlsx": "**/release-2019/Section3*",
    "national/FixedAssets/Release/XLS/Section3All_xls.xlsx": "**/fixed-assets/Section3*",
    "national/FixedAssets/Release/XLS/Section7All_xls.xlsx": "**/fixed-assets/Section7*",
}


@pytest.fixture
def offer(shared_data, tmp_path, monkeypatch):
    """Put these books beside the zips, and give a recipe that changes only the addresses' host."""

    def contents(patterns, suffix=""):
        return {n + suffix: min(shared_data.glob(p)).read_bytes() for n, p in patterns.items()}

    def recipe_for(dataset, books):
        site.files = contents(books)
        for name, members in ZIPS.items():
            site.files[f"industry/release/zip/{name}"] = zipped(contents(members, ".xlsx"))
        (recipe := tmp_path / "site.toml").write_text(
            "".join(
                f'downloads.{name}.url = "{site.url}{urlsplit(download.url).path}"\n'
                for name, download in load_recipe(dataset).downloads.items()
            )
        )
        return recipe

    with publishing(monkeypatch) as site:
        yield recipe_for


@pytest.mark.parametrize(
    ("dataset", "bridge"),
    [
        ("us-detail", "us-detail"),
        ("us-redefined", None),
        ("us-detail-redefined", None),
        ("us-supply-use", "us"),
        ("us-supply-use-detail", "us-detail"),
    ],
)
def test_a_dataset_fetches_its_own_tables(offer, dataset, bridge, tmp_path):
    quesnay.fetch(dataset, into=tmp_path / "data", recipe=offer(dataset, BOOKS))
    record = json.loads((tmp_path / "data/.quesnay-fetch.json").read_text())
    held = {
        name: {table for file in entry["files"].values() for table in file["tables"]}
        for name, entry in record.items()
    }
    assert {table.split()[0] for table in held["tables"]} == {dataset}
    assert {f"{dataset} make", f"{dataset} use"} <= held["tables"]
    assert held.get("pce_bridge") == (bridge and {f"{bridge} pce"})


def test_fixed_assets_arrive_beside_nipa_and_are_found(offer, tmp_path):
    folder, warehouse = tmp_path / "data", tmp_path / "w.duckdb"
    fetched = quesnay.fetch("us", into=folder, recipe=offer("us", BOOKS | SAME_NAMES))
    names = {file.name for file in fetched.files}
    assert {"Section3All_xls.xlsx", "FixedAssets_Section3All_xls.xlsx"} <= names
    quesnay.update(folder, warehouse=warehouse, years="2017", direct=True)
    assert ("capital_stock",) in query(warehouse, "SELECT DISTINCT satellite FROM satellite")
