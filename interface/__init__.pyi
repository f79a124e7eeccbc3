# The public names. Type checkers read this list, and so does the package when it is imported.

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
from .api.updating import approve as approve
from .api.updating import ingest as ingest
from .api.updating import reject as reject
from .api.updating import update as update
from .api.updating import withdraw as withdraw
from .flows.decisions import Decision as Decision
from .flows.decisions import Withdrawal as Withdrawal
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
