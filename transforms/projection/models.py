"""The models by name. Each is a module with a `MODEL`, imported when it is asked for."""

from collections.abc import Collection
from importlib import import_module

from ...schemas.choices import unknown
from ...schemas.errors import UsageError, listed
from ..core.axes import suggestion
from .model import Model

MODULES = {
    "chain": "chain",
    "meade": "meade",
    "olsen-jensen": "olsen_jensen",
    "sickles-thurman": "sickles_thurman",
    "monash": "monash",
}


def model_named(name: str) -> Model:
    """Import and return the model of this name, or raise an error that lists the models."""
    if not isinstance(name, str):
        raise unknown("model", name, MODULES)
    if name not in MODULES:
        raise UsageError(
            f"There is no model {name}. Models: {listed(MODULES)}.{suggestion(name, list(MODULES))}"
        )
    model: Model = import_module(f".{MODULES[name]}", __package__).MODEL
    return model


def closure_of(name: str, closure: str | None, options: Collection[str] = ()) -> str:
    """Give the closure asked for, or else the one that an option implies, or else the first."""
    closures, implied = model_named(name).closures, model_named(name).implied
    if closure is not None and closure not in closures:
        raise UsageError(
            f"The model {name} has no closure {closure}. It has {listed(closures, 20)}."
            f"{suggestion(closure, list(closures))}"
        )
    return closure or next((implied[o] for o in options if o in implied), next(iter(closures)))
