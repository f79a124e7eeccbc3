"""Write the views' columns from their Pandera schemas, with the meanings in views.toml."""

import tomllib
from collections.abc import Iterator
from pathlib import Path

from docs.entries import Entry, bullets, require_all
from quesnay.schemas import view_schema
from quesnay.schemas.tables.views import COMPUTED_VIEWS, VIEWS

MEANINGS = tomllib.loads(Path(__file__).with_name("views.toml").read_text("utf-8"))
_SQL = {"String": "VARCHAR", "Int32": "INTEGER", "Float64": "DOUBLE", "Boolean": "BOOLEAN"}

_INTRODUCTION = """# Columns of the views

Each view shows every dataset's [current run](../how-to/keeping.md). `NAME_history` has the same
columns for all runs, drafts included. Money is in millions, codes are the publisher's, and zero
cells are absent. [The warehouse](warehouse.md) shows how to query them."""


def _facts(view: str) -> dict[str, str]:
    return {
        name: _SQL[str(column.dtype)] + " or null" * column.nullable
        for name, column in view_schema(view).columns.items()
    }


def _view(name: str) -> Iterator[str]:
    own, facts = dict(MEANINGS[name]), _facts(name)
    yield f"### `{name}`"
    yield own.pop("about")
    key = [each for each in view_schema(name).unique or () if each not in ("run_id", "dataset")]
    yield f"Its columns are {_names(list(facts))}. A run has one row for each {_names(key)}."
    facts = {k: v for k, v in facts.items() if k in own or k not in MEANINGS["shared"]}
    entries = [Entry([column], meaning) for column, meaning in own.items()]
    require_all(entries, facts, f"[{name}] in views.toml")
    if entries:
        yield bullets(entries, facts)


def _names(names: list[str]) -> str:
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def views_page() -> list[str]:
    shared = [Entry([column], meaning) for column, meaning in MEANINGS["shared"].items()]
    return [
        _INTRODUCTION,
        "## Shared columns",
        "These mean the same in each view that has them, unless that view says otherwise.",
        bullets(shared, _facts("tableau")),
        "## In the warehouse",
        *(part for name in sorted(VIEWS) for part in _view(name)),
        "## Only in exports",
        "An [export](../how-to/exports.md) computes these tables, and no warehouse holds them.",
        *(part for name in sorted(COMPUTED_VIEWS) for part in _view(name)),
    ]
