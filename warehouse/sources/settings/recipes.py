"""Load built-in recipes, and lay a user's overrides on top."""

import re
import tomllib
from collections.abc import Mapping, Sequence, Set
from copy import deepcopy
from fnmatch import fnmatchcase
from functools import cache, lru_cache
from importlib import resources
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from ....schemas.errors import DataError, all_faults, listed
from ....schemas.run import Overrides as Overrides
from ....schemas.settings.advice import advice
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.recipe_references import LINKED, broken_references
from ....schemas.settings.table_layout import IMPORTED, KINDS, QUESTION, ROLES, TableLayout
from .toml_files import read_toml

Settings = dict[str, Any]

_TIES = {
    "final_demand": ("final_demand", "columns"),
    "supply": ("supply", "columns"),
    "output": ("make", "columns"),
    "value_added": ("value_added", "columns"),
    "income": ("value_added", "rows"),
}
_GDP: list[Settings] = [
    {"block": "final_demand"},
    {"block": "supply", "columns": "imports", "sign": -1},
]
_CODES_COME_NEXT = "Once these are mended, an update checks the recipe's codes against the tables."


@cache
def built_in_texts() -> dict[str, str]:
    return shipped_texts("recipes")


@cache
def _built_in(name: str) -> Settings:
    """A built-in recipe's settings, parsed once. Copy them before changing them."""
    return tomllib.loads(built_in_texts()[name])


def shipped_texts(kind: str) -> dict[str, str]:
    """The TOML files of a folder of the package, by name."""
    folder = resources.files("quesnay.schemas.settings") / kind
    files = sorted((f for f in folder.iterdir() if f.name.endswith(".toml")), key=lambda f: f.name)
    return {file.name.removesuffix(".toml"): file.read_text("utf-8") for file in files}


def built_in_name(dataset: str) -> str | None:
    """The built-in recipe of that name, or else the one that says it serves the dataset."""
    if dataset in built_in_texts():
        return dataset
    for name in built_in_texts():
        if any(fnmatchcase(dataset, pattern) for pattern in _built_in(name).get("serves", [])):
            return name
    return None


def read_overrides(path: Path) -> Overrides:
    return Overrides(str(path), read_toml(path, "recipe file"))


def load_recipe(dataset: str, overrides: Overrides | None = None) -> Recipe:
    """The dataset's built-in recipe, if it has one, with the user's settings merged in.

    One error lists all the faults that can be found without the tables.
    """
    own = overrides.settings if overrides else {}
    place = overrides.name if overrides else f"the built-in recipe for {dataset}"
    faults, unsound = list[str](), set[str]()
    settings = _extended({"extends": built_in_name(dataset), **own}, place, faults)
    for suffix in _as_list(settings.pop("same_accounts", [])):
        if dataset.endswith(suffix):
            settings.setdefault("accounts", dataset.removesuffix(suffix))
    if isinstance(settings.get("tables"), dict) and settings["tables"]:
        described = len(settings["tables"])
        settings = _with_own_tables(settings, dataset, place, faults)
        if len(settings["tables"]) < described:  # A faulty table's ties would have been controls.
            unsound.add("controls")
    settings["dataset"] = dataset
    try:
        recipe = Recipe.model_validate(settings)
    except ValidationError as error:
        errors = [each for each in error.errors() if not _is_copied(each["loc"], settings)]
        faults += advice(place, errors, Recipe)
        broken = _broken_among_sound(settings, error.errors(), unsound)
    else:
        broken = list(broken_references(recipe, unsound))
    if faults := [*faults, *(f"{place}: {text}." for text in broken)]:
        raise all_faults(place, faults, _CODES_COME_NEXT)
    return recipe


def _is_copied(location: Sequence[int | str], settings: Settings) -> bool:
    """Whether a satellite has this setting only from the one that it is `like`."""
    if location[0] != "satellites" or len(location) < 3:
        return False
    own = settings["satellites"][location[1]]
    return "like" in own and location[2] not in own


def _broken_among_sound(
    settings: Settings, errors: Sequence[Mapping[str, Any]], unsound: Set[str]
) -> list[str]:
    """The broken references that are left when the sections with these errors are set aside."""
    sound = {k: v for k, v in settings.items() if k in ("dataset", *LINKED)}
    for section, *within in (each["loc"] for each in errors):
        if section not in Recipe.model_fields and isinstance(settings.get(section), dict):
            return []  # A misspelt heading may hold what the others name.
        if section in sound and section != "summary" and within:
            sound[section] = {k: v for k, v in sound[section].items() if k != within[0]}
            unsound = {*unsound, f"{section}.{within[0]}"}
        elif section in sound:
            del sound[section]
            unsound = {*unsound, section}
    try:
        return list(broken_references(Recipe.model_validate(sound), unsound))
    except ValidationError:  # A satellite is like one that was set aside.
        return []


