"""Decide whether a new run is published, or held as a draft for someone to look at."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from ...schemas.errors import UsageError
from ...schemas.tables.codes import CELL_KEY, CURRENT
from ...schemas.years import year_spans
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run

# A year, or a number with a sign, a separator or a percent sign. A plain one may be a code.
_FIGURE = re.compile(r"(?<![\w.])([+-]\d[\d,.]*|\d+([,.]\d+)+|\d+(?=%)|(19|20)\d\d)(?!\w)")


@dataclass(frozen=True)
class HoldRules:
    """When to hold a new run as a draft. By default none is held.

    Attributes:
        draft: Always.
        on_warning: If it has a warning that the current run lacks.
        on_revision: If it revises the current run by more than this many percent.
    """

    draft: bool = False
    on_warning: bool = False
    on_revision: float | None = None

    def __post_init__(self) -> None:
        limit = self.on_revision
        is_number = isinstance(limit, int | float) and not isinstance(limit, bool)
        if limit is not None and not (is_number and 0 <= limit < math.inf):
            raise UsageError(f"The revision that holds a run is a percentage, and not {limit!r}.")

    @property
    def has_rules(self) -> bool:
        """Whether a run may be held for what is in it."""
        return self.on_warning or self.on_revision is not None

    def reasons(self, database: Database, run: Run, current: Run | None) -> list[str]:
        """Say which of the rules a run breaks, beside its dataset's `current` run."""
        found = list(_new_warnings(database, run, current)) if self.on_warning else []
        if self.on_revision is not None and current:
            found += _revisions(database, run, current, self.on_revision)
        return found


def _new_warnings(database: Database, run: Run, current: Run | None) -> Iterator[str]:
    """A warning that differs from an old one only in its figures or years is not new."""
    old = published.notes(database, current) if current else []
    known = {_FIGURE.sub("", note.text) for note in old if note.level == "warning"}
    for note in published.notes(database, run):
        if note.level == "warning" and _FIGURE.sub("", note.text) not in known:
            yield f"It has a new warning. {note}"


def _revisions(database: Database, run: Run, current: Run, limit: float) -> Iterator[str]:
    """GDP and each cell count against the year's GDP, and a satellite against its own total."""
    if lost := set(current.years) - set(run.years):
        yield f"It lacks {year_spans(lost)}, which run {current.run_id} has."
    years = set(current.years) & set(run.years)

    def moves(view: str, figure: str, *key: str) -> pl.DataFrame:
        old, new = (
            published.view(database, view, each, years).select("year", *key, value=figure)
            for each in (current, run)
        )
        both = old.join(new, on=["year", *key], how="full", coalesce=True)
        both = both.with_columns(pl.col("value", "value_right").fill_null(0.0))
        return both.with_columns(move=pl.col("value_right") - pl.col("value"))

    gdp = moves("gdp", "gdp", "price_basis")
    sizes = gdp.filter(price_basis=CURRENT).select("year", size="value")
    # Volumes that a year gains are new figures, and no revision.
    had = gdp.filter(pl.col("value") != 0).select("year", "price_basis")
    cells = moves("tableau", "value", "price_basis", *CELL_KEY).join(had, on=had.columns)
    amounts = moves("satellite", "value", "satellite", "axis", "code")
    at_prices = "{} in {} at {} prices"
    found = {
        "GDP": gdp.join(had, on=had.columns)
        .join(sizes, on="year")
        .with_columns(name=pl.format(at_prices, pl.lit("GDP"), "year", "price_basis")),
        "that year's GDP": cells.join(sizes, on="year").with_columns(
            name=pl.format(at_prices, pl.concat_str(CELL_KEY, separator=" "), "year", "price_basis")
        ),
        "its total": amounts.with_columns(
            size=pl.col("value").abs().sum().over("year", "satellite"),
            name=pl.format("{} of {} in {}", "satellite", "code", "year"),
        ),
    }
    for whole, each in found.items():
        shares = each.filter(pl.col("size") != 0).with_columns(
            share=100 * (pl.col("move") / pl.col("size")).abs()
        )
        over = shares.filter(pl.col("share") > limit, pl.col("move").abs() > 1e-6)
        for name, move, share in over.top_k(1, by="share")["name", "move", "share"].rows():
            yield f"It revises {name} by {move:+,.6g}, which is {share:.3g}% of {whole}."
