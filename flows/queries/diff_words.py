"""The sentences and headings in which the terminal and the report tell what changed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from ...schemas.errors import listed
from ...schemas.years import marked_spans, year_spans
from ...transforms.audit import revised_years as kinds
from ...transforms.core.code_groups import CodeGroup
from ...warehouse.store.decisions import PUBLISHED
from ...warehouse.store.published import Run

KIND_TITLES = {
    kinds.PUBLISHED: "Revisions to years published in both runs",
    kinds.OUTTURN: "Estimates that now have a published table",
    kinds.ESTIMATE: "Estimates that are still estimates",
    kinds.NOW_ESTIMATE: "Published years that are now estimates",
    kinds.NEW: "New years",
    kinds.DROPPED: "Years dropped",
}
MEASURE_TITLES = {
    "output": "Output",
    "value_added": "Value added",
    "output_growth": "Real growth of output, %",
    "value_added_growth": "Real growth of value added, %",
}
OUTTURN_HEADINGS = ("Error of cells", "Error of output", "Cells in band", "Nearest table revised")
ABOUT_OUTTURNS = (
    "Errors are the summed misses over the summed figures, of uses and of industries' output. "
    "Bands aim to hold 90% of cells. Where an estimate was held to the accounts, its miss in GDP "
    "is their revision."
)
_IN_BOTH = {kinds.PUBLISHED: "published in both runs", kinds.ESTIMATE: "estimated in both runs"}
_RUNS_DRAWN_ON = {"summary.run": "summary", "summary.pattern.run": "pattern"}

Row = Mapping[str, Any]


def run_name(run: Run) -> str:
    """Name a run by its number, and by its status unless it is published."""
    return f"run {run.run_id}" + f" ({run.status})" * (run.status != PUBLISHED)


def years_to_list(years: pl.DataFrame, kind: str) -> pl.DataFrame:
    """Give the years of a kind, but for those in which nothing happened."""
    has_news = pl.col("revised") | (pl.col("old_nowcast") != pl.col("new_nowcast"))
    return years.filter(has_news | (kind not in _IN_BOTH), kind=kind)


def year_name(row: Row) -> str:
    """Name a row of `Diff.years`, with what its kind leaves unsaid and the mark of any break."""
    is_estimate = row["estimated"] and row["kind"] in (kinds.NEW, kinds.DROPPED)
    marks = ["estimate"] * is_estimate
    if row["old_nowcast"] or row["new_nowcast"]:
        marks = [
            "nowcast" if row["new_nowcast"] or row["kind"] == kinds.DROPPED else "was a nowcast"
        ]
    marks += ["break"] * bool(row["old_break"] or row["new_break"])
    return f"{row['year']} ({', '.join(marks)})" if marks else str(row["year"])


def old_new_change(
    old: float | None, new: float | None, change: float | None, decimals: int
) -> list[str]:
    """Write a figure's two values and its signed change. A missing one is left blank."""
    signs = ((old, ""), (new, ""), (change, "+" if round(change or 0, decimals) else ""))
    return ["" if each is None else f"{each:{sign}z,.{decimals}f}" for each, sign in signs]


def year_figures(row: Row, decimals: int) -> list[str]:
    """Write a year's real growth, prices and GDP, each old and new and with its change."""
    return [
        text
        for name, digits in (("growth", 2), ("prices", 2), ("gdp", decimals))
        for text in old_new_change(
            row[f"old_{name}"], row[f"new_{name}"], row[f"{name}_change"], digits
        )
    ]


def industry_figures(row: Row, decimals: int) -> list[str]:
    """Write an industry's old and new figure and the change, as amounts or as percentages."""
    digits = 2 if row["measure"].endswith("_growth") else decimals
    return old_new_change(row["old"], row["new"], row["change"], digits)


def outturn_figures(row: Row) -> list[str]:
    """Write an estimate's two errors, its cells within band, and the revision of its base year."""
    *own, base = (
        "" if row[name] is None else f"{row[name]:.1f}%"
        for name in ("cell_error", "output_error", "coverage", "base_revision")
    )
    return [*own, base and f"{base} in {row['base_year']}"]


def summary_of(
    runs: tuple[Run, Run],
    years: pl.DataFrame,
    outturns: pl.DataFrame,
    groups: Mapping[int, Sequence[CodeGroup]],
    settings: Sequence[Row],
    decimals: int,
    *,
    has_moves: bool,
) -> list[str]:
    """Tell the main changes in sentences. `groups` has the differing codes of each common year."""
    found = []
    if not groups:
        found.append("None of the years is in both runs, so no figure is compared.")
    elif not has_moves:
        found.append(f"No cell changed at current prices in {year_spans(groups)}.")
    for kind in kinds.KINDS:
        own = years.filter(kind=kind)
        if own.height and (has_moves or own["revised"].any() or kind not in _IN_BOTH):
            found.append(" ".join(_of_kind(kind, own, outturns, decimals)))
    drawn_on = [each for each in settings if each["setting"] in _RUNS_DRAWN_ON]
    found += [
        f"Its {_RUNS_DRAWN_ON[each['setting']]} was run {each['old']} and is now run {each['new']}."
        for each in drawn_on
        if each["old"] and each["new"]
    ]
    others = ["the recipe"] * (len(settings) > len(drawn_on))
    others += ["the version of Quesnay"] * (runs[0].version != runs[1].version)
    if has_moves and others:
        found.append(f"A revision need not be the publisher's: {' and '.join(others)} changed.")
    return [*found, *_cautions(runs, years, groups)]


