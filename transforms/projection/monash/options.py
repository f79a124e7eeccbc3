"""The scenario's `[options.monash]`, and the cells that its items name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field

from ....schemas.errors import DataError
from ....schemas.settings.base import Finite, Section
from ....schemas.settings.scenario import ALL, IN_PERCENT, Code, Rate, Rates
from ...balancing.problem import Flags, Floats
from ...core.axes import suggestion

Value = TypeVar("Value")
Axis = tuple[str, Sequence[str]]
"""What an item's part names, in words, and the codes that it may be."""


def _overall(value: object) -> object:
    return {ALL: value} if isinstance(value, int | float) else value


Positive = Annotated[dict[str, Annotated[Finite, Field(ge=0)]], BeforeValidator(_overall)]
Negative = Annotated[dict[str, Annotated[Finite, Field(le=0)]], BeforeValidator(_overall)]


Percent = Annotated[Finite, Field(gt=0, lt=100), IN_PERCENT]
Percents = Annotated[dict[str, Percent], BeforeValidator(_overall)]
Share = Annotated[Finite, Field(gt=0, le=1)]


class Market(Section):
    """The market abroad of the commodity NAME.

    The defaults are the typical values in Dixon and Rimmer's section 41.

    Attributes:
        substitution: Foreign buyers' elasticity of substitution between our good and its rivals.
        rivals_share: The rivals' share of the market.
        fob_share: The share of the price abroad that is our f.o.b. price.
        world_elasticity: The price elasticity of the whole market's demand.
    """

    substitution: Annotated[Finite, Field(gt=0)] = 6.0
    rivals_share: Share = 0.95
    fob_share: Share = 0.7
    world_elasticity: Annotated[Finite, Field(le=0)] = -0.5


