"""Read the files that the warehouse does not have yet, and store them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ..schemas.errors import DataError, listed
from ..schemas.source import Source
from ..warehouse.database import Database
from ..warehouse.source_store import add_source, stored_hashes
from ..warehouse.sources import Candidate, Unrecognised, read_source
from ..warehouse.sources.own.description import Described
from .own_tables import in_place, put_in_place
from .runner import Job, Progress, Runner


@dataclass(frozen=True)
class Ingested:
    """The names of the files that were new or already stored, and why others were skipped."""

    new: list[str] = field(default_factory=list)
    known: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)


def read_or_skip(candidate: Candidate) -> Source | str:
    """The source, or the reason for skipping a stranger that was found in a folder."""
    if isinstance(candidate, Described):
        from ..warehouse.sources.own.described import read_described  # loads Pandera

        return read_described(candidate)
    try:
        return read_source(candidate.file)
    except Unrecognised as error:
        if candidate.named:
            raise
        return str(error)


def ingest(
    database: Database, candidates: Sequence[Candidate], runner: Runner, progress: Progress
) -> Ingested:
    stored = stored_hashes(database)
    unread = [candidate for candidate in candidates if candidate.file.hash not in stored]
    ingested = Ingested(known=[c.file.name for c in candidates if c.file.hash in stored])
    jobs = (Job(f"read {Path(c.file.name).name}", partial(read_or_skip, c)) for c in unread)
    for done, source in enumerate(runner.map("read source", jobs), start=1):
        if isinstance(source, str):
            ingested.skipped.append(source)
        else:
            add_source(database, source)
            ingested.new.append(source.file.name)
            ingested.skipped.extend(source.reading.left_out)
        progress("Reading files", done, len(unread))
    if candidates and not (ingested.new or ingested.known):
        names = listed(candidate.file.name for candidate in candidates)
        raise DataError(f"None of these files is a table that Quesnay recognises: {names}.")
    put_in_place(database, candidates)
    return ingested


def without_reading(database: Database, candidates: Sequence[Candidate]) -> Ingested | None:
    """What `ingest` would report if it has nothing to store, and otherwise None."""
    stored = stored_hashes(database)
    ingested = Ingested(known=[c.file.name for c in candidates if c.file.hash in stored])
    if (candidates and not ingested.known) or not in_place(database, candidates):
        return None
    for candidate in candidates:
        if candidate.file.hash not in stored:
            source = read_or_skip(candidate)
            if not isinstance(source, str):
                return None
            ingested.skipped.append(source)
    return ingested
