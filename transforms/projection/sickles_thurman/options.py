"""The settings under options.sickles-thurman in a scenario."""

from typing import Annotated

from pydantic import Field

from ....schemas.settings.base import Section
from ....schemas.settings.scenario import Code, Rate

NAME = "sickles-thurman"
Weight = Annotated[float, Field(ge=1e-4, le=1e4)]


class SicklesThurmanOptions(Section):
    """`sectors` are groups of industries whose unit value added is a supply price of its own.
    A weight that is not given is chosen by forecasts within the sample. With `wages` or
    `productivity`, the markup equation sets the price of the remaining value added."""

    sectors: dict[str, Annotated[list[Code], Field(min_length=1)]] = Field(default_factory=dict)
    lags: Annotated[int, Field(ge=0)] = 2
    trend: bool = True
    trend_damping: Annotated[float, Field(ge=0, le=1)] = 0.9
    io_weight: Weight | None = None
    smoothness_weight: Weight | None = None
    wages: Rate | None = None
    productivity: Rate | None = None
