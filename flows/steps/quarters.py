"""Plan which sources give a run its quarters, and which years only a nowcast can reach."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import polars as pl

from ...schemas.run import INPUTS, Overlap
from ...schemas.settings.controls import Control
from ...schemas.settings.recipe import Recipe
from ...transforms.controls.accounts import LINE, folded, known_as, split_reference
from ...transforms.controls.quarters.lines import moves_a_figure
from ...transforms.sources.quarters import CAN_BE_COMPLETED, lacking_a_pattern, part_years
from ...warehouse.store.database import Database
from ...warehouse.store.sources import quarter_counts

_SOURCE = ("source_hash", "table_name", "year")


class QuarterSources:
    """The sources of quarters among a dataset's `ranked` ones.

    Attributes:
        used: Those that have the best quarters of some line that the recipe reads.
        whole: Those of them that have all four quarters of a year that is not `open`.
        open: The years for which GDP has only some quarters, each with how many.
    """

    def __init__(self, database: Database, ranked: pl.DataFrame, recipe: Recipe) -> None:
        self._ranked = own = ranked.filter(recipe.estimate.quarters.enabled, holds="quarters")
        self._counts = known_as(quarter_counts(database, own), recipe).filter(
            moves_a_figure(recipe)
        )
        usable = self._counts.filter(CAN_BE_COMPLETED)
        best = usable.filter(pl.col("rank") == pl.col("rank").min().over(LINE))
        self._parts = part_years(best)
        self.used = own.join(best, on=_SOURCE, how="semi", maintain_order="left")
        self.open = _open_years(best, ranked, recipe)
        self.whole = self.used.join(self._parts, on=["table_name", "year"], how="anti").filter(
            ~pl.col("year").is_in(list(self.open))
        )

    def quarters_in(self, year: int, tables: list[str]) -> int:
        """Give the most quarters that any of these tables has for a year that is not whole."""
        found = self._parts.filter(pl.col("table_name").is_in(tables), year=year)["quarters"]
        return int(max(found, default=0))

    def warnings(self, last_table: int) -> Iterator[str]:
        """Warn of quarters after the year of the last table that cannot be used."""
        files = self._ranked["source_hash", "file"].unique()
        later = self._counts.filter(pl.col("year") > last_table)
        return lacking_a_pattern(later, files)

    def added_to(self, inputs: pl.DataFrame, years: Collection[int]) -> pl.DataFrame:
        """Give a plan's inputs with the quarters that are used in these years."""
        return INPUTS.concat([inputs, self.used.filter(pl.col("year").is_in(list(years)))])

    def in_overlap(self, overlap: Overlap, years: Collection[int]) -> Overlap:
        """Give both sides of an overlap the same quarters, which lend only their growth."""
        old, new = (self.added_to(side, years) for side in (overlap.old, overlap.new))
        return replace(overlap, old=old, new=new)


def _open_years(counts: pl.DataFrame, ranked: pl.DataFrame, recipe: Recipe) -> dict[int, int]:
    """GDP decides, since any other line may be out for the whole year before it is."""
    leader = recipe.controls.get(recipe.estimate.quarters.follow, Control())
    if not leader.series:
        return {}
    _, table, name = split_reference(leader.series[0])
    annual = {*ranked.filter(holds="series", table_name=table)["year"], *leader.values}
    parts = counts.filter(pl.col("quarters") < 4, table_name=table)
    return {
        year: quarters
        for key, line, year, quarters in parts["key", "line", "year", "quarters"].rows()
        if folded(name) in (folded(key), str(line)) and year not in annual
    }
