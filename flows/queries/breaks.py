"""Mark a run's breaks wherever its series are shown."""

from collections.abc import Collection, Sequence

import polars as pl

from ...schemas.tables.breaks import GROWTH_MARKS, Break
from ...schemas.years import year_spans
from ...transforms.audit.breaks import break_notes
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ...warehouse.store.runs import breaks_of


def breaks_within(
    database: Database, run: Run, years: Collection[int] | None = None
) -> list[Break]:
    """List the breaks that lie between the first and the last of these years, or all of them."""
    found = breaks_of(database, run.run_id)
    return [each for each in found if not years or min(years) < each.year <= max(years)]


def year_marks(breaks: Sequence[Break]) -> dict[int, str]:
    """Give each year that has a break a short mark. Of several, the gravest counts."""
    order = list(GROWTH_MARKS)
    ranked = sorted(breaks, key=lambda each: order.index(each.growth))
    return {each.year: GROWTH_MARKS[each.growth] for each in ranked}


def with_marks(indexes: pl.DataFrame, breaks: Sequence[Break]) -> pl.DataFrame:
    """Add to the indexes a column `break`, which has the mark of each year that has one."""
    marks = pl.col("year").replace_strict(year_marks(breaks), default=None, return_dtype=pl.String)
    return indexes.with_columns(marks.alias("break"))


def break_cautions(breaks: Sequence[Break], *, of_indexes: bool = False) -> list[str]:
    """Say what the breaks are, and what they do to the volumes `of_indexes`."""
    notes = list(dict.fromkeys(text for *_, text in break_notes(breaks)))
    if of_indexes and (years := _spliced(breaks)):
        notes.append(
            f"The chained volumes are spliced in {years}, to stay on the level of the reference "
            "year. On the far side of that, price times volume is not the value."
        )
    return notes


def level_cautions(breaks: Sequence[Break]) -> list[str]:
    """Say that tableaux in constant prices keep a revision, which the indexes leave out."""
    text = (
        f"Tableaux in constant prices are each on their own release's level, so they step at the "
        f"break in {_spliced(breaks)}. Take growth from the indexes, or link the releases."
    )
    recoded = year_spans(each.year for each in breaks if each.growth == "common_codes")
    on_codes = (
        f"Codes change in {recoded}. Over the years that lack a code, its price follows GDP's. A "
        "link with reclassify = true gives it prices of its own."
    )
    return [text] * bool(_spliced(breaks)) + [on_codes] * bool(recoded)


def _spliced(breaks: Sequence[Break]) -> str:
    return year_spans(each.year for each in breaks if each.growth == "one_release")
