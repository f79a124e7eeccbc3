"""Where the report's published cells and controls stand in their files."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from ..schemas.frames import CELL_KEY, bridge_block
from ..schemas.recipe import Recipe
from ..schemas.result import Result
from ..schemas.source import file_name
from ..transforms.reconcile.accounts import Accounts, split_reference
from ..transforms.reconcile.codes import Codes


def without_folders(text: str, paths: Iterable[str]) -> str:
    for path in sorted(paths, key=len, reverse=True):
        text = text.replace(path, file_name(path))
    return text


class Sheets:
    """Numbers each sheet that is cited, so that its file's name is embedded once."""

    def __init__(self) -> None:
        self.numbers: dict[tuple[str, str, str], int] = {}

    def number(self, place: Mapping[str, Any]) -> int:
        key = (file_name(place["file"]), str(place["release"]), place["sheet"])
        return self.numbers.setdefault(key, len(self.numbers))


def published_places(sources: pl.DataFrame, result: Result, recipe: Recipe) -> pl.DataFrame:
    """One row for each published cell. A bridge's cell may be the sum of several addresses."""
    sources = sources.filter(pl.col("value") != 0)
    for name, settings in recipe.bridges.items():
        inside, row = pl.col("block") == bridge_block(name), pl.col("row_code")
        if settings.margins:
            sources = sources.filter(~inside | pl.col("part").is_null())
        if rows := set(sources.filter(inside)["row_code"]):
            codes = Codes(result.labels, recipe)
            homes = {code: codes.home_of(code, "commodity") or code for code in rows}
            sources = sources.with_columns(
                row_code=pl.when(inside).then(row.replace(homes)).otherwise(row)
            )
    return sources.group_by(CELL_KEY, maintain_order=True).agg(
        pl.col("file", "release", "sheet").first(), address=pl.col("cell").str.join(" + ")
    )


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
    return f"less {text}" if split_reference(reference)[0] < 0 else text
