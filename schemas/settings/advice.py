"""Put what pydantic finds wrong with a recipe or a scenario as advice to the file's author."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError

from ..errors import DataError, all_faults
from .scenario import IN_PERCENT

_LIMITS = {
    "greater_than": "greater than {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "less than {lt:g}",
    "less_than_equal": "at most {le:g}",
}
_EXPECTED = {
    "float": "a number, such as 2.5",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text in quotes",
    "list": "a list in square brackets",
    "dict": "a table, such as { KEY = VALUE }",
    "model": "a table, such as { KEY = VALUE }",
}
_LONGEST_SHOWN = 60


_Location = tuple[int | str, ...]


@dataclass(frozen=True)
class _Place:
    """A setting as the user would name it, the type that it takes, and the table that it is in.

    `turns` has pydantic's location of each branch of a union on the way there.
    """

    path: tuple[str, ...]
    takes: Any
    table: type[BaseModel] | None
    turns: list[_Location]
    is_key: bool = False


def advice(source: str, errors: Iterable[Mapping[str, Any]], model: type[BaseModel]) -> list[str]:
    """Turn pydantic's `errors` in a `model` into messages that say what to write instead.

    Each message begins with `source`, which names the file, and with the setting that is wrong.
    """
    found = [(_place_in_model(model, detail["loc"]), detail) for detail in errors]
    # Each branch of a union complains; the one that got furthest is the one that was meant.
    meant: dict[_Location, _Location] = {}
    for place, _ in sorted(found, key=lambda each: -len(each[0].path)):
        for turn in place.turns:
            meant.setdefault(turn[:-1], turn)
    # A misspelt setting is also missing, and the spelling is the cause.
    misspelt = {
        (*place.path[:-1], _closest(place.path[-1], place.table.model_fields))
        for place, detail in found
        if detail["type"] == "extra_forbidden" and place.table
    }
    return [
        ": ".join(filter(None, (source, ".".join(place.path).replace(".[", "["), text))) + "."
        for place, detail in found
        if all(meant[turn[:-1]] == turn for turn in place.turns)
        and not (detail["type"] == "missing" and place.path in misspelt)
        for text in _advice_on_setting(place, detail).split("\n")
    ]


def _place_in_model(model: type[BaseModel], location: _Location) -> _Place:
    """Follow pydantic's location through the types, leaving out the names of unions' branches."""
    path: list[str] = []
    takes: Any = model
    table, turns, in_branch = None, list[_Location](), False
    for depth, part in enumerate(location, 1):
        branches = _branches(takes)
        if part == "[key]" and path:
            return _Place(tuple(path), None, table, turns, is_key=True)
        if len(branches) > 1 and not in_branch:
            turns.append(location[:depth])
            in_branch = True
            continue
        inner = next((each for each in branches if get_origin(each) in (dict, list)), branches[0])
        if _is_model(inner):
            table, field = inner, inner.model_fields.get(part)
            takes = field.rebuild_annotation() if field else None
        else:
            takes = get_args(inner)[-1] if get_args(inner) else None
        if get_origin(inner) is not list:
            path.append(str(part))
        elif _is_model(takes):  # Any other entry of a list is known by its value.
            path.append(f"[{int(part) + 1}]")
        in_branch = False
    return _Place(tuple(path), takes, table, turns)


def _branches(takes: Any) -> list[Any]:
    if get_origin(takes) is Annotated:
        return _branches(get_args(takes)[0])
    if get_origin(takes) in (Union, UnionType):
        return [b for each in get_args(takes) if each is not NoneType for b in _branches(each)]
    return [takes]


def _is_model(takes: Any) -> bool:
    return isinstance(takes, type) and issubclass(takes, BaseModel)


def _advice_on_setting(place: _Place, detail: Mapping[str, Any]) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "extra_forbidden":
        return _unknown(place)
    if kind == "missing":
        choices = _choices(place.takes)
        return "this setting is missing. Add it" + (f", as {_either(choices)}" if choices else "")
    if place.is_key:
        if kind.startswith("int"):
            return "a key here must be a single year, as in { 2025 = 3 }"
        return f"the key {_shown(given)} must be text. Put it in quotes"
    if kind in _LIMITS:
        return f"must be {_LIMITS[kind].format(**detail['ctx'])}, and is {_shown(given)}"
    if kind == "too_short":
        return "the list is empty. Give it an entry, or leave the setting out"
    if kind == "string_pattern_mismatch" and place.path[-1:] == ("range",):
        return f'{_shown(given)} is no range of cells. Write one such as "B5:M20"'
    if isinstance(given, str) and (remedy := _unquoted(given, place.takes)):
        return remedy
    if kind == "literal_error":
        choices = _choices(place.takes)
        close = _closest(str(given), map(str, choices))
        meant = f'; you may mean "{close}"' if close and isinstance(choices[0], str) else ""
        wanted = _either(choices) if choices else detail["ctx"]["expected"]
        return f"{_shown(given)} is not a choice. Write {wanted}{meant}"
    if kind == "string_type" and not isinstance(given, list | dict | None):
        return f"{_shown(given)} must be text. Put it in quotes"
    if expected := _expected(kind, place, given):
        return f"must be {expected}, and is {_shown(given)}"
    return str(detail["msg"]).removeprefix("Value error, ")


def _expected(kind: str, place: _Place, given: object) -> str | None:
    if kind == "dict_type" and _accepts(place.takes, 0):
        return f"a number, or {_EXPECTED['dict']}"
    if kind == "list_type" and isinstance(given, dict):
        return f"a list of tables, each headed [[{'.'.join(place.path)}]] in double brackets"
    return None if "pattern" in kind else _EXPECTED.get(kind.partition("_")[0])


def _unknown(place: _Place) -> str:
    known = list(place.table.model_fields) if place.table else []
    if close := _closest(place.path[-1], known):
        return f"there is no such setting. Write {close}, if that is what you mean"
    here = f". The settings here are {', '.join(known)}" if known else ""
    return f"there is no such setting; check its spelling, and the heading above it{here}"


def _unquoted(text: str, takes: Any) -> str | None:
    """Advice for a number or a truth value in quotes, if the setting would accept it."""
    plain = "".join(text.split()).replace("\N{MINUS SIGN}", "-").removesuffix("%")
    has_percent = "%" in text
    is_fraction = has_percent and not _is_in_percent(takes)
    values = [value / 100 if is_fraction else value for value in _numbers(plain)]
    if plain.lower() in ("true", "false"):
        values = [plain.lower() == "true"] if _branches(takes) == [bool] else []
    if not (written := [_shown(value) for value in values if _accepts(takes, value)]):
        return None
    manner = ["without quotes"]
    if has_percent:
        manner.append("as a fraction" if is_fraction else "with no percent sign")
    if "," in plain:
        manner.append("with no comma")
    return f"{_shown(text)} is text. Write {' or '.join(written)}, {' and '.join(manner)}"


def _numbers(text: str) -> Iterator[float]:
    """Every way to read a number, since 1,234 is one of two."""
    readings = {
        r"[-+]?\d{1,20}(\.\d+)?([eE][-+]?\d{1,2})?": text,
        r"[-+]?\d{1,20},\d+": text.replace(",", "."),
        r"[-+]?[1-9]\d{0,2}(,\d{3}){1,6}(\.\d+)?": text.replace(",", ""),
        r"[-+]?[1-9]\d{0,2}(\.\d{3}){1,6},\d+": text.replace(".", "").replace(",", "."),
    }
    for pattern, number in readings.items():
        if re.fullmatch(pattern, text):
            yield int(number) if number.lstrip("+-").isdigit() else float(number)


def _is_in_percent(takes: Any) -> bool:
    return takes is IN_PERCENT or any(map(_is_in_percent, get_args(takes)))


def _accepts(takes: Any, value: object) -> bool:
    try:
        TypeAdapter(takes).validate_python(value)
    except ValidationError:
        return False
    return True


def _choices(takes: Any) -> list[object]:
    return [c for each in _branches(takes) if get_origin(each) is Literal for c in get_args(each)]


def _closest(name: str, known: Iterable[str]) -> str | None:
    return next(iter(get_close_matches(name.casefold(), list(known), n=1, cutoff=0.7)), None)


def _either(choices: list[object]) -> str:
    *others, last = map(_shown, choices)
    return f"{', '.join(others)} or {last}" if others else last


def _shown(value: object) -> str:
    """Much as TOML writes it."""
    if isinstance(value, Mapping):
        return "a table"
    if isinstance(value, list):
        return "a list"
    if isinstance(value, float):
        return f"{value:.15g}"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."


def invalid_settings(place: str, error: ValidationError, model: type[BaseModel]) -> DataError:
    """Make one error that lists every mistake in some settings, each as advice."""
    return all_faults(place, advice(place, error.errors(), model))
