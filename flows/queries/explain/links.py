"""Say what a link between two releases added to a cell, and cite both of them."""

from dataclasses import replace

import polars as pl

from ....schemas.tables.codes import CURRENT
from ....transforms.controls.accounts import Accounts, best_lines
from ....warehouse.store import provenance
from ....warehouse.store.runs import overlaps_of
from ....warehouse.store.sources import series_of
from .explanation import Citation
from .names import Place
from .records import YearRecords, within


def link_notes(records: YearRecords, place: Place) -> list[str]:
    """Give the sum behind the step `link`, for each revision that the cell took a share of."""
    own = records.result.differences.filter(within([place]))
    return [
        f"By links.{link} it takes {share:.1%} of the revision of {year}, where the balanced cell "
        f"is {old:,.1f} in the old release and {new:,.1f} in the new."
        for link, year, share, old, new in own["link", "overlap_year", "share", "old", "new"].rows()
    ]


def link_sources(records: YearRecords, place: Place) -> list[Citation]:
    """Cite the figures of the new release, and less those of the old, in the year that both have.

    These are the printed cells where the two have different tables, and otherwise the lines of the
    accounts that control the cell.
    """
    taken = set(records.result.differences.filter(within([place]))["link", "overlap_year"].rows())
    found = []
    for overlap in overlaps_of(records.database, records.run.run_id):
        if (
            (overlap.link, overlap.year) in taken
            and overlap.purpose == "revision"
            and records.year in overlap.years
        ):
            new, old = (
                _figures(records, place, inputs.filter(year=overlap.year), sign)
                for inputs, sign in ((overlap.new, 1), (overlap.old, -1))
            )
            shared = {each.source_hash for each in new} & {each.source_hash for each in old}
            found += [each for each in (*new, *old) if each.source_hash not in shared]
    return found


def _figures(records: YearRecords, place: Place, inputs: pl.DataFrame, sign: int) -> list[Citation]:
    year = inputs["year"][0]
    printed = provenance.cells_in(records.database, inputs.filter(price_basis=CURRENT))
    cited = records.cite_cells(printed.filter(within([place])))
    covering = records.result.terms.filter(
        pl.col(side).is_null() | (pl.col(side) == code)
        for side, code in zip(("block", "row_code", "col_code"), place, strict=True)
    )
    accounts = Accounts(best_lines(series_of(records.database, inputs), records.recipe))
    series = (records.constraints[item]["series"] for item in covering["item"])
    for reference in dict.fromkeys(
        line.lstrip("-") for each in series for line in each.splitlines()
    ):
        cited += records.cite_line(reference, accounts=accounts)
    return [replace(each, label=f"{each.label} in {year}", sign=sign) for each in cited]
