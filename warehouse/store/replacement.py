"""Put a finished draft in the warehouse's place, whoever has the old file open.

A replaced file that a client may still write to is held under a hidden name until that client has
gone. Meanwhile a log beside the warehouse is never trusted.
"""

import logging
import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from .client_log import fence, fenced, log_of, move_log
from .locks import open_for_writing

_log = logging.getLogger(__name__)

Stamp = tuple[int, int]  # When a file and its log were last written; 0 for one that is absent.


def beside(target: Path, role: str) -> Path:
    return target.with_name(f".{target.name}.{role}")


def stamp_of(file: Path) -> Stamp:
    return _written(file), 0 if fenced(file) else _written(log_of(file))


def newest(target: Path) -> Path:
    """The file that holds the last finished write."""
    pending = beside(target, "pending")
    return pending if pending.exists() else target


def unsettled(target: Path) -> bool:
    return newest(target) != target or bool(_held(target))


def copy_whole(target: Path, copy: Path) -> Stamp:
    """Copy the newest state, with a client's logged work. Gives the stamp of what was taken in."""
    while True:  # A client may write during the copy, and the copy is then torn.
        discard(copy)
        source = newest(target)
        stamp = stamp_of(source)
        with_log = stamp[1] and not _held(target)
        try:
            shutil.copyfile(source, copy)
            if with_log:
                shutil.copyfile(log_of(source), log_of(copy))
        except FileNotFoundError:
            if stamp == stamp_of(source):
                raise
        if stamp == stamp_of(source):
            return stamp if with_log else (stamp[0], 0)


def install(draft: Path, target: Path, copied: Stamp) -> None:
    """Make the draft the warehouse, or leave it pending if the system refuses."""
    pending = beside(target, "pending")
    if target.exists():
        shutil.copymode(target, draft)
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    if pending.exists() or not _swap(draft, target, copied):
        # A pending file bears the time of the warehouse that it grew from, to tell later edits.
        os.utime(draft, ns=(copied[0], copied[0]))
        draft.replace(pending)
        _sync_folder(target)
    settle(target)
    if pending.exists():
        _log.warning(
            "%s is open in another program, so the result waits in %s. Quesnay's commands show "
            "it already. Other programs see it once they close the file and any command has run.",
            target,
            pending.name,
        )
    elif _held(target):
        _log.warning(
            "Another connection has %s open for writing. It must reconnect to see this result, "
            "and what it writes until then is kept in a separate file.",
            target,
        )


def settle(target: Path) -> None:
    """Finish what open clients, or a killed writer, left undone. Needs the turn to write."""
    replaced = _held(target)
    if not (fenced(target) and any(map(open_for_writing, replaced))):
        for held in replaced:
            _release(held, target)
    pending = beside(target, "pending")
    if pending.exists() and _swap(pending, target, (_written(pending), 0)):
        settle(target)


def discard(file: Path) -> None:
    log_of(file).unlink(missing_ok=True)
    file.unlink(missing_ok=True)


def _swap(new: Path, target: Path, copied: Stamp) -> bool:
    held = beside(target, f"held-{copied[0]}")
    stamp = stamp_of(target)
    in_use = target.exists() and open_for_writing(target)
    hold = target.exists() and (in_use or stamp != (copied[0], 0))
    try:
        if hold:
            _link(target, held)
        if stamp[1]:
            move_log(target, held if hold else beside(target, "orphan"))
        new.replace(target)
    except PermissionError:
        if hold:
            _undo_hold(held, target)
        return False
    if in_use:
        fence(target)
    _sync_folder(target)
    if hold and stamp == copied and not in_use:  # The log is a dead client's, and was taken in.
        discard(held)
    return True


def _release(held: Path, target: Path) -> None:
    if target.exists() and held.samefile(target):  # A writer was killed just before its rename.
        _undo_hold(held, target)
        return
    written, logged = stamp_of(held)
    # A client that took its log along starts another only after writing that one into the file.
    unclaimed = not (target.exists() and open_for_writing(target))
    if fenced(target) or (unclaimed and logged <= written):
        move_log(target, held)
    if open_for_writing(held):
        if unclaimed:
            fence(target)
        return
    copied_at = held.name.rpartition("-")[2]
    if stamp_of(held) == (int(copied_at), 0):
        discard(held)
        return
    kept = target.with_name(f"{target.stem}.kept-{copied_at}{target.suffix}")
    move_log(held, kept)
    held.replace(kept)
    _log.warning(
        "Another program wrote to %s while it was being replaced, or afterwards without "
        "reconnecting. Its version is kept as %s: copy what you need from it, then delete it.",
        target,
        kept.name,
    )


def _undo_hold(held: Path, target: Path) -> None:
    move_log(held, target)
    with suppress(PermissionError):
        held.unlink(missing_ok=True)


def _held(target: Path) -> list[Path]:
    """Replaced files that a client may still write to, the latest first."""
    prefix = beside(target, "held-").name
    found = (file for file in target.parent.iterdir() if file.name.startswith(prefix))
    return sorted(file for file in found if file.name.removeprefix(prefix).isdigit())[::-1]


def _link(file: Path, name: Path) -> None:
    try:
        os.link(file, name)
    except OSError:  # Some file systems have no hard links.
        if not name.exists():
            shutil.copy2(file, name)


def _written(file: Path) -> int:
    try:
        return file.stat().st_mtime_ns
    except FileNotFoundError:
        return 0


def _sync_folder(file: Path) -> None:
    """Without this, a power cut can undo a rename."""
    if sys.platform == "win32":
        return
    with suppress(OSError):  # Some network file systems cannot, and the rename has been made.
        descriptor = os.open(file.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
