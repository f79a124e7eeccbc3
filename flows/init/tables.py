"""The sections of a draft that describe tables and controls, and what the user is told of them."""

from collections.abc import Iterator, Sequence

from ...schemas.errors import listed
from ...transforms.layout.budget import Budget
from ...warehouse.sources.own.labels import loose
from ...warehouse.sources.own.stated import unit_name
from ..runtime.runner import Progress
from .draft import DraftSection
from .folding import with_years_merged
from .found import Contents, Found, place_of_table
from .periods import Chosen, chosen_among
from .sections import sections_of
from .survey import survey_of
from .terms import ask_financial_year
from .understood import FINAL_USES

_TIES = {
    "final_demand": FINAL_USES,
    "supply": ("imports", "margins", "taxes"),
    "income": ("value_added",),
}


def sections_for(contents: Contents, progress: Progress) -> tuple[list[DraftSection], bool]:
    """Draft the sections for the tables, and say whether only their industries fail to add up.

    It also adds to `contents` the units, and what to tell the user.
    """
    budget = Budget()
    chosen = chosen_among(contents.tables, budget, progress)
    if not chosen:
        return [_surveyed(_unsolved(contents), contents, budget)], False
    described = [
        pair
        for each in chosen
        for pair in zip(sections_of(*each, _peers(each, chosen)), each.tables, strict=True)
    ]
    sections = list(with_years_merged(described))
    _name_sections(sections)
    _tell(contents, sections)
    contents.used |= {table: each.solution for each in chosen for table in each.tables}
    if budget.is_cut:
        sections[0].ask(
            "file",
            "the search was cut short, so a year or a better table may have been missed. Confirm "
            "these tables, or run init again on fewer sheets",
        )
    if budget.is_cut or all(each.solution.doubt for each in chosen):
        _surveyed(sections[0], contents, budget)
    units = (s.settings.get("unit") or unit_name(min(t.stated.units)) for s, t in described)
    contents.units += dict.fromkeys(u if isinstance(u, str) else f"units of {u:,}" for u in units)
    solutions = [each.solution for each in chosen]
    is_residual = all(s.products_close for s in solutions) and not all(s.closes for s in solutions)
    return sections, is_residual


def _peers(own: Chosen, chosen: Sequence[Chosen]) -> list[Found]:
    """The year's tables at other prices, if these state no unit and their figures are as large."""
    if any(table.stated.units for table in own.tables):
        return []

    def size(each: Chosen) -> float:
        return max(float(table.figures.values.max()) for table in each.tables)

    others = (e for e in chosen if e is not own and e.tables[0].year == own.tables[0].year)
    return [table for each in others if 0.5 < size(each) / size(own) < 2 for table in each.tables]


def _name_sections(sections: Sequence[DraftSection]) -> None:
    kinds = [section.settings["kind"] for section in sections]
    for at, (section, kind) in enumerate(zip(sections, kinds, strict=True)):
        number = kinds[: at + 1].count(kind)
        section.name = f"tables.{kind}" + (f"_{number}" if number > 1 else "")


def _tell(contents: Contents, sections: Sequence[DraftSection]) -> None:
    contents.told += dict.fromkeys(
        f"{place_of_table(each.settings)} is the {each.settings['kind']} table."
        for each in sections
    )


def _unsolved(contents: Contents) -> DraftSection:
    largest = max(contents.tables, key=lambda table: table.figures.values.size, default=None)
    section = DraftSection(
        "tables.table", {"kind": None} | (largest.settings if largest else contents.places[0])
    )
    found = listed(dict.fromkeys(place_of_table(table.settings) for table in contents.tables), 3)
    section.ask(
        "kind",
        f"no way was found to make {found} add up. Give all of the files, with the parts of one "
        "table in one workbook, or describe it here"
        if largest
        else "no table with headings and labels was found. Try --sheet and --range",
    )
    return section


def _surveyed(section: DraftSection, contents: Contents, budget: Budget) -> DraftSection:
    """Tell what the sheets seem to be, both in the output and in a comment of the `section`."""
    if contents.tables:
        cut = ["There are too many tables to try them in every way."] * budget.is_cut
        survey = [*cut, *survey_of(contents.tables)]
        contents.told += survey
        section.reasons["sheets"] = " ".join(survey)
    return section


def series_sections(contents: Contents, tables: Sequence[DraftSection]) -> Iterator[DraftSection]:
    """Yield the sections for each file of series, with the ties of its lines.

    A line that is called gdp, or like a row or a column of the `tables`, is tied to that.
    """
    targets = {"gdp": "gdp"}
    for table in tables:
        for kind, lists in _TIES.items():
            # In a use table, a column of imports is negative final demand.
            is_supply = table.settings["kind"] == "supply"
            lists = tuple(key for key in lists if is_supply or key != "imports")
            for code in (code for key in lists for code in table.settings.get(key, [])):
                targets |= {loose(text): f"{kind}:{code}" for text in (code, table.labels[code])}
    for number, (file, frame) in enumerate(contents.series.items()):
        name = f"tables.controls{number or ''}"
        section = DraftSection(name, {"kind": "series", "file": file})
        if file in contents.financial:
            ask_financial_year(section, "start")
        yield section
        ties = DraftSection(f"{name}.ties", {})
        for table_name, key in frame["table_name", "key"].unique(maintain_order=True).rows():
            line, target = f"{table_name}:{key}", targets.get(loose(key))
            if target:
                ties.settings[line] = target
            else:
                ties.reasons[line] = "tie it to cells, such as output:CODE"
            contents.told.append(
                f"{line} controls {target or 'nothing yet: tie it in the recipe'}."
            )
        yield ties
