"""Resolve the codes, patterns and groups of a recipe against the codes that a table lists."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.settings.cells import Selection
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import BLOCK_AXES, TABLEAU_AXES, axes_of, whole_code
from ...schemas.tables.identities import codes_with_role
from ...schemas.tables.result import LABELS
from ..balancing.problem import Flags
from .keys import AXES_WITH_ROLES, CellPattern, interning, keys_of


class Fault(NamedTuple):
    """A code or a line that a setting of the recipe names, and that the files lack.

    Attributes:
        setting: Where the recipe names it, such as `roles.imports`.
        name: The code or the line, as the recipe has it.
        message: The error for the user, with its remedy.
    """

    setting: str
    name: str
    message: str


class Axes:
    """One classification: a table's codes, and what the recipe's names for them stand for.

    A recipe names codes one by one, by a pattern such as `31*`, by a group or by a role. Each name
    is resolved once. A code of another classification stands for those that the recipe's
    concordances relate it to. Get the axes with `of`, so that years with the same codes share that
    work.

    Attributes:
        related: By axis, the codes that each code of a concordance came from or went to.
    """

    def __init__(self, labels: pl.DataFrame, recipe: Recipe) -> None:
        self.related = {axis: recipe.related_codes(axis) for axis in sorted(TABLEAU_AXES)}
        self._roles = recipe.roles.of_columns()
        self._labelled = list(recipe.roles.in_identities())
        self._groups = recipe.groups
        self._resolved: dict[tuple[str, ...], list[str]] = {}
        self._listed = labels["axis", "code", "label"]
        self._settings = repr((self._roles, self._groups, self.related))

    @cached_property
    def names(self) -> dict[str, dict[str, str]]:
        """The label of each code, by axis, in the table's order."""
        names: dict[str, dict[str, str]] = {}
        for axis, code, label in self._listed.rows():
            names.setdefault(axis, {}).setdefault(code, label)
        return names

    @staticmethod
    def of(labels: pl.DataFrame, recipe: Recipe) -> "Axes":
        """Give the axes that these labels list. Of two labels for one code, the first counts."""
        return _first_axes(Axes(labels, recipe))

    def __hash__(self) -> int:
        return hash((self._listed.height, self._settings))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Axes):
            return False
        return self._settings == other._settings and self._listed.equals(other._listed)

    def on(self, axis: str) -> list[str]:
        """List the codes on an axis."""
        return list(self.names.get(axis, {}))

    def expand(self, names: Iterable[str], axis: str, setting: str) -> list[str]:
        """List the codes on `axis` that these names stand for. An error names the `setting`."""
        key = axis, setting, *names
        if key not in self._resolved:
            found = (code for name in key[2:] for code in self._expand(name, axis, setting))
            self._resolved[key] = list(dict.fromkeys(found))
        return self._resolved[key].copy()

    def with_role(self, role: str, axis: str) -> list[str]:
        """List the columns on `axis` that have a role, or none if the recipe does not give it."""
        columns = {code: "" for each in AXES_WITH_ROLES for code in self.on(each)}
        members, setting = self._roles.get(role, ()), f"roles.{role}"
        held = (code for member in members for code in self._matching(member, columns, setting))
        return [code for code in dict.fromkeys(held) if code in self.names.get(axis, {})]

    def home_of(self, code: str, axis: str) -> str | None:
        """Give the code on `axis` under which the table holds `code`, or None if there is none.

        That is `code` itself if the table lists it. Otherwise it is the first of the table's codes
        that is also a group of the recipe with `code` among its members. Failing both, 211.0 is
        looked for as 211, and the reverse.
        """
        whole = whole_code(code)
        spellings = [code, whole, f"{whole}.0"] if whole.isdigit() else [code]
        return next(filter(None, (self._home_of(each, axis) for each in spellings)), None)

    def _home_of(self, code: str, axis: str) -> str | None:
        known = self.names.get(axis, {})
        if code in known:
            return code
        groups = (name for name in self._groups if name in known)
        return next((g for g in groups if any(fnmatchcase(code, m) for m in self._groups[g])), None)

    def patterns(self, selection: Selection, setting: str) -> list[CellPattern]:
        """Spell out a selection as patterns of cells, one for each row and column that it names."""
        rows, columns = (
            [None] if names is None else self.expand(names, axis, setting)
            for names, axis in sides_of(selection)
        )
        return [(selection.block, row, column) for row in rows for column in columns]

    def can_sum(self, selection: Selection) -> bool:
        """Tell whether the table has what a selection names, and not just codes related to it."""
        return not any(self.related.values()) or all(
            set(self._stand_ins(name, axis)).issubset(names or ())
            for names, axis in sides_of(selection)
            for name in names or ()
        )

    def _stand_ins(self, name: str, axis: str) -> list[str]:
        known = self.names.get(axis, {})
        if name in known or name in self._groups:
            return []
        return [code for code in self.related.get(axis, {}).get(name, ()) if code in known]

    def bridged(self, recipe: Recipe, *bridges: str) -> list[str]:
        """List the columns of final demand that these of the recipe's bridges make up."""
        return [
            column
            for name in bridges
            for column in self.expand(
                recipe.bridges[name].columns, "final_demand", f"bridges.{name}"
            )
        ]

    def selected(self, cells: pl.DataFrame, selection: Selection, setting: str) -> Flags:
        """Tell whether each of the cells is in the selection."""
        keys, (row_axis, column_axis) = keys_of(cells), BLOCK_AXES[selection.block]
        chosen = keys.in_block(selection.block)
        if selection.rows is not None:
            chosen &= keys.row.among(self.expand(selection.rows, row_axis, setting))
        if selection.columns is not None:
            chosen &= keys.column.among(self.expand(selection.columns, column_axis, setting))
        return chosen

    def labels(self) -> pl.DataFrame:
        """Give the table's labels in order, with the roles that the recipe gives."""
        return self._labels

    @cached_property
    def _labels(self) -> pl.DataFrame:
        roles = {
            (axis, code): role
            for role in self._labelled
            for axis in AXES_WITH_ROLES
            for code in self.expand([role], axis, f"roles.{role}")
        }
        if unassigned := [code for code in self.on("supply") if ("supply", code) not in roles]:
            raise DataError(
                f"recipe: the supply column {listed(unassigned)} has no role. "
                "List it under roles.imports, roles.margins or roles.taxes."
            )
        return LABELS.from_rows(
            (axis, code, label, roles.get((axis, code)), position)
            for axis, names in self.names.items()
            for position, (code, label) in enumerate(names.items())
        )

    def _expand(self, name: str, axis: str, setting: str) -> list[str]:
        known = self.names.get(axis, {})
        if name in self._groups and name not in known:
            members = self._groups[name]
            found = [c for member in members for c in self._matching(member, known, setting)]
            if found or not all(map(_is_pattern, members)):
                return found
        elif axis in AXES_WITH_ROLES and self._is_role(name, known):
            return self.with_role(name, axis)
        return self._stand_ins(name, axis) or self._matching(name, known, setting)

    def _is_role(self, name: str, known: Mapping[str, str]) -> bool:
        """A column that is itself coded `households` is still named by that code."""
        return name in self._labelled or (name in self._roles and name not in known)

    def _matching(self, name: str, known: Mapping[str, str], setting: str) -> list[str]:
        if name in known:
            return [name]
        matches = [code for code in known if fnmatchcase(code, name)]
        if not matches and not _is_pattern(name):
            message = (
                f"recipe: {setting} names the code {name}, which the table does not list there."
                f"{suggestion(name, list(known))} Correct the recipe, or use a file that has it."
            )
            self._report(Fault(setting, name, message))
        return matches

    def _report(self, fault: Fault) -> None:
        raise DataError(fault.message)


