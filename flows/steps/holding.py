"""Decide whether a new run is published, or held as a draft for someone to look at."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.digits import amount_text
from ...schemas.errors import UsageError
from ...schemas.tables import mentions
from ...schemas.tables.codes import CELL_KEY, CURRENT
from ...schemas.years import year_spans
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from .notes import wording_for

# A year, or a number with a sign, a separator or a unit. A plain one may be a code.
# A release's month counts too, or else each new quarter would be held.
_FIGURE = re.compile(
    r"(?<![\w.])([+-]\d[\d,.]*|\d+([,.]\d+)+|\d+(?=%| million)|(19|20)\d\d)(?!\w)"
    r"|(?<=\()[A-Z][a-z]+(?= (19|20)\d\d\))"
)
_WORD = re.compile(r"\w*[^\W\d]\w*")
_NAME_OR_UNIT = re.compile(r" \[|\d million")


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
    """A warning that differs from an old one only in its figures or dates is not new."""
    old = [note.text for note in _warnings(database, current)] if current else []
    known = {_FIGURE.sub("", text) for text in old}
    is_upgrade = current is not None and current.version != run.version
    for note in _warnings(database, run):
        is_reworded = is_upgrade and any(_spells_out(note.text, text) for text in old)
        if not is_reworded and _FIGURE.sub("", note.text) not in known:
            yield f"It has a new warning. {note}"


def _warnings(database: Database, run: Run) -> list[published.Note]:
    return [note for note in published.notes(database, run) if note.level == "warning"]


def _spells_out(new: str, old: str) -> bool:
    """Tell whether a warning has names or units, and every word of an earlier release's."""
    return bool(_NAME_OR_UNIT.search(new)) and set(_WORD.findall(old)) <= set(_WORD.findall(new))


def _revisions(database: Database, run: Run, current: Run, limit: float) -> Iterator[str]:
    """GDP and each cell count against the year's GDP, and a satellite against its own total."""
    if lost := set(current.years) - set(run.years):
        mark = " as a nowcast" * lost.issubset(current.nowcast_years)
        yield f"It lacks {year_spans(lost)}, which run {current.run_id} has{mark}."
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
    found = {
        "GDP": gdp.join(had, on=had.columns).join(sizes, on="year"),
        "that year's GDP": cells.join(sizes, on="year"),
        "its total": amounts.with_columns(
            size=pl.col("value").abs().sum().over("year", "satellite")
        ),
    }
    for whole, each in found.items():
        shares = each.filter(pl.col("size") != 0).with_columns(
            share=100 * (pl.col("move") / pl.col("size")).abs()
        )
        noise = pl.min_horizontal(1e-6, 1e-8 * pl.col("size").abs())
        over = shares.filter(pl.col("share") > limit, pl.col("move").abs() > noise)
        for row in over.top_k(1, by="share").to_dicts():
            revised = wording_for(database, run)(_revision_text(database, run, row))
            mark = f" {row['year']} was a nowcast." * (row["year"] in current.nowcast_years)
            yield f"It revises {revised}, which is {row['share']:.3g}% of {whole}.{mark}"


def _revision_text(database: Database, run: Run, row: Mapping[str, Any]) -> str:
    """Say which figure moved, and by how much."""
    if name := row.get("satellite"):
        units = published.view(database, "satellite", run).filter(satellite=name)["unit"]
        size = " ".join([amount_text(row["move"], signed=True), *units.head(1)])
        return f"{name} of {mentions.lines([row['code']], row['axis'])} in {row['year']} by {size}"
    what = mentions.cell(*(row[key] for key in CELL_KEY)) if "block" in row else "GDP"
    size = mentions.amount(row["move"], signed=True)
    return f"{what} in {row['year']} at {row['price_basis']} prices by {size}"
