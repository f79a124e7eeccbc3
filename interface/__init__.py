"""Reconcile national accounts with input-output tables.

The names in `__all__` are the public API; nothing else is. Each loads on first use, so that a
program that only reads does not wait for the libraries that an update needs. They are
listed in `__init__.pyi`.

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
