"""Turn a recipe's controls and one year of the accounts into constraints."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import polars as pl
from scipy import sparse

from ...schemas.errors import DataError, listed
from ...schemas.frames import CELL_KEY
from ...schemas.recipe import Control, Recipe
from ...schemas.result import Alert, Table
from ..balancing.problem import Flags
from .accounts import Accounts, Figure, split_reference
from .codes import Codes
from .constraints import Constraint, Firmness, Term, matrix_of
from .discrepancies import Gap
from .plausibility import far_controls, naming_likely_cause


@dataclass(frozen=True)
class Controls:
    """A year's controls, their `matrix` over the table's cells, and what the user should know."""

    constraints: list[Constraint]
    matrix: sparse.csr_array
    clashes: list[Gap]
    warnings: list[Alert]
    absences: list[str]


def controls_for(
    year: int, table: Table, codes: Codes, accounts: Accounts, recipe: Recipe
) -> Controls:
    """The year's controls. `table` is its own, or for an estimate the one that it starts from."""
    settings, cells = expanded(recipe), table.cells
    figures = {item: _figure(control, accounts, year) for item, control in settings.items()}
    with_figures = [
        _constraint(item, settings[item], figure, codes, year)
        for item, figure in figures.items()
        if figure is not None
    ]
    constraints, matrix = applicable(with_figures, settings, cells)
    warnings = far_controls(table, year, constraints, matrix, codes, accounts)
    found = {constraint.item: constraint for constraint in constraints}
    yielding = {item for item in found if _may_yield(item, settings, found, accounts)}
    with naming_likely_cause(warnings):
        _check_family_totals(settings, accounts, recipe, year)
        clashes = list(_clashes(settings, found, matrix, yielding, cells, year))
    # Parts from another file than their whole can differ from it just by coarser rounding.
    for item in yielding:
        if found[item].firmness == "firm" and (clashes or not settings[item].yields):
            reliability = recipe.method.yielding_reliability
            found[item] = replace(found[item], firmness="soft", reliability=reliability)
    cause = (
        "The accounts disagree among themselves, as files from different releases do, so parts "
        "gave way to their totals; ingest files of one release"
    )
    warnings += [Alert(cause, f"{c.item} is {c.amount:+,.0f}", abs(c.amount)) for c in clashes]
    return Controls(list(found.values()), matrix, clashes, warnings, _missing(settings, figures))


def _may_yield(
    item: str, settings: Mapping[str, Control], found: Mapping[str, Constraint], accounts: Accounts
) -> bool:
    """A control yields if the recipe says so, or if it is of another release than its whole."""
    if settings[item].yields or (whole := found.get(settings[item].part_of or "")) is None:
        return settings[item].yields
    own, others = (
        {line["release"] for line in map(accounts.line, control.series) if line}
        for control in (found[item], whole)
    )
    return bool(own and others and own != others)


def applicable(
    constraints: list[Constraint], settings: Mapping[str, Control], cells: pl.DataFrame
) -> tuple[list[Constraint], sparse.csr_array]:
    """All but the optional controls for which the table has no cell, and their matrix."""
    matrix = matrix_of(cells, constraints)
    sizes = abs(matrix) @ abs(cells["value"].to_numpy())
    rows = [k for k, c in enumerate(constraints) if sizes[k] or not settings[c.item].optional]
    return [constraints[k] for k in rows], matrix[rows]


def expanded(recipe: Recipe) -> Mapping[str, Control]:
    """Each control by its item name, with one for each member of a `for_each` family."""
    settings = recipe.model_dump_json(include={"lists", "controls"}, exclude_unset=True)
    return _expanded(_SameControls(settings, recipe))


@dataclass(frozen=True)
class _SameControls:
    settings: str
    recipe: Recipe = field(compare=False)


@lru_cache(maxsize=4)  # Most years of a run have the same controls.
def _expanded(key: _SameControls) -> Mapping[str, Control]:
    return dict(_members(key.recipe))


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


def figures_read(recipe: Recipe, accounts: Accounts) -> list[tuple[str, float | None, float, int]]:
    """Every figure that the controls take from the accounts, and which share a release."""
    controls = expanded(recipe).values()
    for control in controls:
        if control.total:
            accounts.require_one_source(control.total[0], control.series)
    lines = dict.fromkeys(r for control in controls for r in (*control.series, *control.total))
    found = [line for line in map(accounts.line, lines) if line]
    releases = list(dict.fromkeys(line["release"] for line in found))
    return [
        (line["key"], line["value"], line["precision"], releases.index(line["release"]))
        for line in found
    ]


def _member(family: Control, code: str, name: str) -> Control:
    def filled(texts: Sequence[str] | None) -> list[str] | None:
        if texts is None:
            return None
        return [text.replace("{code}", code).replace("{name}", name) for text in texts]

    cells = [
        part.model_copy(update={"rows": filled(part.rows), "columns": filled(part.columns)})
        for part in family.cells
    ]
    label = family.label.replace("{name}", name).replace("{code}", code)
    volume = family.volume and family.volume.model_copy(
        update={"price": filled(family.volume.price), "series": filled(family.volume.series)}
    )
    return family.model_copy(
        update={"label": label, "series": filled(family.series), "cells": cells, "volume": volume}
    )


