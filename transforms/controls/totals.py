"""Check that controls add up to the totals that the recipe names: `total` and `part_of`.

A miss is judged by its size, as that of a table's printed total is. A slip is recorded, and the
parts share it. A larger miss is refused, unless the recipe accepts one of the figures, or the parts
may give way to their whole.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from ...schemas.digits import amount_text
from ...schemas.errors import DataError, listed
from ...schemas.settings.controls import Control
from ...schemas.settings.recipe import Recipe
from ...schemas.tables import mentions
from ...schemas.tables.codes import CELL_KEY
from ...schemas.tables.result import SLIP, Alert
from ...schemas.tables.source import file_name
from ..core.constraints import Constraint, Line, family_of, matrix_of, sums_of
from ..core.discrepancies import Gap
from ..sources.slips import economy_size, largest_slip, place_of, remedy_for, slip_alert
from .accounts import Accounts
from .quarters.controls import USUAL_ERRORS


@dataclass
class Misses:
    """What the checks of a year's totals found, short of an error.

    Attributes:
        gaps: The differences between totals and their parts that are to be recorded.
        warnings: One for each slip in a printed total, unless the recipe accepts it.
        sharing: The items of the parts that are to share a small miss of their whole.
        clashing: The items of the wholes whose parts may give way, and differ from them by more
            than a slip.
    """

    gaps: list[Gap] = field(default_factory=list)
    warnings: list[Alert] = field(default_factory=list)
    sharing: set[str] = field(default_factory=set)
    clashing: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Sum:
    """A total and the parts that should make it up. `size` is the economy's output."""

    whole: Constraint
    parts: Sequence[Constraint]
    size: float

    @property
    def summed(self) -> float:
        return sum(part.target for part in self.parts)

    @property
    def miss(self) -> float:
        return self.whole.target - self.summed

    @property
    def allowance(self) -> float:
        return sum(each.allowance for each in (self.whole, *self.parts))

    @property
    def limit(self) -> float:
        total = max(abs(self.whole.target), abs(self.summed))
        return self.allowance + float(largest_slip(total, self.whole.unit, self.size))

    @property
    def is_met(self) -> bool:
        return abs(self.miss) <= self.allowance + 1e-12 * abs(self.whole.target)

    @property
    def from_quarters(self) -> list[Line]:
        lines = (line for each in (self.whole, *self.parts) for line in each.lines)
        return [line for line in lines if line.get("quarters")]

    @property
    def is_accepted(self) -> bool:
        return any(each.accepted for each in (self.whole, *self.parts))

    @property
    def may_pass(self) -> bool:
        return abs(self.miss) <= self.limit or self.is_accepted

    def gap(self, item: str, label: str, kind: str) -> Gap:
        return Gap(item, label, kind, self.summed, self.whole.target, self.allowance)


def printed_sum(item: str, series: Sequence[str], accounts: Accounts) -> Constraint | None:
    """Make a constraint, as yet with no cells, whose target is the sum of the lines in `series`.

    The result is None if there are no lines, or the accounts lack a figure for one.
    """
    if (figure := accounts.figure(series)) is None:
        return None
    lines = accounts.lines(series)
    return Constraint(
        item, item, (), figure.value, allowance=figure.allowance, series=series, lines=lines
    )


def parts_by_whole(settings: Mapping[str, Control]) -> dict[str, list[str]]:
    """Give, for each control that others are `part_of`, the items of those others."""
    parts = defaultdict(list)
    for item, control in settings.items():
        if control.part_of is not None:
            parts[control.part_of].append(item)
    return dict(parts)


def misses_of_controls(
    controls: Mapping[str, Constraint],
    settings: Mapping[str, Control],
    yielding: set[str],
    cells: pl.DataFrame,
    accounts: Accounts,
    recipe: Recipe,
    year: int,
) -> Misses:
    """Check that a year's controls add up to their totals, and give the misses that may pass.

    This checks each family's `total`, and each whole of which all parts are among the `controls`.
    `settings` has each control's settings by item, and `yielding` the items that may give way to
    their whole. Raises `DataError` for a miss that may not pass, or if parts lose or repeat some of
    their whole's `cells`.
    """
    found, size = Misses(), economy_size(cells)
    for name, family in recipe.controls.items():
        members = (
            [item for item in settings if family_of(item) == name != item] if family.total else []
        )
        if not any(item in controls for item in members):
            continue
        # The accounts' own lines, whatever values the recipe puts in their place.
        printed = [printed_sum(item, settings[item].series, accounts) for item in members]
        whole, parts = printed_sum(name, family.total, accounts), list(filter(None, printed))
        if whole and len(parts) == len(members) and not (both := _Sum(whole, parts, size)).is_met:
            if both.from_quarters:
                found.warnings += _quarters_that_clash(both)
                continue
            if not both.may_pass:
                subject = f"the lines that the recipe maps to controls.{name}"
                advice = f"lists.{family.for_each} loses or repeats a line"
                raise _refusal(both, subject, family.total[0], advice, controls, cells, year)
            _record_slip(both, found)
    sums = [
        _Sum(controls[name], [controls[item] for item in items], size)
        for name, items in parts_by_whole(settings).items()
        if all(item in controls for item in (name, *items))
    ]
    _require_coverage(sums, cells, year)
    for both in sums:
        name, items = both.whole.item, [part.item for part in both.parts]
        if both.is_met:
            continue
        if both.from_quarters:
            found.warnings += _quarters_that_clash(both)
            found.sharing.update(items)
            continue
        if yielding.intersection(items):
            label = f"{both.whole.label}, less its parts in another file"
            found.gaps.append(both.gap(f"clash:{name}", label, "revision"))
            if not both.may_pass:
                found.clashing.append(name)
                continue
        elif any(part.firmness in ("soft", "measured") for part in both.parts):
            continue
        elif both.may_pass:
            _record_slip(both, found)
        else:
            subject = f"the controls that are part of {name} ({listed(items)})"
            advice = "the recipe loses or repeats a part: check its series, or give one a "
            raise _refusal(both, subject, name, f"{advice}reliability", controls, cells, year)
        found.sharing.update(items)
    return found


