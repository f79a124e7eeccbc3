"""Saved replies of the InputOutput dataset of BEA's API, laid out as iTable would and so read."""

import re
from collections import defaultdict
from dataclasses import replace

import polars as pl

from ....schemas.errors import DataError, NoInput
from ....schemas.tables.source import Reading
from ...formats.grid import Grid, Position, address
from ..document import Document
from ..yearly_sheets import YEAR
from .api import Reply, open_reply
from .heading import BEA, Heading
from .layouts import TITLE, BeaSide, layout_of
from .no_input import refuse_no_input
from .summary import read_tables

_FIELDS = {"TABLEID", "YEAR", "ROWCODE", "ROWDESCR", "COLCODE", "COLDESCR", "DATAVALUE"}
_UNIT = re.compile(r"[\[(]\w+ of dollars[\])]", re.I)
_TOP, _LEFT = 5, 2


def read(document: Document) -> Reading | None:
    reply = open_reply(document)
    has_cells = reply and reply.rows and "ROWCODE" in reply.rows[0]
    if reply is None or not (reply.dataset == "INPUTOUTPUT" or has_cells):
        return None
    title, unit = _title_and_unit(reply)
    if not re.fullmatch(TITLE, title, re.I):
        raise NoInput(f"{reply.name}: {title!r} is no make, supply or use table. Give those.")
    layout = layout_of(title, *({row[f] for row in reply.rows} for f in ("ROWCODE", "COLCODE")))
    rows, columns = (
        _codes_and_names(reply, "ROW", layout.rows),
        _codes_and_names(reply, "COL", layout.columns),
    )
    head = [
        [title],
        [unit],
        [BEA],
        ["", "", *(code for code, _ in columns)],
        ["", "Name", *(name for _, name in columns)],
        *map(list, rows),
    ]
    records = _record_numbers(reply, rows, columns)
    grids = [_grid(reply, year, head, records[year]) for year in sorted(records)]
    frames = read_tables(grids, lambda grid: Heading(grid, title, BEA, (0, 0), (2, 0)))
    reading = Reading(BEA, title, reply.produced, **frames)
    places = {
        f"{year}{address(*place)}": f"Data[{index}]"
        for year, found in records.items()
        for place, index in found.items()
    }
    in_reply = pl.concat_str("sheet", "cell").replace_strict(places, default="Data")
    cells, totals = (
        frame.with_columns(cell=in_reply, sheet=pl.lit(""))
        for frame in (reading.cells, reading.totals)
    )
    return replace(reading, cells=cells, totals=totals)


def _title_and_unit(reply: Reply) -> tuple[str, str]:
    tables = sorted({row.get("TABLEID", "") for row in reply.rows})
    notes = [reply.notes.get(table, "") for table in tables]
    if len(notes) == 1:
        refuse_no_input(reply.name, notes[0])
    sound = all(row.keys() >= _FIELDS and re.fullmatch(YEAR, row["YEAR"]) for row in reply.rows)
    if len(notes) != 1 or not notes[0] or not sound:
        raise DataError(
            f"{reply.name}: the reply must hold one table, with its title among the notes and a "
            "year, row, column and value in each record. Ask again, for one TableID."
        )
    unit = _UNIT.search(notes[0])
    title = re.sub(r"\((\w+) Level\)", r" - \1", _UNIT.sub("", notes[0])).replace("(", " (")
    return " ".join(title.split()), unit[0] if unit else "(Millions of dollars)"


def _codes_and_names(reply: Reply, prefix: str, side: BeaSide) -> list[tuple[str, str]]:
    """Codes and names with the totals last, as a reply has no order of its own."""
    totals = re.compile("|".join(side.totals) or "$^", re.I)
    lines = dict.fromkeys((row[f"{prefix}CODE"], row[f"{prefix}DESCR"]) for row in reply.rows)
    return sorted(lines, key=lambda line: bool(totals.fullmatch(line[0] or line[1])))


def _record_numbers(
    reply: Reply, rows: list[tuple[str, str]], columns: list[tuple[str, str]]
) -> dict[str, dict[Position, int]]:
    """By year and place in the grid, the number of the record."""
    down = {line: index for index, line in enumerate(rows, _TOP)}
    across = {line: index for index, line in enumerate(columns, _LEFT)}
    records: dict[str, dict[Position, int]] = defaultdict(dict)
    for index, row in enumerate(reply.rows):
        place = down[row["ROWCODE"], row["ROWDESCR"]], across[row["COLCODE"], row["COLDESCR"]]
        if (other := records[row["YEAR"]].setdefault(place, index)) != index:
            raise DataError(f"{reply.name}: Data[{index}] repeats Data[{other}]. Ask again.")
    return records


class _ReplyGrid(Grid):
    def error(self, problem: str, place: Position | None = None) -> DataError:
        row, column = place or (0, 0)
        cell = f", row {self.text(row, 0)}, column {self.text(_TOP - 2, column)}"
        return DataError(f"{self.file}, {self.name}{cell if row >= _TOP else ''}: {problem}")


def _grid(reply: Reply, year: str, head: list[list[str]], records: dict[Position, int]) -> Grid:
    width = max(map(len, head))
    texts = [[*row, *[""] * (width - len(row))] for row in head]
    texts[1][0] = f"{year}, {texts[1][0]}"
    for (row, column), index in records.items():
        texts[row][column] = reply.rows[index]["DATAVALUE"]
    return _ReplyGrid(reply.name, year, pl.DataFrame(texts, orient="row"))