def _with_own_tables(settings: Settings, dataset: str, place: str, faults: list[str]) -> Settings:
    """Add the roles and controls that the tables imply. The recipe's own settings come first.

    What is wrong is added to `faults`, and a table with a fault is left out.
    """
    if not re.fullmatch("[a-z0-9][a-z0-9_-]*", dataset):
        faults.append(f"{place}: name the dataset with small letters, digits, _ and -.")
    _refuse_open_questions(settings, place, faults)
    tables = {}
    for name, table in settings["tables"].items():
        if isinstance(table, dict):
            table = {"kind": name} | table if name in KINDS else table
            if "unit" in settings and table.get("kind") != "series":
                table = {"unit": settings["unit"]} | table
        try:
            tables[name] = TableLayout.model_validate(table)
        except ValidationError as error:
            faults += advice(f"{place}: tables.{name}", error.errors(), TableLayout)
    halves = [table for table in tables.values() if not table.is_beside_uses]
    roles = {
        role: list(dict.fromkeys(code for table in halves for code in table.named(role)))
        for role in ROLES
    }
    roles["imports"] += [IMPORTED] * any(table.domestic for table in halves)
    controls: Settings = {}
    for line, target in (tie for table in tables.values() for tie in table.ties.items()):
        name = line.rpartition(":")[2]
        if name in controls:
            faults.append(f"{place}: two ties name a line {name}. Write one as a [controls.NAME].")
        if (cells := _tied_cells(target)) is None:
            faults.append(f"{place}: a tie is gdp or KIND:CODE, with a kind among {listed(_TIES)}.")
        controls[name] = {"series": line, "cells": cells or _GDP}
    implied: Settings = {"roles": {r: codes for r, codes in roles.items() if codes}}
    # A table that was left out may have inventories, whose rule the recipe may then add to.
    if roles["inventories"] or len(tables) < len(settings["tables"]):
        rule = {"block": "final_demand", "columns": "inventories", "may_cross_zero": True}
        implied["cells"] = {"inventories": rule}
    return _merged(implied | {"controls": controls}, settings | {"tables": tables})


def _refuse_open_questions(settings: Settings, place: str, faults: list[str]) -> None:
    drafted = {key: settings.get(key, {}) for key in ("unit", "tables", "expected", "left_out")}
    if asked := [
        name
        for name, value in flattened(drafted).items()
        if any(text.partition(" ")[0] == QUESTION for text in _as_list(value))
    ]:
        text = (
            f"{place} has open questions: {listed(asked)}. Each is marked {QUESTION} below a "
            "comment. Put the answer in its place, or remove the mark if the guess is right."
        )
        raise all_faults(place, [*faults, text])


def _tied_cells(target: str) -> list[Settings] | None:
    kind, _, code = target.partition(":")
    if kind not in _TIES:
        return _GDP if target == "gdp" else None
    block, side = _TIES[kind]
    return [{"block": block, side: code or None}]


def _as_list(setting: object) -> list[str]:
    return [str(each) for each in (setting if isinstance(setting, list) else [setting])]


def to_toml(recipe: Recipe) -> str:
    """What was set, since a member's override may restate a default; and the method in full."""
    settings = recipe.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    method = recipe.model_dump(mode="json", include={"method", "estimate"}, exclude_none=True)
    return tomli_w.dumps(settings | method)


def flattened(settings: Settings, prefix: str = "") -> Settings:
    """Each setting under its dotted name."""
    flat: Settings = {}
    for key, value in settings.items():
        is_table = isinstance(value, dict)
        flat |= flattened(value, f"{prefix}{key}.") if is_table else {prefix + key: value}
    return flat


@lru_cache(maxsize=8)  # Each question about a run reads its recipe again.
def from_toml(text: str) -> Recipe:
    return Recipe.model_validate(tomllib.loads(text))


def _extended(settings: Settings, place: str, faults: list[str]) -> Settings:
    own = {k: v for k, v in settings.items() if k not in ("extends", "serves", "remove")}
    parent = settings.get("extends")
    if parent is None:
        return own
    if not isinstance(parent, str) or parent not in built_in_texts():
        raise DataError(f"{place}: extends {parent!r}, not one of {listed(built_in_texts(), 20)}.")
    base = _extended(deepcopy(_built_in(parent)), parent, faults)
    for dotted in _as_list(settings.get("remove", [])):
        if not _remove(base, dotted):
            faults.append(
                f"{place}: remove names {dotted}, which the built-in recipe does not have."
            )
    return _merged(base, own)


def _remove(settings: Settings, dotted: str) -> bool:
    """Delete a setting, and say whether it was there."""
    *parents, last = dotted.split(".")
    for parent in parents:
        settings = settings.get(parent, {})
        if not isinstance(settings, dict):
            settings = {}
    return settings.pop(last, None) is not None


def _merged(base: Settings, own: Settings) -> Settings:
    merged = dict(base)
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if both_tables else value
    return merged
