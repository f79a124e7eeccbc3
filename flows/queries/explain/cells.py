"""Explain a cell, a row or a column, step by step."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from ....schemas.tables.codes import BLOCK_AXES, CELL_KEY, CURRENT, axes_of
from ....schemas.tables.result import CONCORDANCE_STEP
from ....schemas.tables.withheld import is_withheld
from ....transforms.core.bounds import BOUND
from ....transforms.core.concordance import Concordance
from ....warehouse.store import published
from ....warehouse.store.runs import results_of
from .controls import category_lines, pulls_on, type_lines
from .explanation import Citation, Explanation, Member, Part
from .layers import layer_parts
from .links import link_notes, link_sources
from .names import Place
from .prices import price_lines
from .records import YearRecords, within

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
    "prices": "Moved with prices",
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
_RESOURCES = ("make", "supply")


def explain_cell(records: YearRecords, places: Sequence[Place]) -> Explanation:
    """Explain one of the cells that a row and a column name, and note the others' figures.

    A cell with a figure comes before an empty one, and then a use comes before a supply.
    """
    ranked = sorted(places, key=lambda p: (not records.value(p), p.block in _RESOURCES))
    found = cell(records, ranked[0], split=True)
    others = [
        f"The block {other.block} has this pair too, at {value:,.1f}: name that block to see it."
        for other in ranked[1:]
        if (value := records.value(other))
    ]
    return replace(found, notes=[*found.notes, *others], layers=layer_parts(records, ranked[0]))


def cell(records: YearRecords, place: Place, *, split: bool = False) -> Explanation:
    """Explain one cell step by step. With `split`, balancing is split among the constraints."""
    parts = _parts(records, [place], split=split)
    steps = {part.step for part in parts}
    if (
        not steps & {"published", "carried", "current", "reclassified"}
        and _printed(records, place).height
    ):
        parts.insert(0, Part("published", _STEPS["published"], 0.0))
    origins = [*_origins(records, place, steps), *(_in_summary(records, place) if split else ())]
    bands = records.result.bands.filter(within([place])).select("lower", "upper").rows()
    return records.explanation(
        "cell",
        f"{place.block}, {records.name(place)}",
        records.value(place),
        [replace(part, sources=_sources(records, place, part.step)) for part in parts],
        block=place.block,
        row_code=place.row,
        col_code=place.column,
        band=bands[0] if bands else None,
        notes=[*_notes(records, place, steps), *link_notes(records, place)],
        origins=origins,
    )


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
        _parts(records, places, split=True),
        block=first.block if len(places) == 1 else None,
        row_code=first.row,
        col_code=first.column,
        cells=members(records, records.result.adjustments.filter(within(places))),
    )


def members(records: YearRecords, adjustments: pl.DataFrame) -> list[Member]:
    """List the cells that have these adjustments, those that moved most first."""
    start, amount = pl.col("amount").filter(pl.col("position") == 0), pl.col("amount")
    cells = adjustments.group_by(CELL_KEY).agg(start=start.sum(), value=amount.sum())
    sources: dict[Place, list[Citation]] = defaultdict(list)
    blocks = set(cells["block"])
    for each in records.printed.filter(pl.col("block").is_in(blocks)).iter_rows(named=True):
        if (home := _home(records, each["block"], each["row_code"], each["part"])) is not None:
            sources[Place(each["block"], home, each["col_code"])].append(records.cite_cell(each))
    found = []
    ordered = cells.sort(-(pl.col("value") - pl.col("start")).abs(), *CELL_KEY)
    for block, row, column, first, value in ordered.iter_rows():
        label = records.names.of_cell(block, row, column)
        cited = sources[Place(block, row, column)]
        found.append(Member(block, row, column, label, first, value, cited))
    return found


def _parts(records: YearRecords, places: Sequence[Place], *, split: bool) -> list[Part]:
    steps = (
        records.result.adjustments.filter(within(places))
        .group_by("step")
        .agg(pl.col("amount").sum(), pl.col("position").min())
        .sort("position", "step")
    )
    years = " and ".join(map(str, _starting_years(records)))
    return [
        Part(
            step,
            _STEPS.get(step, step).format(years=years),
            amount,
            pulls=pulls_on(records, places) if split and step == "balance" else [],
        )
        for step, amount, _ in steps.iter_rows()
    ]


def _starting_years(records: YearRecords, note: str = "Estimated, starting from") -> list[int]:
    notes = records.result.notes.filter(pl.col("text").str.starts_with(note))["text"]
    return [int(year) for text in notes for year in re.findall(r"\d+", text.removeprefix(note))]


def _origins(records: YearRecords, place: Place, steps: set[str]) -> list[Explanation]:
    years = _starting_years(records) if "carried" in steps else []
    if "nearest_bridge" in steps:
        years = _starting_years(records, f"The bridge {axes_of(place.block)[1]} is carried from")
    if "current" in steps:
        years = [records.year]
    return [cell(records.of(year, CURRENT), place) for year in years if year in records.run.years]


def _in_summary(records: YearRecords, place: Place) -> list[Explanation]:
    """The cell of another dataset that this one is part of."""
    summary = records.recipe.summary
    if not (summary and summary.run and place.block in BLOCK_AXES):
        return []
    run = published.find_run(records.database, run_id=summary.run)
    if (records.year, records.price_basis) not in results_of(records.database, run.run_id):
        return []
    axes, codes = BLOCK_AXES[place.block], (place.row or "", place.column or "")
    homes = map(Concordance.of_homes(summary.members).home_of, codes, axes)
    whole = cell(
        YearRecords(records.database, run, records.year, records.price_basis),
        Place(place.block, *homes),
    )
    return [replace(whole, title=f"the summary's {whole.title}")]


def _home(records: YearRecords, block: str, row: str, margin: str | None) -> str | None:
    """The row that a printed figure starts in. A margin that is moved later starts in none."""
    if not block.startswith("bridge:"):
        return row
    if margin and records.recipe.bridges[block.removeprefix("bridge:")].margins:
        return None
    return records.axes.home_of(row, "commodity")


def _printed(records: YearRecords, place: Place) -> pl.DataFrame:
    cells = records.printed.filter(block=place.block, col_code=place.column)
    homes = [_home(records, *each) for each in cells.select("block", "row_code", "part").rows()]
    return cells.filter(pl.Series(homes, dtype=pl.String) == place.row)


def _sources(records: YearRecords, place: Place, step: str) -> list[Citation]:
    if step == "published":
        return records.cite_cells(_printed(records, place))
    if step == "imports":
        key = {"row_code": place.row, "col_code": place.column, "block": place.block}
        line = {"supply": ["row_code"], "make": ["col_code"]}.get(place.block, CELL_KEY)
        cells = records.imported.filter(pl.col("value") != 0, **{name: key[name] for name in line})
        return records.cite_cells(cells)
    if step == "make":
        return records.cite_cells(records.printed.filter(block="make", row_code=place.row))
    if step == CONCORDANCE_STEP:
        return category_lines(records, place)
    if step == "link":
        return link_sources(records, place)
    if step == "growth":
        return type_lines(records, place)
    if step == "deflate":
        return price_lines(records, records.of(records.year, CURRENT), place)
    if step != "margins":
        return []
    margins = records.recipe.bridges[place.block.removeprefix("bridge:")].margins
    earned = [
        kind
        for kind, earners in margins.items()
        if place.row in records.axes.expand(earners, "commodity", "margins")
    ]
    cells = records.printed.filter(block=place.block, col_code=place.column)
    return records.cite_cells(cells.filter(pl.col("part").is_in(earned), pl.col("value") != 0))


def _notes(records: YearRecords, place: Place, steps: set[str]) -> list[str]:
    if not steps:
        return ["The cell is empty: it started with no figure, and balancing fills no empty cell."]
    notes = [_WITHHELD] if any(is_withheld(code or "") for code in place[1:]) else []
    held = records.result.cells.filter(within([place]), weight=0).height
    if held and (place.block != "value_added" or records.price_basis == CURRENT):
        notes.append("The recipe holds this cell fixed, so balancing did not move it.")
    for item in records.result.terms.filter(within([place]))["item"]:
        if item.startswith(BOUND):
            notes.append(f"The cell ends at its bound in {item.partition(':')[0]}, which binds.")
    years = _starting_years(records) if "carried" in steps else []
    if years and any(map(is_withheld, records.result.labels["code"])):
        notes.append("The start includes any share of withheld cells that the totals imply.")
    if len(years) == 2:
        share = (years[1] - records.year) / (years[1] - years[0])
        notes.append(f"The start is {share:.0%} of {years[0]} and {1 - share:.0%} of {years[1]}.")
    if years and steps & {"link", "reclassified"}:
        notes.append("It is carried from the old release's figure, before that was linked.")
    notes += [f"This run does not publish {y}." for y in years if y not in records.run.years]
    return notes
