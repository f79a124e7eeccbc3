"""The options that calls take by name, and the check that a given one is among them."""

from collections.abc import Iterable
from typing import Any, Literal, get_args

from .errors import UnknownChoice, UsageError, WrongType, listed

PriceBasis = Literal["current", "previous_year"]
ConstantBasis = Literal["chained", "pseudo_fixed"]
AnyPriceBasis = Literal[PriceBasis, ConstantBasis]
Valuation = Literal["basic", "producers", "purchasers"]
Block = Literal["make", "supply", "use", "final_demand", "value_added"]
Bridge = Literal[
    "pce",
    "peq",
    "structures",
    "residential",
    "intellectual_property",
    "government",
    "exports",
    "imports",
]
"""The bridges of the built-in recipes. A user's recipe may name others."""
Axis = Literal["commodity", "industry", "supply", "final_demand", "value_added", Bridge]
AnyBlock = Literal[Block, Bridge, "bridge:pce", "bridge:peq"]
Part = Literal["total", "domestic", "imported"]
Kind = Literal["polars", "numpy", "pandas"]
Formula = Literal["laspeyres", "paasche", "fisher", "tornqvist"]
Method = Literal["gras", "ras", "stone"]
Format = Literal["csv", "parquet", "xlsx", "har", "gams", "pymrio", "series", "sam"]
SymmetricModel = Literal["A", "B", "C", "D", "almon"]
SymmetricMatrix = Literal[
    "table",
    "intermediate",
    "final_demand",
    "value_added",
    "output",
    "direct_requirements",
    "leontief_inverse",
    "multipliers",
    "intensities",
    "satellite_multipliers",
    "embodied",
    "effects",
    "footprint",
    "spending_multipliers",
    "ghosh_inverse",
    "linkages",
]
ProjectionModel = Literal["chain", "meade", "olsen-jensen", "sickles-thurman", "monash"]
Closure = Literal[
    "proportional",
    "residual-cell",
    "hold",
    "discrepancy-sector",
    "scale",
    "full-general",
    "full-residual",
    "compromise",
    "simple-general",
    "simple-residual",
    "supply-prices",
    "current-cells",
    "none",
    "singular",
    "short-run",
    "dynamic",
    "long-run",
]

# Release 0.1 looked for these in the run, so its programs catch a wrong one as a DataError.
_ONCE_DATA = ("price basis", "bridge")


def choose(what: str, given: object, choices: Any) -> Any:
    """Give the choice that `given` names, in any case and with `-` or `_`, or raise a UsageError.

    `choices` is a Literal type, or the names themselves. `what` names the option in the error.
    """
    names: Iterable[str] = get_args(choices) or choices
    for name in sorted(names, key=lambda name: name != str(given)):
        if comparable_name(name) == comparable_name(given):
            return name
    raise unknown(what, given, names)


def unknown(what: str, given: object, names: Iterable[str]) -> UsageError:
    """Make the error for a `given` name that is no `what`. It lists the `names` to choose from."""
    kind = UnknownChoice if what in _ONCE_DATA else UsageError
    error = kind if isinstance(given, str) else WrongType
    return error(f"There is no {what} {given!r}. Choose from: {listed(names, 20)}.")


def comparable_name(name: object) -> str:
    """Give a name in the form in which choices are compared."""
    return str(name).casefold().replace("-", "_")
