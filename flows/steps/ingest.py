"""Read and store the files that the warehouse lacks, or holds as an older reader read them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ...schemas.display import displayed
from ...schemas.errors import DataError, NoInput, listed
from ...schemas.tables.source import Source
from ...warehouse.sources import Candidate, Unrecognised, read_source
from ...warehouse.sources.own.described_file import Described
from ...warehouse.sources.registry import reader_version
from ...warehouse.store.database import Database
from ...warehouse.store.described_sources import described_hashes
from ...warehouse.store.in_force import REPLACED, set_status
from ...warehouse.store.source_writer import add_sources, mark_unreadable, replace_reading
from ...warehouse.store.sources import stored_files, stored_readers
from ..runtime.runner import Job, Progress, Runner
from .copies import changes_of_status, on_lost_years, on_withdrawn
from .own_tables import in_place, put_in_place

# Small files are stored together, since each batch costs Pandera and DuckDB a fixed time.
_FIGURES_IN_A_BATCH = 50_000


@displayed("new", "known", "skipped", details=("new", "skipped", "corrected"))
@dataclass(frozen=True)
class Ingested:
    """What became of the files that were given.

    Attributes:
        new, known: The names of those that were stored now, and earlier.
        skipped: Why each other file, or part of one, was not read.
        no_input: The reasons in `skipped` that are no cause for concern.
        corrected: Stored files in which this release's readers find other figures than before.
        replaced: The names of the user's files whose earlier copies they took the place of.
        warnings: On files that are withdrawn, and on figures that a new copy lacks.

    >>> quesnay.update(direct=True).sources.new
    []
    """

    new: list[str] = field(default_factory=list)
    known: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    no_input: list[str] = field(default_factory=list)
    corrected: list[str] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def _skip(ingested: Ingested, reason: DataError) -> None:
    ingested.skipped.append(str(reason))
    if isinstance(reason, NoInput):
        ingested.no_input.append(str(reason))


def _read(candidate: Candidate) -> Source:
    if isinstance(candidate, Described):
        from ...warehouse.sources.own.reader import read_described  # loads Pandera

        return read_described(candidate)
    return read_source(candidate.file)


def read_or_skip(candidate: Candidate, stored: bool = False) -> Source | DataError:
    """Read a file, and give its source, or the error if the file is one that may be skipped.

    It may be skipped if it is `stored` already, or if it was found in a folder and no reader
    recognises it. Any other error is raised.
    """
    try:
        return _read(candidate)
    except DataError as error:
        if stored or (isinstance(error, Unrecognised) and not candidate.named):
            return error
        raise


def ingest(
    database: Database, candidates: Sequence[Candidate], runner: Runner, progress: Progress
) -> Ingested:
    """Read and store the `candidates` that the warehouse lacks, and report what became of each.

    Stored files that another version of the readers read are read again. Raises `DataError` if
    files are given and none of them is an input.
    """
    stored = stored_readers(database)
    ingested = Ingested(known=[c.file.name for c in candidates if c.file.hash in stored])
    unread = [
        *_outdated(database, candidates),
        *(c for c in candidates if c.file.hash not in stored),
    ]
    jobs = (
        Job("read", Path(c.file.name).name, partial(read_or_skip, c, c.file.hash in stored))
        for c in unread
    )
    results = zip(unread, runner.map(jobs), strict=True)
    batch: list[Source] = []
    for done, (candidate, source) in enumerate(results, start=1):
        file = candidate.file
        if isinstance(source, DataError) and file.hash in stored:
            mark_unreadable(database, file.hash, str(source))
        elif isinstance(source, DataError):
            _skip(ingested, source)
        elif file.hash not in stored:
            batch.append(source)
            ingested.new.append(file.name)
            ingested.skipped.extend(source.reading.left_out)
        elif replace_reading(database, source):
            ingested.corrected.append(file.name)
        figures = sum(each.reading.figure_count for each in batch)
        if figures > _FIGURES_IN_A_BATCH or done == len(unread):
            add_sources(database, batch)
            batch = []
        progress("Reading files", done, len(unread))
    if candidates and not (ingested.new or ingested.known):
        raise DataError(
            f"None of these files is a table that Quesnay recognises as input: "
            f"{listed(candidate.file.name for candidate in candidates)}."
        )
    for changed in (changes := changes_of_status(database, candidates)):
        set_status(database, changed)
    ingested.replaced.extend(each.name for each in changes if each.status == REPLACED)
    ingested.warnings.extend(
        [*on_withdrawn(database, candidates), *on_lost_years(database, changes)]
    )
    put_in_place(database, candidates)
    if ingested.new or ingested.corrected:
        database.compact()
    return ingested


def _outdated(database: Database, candidates: Sequence[Candidate]) -> list[Candidate]:
    """Stored files that other code read. One that a recipe describes waits for that recipe."""
    hashes = {key for key, reader in stored_readers(database).items() if reader != reader_version()}
    described = [c for c in candidates if isinstance(c, Described) and c.file.hash in hashes]
    files = stored_files(database, hashes - described_hashes(database)) if hashes else []
    return [*described, *(Candidate(file, named=True) for file in files)]


def without_reading(database: Database, candidates: Sequence[Candidate]) -> Ingested | None:
    """Give what `ingest` would report if it has nothing to store, and otherwise None.

    This writes nothing. It does read files that are not stored, to tell whether they are skipped.
    """
    stored = stored_readers(database)
    ingested = Ingested(known=[c.file.name for c in candidates if c.file.hash in stored])
    if (candidates and not ingested.known) or not in_place(database, candidates):
        return None
    if _outdated(database, candidates) or changes_of_status(database, candidates):
        return None
    ingested.warnings.extend(on_withdrawn(database, candidates))
    for candidate in candidates:
        if candidate.file.hash not in stored:
            source = read_or_skip(candidate)
            if isinstance(source, Source):
                return None
            _skip(ingested, source)
    return ingested
