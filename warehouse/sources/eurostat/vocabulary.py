"""Eurostat's English labels and its codes, for files that print only one of the two."""

import re

_COUNTRIES = (
    "AL Albania; AT Austria; BA Bosnia and Herzegovina; BE Belgium; BG Bulgaria; CH Switzerland; "
    "CY Cyprus; CZ Czechia; CZ Czech Republic; DE Germany; DK Denmark; EE Estonia; EL Greece; "
    "ES Spain; FI Finland; FR France; HR Croatia; HU Hungary; IE Ireland; IS Iceland; IT Italy; "
    "LI Liechtenstein; LT Lithuania; LU Luxembourg; LV Latvia; MD Moldova; ME Montenegro; "
    "MK North Macedonia; MT Malta; NL Netherlands; NO Norway; PL Poland; PT Portugal; RO Romania; "
    "RS Serbia; SE Sweden; SI Slovenia; SK Slovakia; TR Türkiye; TR Turkey; UA Ukraine; "
    "UK United Kingdom; XK Kosovo; EU27_2020 European Union - 27 countries (from 2020); "
    "EA20 Euro area - 20 countries (from 2023); EA19 Euro area - 19 countries (2015-2022)"
)
_SHARED = {
    "B1G": "Value added, gross",
    "D1": "Compensation of employees",
    "D11": "Wages and salaries",
    "B2A3G": "Operating surplus and mixed income, gross",
    "D21X31": "Taxes less subsidies on products",
    "P3": "Final consumption expenditure",
    "P51G": "Gross fixed capital formation",
    "P52": "Changes in inventories",
    "P53": "Acquisitions less disposals of valuables",
    "P6": "Exports of goods and services",
    "P7": "Imports of goods and services",
}
AGGREGATES = {
    "B1GQ": "Gross domestic product at market prices",
    **_SHARED,
    "P3_S13": "Final consumption expenditure of general government",
    "P31_S14_S15": "Household and NPISH final consumption expenditure",
    "P31_S14": "Final consumption expenditure of households",
    "P31_S15": "Final consumption expenditure of NPISH",
    "P5G": "Gross capital formation",
    "P52_P53": "Changes in inventories and acquisitions less disposals of valuables",
    "D2X3": "Taxes on production and imports less subsidies",
    "YA0": "Statistical discrepancy (expenditure approach)",
    "YA1": "Statistical discrepancy (production approach)",
    "YA2": "Statistical discrepancy (income approach)",
}
"""A line's number is its place here, so add new ones at the end."""

LINES = {
    **_SHARED,
    "TOTAL": "Total",
    "TOTADJ": "Total adjusted",
    "TS_BP": "Total supply at basic prices",
    "TS_PP": "Total supply at purchasers' prices",
    "TU": "Total use",
    "TFU": "Total final use",
    "OTTM": "Trade and transport margins",
    "OP_RES": "Direct purchases abroad by residents",
    "OP_NRES": "Purchases on the domestic territory by non-residents",
    "ADJ_P6": "Cif/fob adjustments on exports",
    "ADJ_P7": "Cif/fob adjustments on imports",
    "CIF_FOB": "Cif/fob adjustment",
    "P1": "Output",
    "P11": "Market output",
    "P12": "Output for own final use",
    "P13": "Other non-market output",
    "P2_ADJ": "Total intermediate consumption /final use",
    "P3_S13": "Final consumption expenditure by government",
    "P3_S14": "Final consumption expenditure by households",
    "P3_S15": "Final consumption expenditure by non-profit organisations serving households "
    "(NPISH)",
    "P5": "Gross capital formation",
    "P5M": "Changes in inventories and acquisition less disposals of valuables",
    "P51C": "Consumption of fixed capital",
    "B2A3N": "Operating surplus and mixed income, net",
    "B3G": "Mixed income, gross",
    "D29X39": "Other taxes less other subsidies on production",
    "IMP": "Use of imported products",
    "LE": "Closing balance sheet",
    **{
        f"{flow}_{area}": f"{_SHARED[flow]} {way} {partners}"
        for flow, way in (("P6", "to"), ("P7", "from"))
        for area, partners in (
            ("B0", "EU countries"),
            ("D0", "non-EU countries"),
            ("U2", "euro area countries"),
            ("U3", "EU countries outside the euro area"),
        )
    },
}
_UNITS = {
    "MIO_EUR": "Million euro",
    "MIO_NAC": "Million units of national currency",
    "CP_MEUR": "Current prices, million euro",
    "CP_MNAC": "Current prices, million units of national currency",
    "PYP_MEUR": "Previous year prices, million euro",
    "PYP_MNAC": "Previous year prices, million units of national currency",
    **{
        f"CLV{year % 100:02}_{code}": f"Chain linked volumes ({year}), million {currency}"
        for year in range(2005, 2035, 5)
        for code, currency in (("MEUR", "euro"), ("MNAC", "units of national currency"))
    },
}
_ADJUSTMENTS = {
    "NSA": "Unadjusted data (i.e. neither seasonally adjusted nor calendar adjusted data)",
    "CA": "Calendar adjusted data, not seasonally adjusted data",
    "SA": "Seasonally adjusted data, not calendar adjusted data",
    "SCA": "Seasonally and calendar adjusted data",
}
_CODE = re.compile(r"[A-Za-z]{1,4}|(?=.*[\d_])[A-Za-z][\w-]*")


def _folded(label: str) -> str:
    return re.sub(r"[\W_]+", "", label.casefold())


def _by_label(labels: dict[str, str]) -> dict[str, str]:
    return {_folded(label): code for code, label in labels.items()}


# Some of Eurostat's code lists have this spelling.
_LINE_CODES = _by_label(LINES) | _by_label({"P3": "Final consumption expediture"})
_CODES = {
    "freq": {"annual": "A", "quarterly": "Q"},
    "s_adj": _by_label(_ADJUSTMENTS),
    "unit": _by_label(_UNITS),
    "geo": {_folded(e.partition(" ")[2]): e.partition(" ")[0] for e in _COUNTRIES.split("; ")},
    "na_item": _by_label(AGGREGATES),
    "stk_flow": {"total": "TOTAL", "imports": "IMP", "domestic": "DOM"},
}


def code_of(dimension: str, text: str) -> str:
    """The code for a code or a label. A label that is not known here stands for itself."""
    if known := _CODES.get(dimension, _LINE_CODES).get(_folded(text)):
        return known
    if _CODE.fullmatch(text):
        return text.upper()
    return re.sub(r"\W+", "_", text).strip("_") if dimension in ("geo", "unit") else text
