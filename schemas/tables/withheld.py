"""The lines that hold what a publisher withholds from a table's cells but counts in its totals.

Each block has a row that holds what its columns lack, and a column that holds what its rows lack.
Their crossing makes up the block's total, and is negative by whatever the two both hold. A figure
of 0 in one of these lines marks a row or column whose own total is withheld too.
"""

import polars as pl

WITHHELD = "WITHHELD"
"""The code of the commodity and of the industry. The other lines' codes end with it."""

FINAL_USE, INCOME = f"FINAL_{WITHHELD}", f"INCOME_{WITHHELD}"
_NAMES = {
    "commodity": "Withheld products",
    "industry": "Withheld industries",
    "final_demand": "Withheld final uses",
    "value_added": "Withheld parts of value added",
}

IS_WITHHELD = pl.any_horizontal(pl.col("row_code", "col_code").str.ends_with(WITHHELD))


def is_withheld(code: str) -> bool:
    """Say whether a code is that of a line which holds withheld amounts."""
    return code.endswith(WITHHELD)


def withheld_codes(block: str, column: str = "") -> tuple[str, str]:
    """Give the codes of a block's withheld row and withheld column.

    Each `column` of supply has a withheld column of its own, so that the amounts keep their role.
    """
    if block == "supply":
        return WITHHELD, column if is_withheld(column) else f"{column}_{WITHHELD}"
    row = INCOME if block == "value_added" else WITHHELD
    return row, FINAL_USE if block == "final_demand" else WITHHELD


def label_of(axis: str, code: str) -> str:
    """Give the name that readers see for a withheld line."""
    return _NAMES.get(axis) or f"Withheld cells of {code.removesuffix(f'_{WITHHELD}')}"
