"""Approve or reject a run, and withdraw a source."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from ..schemas.display import displayed
from ..schemas.errors import DataError, UsageError, listed
from ..schemas.tables.source import DESCRIBED, OUTDATED, release_name
from ..transforms.sources.releases import is_named_by
from ..warehouse.store import access, published
from ..warehouse.store.database import Database
from ..warehouse.store.decisions import DRAFT, PUBLISHED, REJECTED, decide
from ..warehouse.store.in_force import (
    IN_FORCE,
    REPLACED,
    WITHDRAWN,
    StoredFile,
    set_status,
    stored_with_status,
)
from ..warehouse.store.places import path_from_warehouse
from ..warehouse.store.published import Run
from ..warehouse.store.standing_of_runs import cautions, drawn_on
from .direct import update_directly
from .runtime.runner import Progress
from .steps.copies import earlier_copies
from .steps.outcome import RunOutcome
from .steps.request import repeated_request


@displayed("runs", "warnings", details=("runs", "warnings"))
@dataclass(frozen=True)
class Decision:
    """What approving or rejecting a run came to.

    Attributes:
        runs: That run, and any drafts of its summary or its detail that went with it.
        warnings: What is out of step afterwards.

    >>> quesnay.approve(1).runs[0].status
    'published'
    """

    runs: list[Run]
    warnings: list[str]


@displayed("name", "in_force", details=("runs", "warnings"))
@dataclass(frozen=True)
class Withdrawal:
    """What withdrawing a source, or undoing that, came to.

    Attributes:
        name, hash: The source.
        in_force: Whether it is in force now.
        runs: The run of each dataset that was updated as a result.
        warnings: Why any other dataset that used the source was not.

    >>> quesnay.withdraw("PCEBridge.xlsx", update=False).in_force
    False
    """

    name: str
    hash: str
    in_force: bool
    runs: list[RunOutcome]
    warnings: list[str]


def decide_on(warehouse: Path, run_id: int, status: str, remark: str) -> Decision:
    """Publish or reject a run. A draft that it draws on, or that draws on it, goes with it."""
    with access.reading(warehouse):  # A warehouse that is not there must not be made.
        pass
    with access.writing(warehouse) as database:
        run = published.find_run(database, run_id=run_id)
        if status == REJECTED and run.status == PUBLISHED:
            raise UsageError(
                f"Run {run_id} has been published, and so cannot be rejected. To go back, approve "
                "an earlier run."
            )
        decided = sorted(_tied_drafts(database, run, status))
        for each in decided:
            decide(database, each, status, remark)
        runs = published.runs(database)
        current = (each for each in runs if each.current)
        warnings = [text for each in current for text in cautions(database, each)]
        warnings += _on_what_is_set_aside(database, runs, run.dataset)
        return Decision([each for each in runs if each.run_id in decided], warnings)


def _tied_drafts(database: Database, run: Run, status: str) -> set[int]:
    """Rejecting a detail leaves its summary to be judged on its own."""
    runs = published.runs(database)
    # A draft that a later run has overtaken stays behind.
    current = {each.dataset: each.run_id for each in runs if each.current}
    drafts = {e.run_id for e in runs if e.status == DRAFT and e.run_id > current.get(e.dataset, 0)}
    links = [(each.run_id, other) for each in runs for other in drawn_on(database, each)]
    tied = {run.run_id}
    for _ in runs:
        tied |= {detail for detail, summary in links if summary in tied} & drafts
        if status == PUBLISHED:
            tied |= {summary for detail, summary in links if detail in tied} & drafts
    return tied


def _on_what_is_set_aside(database: Database, runs: list[Run], dataset: str) -> Iterator[str]:
    own = [each for each in runs if each.dataset == dataset]
    newest, current = own[-1], {each.run_id for each in own if each.current}
    if newest.current or newest.status == DRAFT:
        return
    sources = published.sources(database, newest)
    extra = [s["name"] for s in sources if s["in_force"] and current.isdisjoint(s["runs"])]
    if extra and current:
        yield (
            f"Run {newest.run_id} is set aside, but its sources {listed(extra)} are in force. "
            "The next new run will use them, unless you correct or withdraw them."
        )


def withdraw_source(
    warehouse: Path, name: str, progress: Progress, *, undo: bool, update: bool, draft: bool
) -> Withdrawal:
    """Take a source out of force, or put it back, and update the datasets that have used it.

    The source's standing is stored first, so that it holds even if an update then fails.
    """
    with access.reading(warehouse):
        pass
    with access.writing(warehouse) as database:
        stored = stored_with_status(database)
        file = _file_named(database, stored, name, undo)
        copies = [each for each in stored if each.figures == file.figures and each != file]
        set_status(database, replace(file, status=IN_FORCE if undo else WITHDRAWN))
        for each in copies:  # One that was only saved again would bring the same figures back.
            if each.status == (WITHDRAWN if undo else IN_FORCE):
                set_status(database, replace(each, status=REPLACED if undo else WITHDRAWN))
        same = [s for s in stored if undo and s.place == file.place is not None and s != file]
        for each in earlier_copies(file, same):
            set_status(database, replace(each, status=REPLACED))
        concerned = {file.hash, *(each.hash for each in (*same, *copies))}
        citing = {
            run_id
            for source in published.sources(database)
            if source["hash"].partition(OUTDATED)[0] in concerned
            for run_id in source["runs"]
        }
        runs = published.runs(database)
    used = {each.dataset for each in runs if each.run_id in citing and (undo or each.current)}
    # A summary comes first, and brings its detail up to date.
    due = [each for each in runs if each.current and each.dataset in used]
    outcomes, warnings = list[RunOutcome](), list[str]()
    for run in due if update else ():
        if any(each.run.dataset == run.dataset for each in outcomes):
            continue
        # What waits for approval, or was set aside, must not be published by the way.
        later = [e.run_id for e in runs if e.dataset == run.dataset and e.run_id > run.run_id]
        if later and not draft:
            warnings.append(
                f"Run {later[-1]} of {run.dataset} is not published, and what it brought may still "
                f"be in force. So run {run.run_id} stays current until you approve the new draft."
            )
        is_held = draft or bool(later)
        try:
            outcome = update_directly(repeated_request(warehouse, run, is_held), progress)
        except DataError as error:
            warnings.append(
                f"{run.dataset} could not be updated, so run {run.run_id} stays. {error}"
            )
        else:
            outcomes, warnings = outcomes + outcome.runs, warnings + outcome.warnings
    return Withdrawal(file.name, file.hash, undo, outcomes, warnings)


def _file_named(database: Database, stored: list[StoredFile], name: str, undo: bool) -> StoredFile:
    """A file's own place comes first, and then its name or its hash."""
    place = path_from_warehouse(database, name)
    named = [each for each in stored if each.place == place] or [
        each for each in stored if is_named_by(name, each.name, each.hash)
    ]
    if not named:
        raise UsageError(f"No stored source is called {name}. `quesnay runs` lists them.")
    if all(each.title == DESCRIBED for each in named):
        raise UsageError(
            f"{name} is used only with a recipe that describes it. Take it out of that recipe."
        )
    wanted = (WITHDRAWN, REPLACED, IN_FORCE) if undo else (IN_FORCE, WITHDRAWN, REPLACED)
    plain = [each for each in named if each.title != DESCRIBED]
    found = next(own for status in wanted if (own := [s for s in plain if s.status == status]))
    if len({each.figures for each in found}) > 1:
        choices = listed(
            (f"{s.hash[:12]} ({s.name}, {release_name(s.release)})" for s in found), 20
        )
        raise UsageError(f"{name} may be any of {len(found)} sources. Give a hash: {choices}.")
    return found[0]
