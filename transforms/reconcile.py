"""Reconcile one year's published table with the accounts, at current prices."""

from collections.abc import Sequence

import polars as pl

from ..schemas.identities import gdp
from ..schemas.recipe import Recipe
from ..schemas.result import Result, Table
from .accounts import Accounts
from .cell_rules import fillings, rules_in, values_set, with_freedom
from .codes import Codes
from .constraints import identities
from .controls import controls_for
from .discrepancies import Gap, measure
from .ledger import Ledger
from .settle import Draft, settle


def reconcile(table: Table, series: pl.DataFrame, recipe: Recipe) -> Result:
    codes = Codes(table.labels, recipe)
    labels = codes.labels()
    controls = controls_for(table.year, table.cells, codes, Accounts(series), recipe)
    constraints = [*identities(codes), *controls.constraints]
    gaps = measure(table.cells, constraints)

    rules = rules_in(table.year, recipe)
    ledger = Ledger.opened("published", table.cells).set("recipe", values_set(rules, codes))
    ledger = ledger.set("fill", fillings(ledger.cells, controls.constraints, rules, codes))
    return settle(
        Draft(
            table.year,
            table.price_basis,
            labels,
            ledger,
            freedom=with_freedom(ledger.cells, rules, codes),
            constraints=constraints,
            gaps=[*gaps, *controls.clashes],
            gdp_before=gdp(table.cells, labels).expenditure,
            warnings=[*controls.warnings, *imbalance_warnings(gaps)],
        )
    )


def imbalance_warnings(gaps: Sequence[Gap]) -> list[str]:
    beyond = [gap for gap in gaps if gap.kind == "imbalance"]
    if not beyond:
        return []
    worst = max(beyond, key=lambda gap: abs(gap.control_value - gap.table_value))
    return [
        f"The source table does not add up: {len(beyond)} of its lines have an imbalance beyond "
        f"rounding, the largest {worst.control_value - worst.table_value:+,.1f} in {worst.item}."
    ]
