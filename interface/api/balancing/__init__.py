"""Balance any table, with no warehouse."""

from .arguments import Total
from .calls import balance, balance_supply_use
from .result import Balanced, BalancedSupplyUse

__all__ = ["Balanced", "BalancedSupplyUse", "Total", "balance", "balance_supply_use"]
