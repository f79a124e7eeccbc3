"""Reconcile national accounts with input-output tables.

The names in `__all__` are the public API; nothing else is. Each loads on first use, so that a
program that only reads does not wait for the libraries that an update needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .schemas.errors import DataError, QuesnayError, UsageError

if TYPE_CHECKING:
    from .api.balancing import Balanced, Total, balance, balance_supply_use
    from .api.fetching import fetch
    from .api.reading import Warehouse, open
    from .api.tableau import Tableau
    from .api.updating import ingest, update
    from .transforms.balancing.problem import BalanceError

_HOMES = {
    "BalanceError": "transforms.balancing.problem",
    "Balanced": "api.balancing",
    "Total": "api.balancing",
    "balance": "api.balancing",
    "balance_supply_use": "api.balancing",
    "Tableau": "api.tableau",
    "Warehouse": "api.reading",
    "fetch": "api.fetching",
    "ingest": "api.updating",
    "open": "api.reading",
    "update": "api.updating",
}

__all__ = [
    "BalanceError",
    "Balanced",
    "DataError",
    "QuesnayError",
    "Tableau",
    "Total",
    "UsageError",
    "Warehouse",
    "balance",
    "balance_supply_use",
    "fetch",
    "ingest",
    "open",
    "update",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
