"""Say which of a run's years are nowcasts, and why one that a user may expect is not there."""

from collections.abc import Iterator, Mapping

from ...schemas.run import Plan
from ...schemas.years import year_spans
from ...warehouse.store.published import Run
from .satellites import Note


def nowcast_notes(nowcasts: Mapping[int, int]) -> Iterator[Note]:
    """Yield a note on each of these years, which have so many quarters."""
    for year, quarters in nowcasts.items():
        text = (
            f"A nowcast: the national accounts have {quarters} of its 4 quarters. It will change "
            "as the others come out."
        )
        yield year, "note", text


def on_missing_nowcast(plan: Plan, current: Run | None) -> Iterator[str]:
    """Yield a warning if a plan lacks a nowcast that was asked for, or that the `current` run has.

    It concerns the call and not the run, whose figures are the same with or without the option.
    """
    summary = plan.recipe.summary and plan.upstream[plan.recipe.summary.dataset]
    wanted = plan.asked.nowcast and not plan.follows
    lost = set(current.nowcast_years if current else ()) - set(plan.years)
    if not (lost or (wanted and not plan.nowcasts)):
        return
    if summary and not summary.plan.nowcasts:
        run = f"run {summary.run_id} of " if summary.run_id else ""
        cause = f"it adds up to {run}{summary.plan.dataset}, which has none."
    elif plan.asked.years is not None:
        cause = f"--years asks only for {year_spans(plan.years)}."
    elif plan.asked.nowcast:
        cause = f"the accounts in force have no usable quarter after {max(plan.years)}."
        settings = plan.recipe.estimate
        cause = cause if settings.quarters.enabled else "its recipe turns quarters off."
        cause = cause if settings.enabled else "its recipe turns estimates off."
    else:
        cause = "this update has no --nowcast. Give that option each time to keep the year."
    if current and lost:
        yield (
            f"The nowcast of {year_spans(lost)} in run {current.run_id} of {plan.dataset} is gone "
            f"from the new run: {cause}"
        )
    else:
        yield f"{plan.dataset} gets no nowcast: {cause}"
