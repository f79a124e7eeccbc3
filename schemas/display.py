"""A short repr and an HTML one for the classes that a notebook shows."""

from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import fields, is_dataclass
from datetime import date
from html import escape
from numbers import Integral, Real
from operator import attrgetter
from os import PathLike
from typing import Any, TypeVar

from .years import year_spans

_Class = TypeVar("_Class", bound=type)
_MOST_ROWS = _MOST_COLUMNS = 12
_MOST_LETTERS = 60


def displayed(
    *facts: str, if_set: Sequence[str] = (), details: Sequence[str] = ()
) -> Callable[[_Class], _Class]:
    """Give a class both reprs. Put it above `@dataclass`.

    `facts` name the attributes that both show, in brief; `old.run_id` reaches into one. `details`
    name those that the HTML adds as tables: frames, or lists of dataclasses, mappings or texts.
    Those named in `if_set` follow the facts, unless they are false or empty.
    """

    def shown(self: object) -> list[str]:
        return [*facts, *(name for name in if_set if getattr(self, name))]

    def text(self: object) -> str:
        pairs = (f"{name}={_brief(attrgetter(name)(self), repr)}" for name in shown(self))
        return f"{type(self).__name__}({', '.join(pairs)})"

    def html(self: object) -> str:
        rows = [[_brief(attrgetter(name)(self)) for name in shown(self)]]
        tables = (_detail(name, attrgetter(name)(self)) for name in details)
        return f"<div>{_table(type(self).__name__, shown(self), rows)}{''.join(tables)}</div>"

    def decorate(cls: _Class) -> _Class:
        for name, method in (("__repr__", text), ("_repr_html_", html)):
            setattr(cls, name, method)
        return cls

    return decorate


def _brief(value: Any, quoted: Callable[[str], str] = str) -> str:
    if isinstance(value, str | PathLike):
        text = str(value)
        return quoted(text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS]}...")
    if value is None or isinstance(value, Integral | date):
        return str(value)
    if isinstance(value, Real):
        return format(value, ".1f" if abs(float(value)) >= 1e5 else "z.6g")
    if hasattr(value, "shape"):
        return f"<{' x '.join(map(str, value.shape))}>"
    if isinstance(value, list) and value and all(isinstance(each, int) for each in value):
        return f"[{year_spans(value)}]"
    if isinstance(value, Sized):
        return f"<{len(value)} item{'s' * (len(value) != 1)}>"
    return f"<{type(value).__name__}>"


def _detail(name: str, items: Any) -> str:
    if not len(items):
        return ""
    if hasattr(items, "to_dicts"):  # Polars, which this module must not import
        records = items.head(_MOST_ROWS).to_dicts()
    else:
        every = items.items() if isinstance(items, Mapping) else items
        records = [_record(each) for each in list(every)[:_MOST_ROWS]]
    headings = list(records[0])[:_MOST_COLUMNS]
    caption = name.strip("_")
    if len(items) > _MOST_ROWS:
        caption += f", {_MOST_ROWS} of {len(items):,} rows"
    if len(records[0]) > _MOST_COLUMNS:
        caption += f", {_MOST_COLUMNS} of {len(records[0]):,} columns"
    rows = [[record.get(heading) for heading in headings] for record in records]
    cells = [[cell if isinstance(cell, str) else _brief(cell) for cell in row] for row in rows]
    return _table(caption, headings, cells)


def _record(item: Any) -> Mapping[str, object]:
    if is_dataclass(item):
        return {field.name: getattr(item, field.name) for field in fields(item) if field.repr}
    if isinstance(item, tuple):
        return dict(zip(("name", "value"), item, strict=True))
    return item if isinstance(item, Mapping) else {"text": item}


def _table(caption: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(tag: str, texts: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(text)}</{tag}>' for text in texts)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><caption>{escape(caption)}</caption>{line('th', headings)}{body}</table>"
