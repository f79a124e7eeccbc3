"""A small, made-up supply-use workbook that does not balance, and controls for it."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from ...schemas.errors import UsageError
from .book import Book, Rows

_PRODUCTS = {"01": "Food", "02": "Goods", "03": "Trade", "04": "Services"}
_INDUSTRIES = {"AGR": "Farming", "MAN": "Manufacturing", "TRD": "Trading", "SRV": "Other services"}
_SUPPLIERS = {"IMP": "Imports", "MRG": "Trade margins", "TAX": "Taxes on products"}
_BUYERS = {
    "HH": "Households",
    "GOV": "Government",
    "GFCF": "Fixed capital",
    "INV": "Changes in inventories",
    "EXP": "Exports",
}
_INCOMES = {"WAGES": "Wages", "SURPLUS": "Operating surplus"}
_SUPPLY = [
    [2400, 150, 0, 0, 500, 420, 130],
    [60, 9200, 110, 40, 3800, 1580, 910],
    [0, 180, 2900, 70, 0, -2000, 20],
    [40, 270, 190, 11300, 600, 0, 540],
]
_USE = [
    [310, 1150, 20, 140, 1520, 0, 0, -30, 460],
    [520, 3900, 380, 1450, 3350, 120, 2750, 90, 3260],
    [30, 240, 110, 160, 480, 0, 0, 0, 150],
    [240, 1310, 790, 2900, 3900, 2650, 520, 0, 540],
    [450, 2050, 1200, 4300],
    [950, 1190, 700, 2400],
]
_CONTROLS = """economy,table,line,year,value,unit
island,accounts,gdp,2022,14.950,billions
island,accounts,HH,2022,9320,millions
island,accounts,EXP,2022,4450,millions
island,accounts,IMP,2022,4880,millions
"""


def _sheet(
    title: str, rows: dict[str, str], columns: dict[str, str], figures: Sequence[Sequence[int]]
) -> Rows:
    sums = [sum(line[at] for line in figures if at < len(line)) for at in range(len(columns))]
    return [
        [f"{title} table at purchasers' prices, 2022 (made-up figures)"],
        ["Millions of crowns"],
        [],
        ["Code", "Name", *columns, "Total"],
        [None, None, *columns.values()],
        *(
            [code, name, *line, *[None] * (len(columns) - len(line)), sum(line)]
            for (code, name), line in zip(rows.items(), figures, strict=True)
        ),
        ["Total", None, *sums],
    ]


def own_sheets() -> dict[str, Rows]:
    return {
        "Supply": _sheet("Supply", _PRODUCTS, _INDUSTRIES | _SUPPLIERS, _SUPPLY),
        "Use": _sheet("Use", _PRODUCTS | _INCOMES, _INDUSTRIES | _BUYERS, _USE),
    }


def write_own_example(folder: Path) -> list[Path]:
    book = Book("island.xlsx", datetime(2024, 1, 1), own_sheets())
    controls = folder / "controls.csv"
    for path in (folder / book.name, controls):
        if path.exists():
            raise UsageError(f"{path} exists already. Move it, or work in another folder.")
    controls.write_text(_CONTROLS, encoding="utf-8")
    return [book.write(folder), controls]
