"""Put a finished draft in the warehouse's place, once no client has the old file open for writing.

DuckDB finds a file's write-ahead log by name alone, so the log of a client that stayed on a
replaced file would be replayed onto the new one. A draft therefore first becomes the pending file,
which Quesnay reads and builds on. In place of its own time, that file bears the stamp of the
warehouse that it grew from, so any other stamp shows that a client has written since.
"""

import glob
import logging
import os
import shutil
import sys
from contextlib import closing, suppress
from pathlib import Path

import duckdb

from .database import Database
from .integrity import damage_reported, explaining_damage, read_through
from .locks import copy_file, open_for_writing

_log = logging.getLogger(__name__)
_LOGS = (".wal", ".wal.checkpoint", ".wal.recovery")  # The last two exist only for a moment.


def beside(target: Path, role: str) -> Path:
    return target.with_name(f".{target.name}.{role}")


def newest(target: Path) -> Path:
    """The file that holds the last finished write."""
    pending = beside(target, "pending")
    return pending if pending.exists() else target


def unsettled(target: Path) -> bool:
    return (
        newest(target) != target
        or beside(target, "draft").exists()
        or bool(_files_left_held(target))
    )


def logs_of(file: Path) -> dict[str, Path]:
    """The write-ahead logs that lie beside a file, by their endings."""
    return {end: log for end in _LOGS if (log := Path(f"{file}{end}")).exists()}


def discard(file: Path) -> None:
    for each in (*logs_of(file).values(), file):
        each.unlink(missing_ok=True)


def copy_whole(source: Path, copy: Path) -> int:
    """Copy a file with its clients' logged work, and give the stamp of what was copied."""
    while True:  # A client may write during the copy, and the copy is then torn.
        discard(copy)
        stamp = _stamp(source)
        copy_file(source, copy)
        with suppress(FileNotFoundError):
            for end, log in _own_logs(source).items():
                shutil.copyfile(log, f"{copy}{end}")
            if stamp == _stamp(source):
                return stamp


def make_pending(draft: Path, target: Path, stamp: int) -> None:
    """Make a finished draft the newest file. `stamp` is what `copy_whole` gave for the draft."""
    os.utime(draft, ns=(stamp, stamp))
    _store(draft, beside(target, "pending"), like=target)


def settle(target: Path, *, warn: bool = False, fresh: bool = False) -> None:
    """Put a pending file in place, or with `warn` say why it waits. Needs the turn to write.

    A damaged pending file is a DataError, and replaces nothing. A `fresh` one needs no test.
    """
    obstacle = "another program or connection has it open for writing"
    try:
        discard(beside(target, "draft"))  # A killed writer left it.
        _release_held(target)
        while newest(target) != target and not (
            _files_left_held(target) or open_for_writing(target)
        ):
            if not fresh:
                _require_whole(newest(target), target)
            _swap(newest(target), target)
    except PermissionError:
        obstacle = "it is open in another program, or you may not replace it"
    except (OSError, duckdb.Error) as error:
        obstacle = str(error).partition("\n")[0].rstrip(".")
        if damage_reported(error, target):
            obstacle = "it is damaged, so move it away"
    if warn and newest(target) != target:
        _log.warning(
            f"{target} cannot be replaced yet: {obstacle}. The result waits as pending in "
            f"{newest(target).name}, and Quesnay's commands show it already. Other programs see it "
            "once the file is free and any Quesnay command has run, or `quesnay serve` is running."
        )


def _require_whole(pending: Path, target: Path) -> None:
    with (
        explaining_damage(pending, target, pending),
        closing(Database(pending, read_only=True)) as database,
    ):
        read_through(database)


def _swap(pending: Path, target: Path) -> None:
    """Rename the pending file over the warehouse, unless a client writes to that meanwhile."""
    if not (exists := target.exists()):
        _move_logs(target, beside(target, "orphan"))
    stamp = _stamp(target)
    if exists and stamp != _stamp(pending):
        _keep(target, target)
    # While the old file is attached, no client can open it for writing. A copy would undo this
    # lock, so it is taken last.
    with closing(Database(target if exists else None, read_only=True)) as guard:
        if stamp != _stamp(target):
            return
        for log in logs_of(target).values():  # The pending or the kept file has their contents.
            log.unlink()
            _sync(target.parent)
        if sys.platform == "win32":  # It refuses to replace any open file, so it needs no guard.
            guard.close()
        pending.replace(target)
        _sync(target.parent)
    with suppress(OSError):
        os.utime(target)  # Backups tell by the time that a file has changed.


def _keep(version: Path, target: Path) -> None:
    """Save a version of the warehouse that a client wrote to, once, and say where it is."""
    kept = target.with_name(f"{target.stem}.kept-{_stamp(version)}{target.suffix}")
    if kept.exists():
        return
    copy = beside(target, "draft")
    try:
        copy_whole(version, copy)
        for end in (*logs_of(copy), ""):  # The file comes last, so it is never without its logs.
            _store(Path(f"{copy}{end}"), Path(f"{kept}{end}"), like=version)
    finally:
        discard(copy)
    _log.warning(
        f"Another program wrote to {target} before a new result could take its place. Its version "
        f"is kept as {kept.name}: copy what you need from it, then delete it."
    )


def _move_logs(file: Path, to: Path) -> None:
    for end, log in logs_of(file).items():
        log.replace(f"{to}{end}")


def _store(file: Path, name: Path, like: Path) -> None:
    """Rename a file so that it outlasts a power cut, with the permissions of another."""
    with file.open("rb+") as opened:
        os.fsync(opened.fileno())
    if like.exists():
        shutil.copymode(like, file)
    file.replace(name)
    _sync(name.parent)


def _sync(folder: Path) -> None:
    with suppress(OSError):  # Windows and some network file systems cannot.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _stamp(file: Path) -> int:
    """A number that changes with any write to a file or its logs: the sum of their times.

    The latest of the times would not do, since a file from another machine can be dated ahead.
    """
    return sum(map(_written, (file, *_own_logs(file).values())))


def _written(file: Path) -> int:
    with suppress(FileNotFoundError):
        return file.stat().st_mtime_ns
    return 0


def _files_left_held(target: Path) -> list[Path]:
    """The files that an earlier release left held, the latest first.

    That release replaced the file under an open client, held the old one under a hidden name, and
    began the log with a fence that made DuckDB ignore it.
    """
    return sorted(target.parent.glob(f".{glob.escape(target.name)}.held-*[0-9]"), reverse=True)


def _own_logs(file: Path) -> dict[str, Path]:
    """The file's logs; none while a file is held, since they may then be that one's."""
    return {} if (logs := logs_of(file)) and _files_left_held(file) else logs


def _release_held(target: Path) -> None:
    """Once all clients have gone, give each held file its log, and keep it if it was written to."""
    for held in _files_left_held(target):
        if any(map(open_for_writing, [target, *_files_left_held(target)])):
            return
        log, own_log = Path(f"{target}.wal"), Path(f"{held}.wal")
        logged = log.read_bytes() if log.exists() else b""
        changed = not held.name.endswith(f"-{_written(held)}")
        if logged[16:24] == b"quesnay\n":  # Bytes 8 to 24 are the fence, which is cut out.
            if entries := logged[24:].removeprefix(logged[:8]):
                own_log.write_bytes(logged[:8] + entries)
            log.unlink()
        elif changed and _written(own_log) <= _written(held):
            # Its client made a checkpoint, which removed the fence and used up the earlier log.
            _move_logs(held, beside(target, "orphan"))
            _move_logs(target, held)
        if changed or own_log.exists():
            _keep(held, target)
        discard(held)
