"""Look up lines of the accounts by the references that a recipe uses."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

import polars as pl

from ...schemas.errors import DataError
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import SAVED_AS_FLOAT, whole_code
from ..core.axes import Axes, suggestion
from ..sources.printed_figures import corrected
from ..sources.releases import with_dated


@dataclass(frozen=True)
class Figure:
    """A printed figure, or a sum of them.

    Attributes:
        value: The figure.
        allowance: How far rounding can have moved it: half a printed unit for each figure summed.
    """

    value: float
    allowance: float


@cache
def spelled(name: str) -> str:
    """Give a name in lower case, without commas and spaces, since releases differ in those."""
    return name if whole_code(name) != name else re.sub(r"[\s,]+", "", name.casefold())


@cache
def folded(name: str) -> str:
    """Give a name as it is `spelled`, but 211 for 211.0, which is how floats are saved."""
    return spelled(whole_code(name))


@cache
def split_reference(reference: str) -> tuple[int, str, str]:
    """Split `TABLE:LINE` into the sign 1, the table and the line. A leading `-` gives -1."""
    table, _, line = reference.lstrip("-").partition(":")
    return (-1 if reference.startswith("-") else 1), table, line


def filled_in(template: str, code: str, name: str) -> str:
    """Put a member's code and name in the place of {code} and {name}."""
    return template.replace("{code}", code).replace("{name}", name)


_FOLDED_KEY = (
    pl.col("key")
    .str.replace(SAVED_AS_FLOAT, "${1}")
    .str.to_lowercase()
    .str.replace_all(r"[\s,]+", "")
)
LINE = (pl.col("table_name"), _FOLDED_KEY, pl.col("year"))
"""What makes two sources' rows the same figure."""


