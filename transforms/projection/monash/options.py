"""The scenario's `[options.monash]`, and the cells that its items name."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field

from ....schemas.errors import DataError
from ....schemas.recipe import Finite, Section
from ....schemas.scenario import ALL, Code, Rate, Rates
from ...balancing.problem import Flags
from ...reconcile.codes import suggestion

Value = TypeVar("Value")
Axis = tuple[str, Sequence[str]]
"""What an item's part names, in words, and the codes that it may be."""


def _overall(value: object) -> object:
    return {ALL: value} if isinstance(value, int | float) else value


Positive = Annotated[dict[str, Annotated[Finite, Field(ge=0)]], BeforeValidator(_overall)]
Negative = Annotated[dict[str, Annotated[Finite, Field(le=0)]], BeforeValidator(_overall)]


class Options(Section):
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
    frisch: Annotated[Finite, Field(lt=0)] | None = None

    numeraire: Rate = 0.0
    capital: Rates = Field(default_factory=dict)
    technical_change: Rates = Field(default_factory=dict)
    twist: Rates = Field(default_factory=dict)
    tastes: Rates = Field(default_factory=dict)
    export_demand: Rates = Field(default_factory=dict)
    taxes: Rates = Field(default_factory=dict)


def items(name: str, given: Mapping[str, Value], *axes: Axis) -> Iterator[tuple[Flags, Value]]:
    """The cells of each item CODE or CODE:CODE, the narrowest last."""
    for item in sorted(given, key=lambda i: (sum(c != ALL for c in i.split(":")), ":" in i)):
        cells = np.ones([len(codes) for _, codes in axes], bool)
        for k, code in enumerate(item.split(":", len(axes) - 1)):
            what, known = axes[k]
            if code != ALL:
                require(name, code, what, known)
                np.moveaxis(cells, k, 0)[np.array(known) != code] = False
        yield cells, given[item]


def require(name: str, code: str, what: str, known: Sequence[str]) -> None:
    if code not in known:
        raise DataError(
            f"scenario: options.monash.{name}: there is no {what} {code}.{suggestion(code, known)}"
        )
