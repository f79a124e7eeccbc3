import pytest
from margins_book import ROWS, write_margins
from reading import read_path

from quesnay import DataError


def test_margins_and_what_their_earners_take(tmp_path):
    cells = read_path(write_margins(tmp_path / "a.xlsx")).cells
    found = {
        (b, r, c): (v, at)
        for b, r, c, v, at in cells["block", "row_code", "col_code", "value", "cell"].rows()
    }
    assert set(cells["dataset", "table_name", "year"].rows()) == {("example", "margins", 2020)}
    assert found["final_demand", "311FT", "F010"] == (1000, "E6")
    assert found["margin:retail", "311FT", "F010"] == (500, "H6")
    assert found["use", "324", "23"] == (200, "E10")
    assert found["margin:earned", "484", "F010"] == (-60, "I8")
    assert "V001" not in cells["row_code"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (ROWS[0], "duplicate code 311FT bought by F010"),
        (("F010", "", 5, 0, 0, 0, 5), "cell E13"),
        (("F040", "324", "lots", 0, 0, 0, 5), "cell E13"),
        (("F040", "324", 500, 10, 0, 0, 5100), "I13"),
    ],
)
def test_a_bad_row_is_refused_by_its_place(tmp_path, row, message):
    with pytest.raises(DataError, match=message):
        read_path(write_margins(tmp_path / "a.xlsx", [*ROWS, row]))
