"""Take the payments between institutions from the accounts."""

from collections.abc import Iterator, Sequence
from typing import Any

from ....schemas.errors import DataError
from ....schemas.settings.sam import Transfer
from ...controls.accounts import Accounts, split_reference

Entry = dict[str, Any]


def entries_from_accounts(references: Sequence[str], accounts: Accounts) -> list[Entry]:
    """Look up lines of the accounts, and give each one's signed value and its place in its file.

    The list is empty if any of them has no figure. One that is not money raises a DataError.
    """
    terms = []
    for reference in references:
        line = accounts.line(reference) if accounts.has(reference) else None
        if line is None or line["value"] is None:
            return []
        if line["unit"] != "money":
            raise DataError(
                f"{accounts.place(reference)}: {reference} is no amount of money, so it has no "
                "place in a social accounting matrix. Correct [sam] in the recipe, and update."
            )
        value = split_reference(reference)[0] * line["value"]
        place = {name: str(line[name] or "") for name in ("file", "sheet", "cell", "release")}
        terms.append(
            {"value": value, "origin": "accounts", "series": reference.lstrip("-"), **place}
        )
    return terms


def entries_of(name: str, transfer: Transfer, accounts: Accounts, year: int) -> Iterator[Entry]:
    """Yield a transfer's entries in a year: one for the recipe's own figure, or else one a line."""
    if year in transfer.values:
        terms = [{"value": transfer.values[year], "origin": "recipe"}]
    else:
        terms = entries_from_accounts(transfer.series, accounts)
    for term in terms:
        yield {"receiver": transfer.receiver, "payer": transfer.payer, "item": name, **term}
