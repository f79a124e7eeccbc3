"""Write a commented recipe from guesses at a user's files."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from ....schemas.errors import DataError, UsageError, listed
from ....schemas.source import SourceFile
from ....schemas.table_layout import SUPPLY_COLUMNS, TableLayout
from ...formats.guard import guarded
from ...formats.limits import read_file
from ...formats.text import WESTERN
from ..document import Document
from ..settings.recipes import built_in_name
from ..yearly_sheets import YEAR
from . import plain
from .guess import Guess, complete, shapes_in
from .labels import loose
from .reader import sheets_of
from .stated import units_stated, years_stated

_OPENING = """# From `quesnay init`. Every setting is a guess: check it against your files.
# Rows and columns that are not named here are commodities and industries.
"""


@guarded(listed)
def starter_recipe(paths: Sequence[Path], output: Path) -> tuple[str, list[str]]:
    """The recipe's text, and its guesses in words."""
    guesses: list[Guess] = []
    series: dict[str, pl.DataFrame] = {}
    told: list[str] = []
    for path in paths:
        if not path.is_file():
            raise UsageError(f"{path}: no such file. Check the path.")
        name = Path(os.path.relpath(path, output.parent)).as_posix()
        document = Document(SourceFile(str(path), "", read_file(path)))
        found = list(_tables_in(document, name, series, told))
        if not found and name not in series:
            raise DataError(" ".join([f"Found no table in {path}.", *told]))
        guesses += found
    if not guesses:
        raise DataError(f"{listed(paths)} holds only controls. Give the files of tables too.")
    complete(guesses)
    economy = next((frame["economy"][0] for frame in series.values()), None)
    dataset = economy or re.sub("[^a-z0-9]+", "-", paths[0].stem.lower()).strip("-") or "mine"
    dataset = f"my-{dataset}" if built_in_name(dataset) else dataset
    top = {"dataset": dataset} | ({"accounts": economy} if economy not in (None, dataset) else {})
    parts, kinds = [_OPENING + "".join(_settings(top, {}))], []
    for guess in guesses:
        _add_year_and_unit(guess)
        kinds.append(kind := guess.settings["kind"])
        name = kind if kinds.count(kind) == 1 else f"{kind}_{kinds.count(kind)}"
        parts.append(f"[tables.{name}]\n" + "".join(_settings(guess.settings, guess.reasons)))
        where = ", sheet ".join(filter(None, map(guess.settings.get, ("file", "sheet"))))
        told.append(f"{where} is taken for a {kind} table.")
        told += [f"tables.{name}: {key}: {reason}." for key, reason in guess.reasons.items()]
    for number, (file, frame) in enumerate(series.items()):
        parts.append(_series(f"controls{number or ''}", file, frame, guesses, told))
    return "\n".join(parts), told


def _tables_in(
    document: Document, name: str, series: dict[str, pl.DataFrame], told: list[str]
) -> Iterator[Guess]:
    sheets = sheets_of(document, None, None)
    headings = {"economy", "line"}
    if any(sheet.grid.find(word, columns=9) for sheet in sheets for word in headings):
        reading = plain.read(document)
        if reading and reading.series.height:
            series[name] = reading.series
            sheets = [sheet for sheet in sheets if sheet.grid.name not in reading.series["sheet"]]
    for sheet in (sheet for sheet in sheets if sheet.is_figure.sum() > 3):
        try:
            yield from shapes_in(sheet, name)
        except DataError as error:
            told.append(f"Left out {error}")


def _add_year_and_unit(guess: Guess) -> None:
    panel = guess.panel
    if len(units := units_stated(panel)) == 1:
        guess.reasons["unit"] = f"{units.pop()}, as the table states"
    else:
        guess.assume("unit", "millions", "the table states no one unit, so check this")
    if len(years := years_stated(panel)) == 1 and not panel.year:
        guess.reasons["year"] = f"{years.pop()}, as the table states"
    elif not panel.year and (in_name := re.findall(YEAR, guess.settings["file"])):
        guess.assume("year", int(in_name[-1]), "from the name of the file")
    elif not panel.year:
        guess.reasons["year"] = "the table states no one year, so add a line such as year = 2020"
    if panel.sheet.code_page_guessed:
        guess.assume(
            "encoding", WESTERN, "not Unicode; name another code page if labels look wrong"
        )
    if re.search("previous.year", " ".join(panel.remarks[: panel.titles]), re.IGNORECASE):
        guess.assume("price_basis", "previous_year", "from the title")


def _series(
    name: str, file: str, frame: pl.DataFrame, guesses: list[Guess], told: list[str]
) -> str:
    """A line that is called gdp, or like a row or column, is tied to it."""
    targets = {"gdp": "gdp"}
    for guess in guesses:
        layout = TableLayout.model_validate(guess.settings)
        named = {
            "final_demand": layout.named("final_demand", "exports", "inventories"),
            "supply": layout.named(*SUPPLY_COLUMNS) if layout.is_supply else [],
            "income": layout.value_added,
        }
        names = {line.code: line.name for line in (*guess.panel.rows, *guess.panel.columns)}
        for kind, codes in named.items():
            targets |= {loose(t): f"{kind}:{code}" for code in codes for t in (code, names[code])}
    text = f"[tables.{name}]\n" + "".join(_settings({"kind": "series", "file": file}, {}))
    text += f"\n# The cells that each line controls, guessed from its name.\n[tables.{name}.ties]\n"
    for table, key in frame["table_name", "key"].unique(maintain_order=True).rows():
        line, target = f"{table}:{key}", targets.get(loose(key))
        text += f"{'' if target else '# '}{_toml(line)} = {_toml(target or 'output:CODE')}\n"
        told.append(f"{line} controls {target or 'nothing yet: tie it to cells in the recipe'}.")
    return text


def _settings(settings: dict[str, Any], reasons: dict[str, str]) -> Iterator[str]:
    for key in settings | reasons:
        if key in reasons:
            yield f"# {_toml(key)[1:-1]}: {reasons[key]}\n"
        if key in settings:
            yield f"{key} = {_toml(settings[key])}\n"


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_toml(k)} = {_toml(v)}' for k, v in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)