class LenientAxes(Axes):
    """Axes that collect unknown names instead of raising an error. Such a name matches no code.

    Attributes:
        faults: The unknown names that have been met so far.
    """

    def __init__(self, labels: pl.DataFrame, recipe: Recipe) -> None:
        super().__init__(labels, recipe)
        self.faults: list[Fault] = []

    def _report(self, fault: Fault) -> None:
        self.faults.append(fault)


def sides_of(selection: Selection) -> Iterator[tuple[list[str] | None, str]]:
    """Give what a selection names of the rows and then of the columns, each with their axis."""
    return zip((selection.rows, selection.columns), axes_of(selection.block), strict=True)


def _is_pattern(name: str) -> bool:
    return any(wildcard in name for wildcard in "*?[")


_first_axes = interning(16)


def has_role(labels: pl.DataFrame, role: str) -> pl.Expr:
    """Give an expression for whether a cell is in a column to which `labels` give this role."""
    in_column = pl.col("col_code").is_in(codes_with_role(labels, role))
    return pl.col("block").is_in(AXES_WITH_ROLES) & in_column


def suggestion(name: str, known: Sequence[str]) -> str:
    """Give a sentence that offers the known names closest to a mistyped one, or nothing."""
    by_folded = {text.casefold(): text for text in known}
    close = get_close_matches(name.casefold(), by_folded, n=3)
    return f" Did you mean {' or '.join(by_folded[text] for text in close)}?" if close else ""
