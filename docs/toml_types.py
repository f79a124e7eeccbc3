"""The type and the default of a setting, in the words of someone who writes TOML."""

import json
from collections.abc import Iterator
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from quesnay.schemas.settings.base import Reliability, Section, Texts, Years, as_list
from quesnay.schemas.settings.scenario import Rate, Rates
from quesnay.schemas.settings.table_layout import UNITS, Unit

_WORDS = [
    (str, "text"),
    (int, "whole number"),
    (float, "number"),
    (bool, "true or false"),
    (date, "date"),
    (Any, "setting"),
    (Texts, "texts"),
    (Years, "years"),
    (Reliability, "number above 0"),
    (Rate, "rate"),
    (Rates, "rates"),
    (Unit, ", ".join(f'`"{unit}"`' for unit in UNITS) + " or a number"),
]
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def type_words(kind: Any) -> str:
    for known, words in _WORDS:
        if kind == known or kind == (known | None):
            return words
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _with_rules(arguments[0], arguments[1:])
    if origin is Literal:
        *others, last = (f"`{json.dumps(each)}`" for each in arguments)
        return f"{', '.join(others)} or {last}"
    if origin in (Union, UnionType):
        return ", or ".join(type_words(each) for each in arguments if each is not NoneType)
    if origin is list:
        return f"list of {type_words(arguments[0])}"
    if origin is dict:
        return f"{'year' if arguments[0] is int else 'key'} = {type_words(arguments[1])}"
    if issubclass(kind, Section):
        return "table"
    raise ValueError(f"There are no words for the type {kind}")


def _with_rules(kind: Any, marks: tuple[Any, ...]) -> str:
    if any(getattr(mark, "func", None) is as_list for mark in marks):
        return f"{type_words(get_args(kind)[0])}, or a list of them"
    bounds = [
        f"{words} {getattr(rule, name):g}"
        for mark in marks
        for rule in getattr(mark, "metadata", ())
        for name, words in _BOUNDS.items()
        if hasattr(rule, name)
    ]
    return f"{type_words(kind)} {' and '.join(bounds)}".strip()


def default_words(field: FieldInfo) -> str:
    """Say what holds if the setting is left out. An empty default needs no words."""
    if field.is_required():
        return "; required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, Section) or value in (None, "", [], {}):
        return ""
    text = f"{value:g}".replace("e+0", "e") if isinstance(value, float) else json.dumps(value)
    return f"; default `{text}`"


def sections_in(kind: Any, path: str) -> Iterator[tuple[type[Section], str]]:
    """Find the tables of settings that a type holds, each with its heading in TOML."""
    if isinstance(kind, type) and issubclass(kind, Section):
        yield kind, path
    for each in get_args(kind):
        yield from sections_in(each, f"{path}.NAME" if get_origin(kind) is dict else path)
