"""Put a file that is given again in the place of its earlier copy."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...schemas.errors import listed
from ...schemas.tables.source import DESCRIBED, UNDATED
from ...schemas.years import year_spans
from ...warehouse.sources import Candidate
from ...warehouse.store.database import Database
from ...warehouse.store.in_force import (
    IN_FORCE,
    REPLACED,
    WITHDRAWN,
    StoredFile,
    stored_with_status,
    years_held,
)
from ...warehouse.store.places import name_from_here, path_from_warehouse


def changes_of_status(database: Database, candidates: Sequence[Candidate]) -> list[StoredFile]:
    """Give the stored files whose standing changes because these are given, as they then stand.

    A user's file replaces the copies that were given from its place. Any file that is given again
    by name, or from the place of a rival of its date, takes the last turn. A copy of a withdrawn
    file is withdrawn too, and replaces nothing.
    """
    stored = {each.hash: each for each in stored_with_status(database) if each.title != DESCRIBED}
    given = {c.file.hash: c for c in candidates if c.file.hash in stored}
    now, turn = dict(stored), database.next_number("source", "sequence")
    withdrawn = {each.figures for each in stored.values() if each.status == WITHDRAWN}
    for key, candidate in given.items():
        if (file := now[key]).figures in withdrawn:
            now[key] = replace(file, status=WITHDRAWN)
            continue
        name = candidate.file.name
        # Each pipe has the name of some earlier one, and is no copy of it.
        place = (
            None if name.startswith(("/dev/", "/proc/")) else path_from_warehouse(database, name)
        )
        others = [each for each in now.values() if each.hash not in given]
        here = [each for each in others if place and _is_at(database, each, place, name)]
        now |= {each.hash: replace(each, status=REPLACED) for each in earlier_copies(file, here)}
        rivals = (
            each
            for each in (others if candidate.named else here)
            if (each.status, each.release) == (IN_FORCE, file.release)
            and each.sequence > file.sequence
        )
        if file.status == REPLACED or any(
            years_held(database, key) & years_held(database, each.hash) for each in rivals
        ):
            file, turn = replace(file, sequence=turn, status=IN_FORCE), turn + 1
        if place and (file.place is None or (_is_own(file) and _has_moved(file, place, name))):
            file = replace(file, place=place)
        now[key] = file
    return [file for key, file in now.items() if file != stored[key]]


def earlier_copies(file: StoredFile, at_its_place: Sequence[StoredFile]) -> list[StoredFile]:
    """Give the files in force that a user's file replaces. Releases with two dates both stay."""
    return [
        each
        for each in at_its_place
        if _is_own(file) and _is_own(each) and each.status == IN_FORCE
        if each.release == file.release or UNDATED in (each.release, file.release)
    ]


def _is_own(file: StoredFile) -> bool:
    return file.publisher == "User"


def _is_at(database: Database, file: StoredFile, place: str, name: str) -> bool:
    """Its name alone will do if its place is unknown or gone, as when the warehouse was moved."""
    if not _has_moved(file, place, name):
        return True
    is_lost = file.place is None or not Path(name_from_here(database, file.place)).exists()
    return is_lost and Path(file.name) == Path(name)


def _has_moved(file: StoredFile, place: str, name: str) -> bool:
    return file.place != place and not (Path(name).is_absolute() and file.name == name)


def on_withdrawn(database: Database, candidates: Sequence[Candidate]) -> list[str]:
    """Give a warning for each of these files that is withdrawn."""
    withdrawn = {each.hash for each in stored_with_status(database) if each.status == WITHDRAWN}
    return [
        f"{each.file.name} is withdrawn, and so is not used. To use it again: "
        f"quesnay withdraw --undo {each.file.hash[:12]}"
        for each in candidates
        if each.file.hash in withdrawn
    ]


def on_lost_years(database: Database, changed: Sequence[StoredFile]) -> Iterator[str]:
    """Yield a warning for each replaced copy with tables or years that no file in force has now."""
    if replaced := [each for each in changed if each.status == REPLACED]:
        files = (each for each in stored_with_status(database) if each.status == IN_FORCE)
        left = set().union(*(years_held(database, each.hash) for each in files))
    for each in replaced:
        lost: dict[str, set[int]] = {}
        for _, table, year in sorted(years_held(database, each.hash) - left):
            lost.setdefault(table, set()).add(year)
        if lost:
            what = listed(f"{table} for {year_spans(years)}" for table, years in lost.items())
            yield (
                f"The earlier copy of {each.name} had {what}, which the new one lacks. To keep "
                "those, put them in the file or in one of another name."
            )
