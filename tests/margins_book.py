"""Write a made-up margins table in BEA's layout, for the example economy."""

import xlsxwriter

# The user and the product, then producers' value, transport, wholesale, retail and the whole.
ROWS = [
    ("F010", "311FT", 1000, 40, 0, 500, 1540),
    ("F010", "324", 400, 20, 0, 100, 520),
    ("F010", "484", 100, 0, 0, 0, 40),
    ("F010", "4A0", 600, 0, 0, 0, 0),
    ("23", "324", 200, 10, 0, 0, 210),
    ("23", "484", 40, 0, 0, 0, 30),
    ("23", "V001", 900, 0, 0, 0, 900),
]
TOP = ["", "", "", "", "Producers' Value", "Transportation Costs", "Trade Margins", ""]
HEADER = ["Industry Code", "Industry Description", "Commodity Code", "Commodity Description"]


def write_margins(path, rows=ROWS, year=2020):
    lines = [
        [f"Margins, Before Redefinitions, {year}"],
        ["[Millions of dollars]"],
        ["Quesnay example economy (made-up figures)"],
        [*TOP, "Purchasers' Value"],
        [*HEADER, "", "", "Wholesale", "Retail"],
        *([user, f"User {user}", code, f"Product {code}", *rest] for user, code, *rest in rows),
    ]
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet(str(year))
        for at, line in enumerate(lines):
            sheet.write_row(at, 0, line)
    return path
