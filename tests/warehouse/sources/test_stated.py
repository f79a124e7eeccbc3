import pytest

from quesnay.warehouse.sources.own.opening import from_text
from quesnay.warehouse.sources.own.panel import Panel
from quesnay.warehouse.sources.own.stated import stated_in
from quesnay.warehouse.sources.own.units import units_in


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        *((text, 1e3) for text in ("000 kunas", "$'000", "in 1 000 Euro", "x 1000", "тысяч")),
        *((text, 1e6) for text in ("£m", "Mio. EUR", "단위 : 백만원", "100万円", "R$ 1 000 000")),
        *((text, 1e6) for text in ("2021 million crowns", "Table 10 million euros", "mln euro")),
        *((text, 1e9) for text in ("miles de millones", "mil millones", "thousand million")),
        *((text, 1e9) for text in ("10億円", "십억원", "Mrd. Euro", "miliardi", "1,000 million")),
        *((text, 1e9) for text in ("mia. kr.", "Md€", "1 000 mil. Kč", "£'000m", "'000 million")),
        *((text, 1e6) for text in ("mil. Kč", "mil. EUR", "mil. lei")),
        ("单位: 万元", 1e4),
        *((text, 1e6) for text in ("金額は100万円", "単位\uff11\uff10\uff10万円", "第10 百万円")),
        *((text, 1e6) for text in ("Cuadro 10 millones", "NACE A10 million euros", "100 万 円")),
        *((text, 1e8) for text in ("RMB100 million", "Use table 100 million yuan", "10^8 yuan")),
        ("産業連関表 10億円", 1e9),
        ("10,000 yuan", 1e4),
        ("Rs. lakh", 1e5),
        ("ten million dollars", 1e7),
        ("unit: 100 million crowns", 1e8),
        ("billones de pesos", 1e12),
        *((text, None) for text in ("Year 2000", "Ten sectors", "mil", "Table 1000", "Milling")),
    ],
)
def test_the_unit_of_a_title(title, factor):
    assert units_in([title]) == ({factor} if factor else set())


@pytest.mark.parametrize(
    ("title", "cover", "years"),
    [
        ("1700 - Table for 2010 (CPA 2008)", "", {2010}),
        ("2019 Benchmark Revision", "Tables 2018", {2018}),
        ("Tabelle 2017, Revision 2019, Stand 2021-08-03", "", {2017}),
        ("Published March 2023, 2015 = 100", "", set()),
        ("2011 and 2015", "For 2015", {2015}),
        ("2018 at 2015 prices", "", {2018}),
        ("Use at basic prices 2018", "", {2018}),
        ("\uff12\uff10\uff11\uff18年", "", {2018}),
    ],
)
def test_the_year_of_a_title(title, cover, years):
    panel = Panel(from_text(b"a,b", "t.csv", None), [], [], None, [title], 1)
    assert stated_in(panel, [cover]).years == years


@pytest.mark.parametrize(
    ("title", "basis"),
    [
        ("Cifras de 2021 a precios 2020", "previous_year"),
        ("2021 aux prix de l'année 2020", "previous_year"),
        ("2021 (prezzi 2020)", "previous_year"),
        ("2021 in Preisen des Jahres 2020", "previous_year"),
        ("2021, precios constantes 2015", "constant"),
        ("2021, millions of 2015 dollars", "constant"),
        ("2021 a precios 2021", "current"),
        ("Current prices 2021", "current"),
    ],
)
def test_the_prices_of_a_named_year(title, basis):
    stated = stated_in(Panel(from_text(b"a,b", "t.csv", None), [], [], None, [title], 1), [])
    assert (stated.years, stated.bases_in(2021)) == ({2021}, {basis})
