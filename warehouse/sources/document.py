"""A file as the readers see it: opened once, however many of them look."""

from dataclasses import dataclass
from functools import cached_property

from ...schemas.source import SourceFile
from .workbook import Workbook, open_workbook


@dataclass(frozen=True)
class Document:
    file: SourceFile

    @cached_property
    def workbook(self) -> Workbook | None:
        """None if the file is not a workbook."""
        return open_workbook(self.file)
