"""NIPA's flat data name no tables, so each is kept with its series register as one source."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from ....schemas.tables.source import SourceFile
from ...formats.text import ascii_of, decode

DATA = re.compile(r'^\W*%"?SeriesCode\W+Period\W+Value\b', re.I | re.M)
REGISTER = re.compile(r'^[^\w\n]*%"?SeriesCode\W+SeriesLabel\b', re.I | re.M)


def _starts_as(header: re.Pattern[str], file: SourceFile) -> bool:
    return bool(header.search(ascii_of(file.content[:400])))


def register_for(file: SourceFile, files: Sequence[SourceFile]) -> SourceFile | None:
    """For flat data, the one register in its folder, or else the only one of all."""
    if not _starts_as(DATA, file):
        return None
    registers = [each for each in files if _starts_as(REGISTER, each)]
    beside = [
        each for each in registers if PurePath(each.name).parent == PurePath(file.name).parent
    ]
    choices = beside or registers
    return choices[0] if len({each.hash for each in choices}) == 1 else None


def joined(data: SourceFile, register: SourceFile) -> tuple[str, bytes]:
    """The data come first, so that their rows keep their numbers."""
    text = "\n".join(decode(file.content, file.name) for file in (data, register))
    return f"{data.name} + {PurePath(register.name).name}", text.encode()
