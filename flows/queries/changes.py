"""The sources, settings and GDP that differ between two runs. Nothing is recomputed."""

import tomllib
from typing import Any

from ...schemas.tables.source import release_name
from ...transforms.audit.revised_years import least_shown
from ...warehouse.sources.settings.recipes import flattened
from ...warehouse.store import published
from ...warehouse.store.database import Database
from ...warehouse.store.decisions import published_before
from ...warehouse.store.published import Run


def run_before(database: Database, run: Run) -> Run | None:
    """Give the run that was published before this one, or None if there was none."""
    run_id = published_before(database, run.run_id)
    return None if run_id is None else published.find_run(database, run_id=run_id)


def changed_sources(database: Database, old: Run, new: Run) -> list[dict[str, Any]]:
    """List the sources that the new run has `dropped` or `added`, with release and hash."""
    return [
        {"change": change, **{key: source[key] for key in ("name", "release", "hash")}}
        for change, run, other in (("dropped", old, new), ("added", new, old))
        for source in published.sources(database, run)
        if other.run_id not in source["runs"]
    ]


def changed_settings(database: Database, old: Run, new: Run) -> list[dict[str, Any]]:
    """List each setting that differs between two runs' recipes, with its old and new value."""
    before, after = (
        flattened(tomllib.loads(published.recipe_text(database, run))) for run in (old, new)
    )
    return [
        {"setting": name, "old": before.get(name), "new": after.get(name)}
        for name in {**before, **after}
        if before.get(name) != after.get(name)
    ]


def changes_in(database: Database, run: Run) -> list[dict[str, str]]:
    """List how a run differs from the one before in its years, sources, settings and GDP.

    Each row has the dataset, what changed, and its old and new state, all as text.
    """
    rows: list[tuple[str, object, object]] = []
    old = run_before(database, run)
    if old is None or old.span != run.span:
        rows.append(("years", old and old.span, run.span))
    if old:
        for source in changed_sources(database, old, run):
            file = f"{source['name']} ({release_name(source['release'])})"
            is_new = source["change"] == "added"
            rows.append(("source", None, file) if is_new else ("source", file, None))
        rows += [(s["setting"], s["old"], s["new"]) for s in changed_settings(database, old, run)]
        before, after = (
            {row["year"]: row["gdp_after"] for row in published.summary(database, each)}
            for each in (old, run)
        )
        digits = published.decimals(database, run)
        rows += [
            (
                f"GDP in {year}{' (nowcast)' * (year in run.nowcast_years)}",
                f"{before[year]:,.{digits}f}",
                f"{gdp:,.{digits}f}",
            )
            for year, gdp in after.items()
            if abs(gdp - before.get(year, gdp)) >= least_shown(digits)
        ]
    return [
        {"dataset": run.dataset, "what": what, "old": _text(was), "new": _text(now)}
        for what, was, now in rows
    ]


def _text(value: object) -> str:
    return "" if value is None else str(value)
