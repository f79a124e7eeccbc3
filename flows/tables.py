"""Put a year's table together from its sources, which must agree on their codes."""

import polars as pl

from ..schemas.errors import DataError, listed
from ..schemas.result import TABLE_CELLS, Table
from ..schemas.run import Plan
from ..warehouse.database import Database
from ..warehouse.source_store import cells_of, labels_of
from .planning import HALVES


class Tables:
    def __init__(self, database: Database, plan: Plan) -> None:
        self._database = database
        self._inputs = plan.inputs.filter(holds="cells")
        self._labels: dict[tuple[str, ...], pl.DataFrame] = {}

    def table(self, year: int, price_basis: str) -> Table:
        inputs = self._inputs.filter(
            pl.col("table_name").is_in(HALVES), year=year, price_basis=price_basis
        )
        sources = tuple(inputs["source_hash"])
        if sources not in self._labels:
            # The use table first: its order and names are the ones that publishers lead with.
            labels = labels_of(self._database, inputs.sort("table_name", descending=True))
            _require_same_codes(labels, year)
            self._labels[sources] = labels.select("axis", "code", "label").unique(
                ["axis", "code"], keep="first", maintain_order=True
            )
        cells = TABLE_CELLS.conform(cells_of(self._database, inputs))
        return Table(year, price_basis, cells, self._labels[sources])


def _require_same_codes(labels: pl.DataFrame, year: int) -> None:
    shared = labels.filter(pl.col("axis").is_in(["commodity", "industry"]))
    lone = shared.filter(pl.len().over("axis", "code") < len(HALVES))
    if lone.is_empty():
        return
    first = lone.row(0, named=True)
    alike = lone.filter(axis=first["axis"], table_name=first["table_name"])
    names = listed(f"{code} ({label})" for code, label in alike.select("code", "label").rows())
    other = labels.filter(pl.col("table_name") != first["table_name"]).row(0, named=True)
    raise DataError(
        f"{other['file']}: its {other['table_name']} table for {year} lacks the {first['axis']} "
        f"{names}, which {first['file']} has. Use complete files of one release and one level."
    )
