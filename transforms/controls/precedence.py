"""Which figure wins: of two sources that disagree, the one of the newer release.

A file with no date is neither older nor newer than another, and nor is one that the recipe pins or
prefers. Dates alone prove little, since a publisher issues one release over some months. So an
earlier file is set aside only in a year in which it also disagrees: by more than rounding if it is
much earlier, and otherwise by more than a slip.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import polars as pl

from ...schemas.errors import listed
from ...schemas.settings.controls import Control
from ...schemas.tables import mentions
from ...schemas.tables.result import Alert, PublishedBridge, Table
from ...schemas.tables.source import file_name
from ..core.constraints import Constraint, Line
from ..core.discrepancies import Gap
from ..sources.releases import DAYS_IN_ONE_RELEASE
from ..sources.slips import economy_size, largest_slip
from .accounts import Accounts

_REMEDY = "Ingest that file's newer release, or name it under `prefer` in a recipe to apply it."


def is_older(release: date | None, than: date | None) -> bool:
    """Say whether `release` came before `than`. It did not if either has no date."""
    return release is not None and than is not None and release < than


def is_much_older(release: date | None, than: date | None) -> bool:
    """Say whether `release` came so long before `than` that the two cannot be of one release."""
    return release is not None and than is not None and (than - release).days > DAYS_IN_ONE_RELEASE


def oldest_release(controls: Iterable[Constraint]) -> date | None:
    """Give the date of the oldest line that these controls rest on, or None if none is dated."""
    return min(filter(None, (line["dated"] for c in controls for line in c.lines)), default=None)


def order_of(releases: Iterable[date | None]) -> list[int | None]:
    """Replace each date by its place among the distinct dates, from 0, and keep each None.

    A fingerprint takes these places, so that new dates in the same order cause no new work.
    """
    releases = list(releases)
    dates = sorted(set(filter(None, releases)))
    return [dates.index(release) if release else None for release in releases]


def older_than_table(
    controls: Sequence[Constraint], gaps: Sequence[Gap], table: Table
) -> list[Line]:
    """List the lines of binding controls that are older than the table and disagree with it.

    `gaps` has each control's gap to the table, in the same order.
    """
    size = economy_size(table.cells)
    return [
        line
        for control, gap in zip(controls, gaps, strict=True)
        if control.binds and gap.kind == "revision"
        for line in control.lines
        if is_older(line["dated"], table.release)
        if is_much_older(line["dated"], table.release)
        or abs(gap.amount) > gap.allowance + largest_slip(control.target, control.unit, size)
    ]


def overruled_volumes(
    applied: pl.DataFrame, controls: Mapping[str, Control], accounts: Accounts, newest: date | None
) -> dict[str, str]:
    """Find the controls whose level at previous-year prices a newer release has overruled.

    `applied` are the year's constraints at current prices, and `newest` is its table's release. A
    control is overruled if its figure at current prices was, or if the lines of its volume are much
    older than the table. Gives a note for each such item, which is empty in the first case.
    """
    found = {}
    for item, firmness, target in applied["item", "firmness", "target"].rows():
        if (control := controls.get(item)) is None or control.volume is None:
            continue
        lines, figure = accounts.lines(control.series), accounts.figure(control.series)
        is_linked = (
            figure and figure.value != target and any(is_older(x["dated"], newest) for x in lines)
        )
        if control.balance and not control.values and (firmness == "measured" or is_linked):
            found[item] = ""
            continue
        for line in accounts.lines(control.volume.series):
            if is_much_older(line["dated"], newest) and line not in lines:
                found[item] = (
                    f"{_source(line)} is older than the table. The newer release wins, so the "
                    f"volume of {mentions.named(control.label, item)} is measured and not "
                    f"applied. {_REMEDY}"
                )
    return found


def _source(line: Line) -> str:
    return f"{file_name(line['file'])} (released {line['release']})"


def resting_on(controls: Mapping[str, Constraint], lines: Iterable[Line]) -> list[str]:
    """List the items of the binding controls that have a figure from a file of these `lines`."""
    sources = {line["source_hash"] for line in lines}
    return [
        item
        for item, control in controls.items()
        if control.binds and any(line["source_hash"] in sources for line in control.lines)
    ]


def set_aside_notes(
    controls: Sequence[Constraint], winner: str, outcome: str = "measured and not applied"
) -> tuple[list[str], list[Alert]]:
    """Give the notes and the warnings that say that a newer release overruled these controls.

    There is a note for each file, and a warning for each hard control. In their text, `winner`
    names what is newer, and `outcome` says what became of the controls.
    """
    items: dict[str, dict[str, None]] = {}
    for control in controls:
        line = min(control.lines, key=lambda line: line["dated"] or date.max)
        items.setdefault(_source(line), {})[control.family] = None
    notes = [
        f"{source} is older than {winner}, and differs from it. The newer release wins, so these "
        f"controls are {outcome}: {listed(names, 30)}. {_REMEDY}"
        for source, names in items.items()
    ]
    cause = f"A hard control is of an older release than {winner}, and is {outcome}"
    hard = (each for each in controls if each.firmness == "hard")
    return notes, [Alert(cause, mentions.item(c.item, c.label), subject=c.item) for c in hard]


def follows_table(bridge: PublishedBridge, table: Table) -> bool:
    """Tell whether the bridge is fitted to the balanced table, instead of being balanced with it.

    It is if it is of an older release than the table, or is carried from an earlier year.
    """
    return bridge.carried_from is not None or is_older(bridge.release, table.release)
