"""One year's social accounting matrix, and what its reader has to know."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date

import polars as pl

from ....schemas.errors import DataError, listed
from ....schemas.settings.recipe import Recipe
from ....schemas.settings.sam import Account, SamSettings, Transfer, closing_path
from ....schemas.tables.result import Table
from ....schemas.tables.sam import ENTRY, RESIDUAL, SocialAccounts
from ....schemas.tables.source import UNDATED
from ...controls.accounts import Accounts, split_reference
from ...sources.releases import DAYS_IN_ONE_RELEASE
from .closing import closing_entries, require_balanced_accounts, stand_in
from .production import UNASSIGNED_KINDS, homes_of, payments
from .transfers import Entry, entries_from_accounts, entries_of

_ORDER = (
    "activity", "commodity", "margin", "factor", "income", "tax", "pool", "institution",
    "final_use", "capital", "world",
)  # fmt: skip


def social_accounts(table: Table, recipe: Recipe, lines: Accounts) -> SocialAccounts:
    """Build a year's social accounting matrix from its tableau and the accounts' transfers.

    The tableau gives the payments for goods and factors, and `lines` the transfers that the recipe
    names. Residuals close the accounts, and the matrix is checked to balance.
    """
    settings, year = recipe.sam, table.year
    homes, own = homes_of(table, recipe)
    found = {n: list(entries_of(n, each, lines, year)) for n, each in settings.transfers.items()}
    absent = {name: settings.transfers[name] for name, terms in found.items() if not terms}
    transfers = pl.DataFrame([term for terms in found.values() for term in terms], ENTRY)
    known = pl.concat([payments(table, homes), transfers], how="diagonal")

    active = {*known["receiver"], *known["payer"]}
    accounts = {
        name: each._replace(partner=each.partner and stand_in(each.partner, active))
        for name, each in (own | settings.defined()).items()
    }
    if "enterprises" not in active:
        households = accounts["households"]
        accounts["households"] = households._replace(label=f"{households.label}, with enterprises")
    try:
        closing = list(closing_entries(known, accounts))
    except ValueError as error:
        raise DataError(f"recipe: sam.accounts: {error}.") from None
    entries = pl.concat([known, pl.DataFrame(closing, ENTRY)]).with_columns(
        pl.col(pl.String).fill_null("")
    )
    require_balanced_accounts(entries, year)

    lacking = {name: _passed(each, accounts, active) for name, each in absent.items()}
    listing = _account_listing(accounts, entries)
    notes = [*_on_transfers(settings, absent, transfers), *_on_accounts(listing)]
    return SocialAccounts(listing, entries, _compared(closing, settings, lines, lacking), notes)


def _passed(transfer: Transfer, accounts: dict[str, Account], active: set[str]) -> set[str]:
    """The accounts whose residuals would be different if this transfer were known."""
    payer, receiver = (
        set(closing_path(stand_in(end, active), accounts))
        for end in (transfer.payer, transfer.receiver)
    )
    return payer ^ receiver


def _account_listing(accounts: Mapping[str, Account], entries: pl.DataFrame) -> pl.DataFrame:
    """Every activity and commodity is there, even if empty, so that the years are alike."""
    used = {*entries["receiver"], *entries["payer"]}
    totals = dict(entries.group_by("receiver").agg(pl.sum("value")).rows())
    rows = [
        (name, each.kind, each.label, totals.get(name, 0.0))
        for name, each in sorted(accounts.items(), key=lambda pair: _ORDER.index(pair[1].kind))
        if name in used or each.kind in ("activity", "commodity")
    ]
    return pl.DataFrame(rows, ["account", "kind", "label", "total"], orient="row")


def _compared(
    closing: Iterable[Entry],
    settings: SamSettings,
    lines: Accounts,
    lacking: Mapping[str, set[str]],
) -> pl.DataFrame:
    rows = []
    for entry in closing:
        name = entry["item"]
        terms = entries_from_accounts(settings.published.get(name, ()), lines)
        published = sum(term["value"] for term in terms) if terms else None
        lacks = ", ".join(transfer for transfer, passed in lacking.items() if name in passed)
        rows.append(entry | {"account": name, "published": published, "lacks": lacks})
    return pl.DataFrame(rows, RESIDUAL).with_columns(
        difference=pl.col("value") - pl.col("published")
    )


def _on_transfers(
    settings: SamSettings, absent: Mapping[str, Transfer], found: pl.DataFrame
) -> Iterator[str]:
    if not settings.transfers:
        yield (
            "The recipe names no transfers, so each account closes by residual. Saving is before "
            "income taxes, benefits and property income, and is not the saving that is published."
        )
    if absent:
        tables = {split_reference(line)[1] for each in absent.values() for line in each.series}
        where = f" (from {listed(sorted(tables), 20)})" if tables else ""
        yield (
            f"The run has no figure for {len(absent)} of {len(settings.transfers)} transfers"
            f"{where}: {listed(absent)}. The residuals hold them, so a residual that `lacks` one "
            "is not the saving that is published. If the accounts have them, add those and update."
        )
    dates = {date.fromisoformat(text) for text in found["release"] if text} - {UNDATED}
    if dates and (max(dates) - min(dates)).days > DAYS_IN_ONE_RELEASE:
        yield (
            f"The transfers come from releases as far apart as {min(dates)} and {max(dates)}. "
            "Revisions between those end up in the residuals."
        )


def _on_accounts(listing: pl.DataFrame) -> Iterator[str]:
    if loose := listing.filter(pl.col("kind").is_in(UNASSIGNED_KINDS))["account"].to_list():
        yield (
            "The recipe does not say whose these lines are, so the account `unassigned` earns or "
            f"pays for them: {listed(loose, 20)}. To place them, list them under [sam.accounts] "
            "and update."
        )
