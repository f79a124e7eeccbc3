"""The figure that stands behind each control of a run, as its source has it."""

from collections.abc import Collection

import polars as pl

from ...schemas.run import Plan
from ...schemas.tables.codes import CURRENT
from ...transforms.audit.control_figures import own_figures
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.published import Run
from ..steps.accounts import YearlyAccounts
from ..steps.tables import Tables


def control_figures(
    database: Database, run: Run, plan: Plan, years: Collection[int]
) -> pl.DataFrame:
    """Give the `year`, `item`, `label` and own `figure` of a run's controls at current prices."""
    controls = published.view(database, "control", run, years).filter(price_basis=CURRENT)
    accounts, tables = YearlyAccounts(database, plan.inputs, plan.recipe), Tables(database, plan)
    families = pl.col("item").str.split(":").list.first()
    bridged = set(controls.filter(families.is_in(list(plan.recipe.bridges)))["year"])
    figures = [
        figure
        for (year,), own in controls.group_by("year", maintain_order=True)
        for figure in own_figures(
            year,
            own,
            accounts.of(year),
            tables.bridges(year).bridges if year in bridged else (),
            plan.recipe.for_year(year),
        )
    ]
    return (
        controls.sort("year", maintain_order=True)
        .select("year", "item", "label", figure=pl.Series(figures, dtype=pl.Float64))
        .drop_nulls("figure")
    )
