"""Read a scenario: a user's file, or one of the examples that ship with Quesnay."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ....schemas.errors import DataError, UsageError, listed
from ....schemas.settings.advice import invalid_settings
from ....schemas.settings.scenario import ALL, Scenario
from ..yearly_sheets import YEAR
from .recipes import Settings, shipped_texts
from .toml_files import read_toml


def examples() -> dict[str, str]:
    return shipped_texts("scenarios")


def load_scenario(given: Path | Mapping[str, Any] | None, **overrides: object) -> Scenario:
    """Overrides that are None leave the scenario's own setting."""
    place = str(given) if isinstance(given, Path) else "scenario"
    settings = _settings(given, ())
    chosen = {name: value for name, value in overrides.items() if value is not None}
    try:
        return Scenario.model_validate(settings | chosen)
    except ValidationError as error:
        raise invalid_settings(place, error, Scenario) from None


def _settings(given: Path | Mapping[str, Any] | None, extending: tuple[Path, ...]) -> Settings:
    """A scenario's own settings, over those of any that it `extends`."""
    folder = Path()
    if not isinstance(given, Path):
        settings = dict(given or {})
    elif given.resolve() in extending:
        raise DataError(f"{given}: the scenario extends itself.")
    elif given.is_file():
        settings, folder = read_toml(given, "scenario file"), given.parent
        extending += (given.resolve(),)
    elif str(given) in examples():
        settings = tomllib.loads(examples()[str(given)])
    else:
        raise UsageError(
            f"{given}: there is no such scenario file. Examples: {listed(examples(), 20)}."
        )
    if (name := settings.pop("extends", None)) is None:
        return settings
    beside = folder / str(name)
    base = _settings(beside if beside.is_file() or folder == Path() else Path(str(name)), extending)
    return _over(base, settings)


def _over(base: Settings, own: Settings) -> Settings:
    """Tables merge item by item, and a bare rate stands for the item `all`."""
    merged = dict(base)
    for key, value in own.items():
        before = base.get(key)
        if (
            key in Scenario.model_fields
            and isinstance(value, int | float)
            and isinstance(before, dict)
        ):
            value = {ALL: value}
        if key == "residuals" and isinstance(before, list) and isinstance(value, list):
            value = [
                each for each in before if _residual_cell(each) not in map(_residual_cell, value)
            ] + value
        elif isinstance(value, dict) and before is not None:
            has_years = value and all(re.fullmatch(YEAR, str(each)) for each in value)
            if key in Scenario.model_fields or not has_years:
                value = _over(before if isinstance(before, dict) else {ALL: before}, value)
            else:  # The other's rates hold until this one's begin.
                first = min(map(int, value))
                earlier = before if isinstance(before, dict) else {0: before}
                value = {
                    year: rate
                    for year, rate in earlier.items()
                    if str(year).isdigit() and int(year) < first
                } | value
        merged[key] = value
    return merged


def _residual_cell(residual: object) -> object:
    """A residual that is no table is left for validation to name."""
    if not isinstance(residual, dict):
        return residual
    return residual.get("block", "use"), str(residual.get("row")), str(residual.get("column"))
