"""Tell the pages of one table from several tables, where blocks stand side by side."""

from collections.abc import Sequence
from itertools import combinations

from ...transforms.layout import words
from ...transforms.layout.figures import Figures
from ...transforms.layout.matching import shared
from ...warehouse.sources.own.labels import loose
from ...warehouse.sources.own.panel import Panel


def are_pages(blocks: Sequence[tuple[Figures, Panel]]) -> bool:
    """Say whether the blocks go on with the first one's rows, each under headings of its own."""
    first = {line.position: {loose(line.code), loose(line.name)} for line in blocks[0][1].rows}
    rows = [line for _, panel in blocks[1:] for line in panel.rows]
    same = [bool({loose(n.code), loose(n.name)} & first.get(n.position, set())) for n in rows]
    # A total may be called otherwise on each page.
    if any(not (is_same or n.is_like_total) for n, is_same in zip(rows, same, strict=True)):
        return False
    headings = [[n for n in f.columns if not n.like_total] or f.columns for f, _ in blocks]
    if any(shared(a, b) > 0.5 for a, b in combinations(headings, 2)):
        return False
    hints = [{label.hint() for label in figures.columns} for figures, _ in blocks]
    # Imports beside output, and apart from any use, make a supply table.
    return not any(
        {words.IMPORTS, words.OUTPUT} <= each and not each & {words.EXPORTS, words.FINAL}
        for each in hints
    )
