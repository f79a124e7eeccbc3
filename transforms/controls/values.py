"""Turn a recipe's controls and one year of the accounts into constraints."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache

import polars as pl
from scipy import sparse

from ...schemas.errors import listed
from ...schemas.settings.controls import Control, Volume
from ...schemas.settings.recipe import Recipe
from ...schemas.tables import mentions
from ...schemas.tables.codes import TABLEAU_AXES
from ...schemas.tables.result import Alert, Table
from ..core.axes import Axes, sides_of
from ..core.constraints import SHARING_RELIABILITY, Constraint, Firmness, Term, family_of, matrix_of
from ..core.discrepancies import Gap, measured_gaps
from ..sources.slips import first_place
from .accounts import Accounts, filled_in, split_reference
from .plausibility import far_controls, naming_likely_cause
from .precedence import (
    is_much_older,
    is_older,
    older_than_table,
    oldest_release,
    order_of,
    resting_on,
    set_aside_notes,
)
from .quarters.controls import completed_among, softened
from .totals import Misses, misses_of_controls, parts_by_whole, printed_sum


@dataclass(frozen=True)
class Controls:
    """A year's controls, and what the user should know about them.

    Attributes:
        constraints: A constraint for each control that applies in the year.
        matrix: The matrix that sums the table's cells for each of those constraints.
        clashes: The gaps between totals of the accounts and their own parts.
        warnings: Those on controls that are far from the table, clash, or are hard but overruled.
        absences: A message that names the controls with no figure, if there are any.
        notes: The messages that say which controls a newer release has overruled.
    """

    constraints: list[Constraint]
    matrix: sparse.csr_array
    clashes: list[Gap]
    warnings: list[Alert]
    absences: list[str]
    notes: list[str]


def controls_for(
    year: int, table: Table, axes: Axes, accounts: Accounts, recipe: Recipe
) -> Controls:
    """Make the year's constraints from the recipe's controls and the figures of the accounts.

    `table` is the year's own, or for an estimate the one that it starts from. A control that a
    newer release overrules is only measured. Firm parts that miss their whole become soft, where
    `misses_of_controls` lets the miss pass.
    """
    settings, cells, accounts = expanded(recipe), table.cells, accounts.on(axes)
    elsewhere = {item: each for item, each in settings.items() if not is_placed(each, axes)}
    settings = {item: control for item, control in settings.items() if item not in elsewhere}
    given = {item: constraint_for(item, c, accounts, axes, year) for item, c in settings.items()}
    figures = _as_they_bind([*filter(None, given.values())], settings, recipe, year != table.year)
    constraints, matrix = applicable(figures, settings, cells)
    every = {constraint.item: constraint for constraint in constraints}
    older: list[str] = []
    if table.release and year == table.year:
        gaps = measured_gaps(cells, constraints, matrix)
        older = resting_on(every, older_than_table(constraints, gaps, table))
    notes, hard_set_aside = set_aside_notes([every[item] for item in older], "the table")

    found = {item: control for item, control in every.items() if item not in older}
    rows = [row for row, item in enumerate(every) if item in found]
    warnings = far_controls(table, year, list(found.values()), matrix[rows], axes)
    yielding = {item for item in found if _may_yield(item, settings, found)}
    with naming_likely_cause(warnings):
        misses = misses_of_controls(found, settings, yielding, cells, accounts, recipe, year)
    # Parts from another file than their whole can differ from it just by coarser rounding.
    giving = {item for item in yielding if misses.clashing or not settings[item].yields}
    if outdated := _older_than_their_parts(misses.clashing, settings, found):
        # The wholes of the older file stand back, and its other controls give way.
        wholes = [item for item in outdated if item in parts_by_whole(settings)]
        more_notes, more_hard = set_aside_notes([found[item] for item in wholes], "their parts")
        notes, hard_set_aside = [*notes, *more_notes], [*hard_set_aside, *more_hard]
        older, giving = [*older, *wholes], set(outdated)
    every = _loosened(every, giving, recipe.method.yielding_reliability)
    every = _loosened(every, misses.sharing, SHARING_RELIABILITY)
    every |= {item: replace(every[item], firmness="measured") for item in older}

    warnings += [*_clash_alerts(misses, found, bool(outdated)), *misses.warnings, *hard_set_aside]
    absences = _missing(settings, [item for item, control in given.items() if control is None])
    if idle := [i for i, each in elsewhere.items() if accounts.figure(each.series, optional=True)]:
        notes.append(f"These controls are in other codes than the table: {listed(idle)}.")
    return Controls(list(every.values()), matrix, misses.gaps, warnings, absences, notes)


def _as_they_bind(
    controls: Sequence[Constraint], settings: Mapping[str, Control], recipe: Recipe, estimated: bool
) -> list[Constraint]:
    """The controls, with those that stand in for others binding, and those from quarters soft."""
    found, with_figures = [], {name for c in controls for name in (c.item, c.family)}
    for control in controls:
        own = settings[control.item]
        stands_in = own.stands_in_for and own.stands_in_for not in with_figures
        if estimated and stands_in and not own.balance:
            reliability = own.reliability or recipe.method.yielding_reliability
            control = replace(control, firmness="soft", reliability=reliability)
        if not completed_among(control.lines):
            found.append(control)
        # A gap to a figure that nobody has published is not worth recording.
        elif control.binds or control.kind == "concept":
            annual = control.reliability if control.firmness == "soft" else math.inf
            reliability = softened(annual, control.lines, control.target, recipe)
            firmness: Firmness = "soft" if control.binds else "measured"
            found.append(replace(control, firmness=firmness, reliability=reliability))
    return found


def is_placed(control: Control, axes: Axes) -> bool:
    """Tell whether the table has a control's codes, and not those of another classification."""
    return all(map(axes.can_sum, control.cells))


