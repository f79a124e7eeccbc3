"""A file as the readers see it: opened once, however many of them look."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...schemas.errors import DataError
from ...schemas.tables.source import SourceFile
from ..formats import signatures
from ..formats.old_workbook import OldWorkbook, open_old_workbook
from ..formats.text import decode
from ..formats.workbook import Workbook, open_workbook

_BINARY_MARKS = (signatures.ZIP, signatures.OLD_EXCEL, signatures.PARQUET, signatures.PDF)


@dataclass(frozen=True)
class Document:
    """A `file` with the forms in which readers may want it, each made when first asked for."""

    file: SourceFile

    @cached_property
    def workbook(self) -> Workbook | None:
        """None if the file is not a workbook."""
        return open_workbook(self.file)

    @cached_property
    def any_workbook(self) -> Workbook | OldWorkbook | None:
        """None if the file is neither an .xlsx nor an .xls workbook."""
        return self.workbook or open_old_workbook(self.file)

    @cached_property
    def text(self) -> str | None:
        """None if the file is binary. Lines end in a line feed."""
        if self.file.content.startswith(_BINARY_MARKS):
            return None
        try:
            text = decode(self.file.content, self.file.name)
        except DataError:
            return None
        return None if "\0" in text else text.lstrip("\ufeff")

    @cached_property
    def json(self) -> Any:
        """None if the file is not a JSON object or array."""
        if self.text is None or not self.text[:1000].lstrip().startswith(("{", "[")):
            return None
        try:
            return json.loads(self.text)
        except (ValueError, RecursionError):
            return None
