"""Resolve the codes, patterns and groups of a recipe against the codes that a table lists."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from ...schemas.errors import DataError, listed
from ...schemas.settings.cells import Selection
from ...schemas.settings.recipe import Recipe
from ...schemas.tables.codes import BLOCK_AXES
from ...schemas.tables.identities import codes_with_role
from ...schemas.tables.result import LABELS

Pattern = tuple[str, str | None, str | None]
"""A block, a row and a column, where None stands for all."""

_AXES_WITH_ROLES = ("supply", "final_demand")


class Fault(NamedTuple):
    """A code or a line that a setting names, and that the files lack."""

    setting: str
    name: str
    message: str


class Codes:
    """A table's codes, against which a recipe's names, patterns and groups are resolved.

    `names` has the label of each code, by axis.
    """

    def __init__(self, labels: pl.DataFrame, recipe: Recipe) -> None:
        self._roles = recipe.roles.in_identities()
        self._groups = recipe.groups
        self.names: dict[str, dict[str, str]] = {}
        for axis, code, label in labels.select("axis", "code", "label").iter_rows():
            self.names.setdefault(axis, {})[code] = label

    def on(self, axis: str) -> list[str]:
        return list(self.names.get(axis, {}))

    def expand(self, names: Iterable[str], axis: str, setting: str) -> list[str]:
        """The codes on `axis` that these names stand for. `setting` is for the error message."""
        found = (code for name in names for code in self._expand(name, axis, setting))
        return list(dict.fromkeys(found))

    def home_of(self, code: str, axis: str) -> str | None:
        """The code itself if the table has it, or else the table's code whose group holds it."""
        known = self.names.get(axis, {})
        if code in known:
            return code
        groups = (name for name in self._groups if name in known)
        return next((g for g in groups if any(fnmatchcase(code, m) for m in self._groups[g])), None)

    def patterns(self, selection: Selection, setting: str) -> list[Pattern]:
        rows, columns = (
            [None] if names is None else self.expand(names, axis, setting)
            for names, axis in zip(
                (selection.rows, selection.columns), BLOCK_AXES[selection.block], strict=True
            )
        )
        return [(selection.block, row, column) for row in rows for column in columns]

    def selects(self, selection: Selection, setting: str) -> pl.Expr:
        chosen = pl.col("block") == selection.block
        row_axis, column_axis = BLOCK_AXES[selection.block]
        if selection.rows is not None:
            chosen &= pl.col("row_code").is_in(self.expand(selection.rows, row_axis, setting))
        if selection.columns is not None:
            chosen &= pl.col("col_code").is_in(self.expand(selection.columns, column_axis, setting))
        return chosen

    def labels(self) -> pl.DataFrame:
        """The table's labels in order, with the roles that the recipe gives."""
        roles = {
            (axis, code): role
            for role in self._roles
            for axis in _AXES_WITH_ROLES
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
        elif name in self._roles and axis in _AXES_WITH_ROLES:
            columns = {c: "" for each in _AXES_WITH_ROLES for c in self.on(each)}
            role = f"roles.{name}"
            held = (
                c for member in self._roles[name] for c in self._matching(member, columns, role)
            )
            return [code for code in held if code in known]
        return self._matching(name, known, setting)

    def _matching(self, name: str, known: Mapping[str, str], setting: str) -> list[str]:
        if name in known:
            return [name]
        matches = list(_like(name, tuple(known)))
        if not matches and not _is_pattern(name):
            message = (
                f"recipe: {setting} names the code {name}, which the table does not list there."
                f"{suggestion(name, list(known))} Correct the recipe, or use a file that has it."
            )
            self._report(Fault(setting, name, message))
        return matches

    def _report(self, fault: Fault) -> None:
        raise DataError(fault.message)


class LenientCodes(Codes):
    """Codes for which an unknown name stands for nothing, and is added to `faults`."""

    def __init__(self, labels: pl.DataFrame, recipe: Recipe) -> None:
        super().__init__(labels, recipe)
        self.faults: list[Fault] = []

    def _report(self, fault: Fault) -> None:
        self.faults.append(fault)


def _is_pattern(name: str) -> bool:
    return any(wildcard in name for wildcard in "*?[")


@lru_cache(maxsize=4096)  # Most years of a run have the same codes.
def _like(pattern: str, codes: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(code for code in codes if fnmatchcase(code, pattern))


def has_role(labels: pl.DataFrame, role: str) -> pl.Expr:
    """Whether a cell is in a column of supply or final demand that has this role."""
    in_column = pl.col("col_code").is_in(codes_with_role(labels, role))
    return pl.col("block").is_in(_AXES_WITH_ROLES) & in_column


def suggestion(name: str, known: Sequence[str]) -> str:
    """Give a sentence that offers the known names closest to a mistyped one, or nothing."""
    by_folded = {text.casefold(): text for text in known}
    close = get_close_matches(name.casefold(), by_folded, n=3)
    return f" Did you mean {' or '.join(by_folded[text] for text in close)}?" if close else ""
