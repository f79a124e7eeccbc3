"""Reconcile national accounts with input-output tables.

The names in `__all__` are the public API; nothing else is. Each loads on first use, so that a
program that only reads does not wait for the libraries that an update needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .schemas.errors import DataError, QuesnayError, UsageError

if TYPE_CHECKING:
    from .reading import Warehouse, open
    from .tableau import Tableau
    from .updating import ingest, update

_HOMES = {
    "Tableau": "tableau",
    "Warehouse": "reading",
    "ingest": "updating",
    "open": "reading",
    "update": "updating",
}

__all__ = [
    "DataError",
    "QuesnayError",
    "Tableau",
    "UsageError",
    "Warehouse",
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