def reclassified_lines(recipe: Recipe) -> list[str]:
    """List the lines of the accounts behind the controls that name a code of a concordance."""
    related = {axis: recipe.related_codes(axis) for axis in TABLEAU_AXES}
    return [
        line
        for control in (expanded(recipe).values() if recipe.concordances else ())
        if any(
            name in related[axis]
            for part in control.cells
            for names, axis in sides_of(part)
            for name in names or ()
        )
        for volume in [control.volume or Volume()]
        for line in (*control.series, *volume.series, *volume.price)
    ]


def _clash_alerts(
    misses: Misses, controls: Mapping[str, Constraint], parts_are_newer: bool
) -> Iterator[Alert]:
    way = (
        "totals gave way to their newer parts"
        if parts_are_newer
        else "parts gave way to their totals"
    )
    cause = (
        f"The accounts disagree among themselves, as files from different releases do, so {way}; "
        "ingest files of one release, or if they are, look for a changed figure"
    )
    for gap in misses.gaps:
        if (whole := gap.item.removeprefix("clash:")) in misses.clashing:
            what, place = mentions.item(gap.item, gap.label), first_place(controls[whole].lines)
            size = mentions.amount(gap.amount, signed=True)
            yield Alert(cause, f"{what} is {size}{place}", abs(gap.amount))


def _may_yield(item: str, settings: Mapping[str, Control], found: Mapping[str, Constraint]) -> bool:
    """A control yields if the recipe says so, or if it is of another release than its whole."""
    if settings[item].yields or (whole := found.get(settings[item].part_of or "")) is None:
        return settings[item].yields
    own, others = ({line["release"] for line in control.lines} for control in (found[item], whole))
    return bool(own and others and own != others)


def _older_than_their_parts(
    wholes: Sequence[str], settings: Mapping[str, Control], found: Mapping[str, Constraint]
) -> list[str]:
    """The controls from the files of those of these wholes whose parts are all newer."""
    parts = {
        whole: oldest_release(map(found.__getitem__, parts_by_whole(settings)[whole]))
        for whole in wholes
    }
    lines = (
        line
        for whole in wholes
        for line in found[whole].lines
        if is_older(line["dated"], parts[whole])
    )
    return resting_on(found, lines)


def _loosened(
    controls: dict[str, Constraint], items: Iterable[str], reliability: float
) -> dict[str, Constraint]:
    """The controls, with the firm ones among these items made soft."""
    firm = (controls[item] for item in items if controls[item].firmness == "firm")
    return controls | {c.item: replace(c, firmness="soft", reliability=reliability) for c in firm}


def applicable(
    constraints: list[Constraint], settings: Mapping[str, Control], cells: pl.DataFrame
) -> tuple[list[Constraint], sparse.csr_array]:
    """Drop each constraint whose control is `optional` and covers no cell that has a value.

    Gives the constraints that remain, and the matrix that sums the `cells` for each of them.
    """
    matrix = matrix_of(cells, constraints)
    sizes = abs(matrix) @ abs(cells["value"].to_numpy())
    rows = [k for k, c in enumerate(constraints) if sizes[k] or not settings[c.item].optional]
    return [constraints[k] for k in rows], matrix[rows]


def expanded(recipe: Recipe, *, on_bridges: bool = False) -> Mapping[str, Control]:
    """Give the settings of the recipe's controls on the tableau, or those `on_bridges`, by item.

    A `for_each` family becomes a control NAME:CODE for each member of its list, with {code} and
    {name} filled in, and with any settings that the recipe gives to that member alone.
    """
    settings = recipe.model_dump_json(include={"lists", "controls"}, exclude_unset=True)
    return _expanded(_SameControls(settings, recipe))[on_bridges]


