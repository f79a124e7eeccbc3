"""Assemble the report's page from its template, scripts and data."""

import base64
import gzip
import hashlib
import json
from dataclasses import replace
from importlib import resources
from typing import Any

import polars as pl
from jinja2 import Environment, StrictUndefined
from threadpoolctl import threadpool_limits

from ..flows.queries.breaks import breaks_within, year_marks
from ..flows.queries.report import coefficient_drift, reported_years
from ..schemas.tables.result import SLIP
from ..schemas.tables.source import file_name, release_name
from ..transforms.audit.year_facts import YearFacts
from ..warehouse.store import published
from ..warehouse.store.database import Database
from ..warehouse.store.published import Run
from ..warehouse.store.runs import results_of
from ..warehouse.store.standing_of_runs import cautions
from .citations import without_folders
from .tables import table_data
from .verdict import headline, verdict

MOST_CELLS = 330_000
"""Over all years and price bases. It keeps the file under 15 MB."""
MOST_CELLS_IN_A_TABLE = 80_000

_SCRIPTS = ("elements.js", "charts.js", "heatmap.js", "explanation.js", "page.js")


def render(database: Database, run: Run) -> str:
    # The systems behind the pulls are too small to gain from threads.
    with threadpool_limits(1, "blas"):
        facts, tables = _gathered(database, run)
    paths = [source["name"] for source in published.sources(database)]
    notes = [
        replace(n, text=without_folders(n.text, paths)) for n in published.notes(database, run)
    ]
    slips = published.view(database, "discrepancy", run).filter(
        pl.col("item").str.starts_with(SLIP)
    )
    breaks = breaks_within(database, run)
    warnings = [note for note in notes if note.level == "warning"]
    style, script = _template("report.css"), "\n".join(map(_template, _SCRIPTS))
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(_template("report.html")).render(
        run=run,
        opening_year=max(set(run.years) - set(run.estimated_years) or run.years),
        headline=headline(facts, len(warnings)),
        verdict=[*cautions(database, run), *verdict(run, facts)],
        warnings=sorted(warnings, key=lambda note: -max(note.years, default=9999)),
        notes=[note for note in notes if note.level != "warning"],
        sources=[
            s | {"name": file_name(s["name"]), "release": release_name(s["release"])}
            for s in published.sources(database, run)
        ],
        breaks=breaks,
        slips=slips.to_dicts(),
        overview={
            "units": run.units,
            "currency": run.currency,
            "years": {year: vars(each) for year, each in facts.items()},
            "breaks": year_marks(breaks),
            "has_bridge": any(each.has_bridge for each in facts.values()),
            "drift": coefficient_drift(database, run, facts),
        },
        tables=tables,
        style=style,
        script=script,
        policy=(
            f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
            "img-src data:; base-uri 'none'; form-action 'none'"
        ),
    )


def _gathered(database: Database, run: Run) -> tuple[dict[int, YearFacts], list[tuple[str, str]]]:
    """Each year's facts, and each result's packed table under its element's id."""
    most = min(MOST_CELLS // len(results_of(database, run.run_id)), MOST_CELLS_IN_A_TABLE)
    facts, tables = {}, []
    for each in reported_years(database, run):
        facts[each.year] = each.facts
        for result, places in each.results:
            data = table_data(result, places, each.accounts, most)
            tables.append((f"table-{each.year}-{result.price_basis}", _packed(data)))
    return facts, tables


def _packed(data: dict[str, Any]) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _template(name: str) -> str:
    return (resources.files(__package__) / "templates" / name).read_text("utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
