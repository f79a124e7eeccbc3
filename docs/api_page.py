"""A griffe extension that writes each public docstring as the site's API page shows it.

Types and defaults come from the running objects, in which no internal name stands for them.
"""

import inspect
import logging
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import griffe
import pandas as pd
import polars as pl

from docs.entries import Entry, bullets, described
from docs.python_types import PUBLIC, default_text, own_classes, type_text, types_of
from quesnay import flows, schemas


def _linked(kind: Any) -> str:
    public = [each.__name__ for each in own_classes(kind) if each in PUBLIC.values()]
    code = f"`{type_text(kind)}`"
    return f"[{code}][quesnay.{public[0]}]" if public else code


def _listed(entries: list[Entry], kinds: dict[str, Any]) -> str:
    """List the entries with their types, and then the names that have no entry."""
    named = [name for entry in entries for name in entry.names]
    rest = [Entry([name], "") for name in kinds if name not in named]
    return bullets(entries + rest, {name: _linked(kind) for name, kind in kinds.items()})


def _records(kinds: Iterable[Any], seen: set[type]) -> Iterator[str]:
    """Describe the classes that a result holds, and that have no section of their own."""
    for record in (each for kind in kinds for each in own_classes(kind)):
        if record not in seen and record not in PUBLIC.values():
            seen.add(record)
            prose, entries, _ = described(record.__doc__)
            yield f"**`{record.__name__}`**: {prose}"
            yield _listed(entries, types_of(record))
            yield from _records(types_of(record).values(), seen)


def _rewrite(shown: Any, thing: Any) -> None:
    prose, entries, example = described(thing.__doc__)
    kinds = types_of(thing)
    result = kinds.pop("return", None)
    if result is Any and "kind" in kinds:  # A matrix comes in the `kind` that is asked for.
        result = pl.DataFrame | PUBLIC["LabelledMatrix"] | pd.DataFrame
    if shown.is_function:
        shown.returns = type_text(result)
        for name, given in inspect.signature(thing).parameters.items():
            shown.parameters[name].annotation = None
            if given.default is not given.empty:
                shown.parameters[name].default = default_text(given.default)
    elif shown.is_attribute:
        shown.annotation = type_text(result, choices=False)
    heading = "**Attributes**" if shown.is_class else "**Parameters**"
    parts = [prose, *([heading, _listed(entries, kinds)] if kinds else ())]
    if any(own_classes(result)):
        parts.append(f"**Returns** {_linked(result)}")
    parts += _records([*kinds.values(), result], set())
    shown.docstring.value = "\n\n".join([*parts, f"```pycon\n{example}\n```" * bool(example)])


def _public(package: griffe.Module) -> Iterator[tuple[Any, Any]]:
    """Pair each public call, class, method and property with griffe's record of it."""
    logging.disable(logging.WARNING)  # Prefect reads a flow's docstring with griffe, noisily.
    calls = {f"flows.{name}": getattr(flows, name).fn for name in flows.__all__}
    logging.disable(logging.NOTSET)
    calls |= {f"schemas.{name}": getattr(schemas, name) for name in schemas.__all__}
    for path, thing in (PUBLIC | calls).items():
        yield (shown := package[path]), thing
        for name, member in shown.all_members.items() if shown.is_class else ():
            value = inspect.getattr_static(thing, name, None)
            if isinstance(value, property | cached_property):
                value = value.fget if isinstance(value, property) else value.func
            if inspect.isfunction(value) and name[0] != "_" and member.docstring:
                yield member, value


class ApiPage(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for shown, thing in _public(pkg) if pkg.name == "quesnay" else ():
            _rewrite(shown.final_target if shown.is_alias else shown, thing)
