"""The scenario's [options.meade]."""

from typing import Annotated, Literal

from pydantic import Field

from ....schemas.settings.base import Section
from ....schemas.settings.scenario import ALL, Code, Rates


class MeadeOptions(Section):
    """How Meade's model prices commodities, and how it solves its equations."""

    prices: Literal["weighted", "single", "import-matrix", "export"] = "weighted"
    solver: Literal["direct", "seidel"] = "direct"
    scaling: Literal["closed-form", "iteration"] = "closed-form"
    max_iterations: Annotated[int, Field(ge=1, le=100_000)] = 1000
    coefficient_year: int | None = None
    export_prices: Rates = Field(default_factory=dict)
    discrepancy_column: Code | None = None

    @property
    def export_items(self) -> list[str]:
        """In the order in which they apply, so that a commodity's own rate overrides `all`."""
        return sorted(self.export_prices, key=lambda code: code != ALL)
