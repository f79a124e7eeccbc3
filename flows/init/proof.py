"""Read the files through a draft, as an update would, and sum up what comes out."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from ...schemas.errors import DataError
from ...schemas.tables.identities import codes_with_role
from ...transforms.core.axes import Axes
from ...warehouse.sources.own.described_file import described_files
from ...warehouse.sources.settings.recipes import Overrides, load_recipe
from ...warehouse.store import access
from ..queries.check import YearCheck, check_table
from ..runtime.local import threads
from ..runtime.runner import no_progress
from ..steps.ingest import ingest
from ..steps.plan import Scope, plans_for
from ..steps.tables import Tables


@dataclass(frozen=True)
class YearProof:
    """One table as the draft reads it: its `check`, and its `output` and `imports` in millions."""

    check: YearCheck
    output: float
    imports: float


@dataclass(frozen=True)
class Proof:
    """The `years` as a draft reads them, or the `error` that stopped the reading."""

    years: list[YearProof] = field(default_factory=list)
    error: str = ""


def proof_of(text: str, recipe_file: Path) -> Proof:
    """Read the files through a recipe's text, as if it were saved as `recipe_file`."""
    try:
        return Proof(_years(Overrides(str(recipe_file), tomllib.loads(text))))
    except DataError as error:
        return Proof(error=str(error))


def _years(overrides: Overrides) -> list[YearProof]:
    files = described_files(load_recipe(str(overrides.dataset), overrides), Path(overrides.name))
    with threads() as runner, access.in_memory() as database:
        ingest(database, files, runner, no_progress)
        (plan,), _ = plans_for(database, Scope(overrides=overrides))
        tables, years = Tables(database, plan), []
        for year, price_basis in tables.available:
            table = tables.table(year, price_basis)
            labels = Axes.of(table.labels, plan.recipe).labels()
            imports = table.cells.filter(
                pl.col("block").is_in(["supply", "final_demand"]),
                pl.col("col_code").is_in(codes_with_role(labels, "imports")),
            )
            supplied, deducted = (
                imports.filter(block=b)["value"].sum() for b in ("supply", "final_demand")
            )
            output = float(table.cells.filter(block="make")["value"].sum())
            years.append(
                YearProof(
                    check_table(table, plan.recipe), output, float(supplied) - float(deducted)
                )
            )
    return years
