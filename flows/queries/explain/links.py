"""Say what a link between two releases added to a cell, and cite both of them."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import polars as pl

from ....schemas.tables.codes import CELL_KEY, CURRENT
from ....transforms.controls.accounts import Accounts, best_lines
from ....warehouse.store import provenance
from ....warehouse.store.runs import overlaps_of
from ....warehouse.store.sources import series_of
from .explanation import Citation
from .names import Place
from .records import Rows, YearRecords, remembered


def link_notes(records: YearRecords, place: Place) -> list[str]:
    """Give the sum behind the step `link`, for each revision that the cell took a share of."""
    return [
        f"By links.{own['link']} it takes {own['share']:.1%} of the revision of "
        f"{own['overlap_year']}, where the balanced cell is {records.amount(own['old'])} in the "
        f"old release and {records.amount(own['new'])} in the new."
        for own in records.rows_of("differences", place)
    ]


def link_sources(records: YearRecords, place: Place) -> list[Citation]:
    """Cite the figures of the new release, and less those of the old, in the year that both have.

    These are the printed cells where the two have different tables, and otherwise the lines of the
    accounts that control the cell.
    """
    found = []
    for own in records.rows_of("differences", place):
        for releases in _releases(records, own["link"], own["overlap_year"]):
            new, old = (_cited_in_release(records, place, each) for each in releases)
            shared = {each.source_hash for each in new} & {each.source_hash for each in old}
            found += [each for each in (*new, *old) if each.source_hash not in shared]
    return found


class _OneRelease(NamedTuple):
    """A release's printed cells and accounts in a year that both have, and its sign in the link."""

    year: int
    sign: int
    printed: dict[tuple[str | None, ...], Rows]
    accounts: Accounts


@remembered
def _releases(records: YearRecords, link: str, year: int) -> list[list[_OneRelease]]:
    def release(inputs: pl.DataFrame, sign: int) -> _OneRelease:
        cells = provenance.published_cells(records.database, inputs.filter(price_basis=CURRENT))
        printed = cells.rows_by_key(CELL_KEY, named=True, include_key=True)
        lines = best_lines(series_of(records.database, inputs), records.recipe)
        return _OneRelease(year, sign, printed, Accounts(lines))

    return [
        [release(each.new.filter(year=year), 1), release(each.old.filter(year=year), -1)]
        for each in overlaps_of(records.database, records.run.run_id)
        if (each.link, each.year, each.purpose) == (link, year, "revision")
        and records.year in each.years
    ]


def _cited_in_release(records: YearRecords, place: Place, release: _OneRelease) -> list[Citation]:
    cited = [*map(records.cite_cell, release.printed.get(place, []))]
    covering = product([place.block], (place.row, None), (place.column, None))
    terms = (term for each in covering for term in records.rows_of("terms", Place(*each)))
    series = (records.constraints[term["item"]]["series"] for term in terms)
    for reference in dict.fromkeys(
        line.lstrip("-") for each in series for line in each.splitlines()
    ):
        cited += records.cite_line(reference, accounts=release.accounts)
    return [
        replace(each, label=f"{each.label} in {release.year}", sign=release.sign) for each in cited
    ]
