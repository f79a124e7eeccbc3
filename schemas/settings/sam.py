"""How a recipe describes the accounts of a social accounting matrix, and their transfers."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from ..errors import listed
from .base import Section, Texts

Kind = Literal["factor", "tax", "institution", "pool", "capital", "world"]
Name = Annotated[str, Field(pattern=r"^[A-Za-z]\w*$")]

SAVING, WORLD, UNASSIGNED = "saving_investment", "rest_of_world", "unassigned"


class Account(NamedTuple):
    """One account of a social accounting matrix, and how it is closed.

    Attributes:
        kind: Its kind, such as `factor` or `institution`, which sets its place in the matrix.
        label: Its name for readers.
        partner: The account on the other side of its residual, if it has one.
        draws: If true, the partner pays what it lacks. If false, it pays the partner what is left.
    """

    kind: str
    label: str
    partner: str | None = None
    draws: bool = False


STANDARD = {
    "labor": Account("factor", "Labor", "households"),
    "capital": Account("factor", "Capital", "enterprises"),
    "production_taxes": Account("tax", "Taxes on production, less subsidies", "government"),
    "enterprises": Account("institution", "Enterprises", SAVING),
    "households": Account("institution", "Households", SAVING),
    "government": Account("institution", "Government", SAVING),
    UNASSIGNED: Account("institution", "Residents, not assigned to a sector", SAVING),
    SAVING: Account("capital", "Saving and investment"),
    "inventories": Account("capital", "Change in inventories", SAVING, draws=True),
    WORLD: Account("world", "Rest of the world", SAVING),
}
"""The accounts that every recipe may name without defining them."""


class AccountSettings(Section, coerce_numbers_to_str=True):
    """What a recipe says of one account.

    Attributes:
        value_added: The rows of value added that it earns.
        final_demand: The columns of final demand that it buys.
        rest_to: The account that takes what it has left.
        rest_from: Instead, the account that pays what it lacks.
        label, kind: Its name for readers, and its kind, which sets its place in the matrix; by
            default those of the standard account of its name.
    """

    value_added: Texts = []
    final_demand: Texts = []
    label: str = ""
    kind: Kind | None = None
    rest_to: str | None = None
    rest_from: str | None = None


class Transfer(Section, coerce_numbers_to_str=True):
    """A payment between two accounts that no tableau shows, such as income tax.

    Attributes:
        payer, receiver: The two accounts.
        series: The lines of the accounts that add up to it, each as TABLE:LINE.
        values: The user's own figures by year, which replace the series.
    """

    payer: str
    receiver: str
    series: Texts = []
    values: dict[int, Annotated[float, Field(allow_inf_nan=False)]] = {}


class SamSettings(Section, coerce_numbers_to_str=True):
    """A recipe's settings for the social accounting matrix.

    Attributes:
        accounts: Changes to the standard accounts, and accounts of the user's own.
        transfers: The payments between them that no tableau shows.
        published: By account, the lines to show beside its residual. They move no figure.
    """

    accounts: dict[Name, AccountSettings] = {}
    transfers: dict[str, Transfer] = {}
    published: dict[str, Texts] = {}

    def references(self) -> list[str]:
        """List the lines of the accounts that these settings read, as TABLE:LINE."""
        sums = [*(each.series for each in self.transfers.values()), *self.published.values()]
        return [line for lines in sums for line in lines]

    def defined(self) -> dict[str, Account]:
        """Give the standard accounts as the recipe changes them, and the recipe's own."""
        accounts = dict(STANDARD)
        for name, own in self.accounts.items():
            usual = STANDARD.get(name, Account("institution", name, SAVING))
            partner = own.rest_to or own.rest_from
            accounts[name] = Account(
                own.kind or usual.kind,
                own.label or usual.label,
                partner or usual.partner,
                bool(own.rest_from) if partner else usual.draws,
            )
        return accounts

    def _faults(self) -> Iterator[str]:
        accounts = self.defined()
        named = [
            *((f"accounts.{name}", each.partner) for name, each in accounts.items()),
            *((f"published.{name}", name) for name in self.published),
        ]
        for name, own in self.accounts.items():
            if own.rest_to and own.rest_from:
                yield f"accounts.{name}: give rest_to or rest_from, not both"
            if name not in STANDARD and not (own.rest_to or own.rest_from):
                yield (
                    f"accounts.{name} is none of {listed(STANDARD, 20)}. Correct its name, or "
                    "say how it closes with rest_to or rest_from"
                )
        for name, each in self.transfers.items():
            if not (each.series or each.values) or each.payer == each.receiver:
                yield f"transfers.{name} needs two accounts, and a series or values"
            named += [(f"transfers.{name}", end) for end in (each.payer, each.receiver)]
        for setting, account in named:
            if account is not None and account not in accounts:
                yield f"{setting}: {account!r} is none of {listed(accounts, 20)}"
        if all(each.partner in (None, *accounts) for each in accounts.values()):
            try:  # Every account that leads into a circle would name it again.
                for name in accounts:
                    closing_path(name, accounts)
            except ValueError as circle:
                yield str(circle)
        for line in self.references():
            if ":" not in line:
                yield f"write the series {line!r} as TABLE:LINE"


def closing_path(name: str, accounts: dict[str, Account]) -> list[str]:
    """List the accounts through which a residual passes, from `name` to saving and investment.

    Partners that lead round in a circle raise a ValueError.
    """
    path = [name]
    while (partner := accounts[path[-1]].partner) is not None:
        if partner in path:
            raise ValueError(
                f"the residuals of {listed(path)} go round in a circle, and must end in {SAVING}"
            )
        path.append(partner)
    return path
