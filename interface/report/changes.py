"""The report's section on what changed since another run: one page to hand on, and its detail."""

from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any
from urllib.parse import quote, urlencode

import polars as pl
from jinja2 import Environment, StrictUndefined

from ..flows.queries import diff_words as words
from ..flows.queries.changes import run_before
from ..flows.queries.diff import diff_runs
from ..schemas.errors import listed
from ..schemas.tables.codes import CURRENT
from ..schemas.years import year_spans
from ..transforms.audit.revised_years import ESTIMATE, NOW_ESTIMATE, PUBLISHED
from ..warehouse.store import published
from ..warehouse.store.database import Database
from ..warehouse.store.published import Run

# What one printed page has room for. The detail after it has the rest.
_ON_PAGE = {"files": 4, "outturns": 3, "industries": 3}
_LINES_FOR_SUMMARY_AND_YEARS, _LETTERS_IN_A_LINE = 20, 110
_IN_DETAIL = 10


def changes_section(database: Database, run: Run, against: Run | None) -> str:
    """Give the HTML of the section, by default against the run before, or "" if there is none."""
    if not (old := against or run_before(database, run)):
        return ""
    found = diff_runs(database, old, run, price_bases=[CURRENT], with_causes=False)
    by_kind = {kind: words.years_to_list(found.years, kind) for kind in words.KIND_TITLES}
    ranked = [kind for kind in words.KIND_TITLES if kind in found.industries["kind"]]
    on_page = _years_on_page(by_kind, found.summary)
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = (resources.files(__package__) / "templates" / "changes.html").read_text("utf-8")
    return environment.from_string(template).render(
        diff=found,
        words=words,
        most=_ON_PAGE,
        top=_IN_DETAIL,
        decimals=published.decimals(database, run),
        names=published.names(database, run),
        old_names=published.names(database, old),
        year_spans=year_spans,
        listed=listed,
        other_files=[each["new"] or each["old"] for each in found.files[_ON_PAGE["files"] :]],
        cell_address=_cell_address,
        on_page=on_page,
        years_left=sum(own.height for own in by_kind.values()) - on_page.height,
        ranked=ranked,
        ranked_on_page=next((k for k in (PUBLISHED, ESTIMATE, NOW_ESTIMATE) if k in ranked), None),
        controls=found.controls.drop_nulls("change"),
    )


def _years_on_page(by_kind: Mapping[str, pl.DataFrame], summary: Sequence[str]) -> pl.DataFrame:
    """In the room that the summary leaves, each kind takes a row in turn, its latest year first."""
    kinds = sum(bool(own.height) for own in by_kind.values())
    taken = kinds + sum(len(text) // _LETTERS_IN_A_LINE + 1 for text in summary)
    room = max(_LINES_FOR_SUMMARY_AND_YEARS - taken, kinds)
    turns = (own.reverse().with_row_index("turn") for own in by_kind.values())
    return pl.concat(turns).sort("turn", maintain_order=True).head(room).sort("year")


def _cell_address(cell: Mapping[str, Any]) -> str:
    place = {"block": cell["block"], "row": cell["row_code"], "column": cell["col_code"]}
    return "#" + urlencode({"year": cell["year"], "prices": CURRENT, **place}, quote_via=quote)
