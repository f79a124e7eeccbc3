"""Plan what to do where the years change release: measure growth inside one, or link the two."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property

import polars as pl

from ...schemas.run import INPUTS, Overlap, Seam
from ...schemas.settings.links import ReleaseLink
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import PREVIOUS_YEAR
from ...transforms.controls.accounts import as_recipe_reads, best_lines, folded, split_reference
from ...transforms.controls.values import expanded
from ...transforms.sources.releases import TABLE, is_named_by
from ...transforms.sources.seams import FIGURE, behind_volumes, made_like, seams_in, table_figures

_SOURCE = ("table_name", "year", "source_hash")


class RankedSources:
    """A dataset's sources in one order of preference, and the inputs that this order gives.

    Attributes:
        ranked: The tables and years of each source, with its `rank`, and whether it `is_used`.
        lines: The lines of the accounts that win.
        inputs: The sources that are used.
    """

    def __init__(self, ranked: pl.DataFrame, series: pl.DataFrame, recipe: Recipe) -> None:
        ranks = ranked.filter(holds="series").select(*_SOURCE, "rank")
        self._series = series.drop("rank").join(ranks, on=_SOURCE, maintain_order="left")
        self._recipe, self.lines = recipe, best_lines(self._series, recipe)
        read = self.lines.select(*_SOURCE).unique().with_columns(holds=pl.lit("series"), read=True)
        is_first = (pl.col("holds") == "cells") & (pl.col("rank") == 1)
        self.ranked = (
            ranked.join(read, on=["holds", *_SOURCE], how="left", maintain_order="left")
            .with_columns(is_used=is_first | pl.col("read").fill_null(False))
            .drop("read")
        )
        self.inputs = self.ranked.filter("is_used").sort(*TABLE, "rank")

    def like(
        self, years: Sequence[int], models: Sequence[int], seams: Sequence[Seam]
    ) -> "RankedSources":
        """Give the sources with these `years` made from the releases of the `models` years."""
        held = set(self.inputs.filter(year=models[0], holds="series")["table_name"])
        without = {table for seam in seams for table in seam.one_sided} - held
        ranked = made_like(self.ranked, years, models, without)
        return RankedSources(ranked, self._series, self._recipe)

    def estimating_from(self, year: int) -> "RankedSources":
        """Give the sources with no tables from this year on, which the accounts then estimate."""
        kept = self.ranked.filter((pl.col("holds") != "cells") | (pl.col("year") < year))
        return RankedSources(kept, self._series, self._recipe)

    def seams(self) -> list[Seam]:
        """Find where the tables, or the lines of the binding controls, change release."""
        recipe, inputs = self._recipe, self.inputs
        chosen = [
            table
            for table, file, digest in inputs["table_name", "file", "source_hash"].unique().rows()
            if any(is_named_by(name, file, digest) for name in recipe.prefer)
            or any(fnmatchcase(table, pin) for pin in recipe.pins)
        ]
        own_volumes = set(inputs.filter(price_basis=PREVIOUS_YEAR, holds="cells")["year"])
        return seams_in(self._figures, own_volumes, chosen)

    def has_level(self, year: int) -> bool:
        """Tell whether the year has a table, or a binding control to be estimated from."""
        return year in self._figures["year"]

    @cached_property
    def _figures(self) -> pl.DataFrame:
        recipe = self._recipe
        controls = (each for each in expanded(recipe).values() if each.balance)
        references = {split_reference(line)[1:] for each in controls for line in each.series}
        wanted = [f"{table}:{folded(line)}" for table, line in references]
        own = self._series.filter(pl.col("table_name").is_in({table for table, _ in references}))
        lines = as_recipe_reads(own, recipe).drop_nulls("value")
        keys = {key: folded(key) for key in lines["key"].unique()}
        lines = lines.with_columns(pl.col("key").replace(keys), holds=pl.lit("series")).filter(
            pl.any_horizontal(
                pl.format("{}:{}", "table_name", n).is_in(wanted) for n in ("key", "line")
            )
        )
        figures = [table_figures(self.ranked, recipe.dataset), lines.select(FIGURE)]
        return pl.concat(figures, how="vertical_relaxed")

    def has_seam(self, year: int) -> bool:
        """Tell whether the release changes between this year and the one before."""
        return any(seam.year == year for seam in self.seams())


@dataclass
class Joins:
    """How a plan's years are joined.

    Attributes:
        seams: Each seam, with the overlap that mends it or measures its growth, if there is one.
        overlaps: Those overlaps, and any that only reclassify.
        idle: Why each of the recipe's links that has no effect has none.
    """

    seams: dict[Seam, Overlap | None]
    overlaps: list[Overlap] = field(default_factory=list)
    idle: list[str] = field(default_factory=list)


def joins_for(
    sources: RankedSources, recipe: Recipe, available: range, years: Sequence[int]
) -> Joins:
    """Plan the recipe's links over the `available` years, and the growth at the other seams."""
    joins = Joins(dict.fromkeys(seam for seam in sources.seams() if seam.year in available))
    links = sorted(recipe.links.items(), key=lambda each: each[1].year)
    for place, (name, link) in enumerate(links):
        earlier = links[place - 1][1].year if place else available[0]
        later = links[place + 1][1].year if place + 1 < len(links) else available[-1]
        found = [
            *_backwards(sources, name, link, joins, available[0], earlier),
            *_forwards(sources, name, link, joins, range(link.year + 1, later + 1), available[-1]),
        ]
        if link.reclassify and available[0] < link.year <= available[-1]:
            own = INPUTS.conform(sources.inputs)
            found.append(
                Overlap("codes", name, link.year, range(available[0], link.year), own, own)
            )
        joins.overlaps += found
        if not found:
            joins.idle.append(f"links.{name} has no effect: {_why_idle(link, joins, earlier)}.")
    for seam in (each for each, found in joins.seams.items() if not found and each.year in years):
        if overlap := _for_growth(sources, seam):
            joins.seams[seam] = overlap
            joins.overlaps.append(overlap)
    for tables in behind_volumes(sources.ranked, recipe.dataset).partition_by("year"):
        if (year := tables["year"][0]) in years:
            old = INPUTS.conform(tables, rank=1)
            joins.overlaps.append(
                Overlap("prices", "", year, range(year, year + 1), old, old.clear())
            )
    joins.seams = {seam: found for seam, found in joins.seams.items() if seam.year in years}
    return joins


