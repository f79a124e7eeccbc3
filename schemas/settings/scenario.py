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
    """A scenario's assumption that one cell does not follow its column and its row.

    Attributes:
        block, row, column: The cell.
        quantity: Its growth in volume beyond its column's (JRf).
        price: Its growth in price beyond its row's (JRp).
    """

    block: Block = "use"
    row: Code
    column: Code
    quantity: Rate = 0.0
    price: Rate = 0.0


class Scenario(Section):
    """What a projection assumes. Whatever is left out continues its recent trend.

    A file may also have `extends`, the name of an example or of another file, whose settings it
    starts from.

    Attributes:
        title: Its name in results.
        from_year: The year to start from; by default the run's last.
        years: How many years to project.
        model, closure: The model, and how it keeps the identities. Each model has its own closures,
            and its own default.
        final_demand: Growth in volume, of `all`, a column, or COLUMN:COMMODITY.
        unit_value_added: Growth of value added per unit, of `all`, an industry, or
            INDUSTRY:COMPONENT.
        import_prices: Growth of the price of imports, of `all` or a commodity.
        tariffs: A duty on imports beyond any that the table has, in percent of their value, of
            `all` or a commodity. It is a level, and not a yearly change.
        bridges: By bridge, the growth in volume of its categories.
        residuals: The cells that do not follow their column and row.
        options: By model, that model's own settings.
    """

    title: str = ""
    from_year: int | None = None
    years: Annotated[int, Field(ge=1, le=200)] = 10
    model: str = "chain"
    closure: str | None = None
    final_demand: Rates = Field(default_factory=dict)
    unit_value_added: Rates = Field(default_factory=dict)
    import_prices: Rates = Field(default_factory=dict)
    tariffs: Rates = Field(default_factory=dict)
    bridges: dict[str, dict[str, Rate]] = Field(default_factory=dict)
    residuals: list[Residual] = Field(default_factory=list)
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)


def rate_in(rate: Rate, year: int) -> float | None:
    """Give a rate's growth factor in a year, or None before the first year that it lists."""
    if not isinstance(rate, dict):
        return 1 + rate / 100
    begun = [start for start in rate if start <= year]
    return 1 + rate[max(begun)] / 100 if begun else None