@dataclass(frozen=True)
class _SameControls:
    settings: str
    recipe: Recipe = field(compare=False)


@lru_cache(maxsize=4)  # Most years of a run have the same controls.
def _expanded(key: _SameControls) -> Mapping[bool, Mapping[str, Control]]:
    members = list(_members(key.recipe))
    return {on: {i: c for i, c in members if bool(c.bridges) == on} for on in (False, True)}


def _members(recipe: Recipe) -> Iterator[tuple[str, Control]]:
    for name, control in recipe.controls.items():
        if ":" in name:
            continue
        if control.for_each is None:
            yield name, control
            continue
        for code, member_name in recipe.lists[control.for_each].items():
            item = f"{name}:{code}"
            own = recipe.controls.get(item, Control())
            overrides = {setting: getattr(own, setting) for setting in own.model_fields_set}
            yield item, _member(control, code, member_name).model_copy(update=overrides)


def figures_read(
    recipe: Recipe, accounts: Accounts, table_release: date | None = None
) -> list[tuple[object, ...]]:
    """List the figures that the controls read from the accounts, for the fingerprint of a year.

    Each comes with the order of its release among the others and `table_release`, but not its date.
    Raises `DataError` if a family's lines and its total are in one table but from different files.
    """
    controls = expanded(recipe).values()
    for control in controls:
        if control.total:
            accounts.require_one_source(control.total[0], control.series)
    found = accounts.lines(
        dict.fromkeys(r for control in controls for r in (*control.series, *control.total))
    )
    releases = list(dict.fromkeys(line["release"] for line in found))
    table, *order = order_of([table_release, *(line["dated"] for line in found)])
    return [
        (
            *(line["key"], line["value"], line["precision"], releases.index(line["release"])),
            *(place, table, is_much_older(line["dated"], table_release), line.get("error")),
        )
        for line, place in zip(found, order, strict=True)
    ]


def _member(family: Control, code: str, name: str) -> Control:
    def filled(texts: Sequence[str] | None) -> list[str] | None:
        return None if texts is None else [filled_in(text, code, name) for text in texts]

    cells = [
        part.model_copy(update={"rows": filled(part.rows), "columns": filled(part.columns)})
        for part in family.cells
    ]
    label = filled_in(family.label, code, name)
    volume = family.volume and family.volume.model_copy(
        update={"price": filled(family.volume.price), "series": filled(family.volume.series)}
    )
    return family.model_copy(
        update={"label": label, "series": filled(family.series), "cells": cells, "volume": volume}
    )


def terms_of(item: str, control: Control, axes: Axes) -> list[Term]:
    """Give the patterns of cells that a control sums, each with its sign."""
    setting = f"controls.{item}"
    return [(p, part.sign) for part in control.cells for p in axes.patterns(part, setting)]


def control_has_figure(control: Control, year: int, accounts: Accounts) -> bool:
    """Tell whether the recipe or the year's accounts give the control a figure."""
    return year in control.values or accounts.figure(control.series) is not None


def constraint_for(
    item: str, control: Control, accounts: Accounts, axes: Axes, year: int
) -> Constraint | None:
    """Make a control's constraint, or give None if neither it nor the accounts have a figure."""
    if year in control.values:
        value = control.values[year]
        figure = Constraint(item, "", (), value, allowance=0.5 if value.is_integer() else 0.0)
    elif printed := printed_sum(item, control.series, accounts):
        figure = printed
    else:
        return None
    firmness: Firmness = "hard" if control.hard else "soft" if control.reliability else "firm"
    return replace(
        figure,
        label=control.label or item,
        terms=terms_of(item, control, axes),
        firmness=firmness if control.balance else "measured",
        kind=control.kind,
        reliability=control.reliability or 1.0,
    )


def _missing(settings: Mapping[str, Control], without_figure: Sequence[str]) -> list[str]:
    absent = [item for item in without_figure if settings[item].series and settings[item].balance]
    if not absent:
        return []
    tables = {split_reference(r)[1] for item in absent for r in settings[item].series}
    # A family's labels differ only after a colon, as in "Gross output: Farms".
    labels = {family_of(item): settings[item].label.partition(": ")[0] for item in absent}
    families = (mentions.named(label, family) for family, label in labels.items())
    return [
        f"The accounts lack figures from {listed(sorted(tables))}, "
        f"so these controls were not applied: {listed(families, 30)}."
    ]