class MonashOptions(Section):
    """The settings of a scenario's [options.monash]. Rates are in percent a year.

    Words in capitals say what the items of an option name. An elasticity that is left out comes
    from the ORANI database, if there is one, and else has the default given here.

    Attributes:
        steps: The numbers of Euler steps from which each year is extrapolated.
        use_database: Whether to use the ORANI database that the tableau came from, if any.
        labour, fixed_factors: The rows of value added that they earn, in place of the recipe's
            roles.
        households: Their column of final demand; by default the largest at home, investment aside.
        armington: The elasticity of substitution between domestic and imported supplies, by
            COMMODITY:USER. By default it is 2, but 0 for exports and inventories, and for an ORANI
            database's government.
        factor_substitution: That among primary factors, by INDUSTRY:ROW; by default 0.5.
        transformation: How readily an industry changes its mix of products, by INDUSTRY:COMMODITY;
            by default 0.5.
        expenditure_elasticity: The elasticity of households' demand to their spending, by
            COMMODITY; by default 1. They are scaled to average 1.
        export_elasticity: The price elasticity of exports, by COMMODITY; by default -4.
        export_markets: A commodity's market abroad, from which its export elasticity follows.
        frisch: The Frisch parameter in the base year; by default -2.
        numeraire: The change in the exchange rate, and with it in every given price.
        capital: The growth of the fixed factors that the closure does not determine, by
            INDUSTRY:ROW.
        employment: The growth of total employment, under the closure `long-run`.
        household_growth: The growth in the number of households.
        technical_change: The change in an input per unit of output, by INDUSTRY:INPUT. A negative
            one saves.
        margin_change: The change in the margins on a unit bought, by COMMODITY:USER.
        twist: The costless change in the ratio of imported to domestic purchases, by
            COMMODITY:USER.
        factor_twist: That in the ratio of labour to capital, by INDUSTRY.
        tastes: The shift in households' demand within their budget, by COMMODITY.
        export_demand: The growth of foreign demand at given prices, by COMMODITY.
        export_preference: The change in what a unit of our good is worth to foreign buyers, by
            COMMODITY.
        export_charges: The change in freight and tariffs beyond the border, by COMMODITY.
        world_inflation: The change in the price level abroad; by default each commodity's world
            price.
        taxes: The proportional change in the rate of a tax on products, by TAX:COMMODITY.
        expectations: Whether investors expect this year's yield to last, or foresee the return.
        announced: The year in which they learn of a scenario that is set against a baseline; by
            default the first.
        depreciation: The rate at which capital wears out, by INDUSTRY; by default what a published
            stock implies, or else 8.
        trend_growth: The growth of capital at the normal return, by INDUSTRY. By default it is the
            baseline's `all` final demand if that is one rate and no decline, or else 2.
        interest: The real rate of interest.
        slope: The points of growth of capital for a point of return, at the trend.
        ceiling: The most by which the growth of capital exceeds its trend, in points.
        damping: The share of their error by which expectations move in a pass. Without it, they
            take Newton's step.
        passes: The most passes that a forward-looking run may take.
    """

    steps: list[Annotated[int, Field(ge=1, le=1000)]] = Field([2, 4, 8], min_length=1)
    use_database: bool = True
    labour: list[Code] | None = None
    fixed_factors: list[Code] | None = None
    households: Code | None = None

    armington: Positive = Field(default_factory=dict)
    factor_substitution: Positive = Field(default_factory=dict)
    transformation: Positive = Field(default_factory=dict)
    expenditure_elasticity: Positive = Field(default_factory=dict)
    export_elasticity: Negative = Field(default_factory=dict)
    export_markets: dict[str, Market] = Field(default_factory=dict)
    frisch: Annotated[Finite, Field(lt=0)] | None = None

    numeraire: Rate = 0.0
    capital: Rates = Field(default_factory=dict)
    employment: Rate | None = None
    household_growth: Rate = 0.0
    technical_change: Rates = Field(default_factory=dict)
    margin_change: Rates = Field(default_factory=dict)
    twist: Rates = Field(default_factory=dict)
    factor_twist: Rates = Field(default_factory=dict)
    tastes: Rates = Field(default_factory=dict)
    export_demand: Rates = Field(default_factory=dict)
    export_preference: Rates = Field(default_factory=dict)
    export_charges: Rates = Field(default_factory=dict)
    world_inflation: Rate | None = None
    taxes: Rates = Field(default_factory=dict)

    expectations: Literal["static", "forward"] = "static"
    announced: int | None = None
    depreciation: Percents = Field(default_factory=dict)
    trend_growth: Positive = Field(default_factory=dict)
    interest: Annotated[Finite, Field(gt=-100), IN_PERCENT] = 4.0
    slope: Annotated[Finite, Field(gt=0)] = 1.0
    ceiling: Percent = 6.0
    damping: Annotated[Finite, Field(gt=0)] | None = None
    passes: Annotated[int, Field(ge=2)] = 200


def filled(name: str, options: MonashOptions, usual: Floats | float, *axes: Axis) -> Floats:
    """Give an array over the `axes` with the `usual` figures, but for the option `name`'s items."""
    found = np.broadcast_to(usual, [len(codes) for _, codes in axes]).astype(float)
    for cells, value in items(name, getattr(options, name), *axes):
        found[cells] = value
    return found


def items(name: str, given: Mapping[str, Value], *axes: Axis) -> Iterator[tuple[Flags, Value]]:
    """Yield the cells and the value of each item of the option `name`, the narrowest last.

    An item is CODE or CODE:CODE, with a code or `all` for each of the `axes`.
    """
    for item in sorted(given, key=lambda i: (sum(c != ALL for c in i.split(":")), ":" in i)):
        cells = np.ones([len(codes) for _, codes in axes], bool)
        for k, code in enumerate(item.split(":", len(axes) - 1)):
            what, known = axes[k]
            if code != ALL:
                require(name, code, what, known)
                np.moveaxis(cells, k, 0)[np.array(known) != code] = False
        yield cells, given[item]


def require(name: str, code: str, what: str, known: Sequence[str]) -> None:
    """Raise an error if `code`, given in the option `name`, is not among the `known` ones."""
    if code not in known:
        raise DataError(
            f"scenario: options.monash.{name}: there is no {what} {code}.{suggestion(code, known)}"
        )