def _for_growth(sources: RankedSources, seam: Seam) -> Overlap | None:
    """Last year as this year's release has it, or else this year as last year's has it."""
    year = seam.year
    new, old = sources.like([year - 1], [year], [seam]), sources.like([year], [year - 1], [seam])
    ways = [(year - 1, new), (year, old), (year, new.like([year], [year - 1], [seam]))]
    if seam.last_year < year - 1:  # The years between the two tables are made from both.
        ways = []
    if seam.is_of_tables and seam.is_of_accounts:
        ways.append((year, old.estimating_from(year)))
    for remade, other in ways:
        if not other.has_seam(year) and other.has_level(remade):
            sides = (INPUTS.conform(each.inputs) for each in (sources, other))
            return Overlap("growth", "", remade, range(year, year + 1), *sides)
    return None


def _reach(link: ReleaseLink, joins: Joins, earlier: int) -> list[Seam]:
    """The seams to a newer release that a link is to carry back."""
    if link.since is None and not link.all_years:
        return []
    start = earlier if link.since is None else link.since
    return [
        seam
        for seam, found in joins.seams.items()
        if seam.is_later_newer and not found and start < seam.year
        if seam.year <= link.year or seam.last_year == link.year == seam.year - 1
    ]


def _backwards(
    sources: RankedSources, name: str, link: ReleaseLink, joins: Joins, first: int, earlier: int
) -> Iterator[Overlap]:
    """One overlap for each change of tables, since a year is only linked from its own table."""
    seams = _reach(link, joins, earlier)
    start = first if link.since is None else max(link.since + 1, first)
    model = max(earlier if link.since is None else link.since, first)
    for seam in (each for each in seams if each.is_of_tables or each is seams[-1]):
        # Where a recipe prefers the old release, the new one's year before the seam is not in use.
        year = min(seam.year, link.year)
        own = [each for each in seams if model < each.year <= seam.year]
        years, models = range(start, seam.year), range(model, seam.year)
        old = sources.like(range(min(model, start), year + 1), models, own)
        if seam.is_of_tables and year == seam.year and old.has_seam(year):
            old = old.estimating_from(year)  # The old release may have accounts for it.
        new = sources if year == seam.year else sources.like([year], [seam.year], own)
        model = seam.year
        is_joined = not (old if year == seam.year else new).has_seam(seam.year)
        if years and is_joined and old.has_level(year):
            overlap = Overlap(
                "revision", name, year, years, *(INPUTS.conform(e.inputs) for e in (old, new))
            )
            left = {each.year for each in old.seams()} - {seam.year}
            mended = (e for e in joins.seams if e.year in range(models[0] + 1, seam.year + 1))
            joins.seams |= {each: overlap for each in mended if each.year not in left}
            yield overlap


def _forwards(
    sources: RankedSources, name: str, link: ReleaseLink, joins: Joins, reach: range, last: int
) -> Iterator[Overlap]:
    """The years after the new release's last, up to the next that a newer release has."""
    after = [seam for seam in joins.seams if seam.year in reach and not joins.seams[seam]]
    if not after or after[0].is_later_newer:
        return
    seam, newer = after[0], (s for s in joins.seams if s.is_later_newer and s.year > after[0].year)
    years = range(seam.last_year + 1, min((each.year for each in newer), default=last + 1))
    own = [each for each in after if each.year in years]
    old = sources.like(range(seam.last_year, years[-1]), [each.year for each in own[::-1]], own)
    if not old.has_seam(seam.year):
        sides = (INPUTS.conform(each.inputs) for each in (old, sources))
        overlap = Overlap("revision", name, seam.last_year, years, *sides)
        joins.seams |= {each: overlap for each in own if not old.has_seam(each.year)}
        yield overlap


def _why_idle(link: ReleaseLink, joins: Joins, earlier: int) -> str:
    if link.since is None and not link.all_years:
        return "to carry a release back it needs `from` or `all_years`, and none follows it"
    if not (seams := _reach(link, joins, earlier)):
        return f"no year that it covers, up to {link.year}, is of an older release than that year"
    seam = seams[-1]
    if link.since == seam.year - 1:
        return f"there is no year between {link.since} and {seam.year}, where the release changes"
    return f"{seam.earlier} and {seam.later} have no year {min(seam.year, link.year)} in common"
