"""BEA's lines in the accounts, and the part of the made-up economy that each one covers."""

from typing import NamedTuple

import numpy as np

from .model import Array, ExampleEconomy
from .structure import CATEGORIES, CODES, FINAL_CODES, GOODS

# An industry's line has its code. A heading has none, and covers the lines indented under it.
INDUSTRY_OUTLINE = (
    ("Private industries", None),
    ("  Agriculture, forestry, fishing, and hunting", None),
    ("    Farms", "111CA"),
    ("  Mining", None),
    ("    Oil and gas extraction", "211"),
    ("  Construction", "23"),
    ("  Manufacturing", None),
    ("    Durable goods", None),
    ("      Machinery", "333"),
    ("    Nondurable goods", None),
    ("      Food and beverage and tobacco products", "311FT"),
    ("      Petroleum and coal products", "324"),
    ("  Wholesale trade", "42"),
    ("  Retail trade", None),
    ("    Other retail", "4A0"),
    ("  Transportation and warehousing", None),
    ("    Truck transportation", "484"),
    ("  Finance, insurance, real estate, rental, and leasing", None),
    ("    Real estate and rental and leasing", None),
    ("      Real estate", None),
    ("        Housing", "HS"),
    ("  Professional and business services", None),
    ("    Professional, scientific, and technical services", None),
    ("      Miscellaneous professional, scientific, and technical services", "5412OP"),
    ("Government", None),
    ("  Federal", None),
    ("    General government", None),
    ("  State and local", None),
    ("    General government", "GSLG"),
)
INDUSTRY_ADDENDA = (
    ("      Private goods-producing industries\\1\\", CODES[:6]),
    ("      Private services-producing industries\\2\\", CODES[6:-1]),
)
NO_SERIES = "ZZZZZZ"


class Line(NamedTuple):
    """A line of spending in the example's accounts.

    Attributes:
        summary: Its number in tables 1.1.x, if they have it.
        detail: Its number in tables 1.5.x.
        name: Its printed name.
        basket: What it buys in each year, at the first year's prices.
    """

    summary: int | None
    detail: int
    name: str
    series: str  # the codes of its value, price index, quantity index and growth rate
    basket: Array


def indent(name: str) -> int:
    return len(name) - len(name.lstrip())


def industry_lines(total: str) -> list[tuple[str, tuple[str, ...]]]:
    """Each printed name, with the industries that it covers."""
    lines = [(f"    {total}", CODES)]
    for at, (name, own) in enumerate(INDUSTRY_OUTLINE):
        codes = [own]
        for below, code in INDUSTRY_OUTLINE[at + 1 :]:
            if indent(below) <= indent(name):
                break
            codes.append(code)
        lines.append((name, tuple(code for code in codes if code)))
    return lines


def consumption_lines(economy: ExampleEconomy) -> list[tuple[int, str, str, Array]]:
    """Table 2.4.x: the number, name, series code less its last letter, and basket of each line."""
    baskets = economy.bridge.sum(axis=(2, 3))
    goods = np.array([any(category.margin_rates) for category in CATEGORIES])
    lines = [
        (1, "      Personal consumption expenditures", "DPCER", baskets.sum(axis=1)),
        (2, "Goods", "DGDSR", baskets[:, goods].sum(axis=1)),
        (47, "Services", "DSERR", baskets[:, ~goods].sum(axis=1)),
    ]
    for at, each in enumerate(CATEGORIES):
        name = f"{' ' * each.indent}{each.name} {each.note}"
        lines.append((each.line, name, each.series, baskets[:, at]))
    return sorted(lines, key=lambda line: line[0])


