"""A file as the readers see it: opened once, however many of them look."""

from dataclasses import dataclass
from functools import cached_property

from ...schemas.source import SourceFile
from .old_workbook import OldWorkbook, open_old_workbook
from .workbook import Workbook, open_workbook


@dataclass(frozen=True)
class Document:
    file: SourceFile

    @cached_property
    def workbook(self) -> Workbook | None:
        """None if the file is not a workbook."""
        return open_workbook(self.file)

    @cached_property
    def old_workbook(self) -> OldWorkbook | None:
        """None if the file is not an .xls workbook."""
        return open_old_workbook(self.file)
