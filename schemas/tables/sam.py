"""One year's social accounting matrix, as the entries that make it up."""

from dataclasses import dataclass

import polars as pl

from .matrices import CodedMatrix

_TEXTS = ("origin", "item", "series", "file", "sheet", "cell", "release")
ENTRY = pl.Schema(
    {"receiver": pl.String, "payer": pl.String, "value": pl.Float64}
    | dict.fromkeys(_TEXTS, pl.String)
)
RESIDUAL = pl.Schema(
    dict.fromkeys(("account", "receiver", "payer"), pl.String)
    | dict.fromkeys(("value", "published", "difference"), pl.Float64)
    | {"lacks": pl.String}
)


@dataclass(frozen=True)
class SocialAccounts:
    """One year's social accounting matrix.

    Attributes:
        accounts: Each account's name, kind, label and total, in the matrix's order.
        entries: Each payment, with its payer, its receiver and where the figure came from.
        residuals: The payments that close the accounts, beside any published figures for them.
        notes: What a reader should know of it.
    """

    accounts: pl.DataFrame
    entries: pl.DataFrame
    residuals: pl.DataFrame
    notes: list[str]

    def square(self) -> CodedMatrix:
        """Sum the entries into a square matrix, in which each column pays each row."""
        names = self.accounts["account"].to_list()
        cells = self.entries.group_by(row_code="receiver", col_code="payer").agg(pl.sum("value"))
        return CodedMatrix.from_cells(cells, names, names)
