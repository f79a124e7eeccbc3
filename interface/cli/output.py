"""Results go to standard output; progress, warnings and errors to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, is_dataclass

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn
from rich.table import Table
from rich.text import Text

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _console(*, stderr: bool = False) -> Console:
    """A console on which users' text is never taken for markup, and a pipe is never wrapped."""
    is_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if is_terminal else 100_000
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def _plain(text: str) -> str:
    return _CONTROL_CHARACTERS.sub("?", text)


def say(text: str = "", style: str = "") -> None:
    _console().print(Text(_plain(text), style=style), soft_wrap=True)


def _tell(heading: str, style: str, text: str) -> None:
    _console(stderr=True).print(Text.assemble((heading, style), _plain(text)), soft_wrap=True)


def note(text: str) -> None:
    _tell("Note: ", "cyan", text)


def warn(text: str) -> None:
    _tell("Warning: ", "yellow", text)


def fail(text: str) -> None:
    _tell("Error: ", "bold red", text)


def print_json(content: object) -> None:
    def plain(value: object) -> object:
        return asdict(value) if is_dataclass(value) and not isinstance(value, type) else str(value)

    print(json.dumps(content, default=plain, indent=2))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that starts with > is over a column of figures, which is aligned to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in headings:
        figures = heading.startswith(">")
        name = Text(_plain(heading.removeprefix(">")))
        table.add_column(
            name, justify="right" if figures else "left", no_wrap=figures, overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text("" if cell is None else _plain(str(cell))) for cell in row))
    _console().print(table)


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
                tasks[step] = bars.add_task(_plain(step))
                if not console.is_terminal:
                    console.print(f"{_plain(step)}...")
            bars.update(tasks[step], completed=done, total=total)

        yield advance
