"""How a command ends when it fails: a line on standard error, and with --json an object too."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import takewhile

from ..schemas.errors import DataError, QuesnayError, UsageError
from .output import fail, json_printed, print_json
from .stopping import unwinding_on_signals

_INTERRUPTED = 130  # Typer's exit status after Ctrl-C
_FILE_NAME = re.compile(
    r"\S+\.(csv|tsv|txt|xls[xm]?|zip|gz|json|toml|parquet|har|html|duckdb)", re.IGNORECASE
)


def failure(kind: str, message: str, file: str | None = None) -> dict[str, object]:
    """What the JSON of every failed command holds."""
    return {"ok": False, "error": {"kind": kind, "message": message, "file": file}}


@contextmanager
def reporting_failures(arguments: Sequence[str]) -> Iterator[None]:
    """Report whatever ends the block. The `arguments` are read here, since they may not parse."""
    as_json = "--json" in takewhile(lambda argument: argument != "--", arguments)
    json_printed.clear()

    def tell(kind: str, message: str, file: str | None = None) -> None:
        if as_json and not json_printed.is_set():
            with suppress(OSError):  # The failure may be that of standard output itself.
                print_json(failure(kind, message, file))

    def tell_of_stop() -> None:
        tell("stopped", "The command was stopped before it finished.")

    try:
        with unwinding_on_signals(tell_of_stop):
            yield
    except QuesnayError as error:
        fail(str(error))
        tell(_kind_of(error), str(error), error.file or _file_in(str(error), arguments))
        sys.exit(error.exit_status)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else f"{error}."
        fail(message)
        tell("system", message, str(error.filename) if error.filename else None)
        sys.exit(1)
    except SystemExit as stop:  # Typer exits while it handles its own errors, once they are shown.
        if stop.code == _INTERRUPTED:
            tell_of_stop()
        elif stop.code and (message_of := getattr(stop.__context__, "format_message", None)):
            tell("usage", message_of())
        raise
    except BaseException as error:  # A Rust library's panic is no Exception.
        tell("internal", f"{type(error).__name__}: {error}")
        raise


def _kind_of(error: QuesnayError) -> str:
    if isinstance(error, UsageError):
        return "usage"
    return "data" if isinstance(error, DataError) else "system"


def _file_in(message: str, arguments: Sequence[str]) -> str | None:
    """The file that a message begins with, or else one of the arguments that it names."""
    line = message.partition("\n")[0]
    if absent := re.match(r"(.+): no such file", line, re.IGNORECASE):
        return absent[1]
    starts = [line[: end.start()] for end in re.finditer(r"[:,]? ", line)]
    values = (re.sub(r"^--[\w-]+=", "", argument) for argument in arguments)
    named = [each for each in values if re.search(rf"(?<!\S){re.escape(each)}(?![\w/])", line)]
    for name in (*starts, *named):
        if os.path.isfile(name) or _FILE_NAME.fullmatch(name):
            return name
    return None
