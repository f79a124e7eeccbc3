"""Store a new run's notes in words, with each warning's rank and place."""

from collections.abc import Iterable

from ...schemas.run import RUN_NOTES, RUN_WARNINGS
from ...schemas.tables.mentions import Wording
from ...transforms.audit.importance import by_importance, place_in
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from .satellites import Note


def wording_for(database: Database, run: Run) -> Wording:
    """Give the names, the currency and the decimals in which to tell of a run."""
    return Wording(published.names(database, run), run.currency, published.decimals(database, run))


def store_notes(database: Database, run: Run, notes: Iterable[Note], wording: Wording) -> None:
    """Write the `notes`, whose texts still have their marks."""
    by_year = sorted(notes, key=lambda note: (note[0] or 0, note[2]))
    texts = dict.fromkeys(text for _, level, text in by_year if level == "warning")
    gdp = published.view(database, "gdp", run).filter(price_basis="current")["year", "gdp"]
    warnings: dict[str, dict[str, object]] = {}
    for text in by_importance(texts, dict(gdp.rows())):
        place = place_in(text)
        if "item" in place and not published.has_item(database, run, **place):
            place = {}
        columns = {f"place_{name}": value for name, value in place.items()}
        words = wording(text)
        warnings.setdefault(words, {"text": words, "rank": len(warnings) + 1, **columns})
    worded = dict.fromkeys((year, level, wording(text)) for year, level, text in by_year)
    for layout, rows in ((RUN_NOTES, [*worded]), (RUN_WARNINGS, [*warnings.values()])):
        frame = layout.validate(layout.from_rows(rows), run.dataset)
        database.insert(layout.name, frame, run_id=run.run_id)
