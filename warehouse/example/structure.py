"""The made-up economy in its first year. Codes and names are BEA's; every figure is invented."""

from typing import NamedTuple

# Each industry has one commodity of the same code.
INDUSTRIES = {
    "111CA": "Farms",
    "211": "Oil and gas extraction",
    "23": "Construction",
    "333": "Machinery",
    "311FT": "Food and beverage and tobacco products",
    "324": "Petroleum and coal products",
    "42": "Wholesale trade",
    "4A0": "Other retail",
    "484": "Truck transportation",
    "HS": "Housing",
    "5412OP": "Miscellaneous professional, scientific, and technical services",
    "GSLG": "State and local general government",
}
CODES = tuple(INDUSTRIES)
GOODS = ("111CA", "211", "333", "311FT", "324")
MARGINS = ("484", "42", "4A0")  # in the order of the bridge's columns

FINAL_USES = {
    "F010": "Personal consumption expenditures",
    "F02S": "Nonresidential private fixed investment in structures",
    "F02E": "Nonresidential private fixed investment in equipment",
    "F02N": "Nonresidential private fixed investment in intellectual property products",
    "F02R": "Residential private fixed investment",
    "F030": "Change in private inventories",
    "F040": "Exports of goods and services",
    "F050": "Imports of goods and services",
    "F10C": "State and local: Consumption expenditures",
    "F10S": "State and local: Gross investment in structures",
    "F10E": "State and local: Gross investment in equipment",
}
FINAL_CODES = tuple(FINAL_USES)

VALUE_ADDED = {
    "V001": "Compensation of employees",
    "V002": "Taxes on production and imports, less subsidies",
    "V003": "Gross operating surplus",
}

# Inputs per 100 of output. Rows are commodities and columns industries, both in CODES order.
INPUTS = (
    (16, 0, 0.2, 0, 29, 0, 0.1, 0.2, 0, 0, 0.1, 0.2),
    (0, 7, 0, 0.1, 0.2, 62, 0, 0, 0, 0, 0, 0.3),
    (1, 3, 0.3, 0.5, 0.4, 1, 0.4, 1, 0.5, 7, 0.5, 4),
    (4, 6, 14, 27, 3, 1, 2, 2, 6, 0.5, 3, 3),
    (11, 0, 0, 0, 18, 0, 0.3, 0.6, 0, 0, 0.8, 3),
    (5, 1.5, 4, 0.8, 0.6, 5, 1, 0.7, 17, 0, 0.5, 3),
    (8, 2, 7, 9, 8, 3, 4, 2, 4, 0.3, 1.5, 3),
    (0.3, 0.2, 6, 0.3, 0.3, 0, 0.2, 0.8, 2, 0.5, 0.2, 0),
    (3, 1, 2, 2, 4, 1.5, 4, 3, 6, 0, 0.7, 1),
    (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
    (7, 14, 12, 15, 8, 3, 24, 25, 15, 7, 24, 14),
    (0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0),
)

# (industry, commodity): the industry's share in the output of another's commodity.
SECONDARY_SHARES = {
    ("111CA", "311FT"): 0.01,
    ("211", "324"): 0.03,
    ("333", "42"): 0.03,
    ("333", "5412OP"): 0.02,
    ("311FT", "42"): 0.015,
    ("42", "484"): 0.04,
    ("4A0", "311FT"): 0.008,
    ("GSLG", "23"): 0.02,
    ("GSLG", "5412OP"): 0.025,
}

IMPORT_SHARES = {"111CA": 0.1, "211": 0.4, "333": 0.33, "311FT": 0.12, "324": 0.1, "5412OP": 0.05}

# Shares in value added, in CODES order. Farms are subsidised; government pays no taxes.
WAGE_SHARES = (0.25, 0.16, 0.63, 0.6, 0.42, 0.15, 0.48, 0.56, 0.62, 0.03, 0.68, 0.85)
TAX_SHARES = (-0.05, 0.11, 0.012, 0.02, 0.12, 0.03, 0.19, 0.2, 0.025, 0.12, 0.02, 0)

# Millions of dollars. Consumption comes from CATEGORIES, and imports follow from demand.
SPENDING = {
    "F02S": {"23": 15_000, "211": 2_000},
    "F02E": {"333": 27_000, "42": 5_000, "4A0": 1_200, "484": 700, "5412OP": 1_500},
    "F02N": {"5412OP": 21_000, "42": 600},
    "F02R": {"23": 16_000, "333": 400, "5412OP": 2_200},
    "F040": {
        "111CA": 5_000,
        "211": 2_000,
        "333": 17_000,
        "311FT": 6_000,
        "324": 4_500,
        "42": 4_800,
        "484": 1_300,
        "5412OP": 12_000,
    },
    "F10C": {"GSLG": 62_000},
    "F10S": {"23": 10_000},
    "F10E": {"333": 2_400, "42": 400, "484": 60},
}

# The mean change in stocks, and the size of its cycle.
INVENTORIES = {
    "111CA": (-100, 600),
    "211": (50, 300),
    "333": (700, 900),
    "311FT": (300, 200),
    "324": (-250, 150),
}


class Category(NamedTuple):
    """A `line` of NIPA table 2.4.5, and what households buy under it.

    Attributes:
        name, indent: Its printed name, and the number of spaces before that.
        margin_rates: The rates of transport, wholesale and retail margins on its purchases.
    """

    line: int
    series: str  # the series code, less its last letter
    name: str
    note: str  # the cross-reference that NIPA prints after the name
    purchases: dict[str, float]  # at producers' prices
    margin_rates: tuple[float, float, float] = (0, 0, 0)
    indent: int = 6


CATEGORIES = (
    Category(
        12,
        "DTOOR",
        "Tools and equipment for house and garden",
        "(35)",
        {"333": 14_000},
        (0.04, 0.2, 0.6),
    ),
    Category(
        27,
        "DTFDR",
        "Food and nonalcoholic beverages purchased for off-premises consumption",
        "(4)",
        {"111CA": 6_000, "311FT": 42_000},
        (0.035, 0.16, 0.45),
    ),
    Category(
        37,
        "DMFLR",
        "Motor vehicle fuels, lubricants, and fluids",
        "(59)",
        {"211": 300, "324": 12_000},
        (0.025, 0.18, 0.22),
    ),
    Category(44, "DTOBR", "Tobacco", "(127)", {"311FT": 5_000}, (0.01, 0.3, 0.35)),
    Category(
        52,
        "DOWNR",
        "Imputed rental of owner-occupied nonfarm housing",
        "(21)",
        {"HS": 72_000},
        indent=8,
    ),
    Category(104, "DPRSR", "Professional and other services", "(121)", {"5412OP": 62_000}),
    Category(
        107,
        "DHHMR",
        "Household maintenance",
        "(parts of 31, 33, and 36)",
        {"484": 2_500, "5412OP": 8_000},
    ),
)
