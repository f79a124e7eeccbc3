"""Pair the files of two runs: which new one took the place of which old one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ...schemas.tables.source import file_name, release_name
from ..sources.releases import TABLE

Sources = Sequence[Mapping[str, Any]]


def replaced_files(
    inputs: Sequence[pl.DataFrame], sources: Sequence[Sources]
) -> list[dict[str, Any]]:
    """List each file that was `replaced`, `added` or `dropped`, with its tables and years.

    Both arguments have the old run's and then the new run's. A file replaces another where it
    comes first for a table and year for which the other did.
    """
    before, after = (
        {tuple(place): source for *place, source in first[[*TABLE, "source_hash"]].rows()}
        for first in (each.sort("rank", descending=True) for each in inputs)
    )
    old, new = ({source["hash"]: source for source in each} for each in sources)
    places: dict[tuple[str | None, str | None], set[tuple[str, int]]] = defaultdict(set)
    for place in before.keys() & after.keys():
        if before[place] != after[place]:
            places[before[place], after[place]].add((place[2], place[3]))
    paired = {source for pair in places for source in pair}
    for source in (old.keys() ^ new.keys()) - paired:
        own = inputs[source in new].filter(source_hash=source)["table_name", "year"].rows()
        places[(None, source) if source in new else (source, None)] = set(own)
    rows = [
        {
            "change": "replaced" if was and now else "added" if now else "dropped",
            **_source_description("old", old.get(was)),
            **_source_description("new", new.get(now)),
            "tables": sorted({table for table, _ in own}),
            "years": sorted({year for _, year in own}),
        }
        for (was, now), own in places.items()
    ]
    order = ["replaced", "added", "dropped"]
    return sorted(
        rows, key=lambda r: (order.index(r["change"]), r["new"] or "", r["old"] or "", r["years"])
    )


def _source_description(side: str, source: Mapping[str, Any] | None) -> dict[str, str | None]:
    keys = side, f"{side}_release", f"{side}_hash"
    if source is None:
        return dict.fromkeys(keys)
    texts = file_name(source["name"]), release_name(source["release"]), source["hash"]
    return dict(zip(keys, texts, strict=True))
