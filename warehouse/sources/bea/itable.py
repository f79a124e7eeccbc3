"""A table saved as CSV from iTable, BEA's table viewer."""

import re
from functools import cached_property

from ....schemas.source import UNDATED, Reading
from ..document import Document
from ..grid import Indices
from ..numbers import Floats
from ..own.opening import from_text
from ..own.sheet import DASHES, Mask, Sheet
from .heading import ECONOMIES, EMPTY, find_heading
from .no_input import refuse_derived
from .summary import TITLES, read_tables

_TITLE_WORDS = "of commodities by industries|import matrix|requirements|market share"
_HEADING_LENGTH = 5000  # A spreadsheet pads each title line with separators.


class _Export(Sheet):
    @cached_property
    def dashes(self) -> Mask:
        return self._shaped(self._texts.is_in([*DASHES, *EMPTY]))

    def whole_figures(self, rows: Indices, columns: Indices) -> Floats:
        self.refuse_absent(rows, columns)
        return self.figures(rows, columns)


def read(document: Document) -> Reading | None:
    start = " ".join((document.text or "")[:_HEADING_LENGTH].lower().split())
    if not re.search(_TITLE_WORDS, start) or not any(name.lower() in start for name in ECONOMIES):
        return None
    if document.json is not None:
        return None
    opened = from_text(document.file.content, document.file.name, None)
    if derived := find_heading(opened.grid, f".*({_TITLE_WORDS}).*"):
        refuse_derived(document.file.name, derived.title)
    if (heading := find_heading(opened.grid, TITLES)) is None:
        return None
    export = _Export(
        opened.grid,
        absent=opened.absent,
        separator=opened.separator,
        ambiguity_remedy="Save the file without thousands separators.",
    )
    return read_tables([heading], UNDATED, export.whole_figures)
