"""The release of a workbook that prints no date."""

from collections.abc import Iterable
from datetime import date

from ..formats.old_workbook import OldWorkbook
from ..formats.workbook import Workbook


def release_of(workbook: Workbook | OldWorkbook, years: Iterable[int]) -> date:
    """The day it was created, which a save does not change, given the years that it covers.

    A publisher may fill in a template that is older than the figures. The last save then stands
    in. For a run of years it counts as no later than the summer before the next one is due.
    """
    created, saved = workbook.dates()
    *earlier, last = sorted(set(years))
    interval = last - earlier[-1] if earlier else 1
    if created.year >= last + interval:
        return created
    return min(saved, date(last + 2 * interval, 6, 30)) if earlier else saved
