"""One section for the yearly sheets of a table, or for the years of a long table."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from copy import deepcopy

from ...schemas.settings.table_layout import CELLS, POSITION
from .draft import DraftSection, Guessed
from .found import Found
from .sections import LISTS, ROLE_LISTS, TOTALS

Described = tuple[DraftSection, Found]


def with_years_merged(described: Sequence[Described]) -> Iterator[DraftSection]:
    """Yield the tables' sections, with those that differ only in their year merged into one."""
    groups: dict[object, list[Described]] = defaultdict(list)
    years: dict[tuple[str, str], set[int | None]] = defaultdict(set)
    for section, table in described:
        groups[_layout(section, table)].append((section, table))
        years[table.figures.file, table.yearly_sheet].add(table.year)
    for group in groups.values():
        sections, first = [section for section, _ in group], group[0][1]
        count = max(len(years[first.figures.file, first.yearly_sheet]), first.year_count)
        # {year} takes in every sheet that it matches, so all of them must be alike.
        if len(group) == count > 1 and _are_alike(sections):
            merged = _merged(sections)
            merged.settings |= {"sheet": first.yearly_sheet} if first.yearly_sheet else {}
            yield merged
            continue
        for section, table in group:
            if table.year_count > 1:
                section.settings["year"] = table.panel.year
            yield section


def _layout(section: DraftSection, table: Found) -> object:
    """Equal for the sections that might be one."""
    if "{year}" not in table.yearly_sheet and not table.panel.year:
        return id(section)
    apart = (*LISTS, *TOTALS, "sheet")
    kept = {key: value for key, value in section.settings.items() if key not in apart}
    return repr((table.yearly_sheet, kept))


def _are_alike(sections: Sequence[DraftSection]) -> bool:
    """No line has different roles or signs in different years, and positions hold in all."""
    parts: dict[str, set[tuple[str, bool]]] = defaultdict(set)
    positions = set()
    for section in sections:
        lists = {key: section.settings.get(key, []) for key in LISTS}
        lists["skip"] = [*lists["skip"], *_total_settings(section)]
        for key in (*ROLE_LISTS, "keep", "skip"):
            # A line that is empty in some years is skipped there, and counts in the others.
            for name in set(lists[key]) - section.empty:
                parts[name].add((key, name in lists["negate"]))
        placed = ((key, name) for key in LISTS for name in lists[key])
        positions.add(frozenset(n for n in placed if POSITION.fullmatch(n[1]) or CELLS.match(n[1])))
    return len(positions) == 1 and all(len(each) == 1 for each in parts.values())


def _total_settings(section: DraftSection) -> list[str]:
    return [section.settings[key] for key in TOTALS if key in section.settings]


def _merged(sections: Sequence[DraftSection]) -> DraftSection:
    merged = deepcopy(sections[-1])
    for section in sections:
        merged.questions |= section.questions
        merged.labels |= section.labels
        for key in (key for key in LISTS if key in section.settings):
            names = [*merged.settings.get(key, []), *section.settings[key]]
            guessed = {name: name for name in names if isinstance(name, Guessed)}
            merged.settings[key] = [guessed.get(name, name) for name in dict.fromkeys(names)]
    for key in TOTALS:  # What is the total in most years is worth a warning in the others.
        ((total, _),) = Counter(section.settings.get(key) for section in sections).most_common(1)
        merged.settings.pop(key, None)
        merged.settings |= {key: total} if total else {}
    counted = {name for key in (*ROLE_LISTS, "keep") for name in merged.settings.get(key, [])}
    unused = [
        *merged.settings.get("skip", []),
        *(n for each in sections for n in _total_settings(each)),
    ]
    # A skipped row may share its name with the column of totals, as it does in every year.
    always = set.intersection(*(set(each.settings.get("skip", [])) for each in sections))
    counted |= set(_total_settings(merged)) - always
    skipped = [name for name in dict.fromkeys(unused) if name not in counted]
    merged.settings["skip"] = skipped or None
    return merged
