"""Explain a cell, a row or a column, step by step."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import polars as pl

from ....schemas.tables.codes import BLOCK_AXES, CELL_KEY, CURRENT, axes_of
from ....schemas.tables.result import CONCORDANCE_STEP
from ....schemas.tables.withheld import is_withheld
from ....transforms.core.concordance import Concordance
from ....transforms.starts.estimated.bands import COVERAGE
from ....warehouse.store import published
from ....warehouse.store.runs import results_of
from .controls import category_lines, pulls_on, type_lines
from .explanation import Citation, Explanation, Member, Part, Pull
from .layers import layer_parts
from .links import link_notes, link_sources
from .names import RESOURCES, Place
from .prices import price_lines
from .records import YearRecords, remembered, within
from .rules import rule_notes

_STEPS = {
    "published": "Published",
    "correction": "Corrected by the recipe",
    "imports": "Added from the import matrix",
    "make": "Estimated from output by product and by industry",
    "withheld": "Withheld with its line's total, and taken from the other side of that line",
    "recipe": "Set by the recipe",
    "fill": "Filled from its control, as the recipe allows",
    "level": "Scaled with the whole table, to the level of the controls",
    "nearest_bridge": "Carried from the bridge's nearest years, at this year's level",
    "concordance": "Its type's share of the tableau's cell, by the recipe's concordance",
    "types": "Brought to the accounts' totals for its category",
    "margins": "Margins that this row earns on the category's goods",
    "fit": "Matched to the table's row",
    "current": "At current prices",
    "deflate": "Deflated to the year before's prices",
    "revision": "Its adjustment at current prices, at its published price",
    "carried": "Carried from {years}",
    "summary": "Scaled to its share of the summary's cell",
    "summary_bridge": "Its category's share of the tableau's cell, as in the summary's bridge",
    "shared": "Its category's share of the tableau's cell",
    "categories": "Moved with the accounts' figures for the categories of spending",
    "prices": "Moved with prices, as far as the recipe passes them through to values",
    "growth": "Grown with the controls and with demand",
    "reconciled": "Balancing in its own release",
    "reclassified": "Converted to the new codes, by the recipe's concordance",
    "link": "Its share of the difference between the two releases",
    "signs": "Keeping every cell's sign, with the same totals",
    "smoothing": "Balanced together with the years around it, to keep its growth",
    "balance": "Balancing",
    "residual": "Value added, as its share of output less inputs",
}
_WITHHELD = (
    "The publisher prints no such figure. It stands for withheld or missing cells, and is what a "
    "printed total has beyond its other cells."
)
_BAND = (
    f"The band is meant to hold the figure that will be published in {COVERAGE:.0%} of cases. It "
    "rests on how far the same method missed past tables, and is too narrow in a crisis or "
    "across a new benchmark."
)
_OFFSETS = 2  # Times the cell, for a pull that can only be offsetting another.
_OFFSETTING = (
    "These pulls mostly offset one another, as those of controls that nearly repeat each other do. "
    "Their sum is what moved the cell."
)
_ESTIMATED = "Estimated, starting from"
_STARTS = {"published", "carried", "current", "reclassified"}


def explain_cell(records: YearRecords, places: Sequence[Place]) -> Explanation:
    """Explain one of the cells that a row and a column name, and note the others' figures.

    A cell with a figure comes before an empty one, and then a use comes before a supply.
    """
    first, *others = sorted(places, key=lambda p: (not records.value(p), p.block in RESOURCES))
    found = cell_story(records, first)
    notes = [
        f"The block {other.block} has this pair too, at {records.amount(value)}: name that block "
        "to see it."
        for other in others
        if (value := records.value(other))
    ]
    origins = [*_origins(records, first), *found.origins]
    return replace(found, notes=[*found.notes, *notes], origins=origins)


def cell_story(records: YearRecords, place: Place) -> Explanation:
    """Tell all that one tableau holds on a cell. Both `explain` and the report show this.

    Its origins are only those in other datasets. Those in its own run are in its `origin_years`.
    """
    layers, origins = layer_parts(records, place), _in_summary(records, place)
    return _steps(records, place, pulls_on(records, [place]), layers=layers, origins=origins)


def underlying_cell(records: YearRecords, place: Place) -> Explanation:
    """Explain a cell that another figure rests on, without splitting its balancing."""
    return _steps(records, place, [], origins=_origins(records, place))


def _steps(records: YearRecords, place: Place, pulls: list[Pull], **details: Any) -> Explanation:
    taken = sorted(records.rows_of("adjustments", place), key=itemgetter("position", "step"))
    amounts = {row["step"]: row["amount"] for row in taken}
    notes = [*_notes_on_cell(records, place, amounts), *link_notes(records, place)]
    if _STARTS.isdisjoint(amounts) and place in _printed(records):
        amounts = {"published": 0.0} | amounts
    parts = [
        Part(
            step,
            _step_text(records, step),
            amount,
            _citations_of_step(records, place, step),
            pulls if step == "balance" else [],
        )
        for step, amount in amounts.items()
    ]
    parts = [_with_share(part) if part.step == "margins" else part for part in parts]
    size = max(abs(records.value(place)), abs(amounts.get("balance", 0)))
    notes += [_OFFSETTING] * bool(pulls and abs(pulls[0].amount) > _OFFSETS * size > 0)
    return records.explanation(
        "cell",
        f"{place.block}, {records.name(place)}",
        records.value(place),
        parts,
        block=place.block,
        row_code=place.row,
        col_code=place.column,
        band=records.bands.get(place),
        notes=notes,
        **details,
    )


def _with_share(part: Part) -> Part:
    """Several rows may earn one margin, as the kinds of retailer do."""
    cited = sum(source.value for source in part.sources)
    if not cited or round(part.amount / cited, 3) == 1:
        return part
    return replace(part, text=f"{part.text}: its share, {part.amount / cited:.1%}, of those cited")


def explain_line(records: YearRecords, places: Sequence[Place]) -> Explanation:
    """Explain the sum of a row or a column.

    Unless one block was asked for, that is a commodity's uses or an industry's inputs.
    """
    if len(places) > 1:
        places = [p for p in places if p.block in ("use", "final_demand", "value_added")]
    first = places[0]
    return records.explanation(
        "column" if first.row is None else "row",
        f"{' and '.join(place.block for place in places)}, {records.name(first)}",
        sum(map(records.value, places)),
        _parts_by_step(records, places),
        block=first.block if len(places) == 1 else None,
        row_code=first.row,
        col_code=first.column,
        cells=members(
            records, records.result.adjustments.filter(within(places)), pl.col("position") == 0
        ),
    )


def members(records: YearRecords, adjustments: pl.DataFrame, starts: pl.Expr) -> list[Member]:
    """List the cells that have these adjustments, those that moved most first.

    `starts` marks the adjustments that make up a cell's start.
    """
    start, amount = pl.col("amount").filter(starts), pl.col("amount")
    cells = adjustments.group_by(CELL_KEY).agg(start=start.sum(), value=amount.sum())
    found = []
    ordered = cells.sort(-(pl.col("value") - pl.col("start")).abs(), *CELL_KEY)
    for block, row, column, first, value in ordered.iter_rows():
        label = records.names.of_cell(block, row, column)
        cited = _printed(records).get(Place(block, row, column), [])
        found.append(Member(block, row, column, label, first, value, cited))
    return found


def _parts_by_step(records: YearRecords, places: Sequence[Place]) -> list[Part]:
    steps = (
        records.result.adjustments.filter(within(places))
        .group_by("step")
        .agg(pl.col("amount").sum(), pl.col("position").min())
        .sort("position", "step")
    )
    return [
        Part(
            step,
            _step_text(records, step),
            amount,
            pulls=pulls_on(records, places) if step == "balance" else [],
        )
        for step, amount, _ in steps.iter_rows()
    ]


@remembered
def _step_text(records: YearRecords, step: str) -> str:
    years = " and ".join(map(str, _starting_years(records, _ESTIMATED)))
    return _STEPS.get(step, step).format(years=years)


@remembered
def _starting_years(records: YearRecords, note: str) -> list[int]:
    notes = records.result.notes.filter(pl.col("text").str.starts_with(note))["text"]
    return [int(year) for text in notes for year in re.findall(r"\d+", text.removeprefix(note))]


def origin_years(records: YearRecords, place: Place) -> list[int]:
    """List the years of the same run whose figure at current prices a cell started from."""
    steps = {row["step"] for row in records.rows_of("adjustments", place)}
    years = _starting_years(records, _ESTIMATED) if "carried" in steps else []
    if "nearest_bridge" in steps:
        years = _starting_years(records, f"The bridge {axes_of(place.block)[1]} is carried from")
    if "current" in steps:
        years = [records.year]
    return [year for year in years if year in records.run.years]


def _origins(records: YearRecords, place: Place) -> list[Explanation]:
    return [
        underlying_cell(records.of(year, CURRENT), place) for year in origin_years(records, place)
    ]


def _in_summary(records: YearRecords, place: Place) -> list[Explanation]:
    """The cell of another dataset that this one is part of."""
    if place.block not in BLOCK_AXES or not (found := _summary(records)):
        return []
    summary, members = found
    homes = map(members.home_of, (place.row or "", place.column or ""), BLOCK_AXES[place.block])
    return [_summary_cell(summary, Place(place.block, *homes))]


@remembered
def _summary(records: YearRecords) -> tuple[YearRecords, Concordance] | None:
    summary, period = records.recipe.summary, (records.year, records.price_basis)
    if not (summary and summary.run and period in results_of(records.database, summary.run)):
        return None
    run = published.find_run(records.database, run_id=summary.run)
    return YearRecords(records.database, run, *period), Concordance.of_homes(summary.members)


@remembered
def _summary_cell(summary: YearRecords, place: Place) -> Explanation:
    whole = underlying_cell(summary, place)
    return replace(whole, title=f"the summary's {whole.title}")


def _starting_row(records: YearRecords, block: str, row: str, margin: str | None) -> str | None:
    """The row that a printed figure starts in. A margin that is moved later starts in none."""
    if not block.startswith("bridge:"):
        return row
    if margin and records.recipe.bridges[block.removeprefix("bridge:")].margins:
        return None
    return records.axes.home_of(row, "commodity")


@remembered
def _printed(records: YearRecords) -> dict[Place, list[Citation]]:
    """The published figures that each cell starts from."""
    found: dict[Place, list[Citation]] = defaultdict(list)
    for each in records.printed.iter_rows(named=True):
        if (
            home := _starting_row(records, each["block"], each["row_code"], each["part"])
        ) is not None:
            found[Place(each["block"], home, each["col_code"])].append(records.cite_cell(each))
    return dict(found)


@remembered
def _cited_by(
    records: YearRecords, table: str, *key: str
) -> dict[tuple[str | None, ...], list[Citation]]:
    """Cite the figures of `printed` or `imported` that are not zero, under some of their codes."""
    cells: pl.DataFrame = getattr(records, table)
    found = cells.filter(pl.col("value") != 0).rows_by_key(key, named=True, include_key=True)
    return {codes: [*map(records.cite_cell, rows)] for codes, rows in found.items()}


def _citations_of_step(records: YearRecords, place: Place, step: str) -> list[Citation]:
    if step == "published":
        return _printed(records).get(place, [])
    if step == "imports":
        codes = dict(zip(CELL_KEY, place, strict=True))
        line = {"supply": ["row_code"], "make": ["col_code"]}.get(place.block, CELL_KEY)
        return _cited_by(records, "imported", *line).get(tuple(map(codes.get, line)), [])
    if step == "make":
        return _cited_by(records, "printed", "block", "row_code").get(("make", place.row), [])
    if step == CONCORDANCE_STEP:
        return category_lines(records, place.block, place.column)
    if step == "link":
        return link_sources(records, place)
    if step == "growth":
        return type_lines(records, place)
    # Only a start in the year before has moved by just this year's price changes.
    is_one_year = step == "prices" and _starting_years(records, _ESTIMATED) == [records.year - 1]
    if step == "deflate" or is_one_year:
        return price_lines(records, place)
    if step != "margins":
        return []
    margins = records.recipe.bridges[place.block.removeprefix("bridge:")].margins
    cited = _cited_by(records, "printed", "block", "col_code", "part")
    return [
        citation
        for kind, earners in margins.items()
        if place.row in records.axes.expand(earners, "commodity", "margins")
        for citation in cited.get((place.block, place.column, kind), [])
    ]


def _notes_on_cell(records: YearRecords, place: Place, steps: Collection[str]) -> list[str]:
    if not steps:
        return ["The cell is empty: it started with no figure, and balancing fills no empty cell."]
    notes = [_WITHHELD] if any(is_withheld(code or "") for code in place[1:]) else []
    notes += [_BAND] * (place in records.bands)
    notes += rule_notes(records, place)
    if "carried" in steps:
        notes += _on_the_start(records, "link" in steps or "reclassified" in steps)
    return notes


@remembered
def _on_the_start(records: YearRecords, is_linked: bool) -> list[str]:
    years, notes = _starting_years(records, _ESTIMATED), []
    if years and any(map(is_withheld, records.result.labels["code"])):
        notes.append("The start includes any share of withheld cells that the totals imply.")
    if len(years) == 2:
        share = (years[1] - records.year) / (years[1] - years[0])
        notes.append(f"The start is {share:.0%} of {years[0]} and {1 - share:.0%} of {years[1]}.")
    if years and is_linked:
        notes.append("It is carried from the old release's figure, before that was linked.")
    notes += [f"This run does not publish {y}." for y in years if y not in records.run.years]
    return notes
