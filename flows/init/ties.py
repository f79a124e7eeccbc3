"""Tie the lines of a series file to the cells that they control, going by their names."""

from collections.abc import Iterator, Sequence

from ...warehouse.sources.own.labels import loose
from .draft import DraftSection
from .found import Contents

_TIES = {
    "final_demand": ("final_demand", "exports", "inventories"),
    "supply": ("imports", "margins", "taxes"),
    "income": ("value_added",),
}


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
        yield DraftSection(name, {"kind": "series", "file": file})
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
