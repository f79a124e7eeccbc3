"""Write an export whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...schemas.errors import UsageError, listed

_MANIFEST = ".quesnay-export"


@contextmanager
def whole_folder(out: Path) -> Iterator[Path]:
    """A folder to fill, which becomes `out` at the end. It replaces only an earlier export."""
    target = out.resolve()
    _require_replaceable(target, out)
    target.parent.mkdir(parents=True, exist_ok=True)
    work = Path(tempfile.mkdtemp(prefix=f".{target.name}.", dir=target.parent))
    try:
        new, old = work / "new", work / "old"
        new.mkdir()
        yield new
        (new / _MANIFEST).write_text("\n".join(_contents(new)), "utf-8")
        if target.exists():
            target.rename(old)
        try:
            new.rename(target)
        except OSError:
            if old.exists():
                old.rename(target)
            raise
    finally:
        shutil.rmtree(work, ignore_errors=True)


def _contents(folder: Path) -> list[str]:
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
    if strangers := [name for name in _contents(target) if name not in ours]:
        raise UsageError(
            f"{shown} holds files that are no part of an export ({listed(strangers)}). "
            "Choose a new or empty folder."
        )
