import pytest


@pytest.fixture(scope="session")
def sections(shared_data):
    folder = shared_data / "us-more" / "release-2019"
    return {number: folder / f"Section{number}All_xls.xlsx" for number in (3, 4, 5, 6)}


@pytest.fixture(scope="session")
def typed(built_once, shared_data, sections):
    """The US files with NIPA's tables by type, its transfers, employment and fixed assets."""
    assets = shared_data / "us-more" / "fixed-assets"
    return built_once("us-by-type", [shared_data / "us-main", *sections.values(), assets])


@pytest.fixture(scope="session")
def bridged(built_once, shared_data, sections):
    """The complete release, with BEA's two bridges and NIPA's tables by type."""
    more = shared_data / "us-more"
    files = [shared_data / "us-2024", shared_data / "industry-2024"]
    files += [
        more / "release-2025/PCEBridge_Summary.xlsx",
        more / "detail-2017/PEQBridge_2017_DET.xlsx",
    ]
    return built_once("us-complete-bridged", [*files, *(sections[n] for n in (3, 4, 5))])
