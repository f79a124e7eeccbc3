"""Assemble the report's page from its template, scripts and data."""

import base64
import gzip
import hashlib
import json
from collections.abc import Iterable
from importlib import resources
from urllib.parse import urlencode

import polars as pl
from jinja2 import Environment, StrictUndefined

from ..flows.queries.breaks import breaks_within, year_marks
from ..flows.queries.chains import ChainChoice, RunChain
from ..flows.queries.check import check_run
from ..flows.queries.explain.discrepancies import KINDS
from ..flows.queries.explain.explanation import Citation
from ..flows.queries.explain.paths import RunPaths
from ..flows.queries.report import coefficient_drift, reported_years
from ..schemas.tables.codes import CELL_KEY
from ..schemas.tables.source import file_name, release_name
from ..story_wording import BLOCK_TITLES, MOST_PULLS, MOST_SOURCES, OUTCOMES
from ..transforms.audit.year_facts import YearFacts
from ..warehouse.store import published
from ..warehouse.store.database import Database
from ..warehouse.store.published import Note, Run
from ..warehouse.store.runs import plan_of, results_of
from ..warehouse.store.standing_of_runs import cautions
from .changes import changes_section
from .paths import path_data
from .tables import TablePacker, shown_cells, sources_in_words
from .verdict import headline, verdict

MOST_CELLS = 400_000
"""Over all years and price bases, with three layers as one cell. It keeps the file under 15 MB."""
MOST_CELLS_IN_A_TABLE = 80_000

_SCRIPTS = (
    *("elements", "address", "tables", "charts", "heatmap"),
    *("paths", "story", "gaps", "search", "page"),
)


def render(database: Database, run: Run, against: Run | None = None) -> str:
    changes = changes_section(database, run, against)
    paths = RunPaths(RunChain(database, run, ChainChoice()))
    decimals = published.decimals(database, run)
    facts, tables = _gathered(database, run, paths, decimals)
    summary = plan_of(database, run.run_id).recipe.summary
    checks, breaks = check_run(database, run), breaks_within(database, run)
    notes, files = published.notes(database, run), [s["name"] for s in published.sources(database)]
    warnings, remarks = (
        [(_without_folders(str(n), files), _link(n)) for n in notes if n.level == level]
        for level in ("warning", "note")
    )
    style = _template("report.css") + _template("changes.css")
    script = "\n".join(_template(f"{name}.js") for name in _SCRIPTS)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(_template("report.html")).render(
        run=run,
        headline=headline(facts, checks, len(warnings)),
        verdict=[*cautions(database, run), *verdict(run, facts, checks, decimals, summary)],
        warnings=warnings,
        notes=remarks,
        changes=changes,
        sources=[
            s | {"name": file_name(s["name"]), "release": release_name(s["release"])}
            for s in published.sources(database, run)
        ],
        breaks=breaks,
        overview={
            **{name: getattr(run, name) for name in ("dataset", "run_id", "status", "units")},
            "year_names": {year: run.year_name(year) for year in run.years},
            "title": run.title or run.dataset,
            "currency": run.currency,
            "summary": summary and summary.dataset,
            "decimals": decimals,
            "opening_year": max(set(run.years) - set(run.estimated_years) or run.years),
            "reference_year": paths.reference_year,
            "years": {year: vars(each) for year, each in facts.items()},
            "breaks": year_marks(breaks),
            "has_bridge": any(each.has_bridge for each in facts.values()),
            "drift": coefficient_drift(database, run, facts),
            "kinds": [*KINDS.items()],
            "outcomes": OUTCOMES,
            "blocks": BLOCK_TITLES,
            "most": {"sources": MOST_SOURCES, "pulls": MOST_PULLS},
        },
        tables=tables,
        style=style,
        script=script,
        policy=(
            f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
            "img-src data:; base-uri 'none'; form-action 'none'"
        ),
    )


def _gathered(
    database: Database, run: Run, paths: RunPaths, decimals: int
) -> tuple[dict[int, YearFacts], dict[str, str]]:
    """Each year's facts, and the packed tables and paths, each under its element's id."""
    cells = paths.cells.height * len(results_of(database, run.run_id)) / len(run.years)
    cells += published.layers(database, run).height / 3
    facts, packed, shown, layer_sources = {}, {}, [], dict[tuple[Citation, ...], int]()
    for own, tableaux in reported_years(database, run):
        for records in tableaux:
            facts[records.year] = own
            kept = shown_cells(records, min(MOST_CELLS / cells, 1), MOST_CELLS_IN_A_TABLE)
            data = TablePacker(records, layer_sources).data(kept)
            packed[f"table-{records.year}-{records.price_basis}"] = _packed(data)
            shown.append(kept.select(CELL_KEY))
    packed["paths"] = _packed(path_data(paths, pl.concat(shown), run.years, decimals))
    packed["layer-sources"] = _packed([*map(sources_in_words, layer_sources)])
    return facts, packed


def _link(note: Note) -> str | None:
    """The address in the page of the cell or the gap that a note concerns."""
    if (place := note.place) is None:
        return None
    codes = {"block": place.block, "row": place.row_code, "column": place.col_code}
    choices = codes if place.block else {"gap": place.item}
    return "#" + urlencode({"year": place.year, "prices": place.price_basis} | choices)


def _without_folders(text: str, paths: Iterable[str]) -> str:
    for path in sorted(paths, key=len, reverse=True):
        text = text.replace(path, file_name(path))
    return text


def _packed(data: object) -> str:
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()


def _template(name: str) -> str:
    return (resources.files(__package__) / "templates" / name).read_text("utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
