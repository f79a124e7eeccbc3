"""The sections of a draft that describe tables, and what the user is told of them."""

from collections.abc import Collection, Sequence

from ...schemas.errors import listed
from ...warehouse.sources.own.stated import unit_name
from .draft import DraftSection
from .folding import folded
from .found import Contents, Found, place_of
from .periods import chosen_among
from .sections import sections_of

_MOST_TOLD = 8


def sections_for(contents: Contents) -> tuple[list[DraftSection], bool]:
    """Draft the sections for the tables, and say whether only their industries fail to add up.

    It also adds to `contents` the units, and what to tell the user.
    """
    chosen = chosen_among(contents.tables)
    if not chosen:
        return [_unsolved(contents)], False
    described = [
        pair for each in chosen for pair in zip(sections_of(*each), each.tables, strict=True)
    ]
    sections = list(folded(described))
    _name(sections)
    _tell(contents, sections, {table for _, table in described})
    units = (s.settings.get("unit") or unit_name(min(t.stated.units)) for s, t in described)
    contents.units += dict.fromkeys(u if isinstance(u, str) else f"units of {u:,}" for u in units)
    solutions = [each.solution for each in chosen]
    is_residual = all(s.products_close for s in solutions) and not all(s.closes for s in solutions)
    return sections, is_residual


def _name(sections: Sequence[DraftSection]) -> None:
    kinds = [section.settings["kind"] for section in sections]
    for at, (section, kind) in enumerate(zip(sections, kinds, strict=True)):
        number = kinds[: at + 1].count(kind)
        section.name = f"tables.{kind}" + (f"_{number}" if number > 1 else "")


def _tell(contents: Contents, sections: Sequence[DraftSection], used: Collection[Found]) -> None:
    contents.told += dict.fromkeys(
        f"{place_of(each.settings)} is the {each.settings['kind']} table." for each in sections
    )
    others = dict.fromkeys(
        place_of(table.settings | ({"sheet": table.yearly_sheet} if table.yearly_sheet else {}))
        for table in contents.tables
        if table not in used
    )
    if others:
        places = "; ".join(list(others)[:_MOST_TOLD])
        contents.told.append(f"Not needed, or not understood: {places}.")


def _unsolved(contents: Contents) -> DraftSection:
    largest = max(contents.tables, key=lambda table: table.figures.values.size, default=None)
    section = DraftSection(
        "tables.table", {"kind": None} | (largest.settings if largest else contents.places[0])
    )
    found = listed(dict.fromkeys(place_of(table.settings) for table in contents.tables), 3)
    section.ask(
        "kind",
        f"no way was found to make {found} add up. Give all of the files, with the parts of one "
        "table in one workbook, or describe it here"
        if largest
        else "no table with headings and labels was found. Try --sheet and --range",
    )
    return section
