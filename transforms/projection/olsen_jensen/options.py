"""The scenario's [options.olsen-jensen]."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from ....schemas.settings.base import Section
from ....schemas.settings.scenario import Code, Rates

LARGEST = "largest"

Codes = Annotated[
    list[Code],
    BeforeValidator(lambda codes: codes if isinstance(codes, list | tuple) else [codes]),
    Field(min_length=1),
]


class OlsenJensenOptions(Section):
    """The settings of a scenario's [options.olsen-jensen].

    Attributes:
        form: Whether an error multiplies the supply price or is added to it.
        price_errors: The growth of final demand's prices beyond the supply prices, in percent a
            year.
        recent_errors: Whether the price errors that are not given continue those of recent years.
            By default they do, unless the scenario leaves nothing else to a trend either.
        quantity_errors: The growth of its volumes beyond those planned, in percent a year.
        residual_item: The final uses whose price may take the whole correction, or `largest`. The
            first that is not zero serves.
        surplus_row: The row of value added that takes the errors under the closure `supply-prices`;
            by default all do.
    """

    form: Literal["multiplicative", "additive"] = "multiplicative"
    price_errors: Rates = Field(default_factory=dict)
    recent_errors: bool | None = None
    quantity_errors: Rates = Field(default_factory=dict)
    residual_item: Codes = Field(default=[LARGEST])
    surplus_row: Code | None = None

    @property
    def additive(self) -> bool:
        """Whether the `form` is the additive one."""
        return self.form == "additive"
