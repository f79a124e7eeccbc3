"""Read a scenario: a user's file, or one of the examples that ship with Quesnay."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ....schemas.errors import UsageError, invalid_settings, listed
from ....schemas.scenario import Scenario
from .recipes import shipped_texts
from .toml_files import read_toml


def examples() -> dict[str, str]:
    return shipped_texts("scenarios")


def load_scenario(given: Path | Mapping[str, Any] | None, **overrides: object) -> Scenario:
    """Overrides that are None leave the scenario's own setting."""
    if not isinstance(given, Path):
        place, settings = "scenario", dict(given or {})
    elif given.is_file():
        place, settings = str(given), read_toml(given, "scenario file")
    elif str(given) in examples():
        place, settings = str(given), tomllib.loads(examples()[str(given)])
    else:
        raise UsageError(
            f"{given}: there is no such scenario file. Examples: {listed(examples(), 20)}."
        )
    chosen = {name: value for name, value in overrides.items() if value is not None}
    try:
        return Scenario.model_validate(settings | chosen)
    except ValidationError as error:
        raise invalid_settings(place, error, Scenario) from None
