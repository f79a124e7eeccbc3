"""BEA's workbooks that hold nothing to reconcile, known by the title of one sheet."""

import re

from ....schemas.errors import NoInput
from ..document import Document
from ..years import YEAR
from .heading import find_heading

_DERIVED = {
    "total requirements": "total (domestic )?requirements",
    "direct requirements": "direct (domestic )?requirements",
    "market share": "market share",
}
_CONCORDANCE = "BEA Industry and Commodity Codes and NAICS Concordance"


def read(document: Document) -> None:
    if (workbook := document.workbook) is None:
        return
    tables = [name for name in workbook.sheet_names if re.fullmatch(f"{YEAR}|Table", name.strip())]
    if tables:
        if heading := find_heading(
            workbook.sheet(tables[0]), f".*({'|'.join(_DERIVED.values())}).*"
        ):
            refuse_derived(document.file.name, heading.title)
    elif len(workbook.sheet_names) == 1 and next(workbook.sheets()).find(_CONCORDANCE):
        raise NoInput(
            f"{document.file.name}: BEA's concordance of codes is no input. "
            "The recipe's [groups] map detail codes to summary codes."
        )


def refuse_derived(file: str, title: str) -> None:
    for kind, pattern in _DERIVED.items():
        if re.search(pattern, title, re.I):
            raise NoInput(
                f"{file}: a {kind} table is no input, since BEA derives it from make and use "
                "tables. Give those."
            )