def on_nowcasts(
    years: pl.DataFrame, old: Mapping[int, int], new: Mapping[int, int]
) -> Iterator[str]:
    """Tell what became of each nowcast. `old` and `new` have the number of quarters behind each."""
    for year, kind in years.remove(pl.col("kind").is_in([kinds.NEW, kinds.DROPPED]))[
        "year", "kind"
    ].rows():
        was, now = (f"a nowcast from {each.get(year)} of 4 quarters" for each in (old, new))
        if year not in new:
            now = "an ordinary estimate" if kind == kinds.ESTIMATE else "published"
        if year in old:
            yield (
                f"{year} is still {now}." if was == now else f"{year} was {was}, and is now {now}."
            )
        elif year in new:
            yield f"{year} is now {now}."


def _of_kind(
    kind: str, years: pl.DataFrame, outturns: pl.DataFrame, decimals: int
) -> Iterator[str]:
    span, is_one = year_spans(years["year"]), years.height == 1
    if kind in (kinds.NEW, kinds.DROPPED):
        nowcasts = years.filter(pl.col("old_nowcast") | pl.col("new_nowcast"))["year"]
        parts = marked_spans(years["year"], years.filter("estimated")["year"], nowcasts)
        yield f"{parts} {'is' if is_one else 'are'} {'new' if kind == kinds.NEW else 'dropped'}."
    elif kind == kinds.OUTTURN:
        had = (
            "was an estimate and now has a table"
            if is_one
            else "were estimates and now have tables"
        )
        yield f"{span} {had}."
        worst = outturns.top_k(1, by="cell_error").row(0, named=True)
        yield f"The estimated cells were off by {worst['cell_error']:.1f}%" + (
            "." if is_one else f" at most, in {worst['year']}."
        )
        if round(worst["base_revision"] or 0, 1):
            yield (
                f"On that measure the table of {worst['base_year']} was itself revised by "
                f"{worst['base_revision']:.1f}%."
            )
    else:
        state = _IN_BOTH.get(kind, "no longer published, but estimated")
        yield f"{span} {'is' if is_one else 'are'} {state}."
        yield from _largest_revisions(years, decimals)


def _largest_revisions(years: pl.DataFrame, decimals: int) -> Iterator[str]:
    if not years["revised"].any():
        has_rates = years["growth_change"].is_not_null().any()
        yield "GDP, real growth and prices are unchanged." if has_rates else "GDP is unchanged."
        return
    most = " most" * (years.height > 1)
    for name, title, least in (
        ("gdp", "GDP", kinds.least_shown(decimals)),
        ("growth", "Real growth", kinds.LEAST_POINTS),
        ("prices", "The deflator's change", kinds.LEAST_POINTS),
    ):
        size = pl.col(f"{name}_change").abs()
        for row in years.filter(size >= least).top_k(1, by=size).to_dicts():
            old, new, change = row[f"old_{name}"], row[f"new_{name}"], row[f"{name}_change"]
            how = f"from {old:z.2f}% to {new:z.2f}%"
            if name == "gdp":
                share = f" ({change / old:+z.2%})" if old > 0 else ""
                how = f"by {change:+,.{decimals}f}{share}"
            yield f"{title} was revised{most} in {row['year']}, {how}."


def _cautions(
    runs: tuple[Run, Run], years: pl.DataFrame, groups: Mapping[int, Sequence[CodeGroup]]
) -> Iterator[str]:
    for side, run in zip(("old", "new"), runs, strict=True):
        own = years.drop_nulls(f"{side}_gdp")
        if own.height and own[f"{side}_growth"].is_null().all():
            span = year_spans(own["year"])
            yield f"Run {run.run_id} has no volumes for {span}, and so no real growth or prices."
        if marks := own.drop_nulls(f"{side}_break")["year", f"{side}_break"].rows():
            breaks = listed((f"{year} ({mark})" for year, mark in marks), 3)
            yield f"Run {run.run_id} has a break in {breaks}."
    if recoded := {year: own for year, own in groups.items() if own}:
        yield (
            f"The runs differ in their codes in {year_spans(recoded)}, so industries and estimates "
            f"are compared on sums of those codes: {listed(recoded[max(recoded)], 1)}."
        )
