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
    accounts: pl.DataFrame
    entries: pl.DataFrame
    residuals: pl.DataFrame
    notes: list[str]

    def square(self) -> CodedMatrix:
        """Each column pays each row."""
        names = self.accounts["account"].to_list()
        cells = self.entries.group_by(row_code="receiver", col_code="payer").agg(pl.sum("value"))
        return CodedMatrix.from_cells(cells, names, names)
