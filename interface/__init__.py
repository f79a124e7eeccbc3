"""Reconcile national accounts with input-output tables.

The names in `__all__` are the public API; nothing else is. Each loads on first use, so that a
program that only reads does not wait for the libraries that an update needs.

The examples in the docstrings run in the folder that `quesnay demo` makes, after `import quesnay`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api.balancing import Balanced as Balanced
    from .api.balancing import BalancedSupplyUse as BalancedSupplyUse
    from .api.balancing import Total as Total
    from .api.balancing import balance as balance
    from .api.balancing import balance_supply_use as balance_supply_use
    from .api.deviations import Deviations as Deviations
    from .api.fetching import fetch as fetch
    from .api.matrices import LabelledMatrix as LabelledMatrix
    from .api.price_system import PriceSystem as PriceSystem
    from .api.projection import Comparison as Comparison
    from .api.projection import Projection as Projection
    from .api.reading import Warehouse as Warehouse
    from .api.reading import open as open
    from .api.sam import Sam as Sam
    from .api.tableau import Gdp as Gdp
    from .api.tableau import Symmetric as Symmetric
    from .api.tableau import Tableau as Tableau
    from .api.updating import ingest as ingest
    from .api.updating import update as update
    from .flows.queries.backtest import Backtest as Backtest
    from .flows.queries.diff import Diff as Diff
    from .flows.queries.discrepancy_terms import DiscrepancyTerms as DiscrepancyTerms
    from .flows.queries.explain import Explanation as Explanation
    from .flows.queries.structural_change import StructuralChange as StructuralChange
    from .flows.steps.ingest import Ingested as Ingested
    from .flows.steps.outcome import RunOutcome as RunOutcome
    from .flows.steps.outcome import UpdateOutcome as UpdateOutcome
    from .schemas.errors import DataError as DataError
    from .schemas.errors import QuesnayError as QuesnayError
    from .schemas.errors import UsageError as UsageError
    from .transforms.balancing.problem import BalanceError as BalanceError
    from .warehouse.sources.downloads import Fetched as Fetched
    from .warehouse.sources.downloads import FetchedFile as FetchedFile
    from .warehouse.store.published import Run as Run

    __version__: str
else:  # A type checker that saw `__getattr__` would take any misspelt name for a real one.
    _MODULES = {
        "api.balancing": [
            "Balanced",
            "BalancedSupplyUse",
            "Total",
            "balance",
            "balance_supply_use",
        ],
        "api.fetching": ["fetch"],
        "api.matrices": ["LabelledMatrix"],
        "api.deviations": ["Deviations"],
        "api.price_system": ["PriceSystem"],
        "api.projection": ["Comparison", "Projection"],
        "api.reading": ["Warehouse", "open"],
        "api.sam": ["Sam"],
        "api.tableau": ["Gdp", "Symmetric", "Tableau"],
        "api.updating": ["ingest", "update"],
        "flows.queries.backtest": ["Backtest"],
        "flows.queries.diff": ["Diff"],
        "flows.queries.discrepancy_terms": ["DiscrepancyTerms"],
        "flows.queries.explain": ["Explanation"],
        "flows.queries.structural_change": ["StructuralChange"],
        "flows.steps.ingest": ["Ingested"],
        "flows.steps.outcome": ["RunOutcome", "UpdateOutcome"],
        "schemas.errors": ["DataError", "QuesnayError", "UsageError"],
        "transforms.balancing.problem": ["BalanceError"],
        "warehouse.sources.downloads": ["Fetched", "FetchedFile"],
        "warehouse.store.published": ["Run"],
    }
    _HOMES = {name: module for module, names in _MODULES.items() for name in names}
    __all__ = sorted([*_HOMES, "__version__"])

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version("quesnay")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return __all__
