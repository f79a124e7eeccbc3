"""BEA's tables that hold nothing to reconcile, known by a title or by their sheets."""

import re

from ....schemas.errors import NoInput
from ...formats.workbook import Workbook
from ..document import Document
from ..yearly_sheets import YEAR
from .heading import find_heading

_DERIVED = "table is no input, since BEA derives it from make and use tables. Give those."
_KINDS = {
    r"total (domestic )?requirements": f"a total requirements {_DERIVED}",
    r"direct (domestic )?requirements": f"a direct requirements {_DERIVED}",
    r"market share": f"a market share {_DERIVED}",
    r"^margins\b": "a margins table is read only as BEA's workbook, with a sheet a year.",
    r"^Table \d.*(net stock|cost depreciation|average age|\bof .*fixed assets|in .*fixed assets)": (
        "a fixed assets table is read only from the workbook of its whole section. Give that."
    ),
}
_TABLE_SHEET = re.compile(f"{YEAR}|Table")
_KLEMS_SHEET = re.compile(r"TK[A-Z]\d{3}-[AQ]")
# NIPA's own sections 5 and 7 have tables on fixed assets too.
_OF_NIPA = re.compile(r"Table \d\.\d+\. (Changes in Net Stock|Relation of|Depreciation)", re.I)
_LONG_HEADER = re.compile(r"\W*line\W(?!.*\b(economy|table)\b).*\byear\W.*_index", re.I)


def read(document: Document) -> None:
    name = document.file.name
    if document.workbook:
        _refuse_klems(document.workbook, name)
    if workbook := document.any_workbook:
        tables = [each for each in workbook.sheet_names if _TABLE_SHEET.fullmatch(each.strip())]
        if tables and (heading := find_heading(workbook.sheet(tables[0]))):
            refuse_no_input(name, heading.title)
        elif not tables and workbook.sheet_names:
            # Some workbooks have no publisher's line, and name BEA in their opening text.
            cover = workbook.sheet(workbook.sheet_names[0])
            if place := cover.find(r".*\bBEA\b.*"):
                refuse_no_input(name, cover.text(*place))
    elif _LONG_HEADER.match((document.text or "")[:400]):
        raise NoInput(
            f"{name}: an extract from a table of the accounts is no input, since it names neither "
            "its economy nor its table. Save the table itself from iTable."
        )


def _refuse_klems(workbook: Workbook, file: str) -> None:
    """One that also has other sheets of the accounts is left to their reader."""
    sheets = [each for each in workbook.sheet_names if each.endswith(("-A", "-Q"))]
    is_klems = sheets and all(map(_KLEMS_SHEET.fullmatch, sheets))
    if is_klems and find_heading(workbook.sheet(sheets[0])):
        raise NoInput(
            f"{file}: the KLEMS tables are no input. They sum inputs into energy, materials "
            "and services, and the use table has them by commodity."
        )


def refuse_no_input(file: str, title: str) -> None:
    for pattern, reason in _KINDS.items():
        if re.search(pattern, title, re.I) and not _OF_NIPA.match(title):
            raise NoInput(f"{file}: {reason}")
