"""A run's report: one HTML file that works offline."""

import shutil
import tempfile
from pathlib import Path

from ..schemas.errors import UsageError
from ..warehouse.database import Database
from ..warehouse.published import Run
from .page import render

__all__ = ["write_report"]


def write_report(database: Database, run: Run, out: Path) -> Path:
    """Write the report to `out`, whole or not at all."""
    if out.is_dir() or out.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"{out}: the report needs the name of a file that ends in .html.")
    page, target = render(database, run), out.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".quesnay.", dir=target.parent) as work:
        new = Path(work) / "new"
        new.write_bytes(page.encode())
        if target.exists():
            shutil.copymode(target, new)
        new.replace(target)
    return out