def _figure(control: Control, accounts: Accounts, year: int) -> Figure | None:
    if year in control.values:
        return Figure(control.values[year], 0.5 if control.values[year].is_integer() else 0.0)
    return accounts.figure(control.series)


def terms_of(item: str, control: Control, codes: Codes) -> list[Term]:
    setting = f"controls.{item}"
    return [(p, part.sign) for part in control.cells for p in codes.patterns(part, setting)]


def _constraint(item: str, control: Control, figure: Figure, codes: Codes, year: int) -> Constraint:
    firmness: Firmness = "hard" if control.hard else "soft" if control.reliability else "firm"
    return Constraint(
        item,
        control.label or item,
        terms_of(item, control, codes),
        target=figure.value,
        firmness=firmness if control.balance else "measured",
        kind=control.kind,
        allowance=figure.allowance,
        reliability=control.reliability or 1.0,
        series=() if year in control.values else control.series,
    )


def _missing(settings: Mapping[str, Control], figures: dict[str, Figure | None]) -> list[str]:
    absent = [
        item
        for item, figure in figures.items()
        if figure is None and settings[item].series and settings[item].balance
    ]
    if not absent:
        return []
    tables = {split_reference(r)[1] for item in absent for r in settings[item].series}
    families = dict.fromkeys(item.partition(":")[0] for item in absent)
    return [
        f"The accounts lack figures from {listed(sorted(tables))}, "
        f"so these controls were not applied: {listed(families)}."
    ]


def _check_family_totals(
    settings: Mapping[str, Control], accounts: Accounts, recipe: Recipe, year: int
) -> None:
    for name, family in recipe.controls.items():
        if not family.total:
            continue
        lines = [r for i, c in settings.items() if i.startswith(f"{name}:") for r in c.series]
        whole, parts = accounts.figure(family.total), accounts.figure(lines)
        if whole and parts and _beyond_rounding(whole, parts):
            raise DataError(
                f"{accounts.place(family.total[0])}: in {year} the lines that the recipe maps to "
                f"controls.{name} sum to {parts.value:,.0f}, but {family.total[0]} is "
                f"{whole.value:,.0f}. The mapping loses or repeats part of the total, or a line "
                f"is wrong in the file: check lists.{family.for_each} against the sheet."
            )


def _beyond_rounding(whole: Figure, parts: Figure) -> bool:
    slack = whole.allowance + parts.allowance + 1e-12 * abs(whole.value)
    return abs(whole.value - parts.value) > slack


def _clashes(
    settings: Mapping[str, Control],
    found: dict[str, Constraint],
    matrix: sparse.csr_array,
    yielding: set[str],
    cells: pl.DataFrame,
    year: int,
) -> Iterator[Gap]:
    """Check that parts make up their whole. Parts that yield may clash with it instead."""
    members = defaultdict(list)
    for item, control in settings.items():
        if control.part_of is not None:
            members[control.part_of].append(item)
    row_of = {item: row for row, item in enumerate(found)}
    for name, items in members.items():
        if any(item not in found for item in (name, *items)):
            continue
        whole, parts = found[name], [found[item] for item in items]
        signs = np.zeros(len(found))
        signs[[row_of[item] for item in items]] = 1
        signs[row_of[name]] -= 1
        _check_coverage(name, cells, (matrix.T @ signs) * cells["value"].to_numpy() != 0, year)
        summed = Figure(sum(p.target for p in parts), sum(p.allowance for p in parts))
        if not _beyond_rounding(Figure(whole.target, whole.allowance), summed):
            continue
        if not any(p.item in yielding or p.firmness in ("soft", "measured") for p in parts):
            raise DataError(
                f"recipe: in {year} the controls that are part of {name} ({listed(items)}) sum to "
                f"{summed.value:,.0f}, but {name} is {whole.target:,.0f}. The mapping loses or "
                "repeats part of the total: check their series, or give one a reliability."
            )
        if yielding.intersection(items):
            label = f"{whole.label}, less its parts in another release"
            allowance = whole.allowance + summed.allowance
            yield Gap(f"clash:{name}", label, "revision", summed.value, whole.target, allowance)


def _check_coverage(name: str, cells: pl.DataFrame, is_uncovered: Flags, year: int) -> None:
    if is_uncovered.any():
        uncovered = cells.filter(is_uncovered)
        block, row, column = uncovered.select(CELL_KEY).row(0)
        raise DataError(
            f"recipe: the controls that are part of {name} lose or repeat {uncovered.height} of "
            f"its cells, worth {uncovered['value'].sum():,.0f} in {year}; the first is {block} "
            f"row {row}, column {column}. Map each cell to exactly one of them."
        )
