"""The scenario's [options.meade]."""

from typing import Annotated, Literal

from pydantic import Field

from ....schemas.settings.base import Section
from ....schemas.settings.scenario import ALL, Code, Rates


class MeadeOptions(Section):
    """The settings of a scenario's [options.meade].

    Attributes:
        prices: Which of the four price systems says what a buyer pays.
        solver: Whether the equations are solved directly or by Seidel iteration.
        scaling: Whether the closure `scale` finds its factor by formula or by Meade's iteration.
        max_iterations: The most rounds that either iteration may take.
        coefficient_year: The year of the input coefficients; by default five before the base year.
        reference_year: If set, the model starts from the base year's discrepancy terms in the
            chained prices of this year. The coefficients are then by default the base year's.
        export_prices: The growth of export prices, which otherwise follow import prices.
        discrepancy_column: The final use that holds the discrepancy sector; by default inventories.
    """

    prices: Literal["weighted", "single", "import-matrix", "export"] = "import-matrix"
    solver: Literal["direct", "seidel"] = "direct"
    scaling: Literal["closed-form", "iteration"] = "closed-form"
    max_iterations: Annotated[int, Field(ge=1, le=100_000)] = 1000
    coefficient_year: int | None = None
    reference_year: int | None = None
    export_prices: Rates = Field(default_factory=dict)
    discrepancy_column: Code | None = None

    @property
    def export_items(self) -> list[str]:
        """The items of `export_prices`, with `all` first so that a commodity's own rate wins."""
        return sorted(self.export_prices, key=lambda code: code != ALL)
