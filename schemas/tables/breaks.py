"""A break: a place in a series where two years do not compare."""

from typing import NamedTuple

from .codes import Cause, Growth
from .layout import Layout

BREAKS = Layout("run_break")

GROWTH_MARKS: dict[Growth, str] = {
    "linked": "linked",
    "common_codes": "codes change",
    "one_release": "spliced",
    "holds_break": "in the growth",
}
"""How a listing marks the year of a break, by what became of its growth. The gravest is last."""


class Break(NamedTuple):
    """One break, between its `year` and the year before.

    Attributes:
        year: The first year after it.
        cause: What changes there. A `benchmark` is a release whose link names the last benchmark.
        size: For a release, GDP by the later years' sources less GDP by the earlier years', in the
            `overlap_year`. For a classification, the value of the codes that change. It is None if
            it cannot be measured.
        share: The size as a share of GDP.
        overlap_year: The year that both releases have, if there is one.
        growth: Whether growth into `year` is measured inside `one_release`, or on `common_codes`,
            or between `linked` years. Otherwise it `holds_break`.
        text: All of that in words.
    """

    year: int
    cause: Cause
    size: float | None
    share: float | None
    overlap_year: int | None
    growth: Growth
    text: str
