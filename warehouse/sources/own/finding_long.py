"""Find the long tables on a sheet, by their headings or else by the way that labels repeat."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from .financial_years import is_year
from .labels import bare, loose
from .sheet import Mask, Sheet
from .stated import speaks_of_terms

_HEADINGS = {
    "value": r"(obs_)?value\b.*|amount",
    "year": r"year|time(_period)?",
    "row": r"row(_code)?|product|commodity|from",
    "column": r"col(umn)?(_code)?|industry|user|to",
}
_LEAST_REPEATS, _MOST_TABLES = 3, 24


def long_settings(sheet: Sheet, filled: Mask) -> Iterator[dict[str, Any]]:
    """The setting `long` of each table, where other columns tell several apart."""
    top = sheet.header_row(filled)
    headings = {sheet.label(top, at): at for at in np.flatnonzero(filled[top]).tolist()}
    rows = np.flatnonzero(2 * filled.sum(axis=1) > len(headings))
    rows = rows[rows > top]
    if not len(rows) or _MOST_TABLES < len(headings) > len(rows):
        return
    texts, height = sheet.grid.trimmed(), sheet.grid.height
    records = pl.DataFrame({name: texts[rows + at * height] for name, at in headings.items()})
    long = {
        setting: heading
        for setting, pattern in _HEADINGS.items()
        for heading in reversed(headings)
        if re.fullmatch(pattern, loose(heading))
    }
    if not long.keys() >= {"row", "column", "value"}:
        # Labels under no heading are those of a wide table, whose zeros repeat as labels would.
        if ((sheet.is_word & filled)[rows][:, ~filled[top]].mean(axis=0) > 0.5).any():
            return
        figures = [name for name, at in headings.items() if sheet.is_figure[rows, at].mean() > 0.5]
        long = _by_repeats(records, figures)
    if long:
        long |= _name_columns(records, long)
        for where in _selections(records, long):
            yield long | ({"where": where} if where else {})


def _by_repeats(records: pl.DataFrame, figures: list[str]) -> dict[str, str]:
    """One column of figures hardly repeats, and the two most varied of the others are labels."""
    counts = {column.name: column.n_unique() for column in records}
    years = [c.name for c in records if all(map(is_year, c.unique()))]
    value = max((name for name in figures if name not in years), key=counts.__getitem__, default="")
    others = [name for name in counts if name not in (value, *years)]
    if not value or any(counts[name] * _LEAST_REPEATS > records.height for name in others):
        return {}
    sides: list[str] = []
    # Of a code and a name for the same lines, the code is the shorter.
    for name in sorted(others, key=lambda n: (-counts[n], records[n].str.len_chars().sum())):
        if counts[name] >= _LEAST_REPEATS and not any(_tells(records, s, name) for s in sides):
            sides.append(name)
    if len(sides) < 2:
        return {}
    row, column = sorted(sides[:2], key=others.index)
    return {"row": row, "column": column, "value": value} | ({"year": years[0]} if years else {})


def _tells(records: pl.DataFrame, one: str, other: str) -> bool:
    """Whether each label in `one` always goes with the same in `other`."""
    return records.select(one, other).n_unique() == records[one].n_unique()


def _name_columns(records: pl.DataFrame, long: dict[str, str]) -> dict[str, str]:
    return {
        f"{side}_name": name
        for side in ("row", "column")
        for name in reversed(records.columns)
        if name not in long.values() and records[name].n_unique() > 1
        if _tells(records, long[side], name) and _tells(records, name, long[side])
    }


def _selections(records: pl.DataFrame, long: dict[str, str]) -> list[dict[str, str]]:
    """As few columns as leave one figure a cell, and those that state a unit or prices."""
    key = [long[setting] for setting in ("row", "column", "year") if setting in long]
    others = [name for name in records.columns if name not in long.values()]
    chosen = [name for name in others if loose(name) in ("table", "kind")]
    for name in sorted(others, key=lambda name: records[name].n_unique()):
        before = records.select(*key, *chosen).n_unique()
        if name not in chosen and records.select(*key, *chosen, name).n_unique() > before:
            chosen.append(name)
    count = records.select(chosen).n_unique() if chosen else 1
    for name in (name for name in others if name not in chosen):
        is_fixed = records.select(*chosen, name).n_unique() == count
        if is_fixed and speaks_of_terms(records[name].unique().to_list()):
            chosen.append(name)
    found = records.select(chosen).unique(maintain_order=True).to_dicts() if chosen else [{}]
    distinct = {tuple(map(bare, where.values())): where for where in reversed(found)}
    return [where for texts, where in reversed(distinct.items()) if all(texts)][:_MOST_TABLES]
