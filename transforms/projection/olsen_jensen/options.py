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
    """Errors are in percent a year. The first residual item that is not zero serves."""

    form: Literal["multiplicative", "additive"] = "multiplicative"
    price_errors: Rates = Field(default_factory=dict)
    quantity_errors: Rates = Field(default_factory=dict)
    residual_item: Codes = Field(default=[LARGEST])
    surplus_row: Code | None = None

    @property
    def additive(self) -> bool:
        return self.form == "additive"
