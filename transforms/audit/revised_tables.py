"""Two runs' tableaux of a year, compared by industry and as an estimate beside its outturn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import log
from typing import Self

import polars as pl

from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import BLOCK_AXES
from ...schemas.tables.names import Names
from ...schemas.tables.result import CELLS, Table
from ...schemas.tables.withheld import is_withheld
from ..core.code_groups import CodeGroup, code_groups, common_codes
from ..derived.offsets import without_offsets
from ..starts.estimated.bands import share_inside
from ..starts.estimated.trial import SCORED, beside_truth, cell_error, output_error
from .revised_years import KINDS, LEAST_POINTS, RunFigures, least_shown

MEASURES = ("output", "value_added", "output_growth", "value_added_growth")
OUTTURNS = {
    "year": pl.Int32,
    **dict.fromkeys(("cell_error", "output_error", "coverage"), pl.Float64),
    "base_year": pl.Int32,
    "base_revision": pl.Float64,
}
_TOTALS = {"make": "output", "value_added": "value_added"}
_GROWTH = {"industry": "output_growth", "industry_value_added": "value_added_growth"}
_INDUSTRIES = {
    "year": pl.Int32,
    **dict.fromkeys(("measure", "code", "label"), pl.String),
    **dict.fromkeys(("old", "new", "size"), pl.Float64),
}


@dataclass(frozen=True)
class TablePair:
    """A year's old and new tableau at current prices, summed to the codes that they have in common.

    Attributes:
        old, new: The two tableaux.
        groups: The codes that differ between them, each group of which counts as one code.
    """

    old: Table
    new: Table
    groups: Sequence[CodeGroup]

    @classmethod
    def of(cls, old: Table, new: Table, recipe: Recipe) -> Self:
        """Pair two tableaux. The `recipe` has the concordances between their codes."""
        tables = [without_offsets(old), without_offsets(new)]
        if groups := code_groups(old, new, recipe):
            common = common_codes(groups)
            tables = [replace(t, cells=common.summed(CELLS.conform(t.cells))) for t in tables]
        return cls(tables[0], tables[1], groups)

    def compared(self) -> pl.DataFrame:
        """Give each cell's old `value` beside its new one, as `truth`."""
        return beside_truth(self.old.cells, self.new)

    def industries(self, old: RunFigures, new: RunFigures) -> pl.DataFrame:
        """Give each industry's old and new figure by each measure, where both runs have it.

        The `size` of a revision of growth is the volume that it amounts to, since a small
        industry's rate can swing by any amount.
        """
        before, after = _totals_by_line(self.old), _totals_by_line(self.new)
        found = {
            key: (value, after[key], abs(after[key] - value))
            for key, value in before.items()
            if key in after
        }
        groups = {each.code: each for each in self.groups if each.axis == "industry"}
        # The links are of a run's own codes, so a group has no growth.
        grouped = {code for each in groups.values() for code in (*each.old, *each.new)}
        earlier, later = (_growth_of_lines(run, self.new.year) for run in (old, new))
        for key in earlier.keys() & later.keys():
            (was, base), (now, new_base) = earlier[key], later[key]
            if key[1] not in grouped:
                size = abs(log(now / was)) * min(base, new_base)
                found[key] = 100 * (was - 1), 100 * (now - 1), size
        names = Names(pl.concat([self.old.labels, self.new.labels]))
        rows = [
            (self.new.year, measure, " + ".join(codes), label, *figures)
            for (measure, code), figures in found.items()
            if not is_withheld(code)
            for codes in [groups[code].new if code in groups else (code,)]
            for label in [" + ".join(names.of("industry", each) for each in codes)]
        ]
        return pl.DataFrame(rows, _INDUSTRIES, orient="row")

    def outturn(self, bands: pl.DataFrame, base: "TablePair | None") -> dict[str, float | None]:
        """Score the old tableau, an estimate with these `bands`, as a backtest would.

        `base` is the nearest year that both runs have published. Its revision, measured as the
        cells' error is, shows how far the publisher moved the table that the estimate began from.
        """
        compared = self.compared()
        # A band is of one cell, and says nothing of a sum.
        for group in self.groups:
            for side, column in enumerate(("row_code", "col_code")):
                blocks = [block for block, axes in BLOCK_AXES.items() if axes[side] == group.axis]
                bands = bands.remove(pl.col("block").is_in(blocks), pl.col(column).is_in(group.old))
        return {
            "year": self.new.year,
            "cell_error": cell_error(compared),
            "output_error": output_error(compared),
            "coverage": share_inside(compared.filter(SCORED), bands),
            "base_year": base.new.year if base else None,
            "base_revision": cell_error(base.compared()) if base else None,
        }


def _totals_by_line(table: Table) -> dict[tuple[str, str], float]:
    own = table.cells.filter(pl.col("block").is_in(list(_TOTALS)))
    sums = own.group_by("block", "col_code", maintain_order=True).agg(pl.sum("value"))
    return {(_TOTALS[block], code): value for block, code, value in sums.rows()}


def _growth_of_lines(run: RunFigures, year: int) -> dict[tuple[str, str], tuple[float, float]]:
    """Each volume over last year's value, and that value. Only a positive figure has a rate."""
    is_positive = pl.all_horizontal(pl.col("laspeyres", "last_value") > 0)
    own = run.links.filter(pl.col("axis").is_in(list(_GROWTH)), is_positive, year=year)
    rows = own["axis", "code", "laspeyres", "last_value"].rows()
    return {(_GROWTH[axis], code): (volume, base) for axis, code, volume, base in rows}


def most_revised(
    industries: Iterable[pl.DataFrame], years: pl.DataFrame, decimals: int
) -> pl.DataFrame:
    """Rank the industries by their largest revision, for each kind of year and each measure.

    Each appears once in a ranking, with the year of that revision.
    """
    measure, change = pl.col("measure"), pl.col("new") - pl.col("old")
    is_growth, ranking = measure.str.ends_with("_growth"), ("kind", "measure")
    least = pl.when(is_growth).then(LEAST_POINTS).otherwise(least_shown(decimals))
    return (
        pl.concat([pl.DataFrame(schema=_INDUSTRIES), *industries])
        .join(years.select("year", "kind"), on="year")
        .with_columns(change=change)
        .filter(change.abs() >= least)
        .sort(
            pl.col("kind").cast(pl.Enum(KINDS)),
            measure.cast(pl.Enum(MEASURES)),
            -pl.col("size"),
            "code",
            "year",
        )
        .unique([*ranking, "code"], keep="first", maintain_order=True)
        .with_columns(rank=pl.int_range(1, pl.len() + 1).over(ranking))
        .select(*ranking, "rank", "code", "label", "year", "old", "new", "change")
    )
