from quesnay.schemas.tables import mentions
from quesnay.schemas.tables.result import Alert
from quesnay.transforms.audit.importance import by_importance, place_in
from quesnay.transforms.audit.warnings import one_for_each_cause
from quesnay.transforms.core.alerts import gave_way
from quesnay.transforms.sources.slips import slip_alert


def warnings_of(*alerts):
    return list(dict.fromkeys(text for _, text in one_for_each_cause(alerts)))


def test_doubts_come_first_then_what_has_no_size_then_shares_of_gdp_and_slips_last():
    warnings = warnings_of(
        (2000, slip_alert({"file": "use.csv", "cell": "B2"}, "Total", 90)),
        (2001, Alert("Larger", mentions.amount(50), 50)),
        (2000, Alert("Larger against GDP", mentions.amount(10), 10)),
        (2000, Alert("Unused", "by 5%", 0.05)),
        (2001, Alert(f"Doubtful{mentions.DOUBTFUL}", mentions.amount(1), 1)),
    )
    ordered = map(mentions.Wording(), by_importance(warnings, {2000: 100, 2001: 1000}))
    causes = [text.partition(":")[0].partition(" are")[0] for text in ordered]
    assert causes == ["Doubtful", "Unused", "Larger against GDP", "Larger", "Small slips"]


def test_the_place_is_that_of_the_largest_case():
    larger = gave_way("wages", "Wages", -9)._replace(price_basis="previous_year")
    (warning,) = warnings_of((2000, gave_way("gdp", "GDP", 2)), (2001, larger))
    assert place_in(warning) == {"year": 2001, "price_basis": "previous_year", "item": "wages"}
    assert mentions.Wording(currency="EUR")(warning) == (
        "Controls gave way: Wages [wages] by -9 million EUR in 2001; GDP [gdp] by +2 million EUR "
        "in 2000, the largest case of each."
    )


def test_a_smaller_case_lends_no_place():
    smaller = Alert("Odd", mentions.cell("use", "a", "b"), 1, "one")
    (warning,) = warnings_of((2000, smaller), (2001, Alert("Odd", "in all", 2, "other")))
    assert place_in(warning) == {}
