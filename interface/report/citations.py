"""Where the report's published cells and controls stand in their files."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..schemas.tables.flags import flag_in_words
from ..schemas.tables.source import file_name, release_name
from ..transforms.controls.accounts import Accounts, split_reference


def without_folders(text: str, paths: Iterable[str]) -> str:
    for path in sorted(paths, key=len, reverse=True):
        text = text.replace(path, file_name(path))
    return text


class Sheets:
    """Numbers each sheet that is cited, so that its file's name is embedded once."""

    def __init__(self) -> None:
        self.numbers: dict[tuple[str, str, str], int] = {}

    def number(self, place: Mapping[str, Any]) -> int:
        key = (file_name(place["file"]), release_name(place["release"]), place["sheet"])
        return self.numbers.setdefault(key, len(self.numbers))


def source_lines(series: str, accounts: Accounts, sheets: Sheets) -> list[tuple[str, int, str]]:
    """The lines of the accounts behind a control: each in words, with its sheet and address."""
    lines = ((reference, accounts.line(reference)) for reference in series.splitlines())
    return [
        (_in_words(reference, line), sheets.number(line), line["cell"])
        for reference, line in lines
        if line is not None and line["value"] is not None
    ]


def _in_words(reference: str, line: Mapping[str, Any]) -> str:
    text = f"{line['label']}, {line['value']:,.12g}"
    if line["unit"] == "index" and line["previous_value"] is not None:
        text += f" (an index; {line['previous_value']:,.12g} a year before)"
    if line["flag"]:
        text += f" ({flag_in_words(line['flag'])})"
    return f"less {text}" if split_reference(reference)[0] < 0 else text