def _quarters_that_clash(both: _Sum) -> list[Alert]:
    """Quarters are never refused, since lines that are adjusted one by one need not add up."""
    error = math.hypot(*(line["error"] or 0.0 for line in both.from_quarters))
    if abs(both.miss) <= both.limit + USUAL_ERRORS * error or both.is_accepted:
        return []
    files = listed(dict.fromkeys(file_name(line["file"]) for line in both.from_quarters))
    whole = both.whole.lines[0]["label"] if both.whole.lines else both.whole.label
    cause = (
        f"The quarters in {files} do not add up to their total, and gave way; ingest files of one "
        "release, or if they are, look for a changed figure"
    )
    miss = mentions.amount(both.miss, signed=True)
    return [Alert(cause, f"{whole} less its parts is {miss}", abs(both.miss), both.whole.item)]


def _record_slip(both: _Sum, found: Misses) -> None:
    whole = both.whole
    if not whole.lines:
        label = f"{whole.label}, less its parts"
        found.gaps.append(both.gap(f"clash:{whole.item}", label, "imbalance"))
        return
    line = whole.lines[0]
    label = f"Printed total {line['key']}, in {place_of(line, file_name(line['file']))}"
    gap = both.gap(f"{SLIP}{line['table_name']}:{line['cell']}", label, "imbalance")
    # One line can be the total of several sums, as GDP is of spending and of income.
    if repeats := sum(other.label == label for other in found.gaps):
        gap = replace(gap, item=f"{gap.item}:{repeats + 1}")
    found.gaps.append(gap)
    if not both.is_accepted:
        name = f"{line['table_name']} {line['label']}{mentions.unspoken_item(gap.item)}"
        found.warnings.append(slip_alert(line, name, both.miss))


def _refusal(
    both: _Sum,
    parts: str,
    whole: str,
    advice: str,
    controls: Mapping[str, Constraint],
    cells: pl.DataFrame,
    year: int,
) -> DataError:
    suspect = _suspect(both, controls, cells)
    lines = [*(suspect.lines if suspect else ()), *both.whole.lines]
    lines += [line for part in both.parts for line in part.lines]
    place = place_of(both.whole.lines[0]) if both.whole.lines else "recipe"
    hint = f" (look at {place_of(lines[0], lines[0]['table_name'])})" if suspect else ""
    return DataError(
        f"{place}{hint}: in {year} {parts} sum to {both.summed:,.12g}, but "
        f"{whole} is {both.whole.target:,.12g}, and a publisher's slip explains at most "
        f"{both.limit:,.4g}. Either a figure was changed, or {advice}.{remedy_for(lines)}"
    )


def _suspect(
    both: _Sum, controls: Mapping[str, Constraint], cells: pl.DataFrame
) -> Constraint | None:
    """The one part whose gap to the table's cells would explain most of the miss."""
    parts = [controls[p.item] for p in both.parts if p.item in controls and controls[p.item].lines]
    sums = sums_of(cells, parts)
    left = [abs(both.miss + part.target - total) for part, total in zip(parts, sums, strict=True)]
    return parts[int(np.argmin(left))] if left and min(left) < abs(both.miss) / 4 else None


def _require_coverage(sums: Sequence[_Sum], cells: pl.DataFrame, year: int) -> None:
    """Each cell of a whole must be in exactly one of its parts."""
    differences = [
        Constraint(both.whole.item, "", [*parts, *((p, -sign) for p, sign in both.whole.terms)])
        for both in sums
        for parts in [[term for part in both.parts for term in part.terms]]
    ]
    counts = matrix_of(cells, differences).toarray() * cells["value"].to_numpy()
    for whole, is_uncovered in zip(differences, counts != 0, strict=True):
        if is_uncovered.any():
            uncovered = cells.filter(is_uncovered)
            block, row, column = uncovered.select(CELL_KEY).row(0)
            worth = amount_text(float(uncovered["value"].sum()))
            raise DataError(
                f"recipe: the controls that are part of {whole.item} lose or repeat "
                f"{uncovered.height} of its cells, worth {worth} in "
                f"{year}; the first is {block} row {row}, column {column}. Map each cell to "
                "exactly one of them."
            )
