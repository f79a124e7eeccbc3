"""Find cells by words. The report's search box, in search.js, follows the same rule."""

from ....schemas.errors import UsageError
from ....schemas.settings.roles import ROLE_AXES
from ....schemas.tables.codes import CELL_KEY, axes_of
from .names import RESOURCES, Name, Place, blocks_among, has_words, indented, locate, words_of
from .records import YearRecords, remembered

_MOST_LISTED = 10
Rank = tuple[int, int, bool]


@remembered
def line_names(records: YearRecords) -> list[Name]:
    """List a tableau's rows and columns in order, each with the roles that the recipe gives it."""
    roles: dict[tuple[str, str], list[str]] = {}
    for role, given in records.recipe.roles:
        for axis in (ROLE_AXES[role],) if role in ROLE_AXES else ("final_demand", "supply"):
            codes = given if role in ROLE_AXES else records.axes.with_role(role, axis)
            for code in codes:
                roles.setdefault((axis, code), []).append(role)
    return [
        Name(axis, code, label, " ".join(roles.get((axis, code), [])))
        for axis, code, label in records.result.labels["axis", "code", "label"].rows()
    ]


def search(records: YearRecords, text: str, block: str | None = None) -> list[tuple[Rank, Place]]:
    """List the cells with a figure whose row and column have a word that begins with each word.

    Cells whose codes were given come first. Then uses come before supplies and those before
    bridges, a row that was named first before one that was not, and larger cells before smaller.
    """
    words, names = words_of(text), line_names(records)
    fitting = {
        (name.axis, name.code): {
            word
            for own in words_of(f"{name.code} {name.label} {name.roles}")
            for word in words
            if own.startswith(word)
        }
        for name in names
    }
    found, blocks = [], blocks_among(names, block)
    for *key, value in records.result.cells.select(*CELL_KEY, "value").rows() if words else ():
        place, codes = Place(*key), key[1:]
        row, column = (
            fitting.get(each, set()) for each in zip(axes_of(key[0]), codes, strict=True)
        )
        if value and place.block in blocks and row | column >= set(words):
            coded = sum(set(words_of(code) or [""]) <= set(words) for code in codes)
            group = 2 if place.block.startswith("bridge:") else int(place.block in RESOURCES)
            is_in_order = words[0] in row and words[-1] in column
            found.append(((-coded, group, not is_in_order), -abs(value), place))
    return [(rank, place) for rank, _, place in sorted(found)]


def places_named(
    records: YearRecords, row: str | None, column: str | None, block: str | None
) -> tuple[list[Place], list[str]]:
    """Find what a user names, with a note if words lead to an empty cell and could mean others.

    Where the names are not those of one row and one column, their words may still fit one cell.
    """
    text = " ".join(str(name) for name in (row, column) if name is not None)
    try:
        places = locate(line_names(records), row, column, block)
    except UsageError:
        is_line = row is None or (column is None and _fits_a_row(records, text))
        found = [] if is_line else search(records, text, block)
        best = [place for rank, place in found if rank == found[0][0]]
        if not found:
            raise
        if len(best) > 1:
            raise UsageError(
                f"More than one cell fits {text!r}. Give its codes:"
                f"{_listing_of_places(records, best)}"
            ) from None
        return best, []
    is_empty = None not in places[0] and not any(map(records.value, places))
    if is_empty and (row, column) != places[0][1:] and (found := search(records, text, block)):
        others = _listing_of_places(records, [place for _, place in found])
        return places, [f"These cells fit the same words, and have a figure:{others}"]
    return places, []


def _fits_a_row(records: YearRecords, text: str) -> bool:
    """Words that one row's name holds by itself ask for that row, and not for a cell."""
    words = words_of(text)
    return any(
        has_words(f"{name.code} {name.label} {name.roles}", words)
        for name in line_names(records)
        if name.axis in ("commodity", "value_added")
    )


def _listing_of_places(records: YearRecords, places: list[Place]) -> str:
    lines = [
        f"{place.row} {place.column}  {records.names.of_cell(*map(str, place))} ({place.block})"
        for place in places
    ]
    return indented(lines, _MOST_LISTED)
