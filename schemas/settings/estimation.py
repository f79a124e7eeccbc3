"""How a recipe has the years with no table estimated."""

from typing import Annotated

from pydantic import Field

from .base import Finite, Reliability, Section


class EstimationReliability(Section):
    """How reliable each kind of cell is once carried forward, against 1 for an industry's input.

    Attributes:
        make: The cells of the make table.
        own_use: What an industry uses of its own commodity.
        bridge: The cells of a bridge, and of the columns that it makes up.
        final_demand: The cells of final demand that are of no other kind here.
        imports, exports, inventories: The cells of the columns with those roles.
        detail_make: The make cells of an industry of detail whose output is not known.
    """

    make: Reliability = 20.0
    own_use: Reliability = 2.0
    bridge: Reliability = 0.625
    final_demand: Reliability = 0.5
    imports: Reliability = 16.0
    exports: Reliability = 2.0
    inventories: Reliability = 50.0
    detail_make: Reliability = 0.1


class QuarterSettings(Section):
    """How a line that has only some quarters of a year gets a figure for that year.

    Attributes:
        enabled: Whether quarters are used at all.
        follow: The control whose quarters, and those of its price, lead the other lines.
        trend_kept: How much of the trend in a line's share of that control lasts into each next
            quarter, from 0 for none to 1 for all.
        reliability: That of a control whose completions have been 1% off in past years. It falls
            with the square of that error.
    """

    enabled: bool = True
    follow: str = "gdp"
    trend_kept: Annotated[Finite, Field(ge=0, le=1)] = 0.25
    reliability: Reliability = 1000.0


class Estimation(Section):
    """How a table is carried to a year that has none.

    Attributes:
        enabled: Whether such years are estimated at all.
        pass_through: An input follows its price to this power. At 1 it keeps its volume, and at 0
            its value.
        final_pass_through: The same power for final demand.
        imports_follow_use: How far a commodity's imports follow its uses, from 0 for not at all to
            1 for fully.
        exports_follow_output: How far its exports follow its output, on the same scale.
        inventories_kept: The share of a change in inventories that is carried forward.
        reliability: How little each kind of cell then moves in balancing.
        quarters: How the lines that have only some quarters are completed.
    """

    enabled: bool = True
    pass_through: Finite = 0.4
    final_pass_through: Finite = 0.3
    imports_follow_use: Annotated[Finite, Field(ge=0)] = 1.0
    exports_follow_output: Annotated[Finite, Field(ge=0)] = 0.5
    inventories_kept: Annotated[Finite, Field(gt=0)] = 0.16
    reliability: EstimationReliability = EstimationReliability()
    quarters: QuarterSettings = QuarterSettings()