def as_recipe_reads(series: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """Give the accounts' `series` under the keys that the recipe uses, with its corrections."""
    key, label = pl.col("key"), pl.col("label")
    # A line with no code takes that of another source's line of the same number and name.
    is_named = key.str.contains(label, literal=True)
    code = key.filter(~is_named).first().over("table_name", "line", "label")
    series = series.with_columns(key=pl.when(is_named).then(pl.coalesce(code, key)).otherwise(key))
    return corrected(known_as(series, recipe), recipe)


def known_as(lines: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """Give the `lines` with each `key` that is an alias in the recipe replaced by its name."""
    names = lines.select("table_name", "key").drop_nulls().unique()
    renamed = pl.Series([_known_as(t, key, recipe) for t, key in names.rows()], dtype=pl.String)
    names = names.with_columns(renamed=renamed)
    lines = lines.join(names, on=["table_name", "key"], how="left", maintain_order="left")
    return lines.with_columns(key="renamed").drop("renamed")


def _known_as(table: str, key: str, recipe: Recipe) -> str:
    """An alias stands for a whole key, or else for the parents with which the key begins."""
    names = {
        folded(alias): name
        for pattern, aliases in recipe.aliases.items()
        if fnmatchcase(table, pattern)
        for name, others in aliases.items()
        for alias in others
    }
    parts = key.split("/")
    for size in range(len(parts), 0, -1):
        if name := names.get(folded("/".join(parts[:size]))):
            return "/".join([name, *parts[size:]])
    return key


def best_lines(series: pl.DataFrame, recipe: Recipe) -> pl.DataFrame:
    """Keep one source's figure for each line and year of `series`, as the recipe reads it.

    The source is the one of lowest `rank` that has a figure. A price serves only beside the same
    source's price of the year before, so one that has both comes first. Each row also gets `dated`,
    its release where that may decide between it and a table.
    """
    is_alone = (pl.col("unit") == "index") & pl.col("previous_value").is_null()
    best = pl.col("rank").sort_by(pl.col("value").is_null(), is_alone, "rank").first().over(LINE)
    lines = as_recipe_reads(series, recipe).filter(pl.col("rank") == best)
    return with_dated(lines, recipe).sort("year", "table_name", "rank", "line")


def is_read_by(recipe: Recipe) -> pl.Expr:
    """Give an expression for whether the recipe may read the line in a row of the accounts.

    A reference with {code} or {name} in it counts for every line of its table.
    """
    references = map(split_reference, recipe.references())
    wanted = [f"{table}:{'' if '{' in line else folded(line)}" for _, table, line in references]
    return pl.any_horizontal(
        pl.format("{}:{}", "table_name", line).is_in(wanted)
        for line in (pl.lit(""), _FOLDED_KEY, pl.col("line"))
    )


LinesInFiles = Collection[tuple[str, str, str]]
"""The source, table and `folded` key of each line that some files have for any year."""


class Accounts:
    """One year of the accounts, whose lines are looked up by references of the form TABLE:LINE.

    It is made from the year's `best_lines`, with a `file` column for messages. A line that one of
    this year's files has for other years, by `in_files`, is just not available this year. Any other
    line that is absent from its table is a mistake in the recipe.

    211 finds a line 211.0, and the reverse, unless another line has that very key or the code is
    one of those to keep `apart`.
    """

    def __init__(
        self, series: pl.DataFrame, in_files: LinesInFiles = (), apart: Collection[str] = ()
    ) -> None:
        self._series, self._in_files, self._apart = series, in_files, apart
        # A recipe reads few of the lines, so each is taken from the frame when it is first wanted.
        self._found: dict[str, Mapping[str, Any] | None] = {}
        self._tables: dict[str, dict[str, int]] = {}
        names = series["table_name", "key", "line"].rows() if series.height else []
        for place, (table, key, number) in enumerate(names):
            lines = self._tables.setdefault(table, {})
            lines.setdefault(spelled(key), place)
            lines.setdefault(str(number), place)
        for place, (table, key, _) in enumerate(names):
            if folded(key) not in apart:
                self._tables[table].setdefault(folded(key), place)

    def __reduce__(self) -> tuple[Any, ...]:
        # These are far quicker to send than the rows.
        return Accounts, (self._series, self._in_files, self._apart)

    def on(self, axes: Axes) -> "Accounts":
        """Give the accounts for a table, so that 64 and 64.0 are two codes if it has both."""
        known = {*axes.on("commodity"), *axes.on("industry")}
        apart = {whole for code in known if (whole := whole_code(code)) != code and whole in known}
        return Accounts(self._series, self._in_files, apart) if apart else self

    def _place_of(self, table: str, name: str) -> int | None:
        lines = self._tables.get(table, {})
        alike = None if folded(name) in self._apart else lines.get(folded(name))
        return lines.get(spelled(name), alike)

    @property
    def tables(self) -> frozenset[str]:
        """The names of the tables that have lines this year."""
        return frozenset(self._tables)

    def without(self, tables: Collection[str]) -> "Accounts":
        """Give the accounts without these tables."""
        kept = self._series.filter(~pl.col("table_name").is_in(list(tables)))
        return Accounts(kept, self._in_files, self._apart)

    def has(self, reference: str) -> bool:
        """Tell whether this year has the line. Unlike `line`, this never raises an error."""
        _, table, name = split_reference(reference)
        return bool(self._found.get(reference)) or self._place_of(table, name) is not None

    def line(self, reference: str) -> Mapping[str, Any] | None:
        """Give the line's row of the accounts, or None if it or its table is missing this year.

        Raises `DataError` if the table is there, but its files have no such line in any year.
        """
        if reference not in self._found:
            self._found[reference] = self._looked_up(reference)
        return self._found[reference]

    def _looked_up(self, reference: str) -> Mapping[str, Any] | None:
        _, table, name = split_reference(reference)
        if table not in self._tables:
            return None
        if (place := self._place_of(table, name)) is None:
            own = self._series.filter(table_name=table)
            # Quarters may be given for any few of a table's lines.
            annual = own.filter(pl.col("quarters").is_null()) if "quarters" in own else own
            sources = set(annual["source_hash"])
            if not sources or any(
                (each, table, folded(name)) in self._in_files for each in sources
            ):
                return None
            known, year = sorted(set(own["key"])), own["year"][0]
            raise DataError(
                f"{self.place(reference)}: there is no line {name!r}, which the recipe needs for "
                f"{year}.{suggestion(name, known)} Use the complete file, or correct the recipe. "
                f'If the line was renamed, add:\n[aliases."*"]\n"{name}" = "ITS NEW NAME"'
            )
        return self._series.row(place, named=True)

    def lines(
        self, references: Iterable[str], *, optional: bool = False
    ) -> list[Mapping[str, Any]]:
        """Give the `line` of each reference, leaving out those that are missing this year.

        A line that the files never have is an error, unless the lines are `optional`.
        """
        wanted = filter(self.has, references) if optional else references
        return list(filter(None, map(self.line, wanted)))

    def figure(self, references: Sequence[str], *, optional: bool = False) -> Figure | None:
        """Give the signed sum of these lines, or None if there are none or one has no figure.

        A line that the files never have is an error, unless the lines are `optional`.
        """
        if optional and not all(map(self.has, references)):
            return None
        value = allowance = 0.0
        for reference in references:
            line = self.line(reference)
            if line is None or line["value"] is None:
                return None
            value += split_reference(reference)[0] * line["value"]
            allowance += line["precision"] / 2
        return Figure(value, allowance) if references else None

    def relative(self, reference: str, *, optional: bool = False) -> float | None:
        """Give a price index over its value a year before, or None if either is missing.

        Both are from one source, so that index bases never mix, and one that is not positive raises
        `DataError`. So does a line that the files never have, unless it is `optional`.
        """
        if optional and not self.has(reference):
            return None
        line = self.line(reference)
        if line is None or line["value"] is None or line["previous_value"] is None:
            return None
        if min(line["value"], line["previous_value"]) <= 0:
            raise DataError(
                f"{line['file']}, sheet {line['sheet']}, cell {line['cell']}: the price "
                f"{line['key']} must be positive in {line['year']} and the year before."
            )
        return float(line["value"] / line["previous_value"])

    def require_one_source(self, total: str, parts: Sequence[str]) -> None:
        """Raise `DataError` if a line of `parts` is in the table of `total` but from another file.

        Otherwise an older release could fill a hole among the parts of a newer total.
        """
        whole = self.line(total)
        for part in self.lines(parts):
            if not whole or whole.get("quarters") or part.get("quarters"):
                continue
            in_same_table = part["table_name"] == whole["table_name"]
            if in_same_table and part["source_hash"] != whole["source_hash"]:
                newer, older = sorted((whole, part), key=lambda line: line["rank"])
                raise DataError(
                    f"{newer['file']}, sheet {newer['sheet']}: there is no figure for "
                    f"{older['key']!r} in {older['year']}, and one from {older['file']} would mix "
                    "releases. Use the complete file, or pin the older one in the recipe. If the "
                    f'line was renamed, add:\n[aliases."*"]\n"{older["key"]}" = "ITS NEW NAME"'
                )

    def place(self, reference: str) -> str:
        """Name the file and the sheet that hold the reference's table, for a message."""
        first = min(self._tables[split_reference(reference)[1]].values())
        any_line = self._series.row(first, named=True)
        return ", sheet ".join(filter(None, (any_line["file"], any_line["sheet"])))


def line_by_year(series: pl.DataFrame, reference: str) -> dict[int, float]:
    """Give one line's figure for each year, from the `series` of the reference's table.

    Only the source of lowest `rank` that has the line is read, so that index bases never mix.
    Raises `DataError` if no source has it.
    """
    _, table, name = split_reference(reference)
    keys = [key for key in series["key"].unique() if folded(key) == folded(name)]
    keys = [key for key in keys if spelled(key) == spelled(name)] or keys
    rows = series.filter(pl.col("key").is_in(keys) if keys else pl.col("line").cast(str) == name)
    if rows.is_empty():
        known = sorted(series["key"].unique())
        raise DataError(f"The accounts have no line {name} in {table}.{suggestion(name, known)}")
    newest = rows.filter(pl.col("rank") == pl.col("rank").min()).drop_nulls("value")
    return dict(newest.sort("year")["year", "value"].rows())
