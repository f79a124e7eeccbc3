"""The path of each cell and of its row over a run's years, in values, volumes and prices."""

from collections.abc import Iterable
from dataclasses import replace

import polars as pl

from ....schemas.tables.codes import BLOCKS, CELL_KEY, CHAINED, CURRENT, bridge_block
from ....warehouse.store.runs import load_tables, results_of
from ..breaks import breaks_within, year_marks
from ..chains import RunChain
from .explanation import PathYear
from .names import Place

# The total that stands for a row in each block, and the blocks that it sums.
_ROW_TOTALS = {
    "use": ("commodity_uses", ["use", "final_demand"]),
    "final_demand": ("commodity_uses", ["use", "final_demand"]),
    "make": ("commodity_output", ["make"]),
    "supply": ("commodity_supply", ["make", "supply"]),
    "value_added": ("value_added", ["value_added"]),
}
_ROW_KEY = ("block", "row_code")


def row_blocks(block: str) -> list[str]:
    """List the blocks over which the row of a cell in this block is summed."""
    return _ROW_TOTALS[block][1] if block in _ROW_TOTALS else [block]


class RunPaths:
    """A run's cells and rows by `year`, each with its `value`, chained `volume` and `price`.

    Volumes and prices are those of the price basis `chained`. They are null in a year that prices
    do not link to the reference year.

    Attributes:
        reference_year: The year in which prices are 100, or None if the run has no volumes.
        cells, rows: The figures. A row is listed under each block in which it has cells.
    """

    def __init__(self, chain: RunChain) -> None:
        self._chain = chain
        ids = results_of(chain.database, chain.run.run_id)
        tables = load_tables(chain.database, {k: at for k, at in ids.items() if k[1] == CURRENT})
        cells = pl.concat(
            table.cells.select(*CELL_KEY, "value", year=year) for (year, _), table in tables.items()
        )
        rows = pl.concat(
            cells.filter(pl.col("block").is_in(row_blocks(block)))
            .group_by("row_code", "year")
            .agg(pl.sum("value"), block=pl.lit(block))
            for block in cells["block"].unique()
        )
        self.reference_year = None if chain.links.is_empty() else chain.reference_year
        volumes, totals = self._volumes() if self.reference_year else ([], [])
        self.cells, self.rows = _priced(cells, volumes, CELL_KEY), _priced(rows, totals, _ROW_KEY)

    def _volumes(self) -> tuple[list[pl.DataFrame], list[pl.DataFrame]]:
        prices = self._chain.prices(self._chain.linked_years(None))
        cells, totals = [prices.volumes(CHAINED)], prices.totals(CHAINED)
        rows = [
            totals.filter(total=_ROW_TOTALS[b][0]).with_columns(block=pl.lit(b)) for b in BLOCKS
        ]
        for name, bridge in self._chain.bridges(prices).items():
            block = pl.lit(bridge_block(name)).alias("block")
            cells.append(bridge.volumes(CHAINED).with_columns(block))
            rows.append(
                bridge.totals(CHAINED).filter(total=f"bridge_row:{name}").with_columns(block)
            )
        return (
            [each.select(*CELL_KEY, "year", volume="value") for each in cells],
            [each.select("block", "year", "volume", row_code="code") for each in rows],
        )

    def of(self, place: Place) -> list[PathYear]:
        """Give one cell's path, with its row's."""
        run, key = self._chain.run, dict(zip(CELL_KEY, place, strict=True))
        marks = year_marks(breaks_within(self._chain.database, run))
        cell, row = (
            figures.filter(**{name: key[name] for name in names})
            .select("year", "value", "volume", "price")
            .rows_by_key("year", unique=True)
            for figures, names in ((self.cells, CELL_KEY), (self.rows, _ROW_KEY))
        )
        empty = 0.0, None, None
        path = (
            PathYear(
                year,
                year in run.estimated_years,
                marks.get(year),
                *cell.get(year, empty),
                *row.get(year, empty),
            )
            for year in run.years
        )
        return [replace(each, nowcast=each.year in run.nowcast_years) for each in path]


def _priced(values: pl.DataFrame, volumes: list[pl.DataFrame], key: Iterable[str]) -> pl.DataFrame:
    if volumes:
        values = values.join(pl.concat(volumes), on=[*key, "year"], how="left")
    else:
        values = values.with_columns(volume=pl.lit(None, pl.Float64))
    volume = pl.col("volume")
    return values.with_columns(price=pl.when(volume != 0).then(100 * pl.col("value") / volume))
