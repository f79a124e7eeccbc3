"""Close each account by one residual, which passes on until it reaches saving and investment."""

from collections import defaultdict
from collections.abc import Iterator, Set

import polars as pl

from ....schemas.errors import DataError
from ....schemas.settings.sam import UNASSIGNED, Account, closing_path
from ....schemas.tables.identities import TOLERANCE
from .transfers import Entry

_STAND_INS = {"enterprises": "households", "households": UNASSIGNED, "government": UNASSIGNED}


def stand_in(name: str, active: Set[str]) -> str:
    """Name the account that takes a sector's place: itself if it is `active`, or else a wider one.

    A sector of which nothing is known would seem to save all its income, so it is left out.
    """
    while name in _STAND_INS and name not in active:
        name = _STAND_INS[name]
    return name


def surpluses(entries: pl.DataFrame) -> dict[str, float]:
    """Give what each account receives in the entries, less what it pays."""
    left: dict[str, float] = defaultdict(float)
    for side, sign in (("receiver", 1), ("payer", -1)):
        for name, total in entries.group_by(side).agg(pl.sum("value")).rows():
            left[name] += sign * total
    return left


def closing_entries(entries: pl.DataFrame, accounts: dict[str, Account]) -> Iterator[Entry]:
    """Yield the entry that closes each account against its partner.

    The accounts furthest from saving close first, since their residuals add to their partners'.
    """
    left = surpluses(entries)
    for name in sorted(accounts, key=lambda name: -len(closing_path(name, accounts))):
        _, _, partner, draws = accounts[name]
        if partner is None or name not in left:
            continue
        left[partner] += left[name]
        ends = (name, partner, -left[name]) if draws else (partner, name, left[name])
        entry = dict(zip(("receiver", "payer", "value"), ends, strict=True))
        yield entry | {"origin": "residual", "item": name}


def require_balanced_accounts(entries: pl.DataFrame, year: int) -> None:
    """Raise a DataError unless every account receives as much as it pays.

    Activities, commodities and margins get no residual, so this tests how the tableau was booked.
    """
    for name, gap in sorted(surpluses(entries).items()):
        if not abs(gap) <= TOLERANCE:
            raise DataError(
                f"In {year} the row of the account {name} differs from its column by {gap:,.4f}. "
                "A social accounting matrix needs a tableau that balances."
            )
