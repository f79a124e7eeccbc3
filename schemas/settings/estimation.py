"""How a recipe has the years with no table estimated."""

from typing import Annotated

from pydantic import Field

from .base import Finite, Reliability, Section


class EstimationReliability(Section):
    """How reliable each kind of cell is once carried forward, against 1 for an industry's input."""

    make: Reliability = 20.0
    own_use: Reliability = 2.0
    bridge: Reliability = 0.625
    final_demand: Reliability = 0.5
    imports: Reliability = 16.0
    exports: Reliability = 2.0
    inventories: Reliability = 50.0


class Estimation(Section):
    """How a table is carried to a year that has none."""

    enabled: bool = True
    pass_through: Finite = 0.4
    final_pass_through: Finite = 0.3
    imports_follow_use: Annotated[Finite, Field(ge=0)] = 1.0
    exports_follow_output: Annotated[Finite, Field(ge=0)] = 0.5
    inventories_kept: Annotated[Finite, Field(gt=0)] = 0.16
    reliability: EstimationReliability = EstimationReliability()
