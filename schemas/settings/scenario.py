"""A scenario: what a projection assumes. Rates are in percent a year."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ..choices import Block
from .base import Finite, Section

ALL = "all"

IN_PERCENT = object()
"""Marks a type whose 2.5 means 2.5%, for the advice on a stray percent sign."""

Percent = Annotated[Finite, Field(gt=-100), IN_PERCENT]
Rate = Percent | dict[int, Percent]
"""One rate for every year, or rates by year, each holding until the next."""

Code = Annotated[str, BeforeValidator(lambda code: str(code) if type(code) is int else code)]


def _overall(value: object) -> object:
    return {ALL: value} if isinstance(value, int | float) else value


Rates = Annotated[dict[str, Rate], BeforeValidator(_overall)]


class Residual(Section):
    """A cell's growth in volume beyond its column's, or in price beyond its row's."""

    block: Block = "use"
    row: Code
    column: Code
    quantity: Rate = 0.0
    price: Rate = 0.0


class Scenario(Section):
    """Whatever is left out continues its recent trend. `options` are the model's own."""

    title: str = ""
    from_year: int | None = None
    years: Annotated[int, Field(ge=1, le=200)] = 10
    model: str = "chain"
    closure: str | None = None
    final_demand: Rates = Field(default_factory=dict)
    unit_value_added: Rates = Field(default_factory=dict)
    import_prices: Rates = Field(default_factory=dict)
    bridges: dict[str, dict[str, Rate]] = Field(default_factory=dict)
    residuals: list[Residual] = Field(default_factory=list)
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)


def rate_in(rate: Rate, year: int) -> float | None:
    """The growth factor for a year, or None before the first year that is listed."""
    if not isinstance(rate, dict):
        return 1 + rate / 100
    begun = [start for start in rate if start <= year]
    return 1 + rate[max(begun)] / 100 if begun else None
