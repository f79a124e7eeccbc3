"""One tableau's stories, of every cell and every gap, in the form that tables.js reads.

They are the ones that `explain` tells. This module only packs them: each field is one list over a
block's cells, amounts are whole numbers, and whatever repeats is kept once, in `shared`.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import polars as pl

from ..flows.queries.explain.cells import cell_story, origin_years
from ..flows.queries.explain.discrepancies import gap_name, gap_story, measured_by
from ..flows.queries.explain.explanation import Citation, Explanation, Part, Pull
from ..flows.queries.explain.names import Place
from ..flows.queries.explain.records import YearRecords
from ..flows.queries.explain.rules import is_held
from ..flows.queries.explain.search import line_names
from ..schemas.tables.codes import CELL_KEY, axes_of
from ..story_wording import (
    BLOCK_TITLES,
    block_title,
    cited_figures,
    cited_sheet,
    pull_sentences,
    row_total,
)
from ..transforms.audit.moves import moves, moving_steps


def shown_cells(records: YearRecords, share: float, most: int) -> pl.DataFrame:
    """List that `share` of a tableau's cells, and no more than `most`: those that moved most.

    A cell that has a step counts even if it ends at zero.
    """
    every = (
        records.result.adjustments.group_by(CELL_KEY)
        .agg(value=pl.sum("amount"))
        .join(moves(records.result), on=CELL_KEY, how="left")
        .with_columns(pl.col("move").fill_null(0.0))
    )
    count = min(round(share * every.height), most)
    return every.top_k(count, by=[pl.col("move").abs(), pl.col("value").abs(), *CELL_KEY])


class TablePacker:
    """Packs the stories of the tableau that the `records` are of.

    Many years take their layers from one table, so those citations go into `layer_sources`, which
    numbers them for the whole report.
    """

    def __init__(
        self, records: YearRecords, layer_sources: dict[tuple[Citation, ...], int]
    ) -> None:
        self._layer_sources = layer_sources
        self._records, self._scale = records, 10 ** (records.decimals + 2)
        self._shared: dict[Hashable, int] = {}
        self._citations: dict[tuple[Citation, ...], int] = {}
        self._constraints: dict[str, tuple[int, int]] = {}
        self._terms = records.result.terms.select("item", *CELL_KEY).rows_by_key("item")

    def data(self, cells: pl.DataFrame) -> dict[str, Any]:
        """Pack the stories of these cells, and those of all the gaps."""
        result = self._records.result
        present = set(result.adjustments["block"])
        names = [*(n for n in BLOCK_TITLES if n in present), *sorted(present - set(BLOCK_TITLES))]
        return {
            "blocks": [self._block(name, cells.filter(block=name)) for name in names],
            "gaps": [self._gap(gap) for gap in result.discrepancies.iter_rows(named=True)],
            "constraints": [kept for _, kept in self._constraints.values()],
            "moving": moving_steps(result),
            "omitted": result.adjustments.n_unique(CELL_KEY) - cells.height,
            "shared": list(self._shared),
        }

    def _kept(self, value: Hashable) -> int:
        return self._shared.setdefault(value, len(self._shared))

    def _whole(self, amount: float) -> int:
        return round(float(amount * self._scale))

    def _block(self, name: str, cells: pl.DataFrame) -> dict[str, Any]:
        rows, columns = (
            self._lines(axis, cells[codes])
            for axis, codes in zip(axes_of(name), ("row_code", "col_code"), strict=True)
        )
        placed = cells.with_columns(
            row=pl.col("row_code").cast(pl.Enum(list(rows))).to_physical(),
            column=pl.col("col_code").cast(pl.Enum(list(columns))).to_physical(),
        ).sort("row", "column")
        fields: dict[str, list[Any]] = defaultdict(list)
        for key in placed.select(CELL_KEY).rows():
            for field, value in self._cell(Place(*key)).items():
                fields[field].append(value)
        return {
            "name": name,
            "title": block_title(name),
            "row_total": row_total(name),
            "rows": list(rows.values()),
            "columns": list(columns.values()),
            "cells": placed.select("row", "column").to_dict(as_series=False) | fields,
        }

    def _lines(self, axis: str, codes: pl.Series) -> dict[str, tuple[str, str, str]]:
        """Each line's code, name and roles."""
        named = {
            name.code: (name.code, name.label or name.code, name.roles)
            for name in line_names(self._records)
            if name.axis == axis
        }
        return named | {code: (code, code, "") for code in sorted(set(codes) - set(named))}

    def _cell(self, place: Place) -> dict[str, Any]:
        story = cell_story(self._records, place)
        pulls = [pull for part in story.parts for pull in part.pulls]
        amounts = [self._whole(part.amount) for part in story.parts]
        pulled = [self._whole(pull.amount) for pull in pulls]
        # A total is stored as what rounding leaves of it beyond its parts, which takes less room.
        # So is the lowest layer, beyond the cell.
        value = self._whole(story.value) - sum(amounts)
        sources, address = [], ""
        for at, part in enumerate(story.parts):
            amounts[at] -= sum(pulled) if part.pulls else 0
            if _is_just_as_printed(part, place):
                address = part.sources[0].cell
                sources.append(self._kept((self._kept(("", self._sheet(part.sources[0]), "")),)))
            else:
                sources.append(self._cited(part.sources))
        return {
            "steps": self._kept(tuple((part.step, part.text) for part in story.parts)),
            "amounts": amounts,
            "value": value,
            "sources": sources,
            "address": address,
            "pulled_by": [self._constraint(pull) for pull in pulls],
            "pulls": pulled,
            "held": int(is_held(self._records, place)),
            "layers": [self._kept(layer.text) for layer in story.layers],
            "layer_amounts": [
                self._whole(layer.amount) - (0 if at else self._whole(story.value))
                for at, layer in enumerate(story.layers)
            ],
            "layer_sources": [
                self._layer_sources.setdefault(tuple(layer.sources), len(self._layer_sources))
                for layer in story.layers
            ],
            "band": story.band and [*map(self._whole, story.band)],
            "notes": self._texts(story.notes),
            "years": self._kept(tuple(origin_years(self._records, place))),
            "origins": self._kept(tuple(map(self._origin, story.origins))),
        }

    def _texts(self, texts: Sequence[str]) -> int:
        return self._kept(tuple(map(self._kept, texts)))

    def _sheet(self, source: Citation) -> int:
        return self._kept(cited_sheet(source))

    def _cited(self, sources: Sequence[Citation]) -> int:
        if (key := tuple(sources)) not in self._citations:
            self._citations[key] = self._kept(
                tuple(
                    self._kept((text, self._sheet(source), source.cell))
                    for source, text in zip(sources, cited_figures(sources), strict=True)
                )
            )
        return self._citations[key]

    def _parts(self, parts: Sequence[Part]) -> tuple[tuple[int, int, int], ...]:
        return tuple(
            (self._kept(part.text), self._whole(part.amount), self._cited(part.sources))
            for part in parts
        )

    def _constraint(self, pull: Pull) -> int:
        if pull.item not in self._constraints:
            sentences = self._texts(pull_sentences(pull, self._records.decimals))
            about = pull.item, pull.text, sentences, self._cited(pull.sources)
            self._constraints[pull.item] = len(self._constraints), self._kept(about)
        return self._constraints[pull.item][0]

    def _origin(self, story: Explanation) -> int:
        """A cell of another dataset, whose own table the report lacks."""
        title = f"{story.year}: {story.title}, in run {story.run_id} of {story.dataset}"
        figures = self._whole(story.value), self._parts(story.parts), self._texts(story.notes)
        band = story.band and tuple(map(self._whole, story.band))
        return self._kept((title, *figures, band, tuple(map(self._origin, story.origins))))

    def _gap(self, gap: Mapping[str, Any]) -> list[Any]:
        story = gap_story(self._records, gap)
        terms = [term for i in measured_by(self._records, gap) for term in self._terms.get(i, [])]
        return [
            *(gap["item"], gap_name(gap), gap["kind"], story.outcome),
            *(self._whole(story.value), self._whole(story.remaining or 0)),
            *(self._parts(story.parts), self._texts(story.notes), terms),
        ]


def sources_in_words(sources: Sequence[Citation]) -> list[dict[str, str]]:
    """Give the `text` and the `place` of each citation."""
    return [
        {"text": text, "place": f"{cited_sheet(source)}, cell {source.cell}"}
        for source, text in zip(sources, cited_figures(sources), strict=True)
    ]


def _is_just_as_printed(part: Part, place: Place) -> bool:
    """The citation would only repeat the cell's codes and figure, so its address is enough."""
    if part.step != "published" or len(part.sources) != 1:
        return False
    (source,) = part.sources
    is_same = (source.label, source.value) == (" ".join(map(str, place)), part.amount)
    return is_same and not source.flags
