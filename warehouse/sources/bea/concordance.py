"""BEA's concordance of codes: which summary line each detail industry or commodity belongs to."""

import re

from ....schemas.tables.source import SOURCE_LABELS, Reading
from ..document import Document

DATASET, TABLE = "us-detail", "concordance"
_CODE = re.compile(r"\w{2,6}")


def read(document: Document) -> Reading | None:
    """Each level has a column, and a line belongs to the last one above it in a column before."""
    book = document.workbook
    if not book or not book.sheet_names:
        return None
    grid = book.sheet(book.sheet_names[0])
    if not grid.find(r"BEA .*Codes and NAICS Concordance"):
        return None
    headings = [grid.find(level, columns=8) for level in ("Summary", "Detail")]
    if None in headings:
        raise grid.error("the headings Summary and Detail are missing. Download the file again.")
    (top, summary), (_, detail) = filter(None, headings)
    homes: dict[str, str] = {}
    home = ""
    for row in range(top + 1, grid.height):
        # A line's name stands in the next level's column.
        column = next((at for at in range(detail + 1) if grid.text(row, at)), None)
        code = "" if column is None else grid.text(row, column)
        if column == summary:
            home = code
        elif column == detail and _CODE.fullmatch(code) and homes.setdefault(code, home) != home:
            raise grid.error(f"{code} is in both {homes[code]} and {home}.", (row, detail))
    if not homes:
        raise grid.error("there are no detail codes. Download the file again.")
    labels = SOURCE_LABELS.from_rows((DATASET, TABLE, "summary", *each) for each in homes.items())
    return Reading(
        "BEA", "Concordance of codes", book.dates()[1], labels=labels, release_is_stated=False
    )
