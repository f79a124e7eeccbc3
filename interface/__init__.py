"""Reconcile national accounts with input-output tables.

The public API is the names in `__all__`, the two flows of `quesnay.flows`, and
`quesnay.schemas.view_schema`. Each loads on first use, so that a program that only reads does not
wait for the libraries that an update needs. This module's are listed in `__init__.pyi`.

The examples in the docstrings run in the folder that `quesnay demo` makes, after `import quesnay`.
"""

from importlib import import_module

import lazy_loader

_load, _, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = sorted([*_names, "__version__"])


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("quesnay")
    return _load(name)


def __dir__() -> list[str]:
    return __all__
