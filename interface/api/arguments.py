"""The forms in which the API and the command line take paths, years and counts."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, SupportsIndex, overload

from ..schemas.errors import WrongType
from ..schemas.years import parse_years

PathLike = str | os.PathLike[str]
Paths = PathLike | Iterable[PathLike]
Whole = SupportsIndex
"""An int, or a NumPy integer."""
YearsLike = Whole | str | Iterable[Whole]
Codes = str | Iterable[str] | None
ScenarioLike = PathLike | Mapping[str, Any] | None


def as_path(path: PathLike | None) -> Path | None:
    return None if path is None else Path(path)


def as_paths(paths: Paths) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]


@overload
def as_whole(number: Whole, what: str) -> int: ...
@overload
def as_whole(number: None, what: str) -> None: ...
def as_whole(number: Any, what: str) -> int | None:
    """A Python int, which DuckDB and JSON take where they refuse NumPy's. None stays None."""
    if number is None:
        return None
    with suppress(TypeError, ValueError, OverflowError):
        if isinstance(number, str) or int(number) == number:
            return int(number)
    raise WrongType(f"The {what} must be a whole number, not {number!r}.")


def as_amount(number: Any, what: str) -> float | None:
    """A Python float. None stays None."""
    with suppress(TypeError, ValueError):
        return None if number is None else float(number)
    raise WrongType(f"The {what} must be a number, not {number!r}.")


def as_codes(codes: Codes) -> list[str]:
    """Codes from one code, several or none."""
    if isinstance(codes, Iterable) and not isinstance(codes, str):
        return [str(code) for code in codes]
    return [] if codes is None else [str(codes)]


def without_numpy(value: Any) -> Any:
    """The value with NumPy's numbers and arrays of numbers as Python's, at any depth."""
    if isinstance(value, Mapping):
        return {without_numpy(key): without_numpy(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(without_numpy, value))
    is_numeric = getattr(getattr(value, "dtype", None), "kind", None) in ("b", "i", "u", "f")
    return value.tolist() if is_numeric else value


def as_scenario(scenario: ScenarioLike) -> Path | Mapping[str, Any] | None:
    if isinstance(scenario, Mapping):
        return dict(without_numpy(scenario))
    return None if scenario is None else Path(scenario)


def as_years(years: YearsLike | None) -> list[int] | None:
    """Years from 2020, `"2017-2020"`, `"2012,2017-2020"` or any iterable of whole numbers."""
    if years is None:
        return None
    if not isinstance(years, str):
        given = without_numpy(years)
        several = given if isinstance(given, Iterable) else [given]
        return sorted({as_whole(year, "year") for year in several})
    return parse_years(years)
