"""A plan's accounts year by year, with the lines that have only quarters completed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache

import polars as pl

from ...schemas.errors import listed
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import CURRENT
from ...schemas.tables.source import file_name
from ...transforms.controls.accounts import (
    Accounts,
    LinesInFiles,
    best_lines,
    folded,
    known_as,
    split_reference,
)
from ...transforms.controls.quarters.lines import Completion, LineKey, Quarters, key_of
from ...transforms.controls.values import reclassified_lines
from ...warehouse.store.database import Database
from ...warehouse.store.sources import account_lines_of, quarters_of, series_of

# Each step reads a year's accounts again. A usual run keeps them all, and a long one does not.
_YEARS_KEPT = 40


def lines_in_files(database: Database, inputs: pl.DataFrame, recipe: Recipe) -> LinesInFiles:
    """The lines that the files of these inputs have, in whichever year.

    A release has only its own codes, so the lines of a reclassified code count as in every file.
    """
    lines = known_as(account_lines_of(database, inputs), recipe)
    found = {(source, table, folded(key)) for source, table, key in lines.rows()}
    reclassified = [split_reference(each)[1:] for each in reclassified_lines(recipe)]
    sources = {source for source, _, _ in found}
    return found | {(each, table, folded(key)) for each in sources for table, key in reclassified}


class YearlyAccounts:
    """The lines of the accounts that a recipe reads from a plan's `inputs`.

    A year that has a table takes only those lines from quarters that have all four.
    """

    def __init__(self, database: Database, inputs: pl.DataFrame, recipe: Recipe) -> None:
        self._database, self._recipe = database, recipe
        self._annual = best_lines(series_of(database, inputs), recipe)
        self._by_year = self._annual.partition_by("year", as_dict=True)
        self._lines = lines_in_files(database, inputs, recipe)
        self._quarterly = inputs.filter(holds="quarters")
        tables = inputs.filter(holds="cells", table_name="use", price_basis=CURRENT)
        self._published = set(tables["year"])
        self.of = lru_cache(maxsize=_YEARS_KEPT)(self._of)
        self.completions = lru_cache(maxsize=None)(self._completions)

    @cached_property
    def quarters(self) -> Quarters:
        """The quarters behind the `completions`."""
        stored = quarters_of(self._database, self._quarterly)
        ranks = self._quarterly["source_hash", "table_name", "year", "rank"]
        return Quarters(stored, ranks, self._annual, self._recipe)

    def series(self, year: int) -> pl.DataFrame:
        """Give the year's lines, each from the source that wins."""
        return _with_completed(self._annual_in(year), self.completions(year))

    def quarters_out(self, year: int) -> dict[LineKey, int]:
        """Give the number of quarters of each line that is completed in this year."""
        found = self.completions(year).items()
        return {key: each.line["quarters"] for key, each in found if each.line["error"] is not None}

    def as_known(self, year: int, out: Mapping[LineKey, int]) -> Accounts:
        """Give the year's accounts as if the lines in `out` had only that many quarters."""
        if not out:
            return self.of(year)
        annual = self._annual_in(year)
        annual = annual.filter(
            ~pl.Series([key in out for key in _line_keys(annual)], dtype=pl.Boolean)
        )
        completed = self._completed(year, annual, out, whole_only=False)
        return Accounts(_with_completed(annual, completed), self._lines)

    def lines_in(self, year: int) -> set[LineKey]:
        """Name the lines that the year has."""
        return set(_line_keys(self.series(year)))

    def notes(self, year: int) -> Iterator[str]:
        """Yield a note that says how many quarters each table gave to the year, if any did."""
        tables: dict[int, dict[str, None]] = defaultdict(dict)
        for (table, _), each in sorted(self.completions(year).items()):
            tables[each.line["quarters"]][table] = None
        if tables:
            counts = (f"{n} of 4 from {listed(own, 30)}" for n, own in sorted(tables.items()))
            yield f"Lines with no annual figure rest on their quarters: {'; '.join(counts)}."

    def warnings(self, year: int) -> Iterator[str]:
        """Yield a warning for each file and each reason to doubt the quarters that it gave."""
        doubtful: dict[tuple[str, str], list[str]] = defaultdict(list)
        for _, each in sorted(self.completions(year).items()):
            if each.doubt:
                name = f"{each.line['table_name']} {each.line['label']}"
                doubtful[file_name(each.line["file"]), each.doubt].append(name)
        for (file, doubt), names in doubtful.items():
            yield (
                f"{file} has doubtful quarters for {listed(names, 3)}: {doubt}. They are used as "
                "they are, and set the year's figure, so check them."
            )

    def _of(self, year: int) -> Accounts:
        return Accounts(self.series(year), self._lines)

    def _annual_in(self, year: int) -> pl.DataFrame:
        return self._by_year.get((year,), self._annual.clear())

    def _completions(self, year: int) -> dict[LineKey, Completion]:
        return self._completed(year, self._annual_in(year), {}, whole_only=year in self._published)

    def _completed(
        self, year: int, annual: pl.DataFrame, out: Mapping[LineKey, int], *, whole_only: bool
    ) -> dict[LineKey, Completion]:
        if year not in self._quarterly["year"]:
            return {}
        given = set(_line_keys(annual.drop_nulls("value")))
        if not self.quarters.adds_to(year, given):
            return {}
        last_year = self.series(year - 1).drop_nulls("value")
        before = {key_of(line): line for line in reversed(last_year.to_dicts())}
        found = self.quarters.completed(year, given, before, out, whole_only=whole_only)
        return {key_of(each.line): each for each in found}


def _line_keys(lines: pl.DataFrame) -> list[LineKey]:
    return [(table, folded(key)) for table, key in lines["table_name", "key"].rows()]


def _with_completed(annual: pl.DataFrame, completed: Mapping[LineKey, Completion]) -> pl.DataFrame:
    if not completed:
        return annual
    schema = pl.Schema([*annual.schema.items(), ("quarters", pl.Int32), ("error", pl.Float64)])
    lines = pl.DataFrame([each.line for each in completed.values()], schema=schema)
    is_kept = pl.Series([key not in completed for key in _line_keys(annual)], dtype=pl.Boolean)
    return pl.concat([annual.filter(is_kept), lines.sort("table_name", "line")], how="diagonal")
