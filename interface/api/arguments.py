"""The forms in which the API and the command line take paths and years."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from ..schemas.errors import UsageError

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
YearsLike = int | str | Iterable[int]

DEFAULT_WAREHOUSE = Path("quesnay.duckdb")


def as_path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]


def as_years(years: YearsLike | None) -> list[int] | None:
    """Years from 2020, `"2017-2020"`, `"2012,2017-2020"` or any iterable of whole numbers."""
    if years is None:
        return None
    if isinstance(years, int):
        return [years]
    if not isinstance(years, str):
        return sorted({int(year) for year in years})
    chosen: set[int] = set()
    for part in years.split(","):
        span = re.fullmatch(r"\s*(\d{4})\s*(?:-\s*(\d{4})\s*)?", part)
        if span is None or (span[2] or span[1]) < span[1]:
            raise UsageError(f"Give years as 2020 or 2017-2020, earliest first, not {years!r}.")
        chosen.update(range(int(span[1]), int(span[2] or span[1]) + 1))
    return sorted(chosen)
