"""Python's types and defaults as a user would write them, with none of the package's aliases."""

import inspect
import json
import os
import sys
from collections.abc import Iterator
from pathlib import PurePath
from types import NoneType, SimpleNamespace, UnionType
from typing import Any, Literal, SupportsIndex, Union, get_args, get_origin, get_type_hints

import polars as pl
from pandera.polars import DataFrameSchema

import quesnay

PUBLIC = {name: getattr(quesnay, name) for name in quesnay.__all__ if name[0] != "_"}
# Some modules import these only for the type checker.
_FOR_CHECKERS = {"pl": pl, "DataFrameSchema": DataFrameSchema, **PUBLIC}
_PLAIN = {SupportsIndex: "int", os.PathLike: "Path", NoneType: "None", None: "None", ...: "..."}


def types_of(thing: Any) -> dict[str, Any]:
    """Give the types of a function's parameters and `return`, or of a class's public fields."""
    found: dict[str, Any] = {}
    for owner in reversed(thing.__mro__) if inspect.isclass(thing) else [inspect.unwrap(thing)]:
        own = {k: v for k, v in inspect.get_annotations(owner).items() if k[0] != "_"}
        names = _FOR_CHECKERS | vars(sys.modules[owner.__module__])
        found |= get_type_hints(SimpleNamespace(__annotations__=own), names)
    return found


def type_text(kind: Any, *, choices: bool = True) -> str:
    """Write a type. Without `choices`, a choice among texts is just `str`."""
    if isinstance(kind, list):
        return f"[{', '.join(map(type_text, kind))}]"
    origin, arguments = get_origin(kind) or kind, get_args(kind)
    if origin is Literal:
        return " | ".join(map(default_text, arguments)) if choices else "str"
    if origin in _PLAIN:
        return _PLAIN[origin]
    parts = [type_text(each, choices=choices) for each in arguments]
    if origin in (Union, UnionType):
        return " | ".join(dict.fromkeys(parts))
    package = getattr(origin, "__module__", "").partition(".")[0]
    if package in ("numpy", "pandas", "pandera", "polars"):
        return f"{package}.{origin.__name__}"
    return f"{origin.__name__}[{', '.join(parts)}]" if parts else str(origin.__name__)


def default_text(value: object) -> str:
    if isinstance(value, str | PurePath):
        return json.dumps(str(value))
    return "..." if callable(value) else repr(value)


def own_classes(kind: Any) -> Iterator[type]:
    """Find the package's own classes in a type."""
    if inspect.isclass(kind) and kind.__module__.startswith("quesnay."):
        yield kind
    for each in get_args(kind):
        yield from own_classes(each)
