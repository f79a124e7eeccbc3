"""Put a run's breaks into words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from ...schemas.errors import listed
from ...schemas.run import Overlap, Seam
from ...schemas.settings.links import ReleaseLink
from ...schemas.tables import mentions
from ...schemas.tables.breaks import Break
from ...schemas.tables.codes import BLOCK_AXES, Cause, Growth
from ...schemas.tables.identities import gdp
from ...schemas.tables.result import Table
from ...schemas.tables.source import file_name
from ...schemas.years import year_spans
from ..core.code_groups import CodeGroup

_MOST_BREAKS = 4


def release_break(
    seam: Seam,
    overlap: Overlap | None,
    revision: tuple[float, float] | None = None,
    link: ReleaseLink | None = None,
    *,
    is_measured: bool = False,
) -> Break:
    """Describe a change of release.

    `revision` has the size of the change in GDP, and its share, if the `overlap` gave one. The
    growth `is_measured` inside one release, or else the years are joined by a `link`, or neither.
    """
    text = f"{seam.earlier} gives way to {seam.later}"
    if overlap is None or revision is None:
        why = "they could not be compared" if overlap else "they have no year in common"
        when = ""
        if seam.last_year < seam.year - 1:
            why, when = "no table lies between them", f" from {seam.last_year} on"
        text += f", and since {why}, the growth{when} holds any revision"
        return Break(seam.year, "release", None, None, None, "holds_break", text)
    size, share = revision
    text += f", which {'lowers' if size < 0 else 'raises'} the GDP of {overlap.year} by "
    text += f"{mentions.amount(abs(size))} ({abs(share):.2%})"
    growth: Growth = "linked" if link else "one_release" if is_measured else "holds_break"
    text += {
        "linked": f", and links.{overlap.link} carries that to {year_spans(overlap.years)}",
        "one_release": ", so growth in volume is measured inside one release",
        "holds_break": ", and the change in value holds that revision",
    }[growth]
    cause: Cause = "benchmark" if link and link.since is not None else "release"
    return Break(seam.year, cause, size, share, overlap.year, growth, text)


def stitched_break(seam: Seam, size: float, share: float) -> Break:
    """Describe a change of tables, of this `size`, that one series of the accounts makes too."""
    text = (
        f"{seam.earlier} gives way to {seam.later}, whose GDP differs by "
        f"{mentions.amount(size, signed=True)} ({share:+.2%}). The accounts follow the one and "
        "then the other, so their growth holds that revision. Give each release's accounts in a "
        "file of its own"
    )
    return Break(seam.year, "release", size, share, seam.year, "holds_break", text)


def classification_break(
    earlier: Table, later: Table, groups: Sequence[CodeGroup], link: str
) -> Break:
    """Describe a change of codes between two tables, which a `link` may have undone.

    Its size is the largest value, on any one axis and in either year, of the codes that change.
    """
    size = max(
        _value_of(
            table, axis, [code for g in groups if g.axis == axis for code in (*g.old, *g.new)]
        )
        for axis in {group.axis for group in groups}
        for table in (earlier, later)
    )
    whole = gdp(later.cells, later.labels).expenditure
    text = f"the codes change ({'; '.join(group.text for group in groups)})"
    is_known = all(group.is_known for group in groups)
    if link:
        text += f", and links.{link} converts the earlier years, sharing any satellites by output"
    elif is_known:
        text += ", so growth is measured on their sums"
    else:
        text += ", and these have no growth until [concordances] in the recipe relates them"
    growth: Growth = "linked" if link else "common_codes"
    return Break(later.year, "classification", size, size / (whole or 1), None, growth, text)


def flag_break(year: int, flagged: Sequence[Mapping[str, Any]]) -> Break:
    """Describe the figures that a publisher flags as a break. Each has a `name` and a `file`."""
    first = flagged[0]
    text = f"{file_name(first['file'])} flags a break in {listed((f['name'] for f in flagged), 3)}"
    change = "growth"
    if first.get("previous_value") and first["value"]:
        change = f"change of {first['value'] / first['previous_value'] - 1:+.1%} in {first['name']}"
    text += f", so the {change} holds a step of unknown size"
    return Break(year, "flag", None, None, None, "holds_break", text)


def break_notes(breaks: Sequence[Break]) -> Iterator[tuple[int, str, str]]:
    """Yield one warning for all the breaks that are left, and one note for those that are linked.

    Each is given once for each of its years, with that year and its level.
    """
    for level, opening in (("warning", "There is a break"), ("note", "A break is linked")):
        own = [each for each in breaks if (each.growth == "linked") == (level == "note")]
        years = {each.year for each in own}
        said = [f" In {each.year}, {each.text}." for each in own[:_MOST_BREAKS]]
        text = f"{opening} in {listed(sorted(years), 30)}"
        text += f": {own[0].text}." if len(own) == 1 else f".{''.join(said)}"
        if rest := len(own[_MOST_BREAKS:]):
            text += f" The view series_break has {rest} more."
        if any(each.growth == "one_release" for each in own):
            text += " Levels compare across a release only if [links] in the recipe joins them."
        yield from ((year, level, text) for year in sorted(years))


def _value_of(table: Table, axis: str, codes: Sequence[str]) -> float:
    """The output of commodities or industries, or else the sum of these lines."""
    block = "make" if axis in BLOCK_AXES["make"] else axis
    side = ("row_code", "col_code")[BLOCK_AXES[block].index(axis)]
    return abs(float(table.cells.filter(pl.col(side).is_in(codes), block=block)["value"].sum()))
