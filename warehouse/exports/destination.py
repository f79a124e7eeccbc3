"""Write a file or a folder whole or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...schemas.errors import UsageError, listed
from ..scratch import scratch_folder

_MANIFEST = ".quesnay-export"


@contextmanager
def whole_file(out: Path) -> Iterator[Path]:
    """A path to write to, which becomes `out` at the end."""
    if out.is_dir():
        raise UsageError(f"{out} is a folder. Name a file.")
    with _draft_of(out.resolve()) as new:
        yield new


@contextmanager
def whole_folder(out: Path) -> Iterator[Path]:
    """A folder to fill, which becomes `out` at the end. It replaces only an earlier export."""
    target = out.resolve()
    _require_replaceable(target, out)
    with _draft_of(target) as new:
        new.mkdir()
        yield new
        (new / _MANIFEST).write_text("\n".join(files_in(new)), "utf-8")


@contextmanager
def _draft_of(target: Path) -> Iterator[Path]:
    target.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(target.parent) as work:
        new, old = work / "new", work / "old"
        yield new
        if target.exists():
            shutil.copymode(target, new)
        try:
            if target.is_dir():  # A rename replaces a file, but not a folder.
                target.rename(old)
            new.replace(target)
        except BaseException:
            if old.exists() and not target.exists():
                old.rename(target)
            raise


def files_in(folder: Path) -> list[str]:
    files = (file for file in folder.rglob("*") if file.is_file() and file.name != _MANIFEST)
    return sorted(file.relative_to(folder).as_posix() for file in files)


def _require_replaceable(target: Path, shown: Path) -> None:
    if target.is_file():
        raise UsageError(
            f"{shown} is a file, and this format writes a folder. Choose another name."
        )
    if not target.exists():
        return
    manifest = target / _MANIFEST
    ours = set(manifest.read_text("utf-8").splitlines()) if manifest.is_file() else set()
    if foreign := [name for name in files_in(target) if name not in ours]:
        raise UsageError(
            f"{shown} holds files that are no part of an export ({listed(foreign)}). "
            "Choose a new or empty folder."
        )
