"""One year's social accounting matrix."""

from dataclasses import dataclass
from typing import Any

import polars as pl

from ..schemas.choices import Kind
from ..schemas.display import displayed
from ..schemas.tables.sam import SocialAccounts
from .matrices import as_kind, whole_matrix


@displayed(
    "dataset", "run_id", "year", "estimated", if_set=("nowcast",), details=("residuals", "notes")
)
@dataclass(frozen=True)
class Sam:
    """A social accounting matrix at current prices. Each account's row equals its column.

    Attributes:
        dataset, run_id, year: Which one this is.
        units: The unit of its figures.
        estimated: Whether the year has no published table.
        nowcast: Whether it is an estimate from only some of the year's quarters.

    >>> quesnay.open().sam(2020)
    Sam(dataset='example', run_id=1, year=2020, estimated=False)
    """

    dataset: str
    run_id: int
    year: int
    units: str
    estimated: bool
    _built: SocialAccounts
    nowcast: bool = False

    @property
    def accounts(self) -> pl.DataFrame:
        """Each `account` in order, with its `kind`, `label` and `total`."""
        return self._built.accounts

    @property
    def entries(self) -> pl.DataFrame:
        """The terms of every cell: `receiver`, `payer`, `value`, and where each comes from."""
        return self._built.entries

    @property
    def residuals(self) -> pl.DataFrame:
        """What closes each account, beside the `published` figure, and the transfers it `lacks`."""
        return self._built.residuals

    @property
    def notes(self) -> list[str]:
        """What was assumed, and what deserves a look."""
        return list(self._built.notes)

    @whole_matrix
    def matrix(self, *, kind: Kind = "polars") -> Any:
        """The square table, in which columns pay rows, as a `kind` of matrix.

        >>> quesnay.open().sam(2020).matrix(kind="numpy").rows[-1]
        'rest_of_world'
        """
        return as_kind(self._built.square(), kind)
