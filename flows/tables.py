"""Put one year's table together from its sources, which must agree on their codes."""

import polars as pl

from ..schemas.errors import DataError, listed
from ..schemas.result import TABLE_CELLS, Table
from ..schemas.run import Plan
from ..warehouse.database import Database
from ..warehouse.source_store import cells_of, labels_of
from .planning import HALVES


def table_of(database: Database, plan: Plan, year: int, price_basis: str) -> Table:
    inputs = plan.inputs.filter(
        pl.col("table_name").is_in(HALVES), year=year, price_basis=price_basis
    )
    # The use table first: its order and names are the ones that publishers lead with.
    labels = labels_of(database, inputs.sort("table_name", descending=True))
    _require_same_codes(labels, year)
    return Table(
        year,
        price_basis,
        TABLE_CELLS.conform(cells_of(database, inputs)),
        labels.select("axis", "code", "label").unique(
            ["axis", "code"], keep="first", maintain_order=True
        ),
    )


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
