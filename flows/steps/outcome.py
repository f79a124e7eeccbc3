"""What an update tells its caller."""

from dataclasses import dataclass, field
from typing import Any

from ...schemas.display import displayed
from ...warehouse.store.published import Note, Run
from .ingest import Ingested


@displayed("run.dataset", "run.run_id", "new", "computed_years", details=("summary", "notes"))
@dataclass(frozen=True)
class RunOutcome:
    """A dataset's run after an update.

    Attributes:
        run: The run that has these inputs' results. Its `status` says whether it is a draft.
        new: Whether this update made or published it. It did not if nothing had changed.
        computed_years: The years that needed work.
        reused: For each price basis, the years whose stored results still held.
        summary: For each year, GDP before and after, the largest gap and the largest move.
        notes: The run's warnings and notes.
        held: Why a rule holds it as a draft, if one does.
        follows: Whether it was updated only to keep step with a summary or a detail.
        decimals: Those with which to print its amounts. A large economy needs none.

    >>> (outcome,) = quesnay.update(years=2020, direct=True).runs
    >>> outcome.run.dataset, [row["year"] for row in outcome.summary]
    ('example', [2020])
    """

    run: Run
    new: bool
    computed_years: list[int]
    reused: dict[str, list[int]]
    summary: list[dict[str, Any]]
    notes: list[Note]
    held: list[str] = field(default_factory=list)
    follows: bool = False
    decimals: int = 0


@displayed("changed", "runs", "sources.new", "warnings", details=("runs", "warnings"))
@dataclass(frozen=True)
class UpdateOutcome:
    """What an update stored and published.

    Attributes:
        sources: The files that were new, already stored or skipped.
        runs: One for each dataset that the update covered.
        warnings: Those about the call. A run's own are among its notes.

    >>> [each.run.dataset for each in quesnay.update(direct=True).runs]
    ['example']
    """

    sources: Ingested
    runs: list[RunOutcome]
    warnings: list[str]

    @property
    def changed(self) -> bool:
        """Whether any run was published."""
        return any(outcome.new and outcome.run.current for outcome in self.runs)

    @property
    def held(self) -> bool:
        """Whether a rule holds any run as a draft."""
        return any(outcome.held for outcome in self.runs)
