"""Read the files through a draft, as an update would, and sum up what comes out."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...schemas.errors import DataError
from ...schemas.tables.codes import CURRENT
from ...transforms.core.axes import Axes
from ...transforms.sources.totals import RoundedSum, totals_of
from ...warehouse.sources.own.described_file import described_files
from ...warehouse.sources.settings.recipes import Overrides, load_recipe
from ...warehouse.store import access
from ..queries.check import YearCheck, check_table
from ..runtime.local import threads
from ..runtime.runner import no_progress
from ..steps.datasets import Scope, plans_for
from ..steps.ingest import ingest
from ..steps.tables import Tables
from .draft import DraftSection
from .user_roles import role_sections


@dataclass(frozen=True)
class Proof:
    """The tables as a draft reads them.

    Attributes:
        checks: How well each table adds up.
        totals: Each table's GDP, output, imports and other totals, in millions.
        error: What stopped the reading, if anything did.
        roles: The sections for the roles that the tables' labels tell.
    """

    checks: Sequence[YearCheck] = ()
    totals: Sequence[Mapping[str, RoundedSum]] = ()
    error: str = ""
    roles: Sequence[DraftSection] = ()

    @property
    def adds_up(self) -> bool:
        """Whether every table meets its identities within rounding."""
        return not any(check.failures for check in self.checks)

    @property
    def by_year(self) -> dict[int, Mapping[str, RoundedSum]]:
        """The totals of the tables at current prices."""
        both = zip(self.checks, self.totals, strict=True)
        return {check.year: totals for check, totals in both if check.price_basis == CURRENT}


def proof_of(text: str, recipe_file: Path) -> Proof:
    """Read the files through a recipe's text, as if it were saved as `recipe_file`."""
    try:
        return _read_through(Overrides(str(recipe_file), tomllib.loads(text)))
    except DataError as error:
        return Proof(error=str(error))


def _read_through(overrides: Overrides) -> Proof:
    files = described_files(load_recipe(str(overrides.dataset), overrides), Path(overrides.name))
    checks, totals, read = [], [], []
    with threads() as runner, access.in_memory() as database:
        ingest(database, files, runner, no_progress)
        (plan,), _ = plans_for(database, Scope(overrides=overrides))
        tables = Tables(database, plan)
        for period in tables.available:
            table = tables.table(*period)
            labels = Axes.of(table.labels, plan.recipe).labels()
            read.append(replace(table, cells=table.cells.filter(block="supply"), labels=labels))
            checks.append(check_table(table, plan.recipe))
            totals.append(totals_of(table.cells, labels))
    return Proof(checks, totals, roles=list(role_sections(read)))
