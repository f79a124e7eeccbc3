"""The update as Prefect flows: `from quesnay.flows import update_flow, yearly_flow`.

They load on first use, so that the steps below them can run without Prefect.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["update_flow", "yearly_flow"]

if TYPE_CHECKING:
    from .update import update_flow
    from .yearly import yearly_flow
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .runtime.prefect_server import without_tracking

        with without_tracking():
            return getattr(import_module(f".{name.removesuffix('_flow')}", __name__), name)
