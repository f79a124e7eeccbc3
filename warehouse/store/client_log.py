"""Keep a DuckDB client's write-ahead log from being replayed onto a file that is not its own.

DuckDB finds a log by name alone, so a client left on a replaced file logs beside the new one. A
fence is a log whose first entry never ends: every client takes it for a torn write, and ignores
whatever is appended to it.

The log's header is private to DuckDB, and no public call does this. Without it, an update would
have to wait for every open client, or risk a replay. So pyproject.toml bounds DuckDB's version:
raise the bound only once tests/warehouse/test_durability.py passes on the newer one.
"""

from contextlib import suppress
from pathlib import Path

_HEADER = bytes.fromhex("640062650002ffff")  # Log version 2, which goes with storage v1.0.0.
_FENCE = _HEADER + (2**62).to_bytes(8, "little") + b"quesnay\n"  # An entry's size and checksum.


def log_of(file: Path) -> Path:
    return file.with_name(f"{file.name}.wal")


def fence(file: Path) -> None:
    with suppress(FileExistsError), log_of(file).open("xb") as log:
        log.write(_FENCE)


def fenced(file: Path) -> bool:
    with suppress(FileNotFoundError), log_of(file).open("rb") as log:
        return log.read(len(_FENCE)) == _FENCE
    return False


def move_log(file: Path, to: Path) -> None:
    """Give a file's log to another, without its fence."""
    with suppress(FileNotFoundError):
        if not fenced(file):
            log_of(file).replace(log_of(to))
            return
        if entries := log_of(file).read_bytes().removeprefix(_FENCE):
            log_of(to).write_bytes(_HEADER + entries.removeprefix(_HEADER))
        log_of(file).unlink()