def spending_lines(economy: ExampleEconomy) -> list[Line]:
    of = economy.spending
    consumed = {series: basket for _, _, series, basket in consumption_lines(economy)}
    goods = np.tile(np.isin(CODES, GOODS), 2)
    exports, imports = of("F040") + economy.reexports, economy.reexports - of("F050")
    business = of("F02S", "F02E", "F02N")
    fixed, government = business + of("F02R"), of("F10C", "F10S", "F10E")
    unpriced = f" {NO_SERIES}" * 3
    # fmt: off
    return [
        Line(1, 1, "    Gross domestic product", "A191RC A191RG A191RA A191RL", of(*FINAL_CODES)),
        Line(2, 2, "Personal consumption expenditures", "DPCERC DPCERG DPCERA DPCERL", of("F010")),
        Line(3, 3, "  Goods", "DGDSRC DGDSRG DGDSRA DGDSRL", consumed["DGDSR"]),
        Line(6, 14, "  Services", "DSERRC DSERRG DSERRA DSERRL", consumed["DSERR"]),
        Line(7, 26, "Gross private domestic investment", "A006RC B006RG A006RA A006RL",
             fixed + of("F030")),
        Line(8, 27, "  Fixed investment", "A007RC B007RG A007RA A007RL", fixed),
        Line(9, 28, "    Nonresidential", "A008RC B008RG A008RA A008RL", business),
        Line(10, 29, "      Structures", "B009RC B009RG B009RA A009RL", of("F02S")),
        Line(11, 30, "      Equipment", "Y033RC Y033RG Y033RA Y033RL", of("F02E")),
        Line(12, 37, "      Intellectual property products", "Y001RC Y001RG Y001RA Y001RL",
             of("F02N")),
        Line(13, 41, "    Residential", "A011RC B011RG A011RA A011RL", of("F02R")),
        Line(14, 42, "  Change in private inventories", "A014RC" + unpriced, of("F030")),
        Line(15, 45, "Net exports of goods and services", "A019RC" + unpriced, exports - imports),
        Line(16, 46, "  Exports", "B020RC B020RG B020RA A020RL", exports),
        Line(17, 47, "    Goods", "A253RC B253RG B253RA A253RL", exports * goods),
        Line(18, 48, "    Services", "A646RC B646RG B646RA A646RL", exports * ~goods),
        Line(19, 49, "  Imports", "B021RC B021RG B021RA A021RL", imports),
        Line(20, 50, "    Goods", "A255RC B255RG B255RA A255RL", imports * goods),
        Line(21, 51, "    Services", "B656RC B656RG B656RA A656RL", imports * ~goods),
        Line(22, 52, "Government consumption expenditures and gross investment",
             "A822RC B822RG B822RA A822RL", government),
        Line(26, 60, "  State and local", "A829RC B829RG B829RA A829RL", government),
        Line(None, 61, "    Consumption expenditures", "A991RC A991RG", of("F10C")),
        Line(None, 62, "    Gross investment", "A799RC B799RG", of("F10S", "F10E")),
    ]
    # fmt: on


def income_lines(economy: ExampleEconomy) -> list[tuple[int, str, str, Array]]:
    """Table 1.10: the number, name, series code and values of each line."""
    components = value_added(economy)
    wages, net_taxes, surplus = components.sum(axis=2).T
    subsidies = -1.5 * components[:, 1].clip(max=0).sum(axis=1)
    gap = np.array([economy.statistical_discrepancy(year) for year in economy.years])
    depreciation = 0.38 * surplus
    return [
        (1, "    Gross domestic income", "A261RC", wages + net_taxes + surplus - gap),
        (2, "Compensation of employees, paid", "A4002C", wages),
        (7, "Taxes on production and imports", "W056RC", net_taxes + subsidies),
        (8, "Less: Subsidies\\1\\", "A107RC", subsidies),
        (9, "Net operating surplus", "W271RC", surplus - depreciation - gap),
        (21, "Consumption of fixed capital", "A262RC", depreciation),
        (24, "  Statistical discrepancy", "A030RC", gap),
    ]


def value_added(economy: ExampleEconomy) -> Array:
    """Year x component x industry."""
    return np.array([economy.tableau(year).value_added for year in economy.years])
