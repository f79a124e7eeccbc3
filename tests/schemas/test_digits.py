import pytest

from quesnay.schemas.digits import amount_text, decimals_for, least_amount


@pytest.mark.parametrize(
    ("gdp", "precision", "decimals"),
    [
        (21e6, 1.0, 0),
        (21e6, 0.001, 0),  # Six digits are enough.
        (2800, 1000.0, 0),
        (2800, 0.1, 1),
        (2800, None, 2),
        (2.8, 0.001, 3),
        (-2.8, 1.0, 2),  # Three digits are the fewest.
        (0.0028, 1e-6, 6),
        (0.0, None, 0),
    ],
)
def test_decimals_follow_the_source_within_limits(gdp, precision, decimals):
    assert decimals_for(gdp, precision) == decimals


@pytest.mark.parametrize(
    ("value", "options", "text"),
    [
        (97_939.4, {"signed": True}, "+97,939"),
        (100.0, {}, "100"),
        (-2.5000337, {}, "-2.5"),
        (0.0000504, {}, "0.0000504"),
        (-1e-13, {}, "0"),
        (1.5024, {"most": 3}, "1.502"),
        (12.0, {"least": 3}, "12.000"),
    ],
)
def test_an_amount_keeps_its_first_digits(value, options, text):
    assert amount_text(value, **options) == text


def test_the_least_amount_shrinks_only_in_a_small_economy():
    assert [least_amount(gdp) for gdp in (21e6, 2.8, 0.0)] == pytest.approx([1, 0.00028, 1])
