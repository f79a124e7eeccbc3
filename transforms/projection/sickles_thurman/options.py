"""The settings under options.sickles-thurman in a scenario."""

from typing import Annotated

from pydantic import Field

from ....schemas.settings.base import Section
from ....schemas.settings.scenario import Code, Rate

NAME = "sickles-thurman"
Weight = Annotated[float, Field(ge=1e-4, le=1e4)]


class SicklesThurmanOptions(Section):
    """The settings of a scenario's [options.sickles-thurman].

    Attributes:
        sectors: Named groups of industries whose unit value added is a supply price of its own.
        lags: How many earlier years of each supply price the equations have.
        trend: Whether they have a trend.
        trend_damping: In a forecast, each year's trend as a share of the year before's.
        io_weight, smoothness_weight: The weights of the input-output prior and of that on the lags.
            One that is not given is chosen by forecasts within the sample.
        wages, productivity: The growth of pay and of output for an hour. With either, the markup
            equation sets the price of the value added that is in no sector.
    """

    sectors: dict[str, Annotated[list[Code], Field(min_length=1)]] = Field(default_factory=dict)
    lags: Annotated[int, Field(ge=0)] = 2
    trend: bool = True
    trend_damping: Annotated[float, Field(ge=0, le=1)] = 0.9
    io_weight: Weight | None = None
    smoothness_weight: Weight | None = None
    wages: Rate | None = None
    productivity: Rate | None = None
