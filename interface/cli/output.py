"""Results go to standard output; progress, warnings and errors to standard error."""

import json
import logging
import os
import re
import sys
import textwrap
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, is_dataclass

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn
from rich.table import Table
from rich.text import Text

from ..schemas.tables.mentions import named as named

PIPE_WIDTH = 100
"""The columns of output that goes to a pipe or a log."""

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_MARGIN = re.compile(r" *(\S+( \S+)?  +)?")  # an indent, with any figure that stands in it
# What is there to be copied: a command, codes in brackets, a setting, and a line of a recipe.
_UNBROKEN = re.compile(
    r"`[^`]*`|(?<=: )quesnay .*|\[[^][]{1,60}\]|^ *[\w.\"-]+ = .*|\S+ = \S+|\d million"
)
_LAST_CODE = re.compile(r"( \[[^][]+\])?$")
_COLUMN_GAP = 2
_NARROWEST_TEXT, _NARROWEST_NAME = 16, 14

json_printed = threading.Event()
"""Set once a command has printed its one JSON object."""


def _console(*, stderr: bool = False) -> Console:
    """A console on which users' text is never taken for markup."""
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if is_terminal else PIPE_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def _printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub("?", text)


def _wrapped(text: str, width: int) -> str:
    """Break between words only, so that a path or a figure stays whole."""

    def wrap(line: str) -> str:
        if len(line) <= width:
            return line
        margin = _MARGIN.match(line)
        indent = " " * min(margin.end() if margin else 0, width // 2)
        glued = _UNBROKEN.sub(lambda found: found[0].replace(" ", "\0"), line)
        return textwrap.fill(
            glued, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        ).replace("\0", " ")

    return "\n".join(map(wrap, text.split("\n")))


def say(text: str = "", style: str = "", *, wrap: bool = True) -> None:
    """Text to be copied, such as a command, must not be wrapped."""
    console = _console()
    shown = _wrapped(_printable(text), console.width) if wrap else _printable(text)
    console.print(Text(shown, style=style), soft_wrap=True)


def _tell(heading: str, style: str, texts: Iterable[str], wrap: bool = True) -> None:
    """Print each text on standard error, after the heading."""
    console = _console(stderr=True)
    for text in texts:
        whole = heading + _printable(text)
        shown = Text(_wrapped(whole, console.width) if wrap else whole)
        shown.stylize(style, 0, len(heading))
        console.print(shown, soft_wrap=True)


class WrappingFormatter(logging.Formatter):
    """Fits what is logged to standard error, like the command's own messages."""

    def format(self, record: logging.LogRecord) -> str:
        return _wrapped(_printable(super().format(record)), _console(stderr=True).width)


def fit_other_output() -> None:
    """Keep logged warnings, and Typer's help and errors, within the width too."""
    if logging.lastResort:
        logging.lastResort.setFormatter(WrappingFormatter())
    # Typer would take the width of any terminal that it finds, even that of standard input.
    if not (sys.stdout.isatty() and sys.stderr.isatty()) and Console().width > PIPE_WIDTH:
        os.environ.setdefault("TERMINAL_WIDTH", str(PIPE_WIDTH))


def note(*texts: str, wrap: bool = True) -> None:
    _tell("Note: ", "cyan", texts, wrap)


def report_progress(*texts: str) -> None:
    _tell("", "", texts)


def warn(*texts: str) -> None:
    _tell("Warning: ", "yellow", texts)


def fail(*texts: str) -> None:
    _tell("Error: ", "bold red", texts)


def print_json(content: object) -> None:
    def plain(value: object) -> object:
        return asdict(value) if is_dataclass(value) and not isinstance(value, type) else str(value)

    # JSON has no NaN or Infinity, so they are read back as null.
    finite = json.loads(json.dumps(content, default=plain), parse_constant=lambda _: None)
    json_printed.set()
    print(json.dumps(finite, indent=2))


@dataclass
class _Column:
    heading: str
    cells: list[str]
    figures: bool
    optional: bool
    names: bool
    whole: bool
    width: int

    @property
    def least_width(self) -> int:
        """A heading or a text may take several lines, and a figure or a path may not."""
        return max([0, *map(self._least, self.cells), *map(cell_len, self.heading.split())])

    def _least(self, text: str) -> int:
        if self.figures or self.whole:
            return cell_len(text)
        if self.names:
            return min(cell_len(text), _NARROWEST_NAME + cell_len(_last_code(text)))
        return max([min(cell_len(text), _NARROWEST_TEXT), *map(cell_len, text.split())])


def _last_code(name: str) -> str:
    return found[0] if (found := _LAST_CODE.search(name)) else ""


def _cut(name: str, width: int) -> Text:
    """Cut a name short, and keep the code that follows it."""
    code = _last_code(name)
    short = Text(name.removesuffix(code))
    short.truncate(width - cell_len(code), overflow="ellipsis")
    return short + code


def _column(heading: str, cells: Iterable[object]) -> _Column:
    name = _printable(heading[1:] if heading.startswith((">", "?", "~", "=")) else heading)
    texts = ["" if cell is None else _printable(str(cell)) for cell in cells]
    width = max(map(cell_len, [name, *texts]))
    figures, optional, names, whole = (heading[:1] == mark for mark in ">?~=")
    return _Column(name, texts, figures, optional, names, whole, width)


def _total_width(widths: Iterable[int]) -> int:
    return sum(width + _COLUMN_GAP for width in widths) - _COLUMN_GAP


def _panels(columns: list[_Column], room: int) -> Iterator[list[_Column]]:
    """As many columns as fit side by side, each time with the first.

    Names stay beside the column before them.
    """
    panel = columns[:2]
    for column in columns[2:]:
        if _total_width(each.least_width for each in [*panel, column]) > room:
            moved = [panel.pop()] if column.names and len(panel) > 2 else []
            yield panel
            panel = [columns[0], *moved]
        panel.append(column)
    yield panel


def _table_within_width(columns: list[_Column], room: int) -> Table:
    widths = [column.width for column in columns]
    least = [column.least_width for column in columns]
    while _total_width(widths) > room and widths != least:
        slack = [at for at, width in enumerate(widths) if width > least[at]]
        widths[max(slack, key=lambda at: (columns[at].figures, widths[at]))] -= 1
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, width in zip(columns, widths, strict=True):
        side: JustifyMethod = "right" if column.figures else "left"
        table.add_column(Text(column.heading), justify=side, width=width or 1)
    table.width = _total_width(
        width or 1 for width in widths
    )  # A long path may make it wider than room.
    texts = (
        [_cut(cell, width) if column.names else Text(cell) for cell in column.cells]
        for column, width in zip(columns, widths, strict=True)
    )
    for row in zip(*texts, strict=True):
        table.add_row(*row)
    return table


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that starts with > is over figures, and one with ? is left out for lack of room.

    One with ~ is over names, which are cut short, and one with = over paths, which stay whole.
    A table too wide for the terminal goes on below, so that no figure is ever cut.
    """
    console, listed = _console(), list(rows)
    columns = [_column(name, (row[at] for row in listed)) for at, name in enumerate(headings)]
    for spare in [column for column in reversed(columns) if column.optional]:
        if (
            _total_width(c.least_width if c.figures or c.names else c.width for c in columns)
            > console.width
        ):
            columns = [column for column in columns if column is not spare]
    for position, panel in enumerate(_panels(columns, console.width)):
        if position:
            console.print()
        console.print(_table_within_width(panel, console.width), crop=False)


def money(value: float | None, digits: int = 0, *, signed: bool = False) -> str:
    return "" if value is None else f"{value:{'+' if signed else ''}z,.{digits}f}"


@contextmanager
def showing_progress() -> Iterator[Callable[[str, int, int], None]]:
    """Bars on a terminal, and in a log one line as each step begins."""
    console = _console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn())
    tasks: dict[str, TaskID] = {}
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bars:

        def advance(step: str, done: int, total: int) -> None:
            if step not in tasks:
                tasks[step] = bars.add_task(_printable(step))
                if not console.is_terminal:
                    report_progress(f"{step}...")
            bars.update(tasks[step], completed=done, total=total)

        yield advance
