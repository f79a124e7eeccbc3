"""The sentences of an explanation that the terminal and the report both show."""

import re
from collections.abc import Sequence

from .flows.queries.explain.explanation import Citation, Pull
from .flows.queries.explain.paths import row_blocks
from .schemas.tables.flags import flag_in_words
from .schemas.tables.source import file_name

MOST_SOURCES, MOST_PULLS = 4, 8
OUTCOMES = {"closed": "Closed", "left_open": "Left open", "missed": "Missed"}

BLOCK_TITLES = {
    "use": "Intermediate use",
    "final_demand": "Final demand",
    "value_added": "Value added",
    "make": "Make",
    "supply": "Imports, margins and taxes",
}
_READS_AS_DEDUCTED = re.compile(r"\b(less|minus):", re.IGNORECASE)


def block_title(block: str) -> str:
    """Name a block for a reader."""
    return BLOCK_TITLES.get(block, f"Bridge {block.removeprefix('bridge:')}")


def row_total(block: str) -> str:
    """Say what the row of a cell's path is the sum of."""
    return f"its row's sum in {' and '.join(map(block_title, row_blocks(block))).lower()}"


def cited_figures(sources: Sequence[Citation]) -> list[str]:
    """Say what each figure is. Where any is deducted, or only sounds so, all get their sign."""
    sounds_deducted = [bool(_READS_AS_DEDUCTED.search(source.label)) for source in sources]
    is_signed = any(sounds_deducted) or any(source.sign < 0 for source in sources)
    texts = []
    for source, sounds_so in zip(sources, sounds_deducted, strict=True):
        text = f"{source.label}: {source.value:,.12g}"
        if source.previous_value is not None:
            text += f", after {source.previous_value:,.12g}"
        if source.flags:
            text += f" ({flag_in_words(source.flags)})"
        if is_signed:
            text = f"{'Subtracted' if source.sign < 0 else 'Added'}: {text}"
        texts.append(text + " (despite its name)" * (sounds_so and source.sign > 0))
    return texts


def cited_sheet(source: Citation) -> str:
    """Name a figure's file, release and sheet."""
    release = f"released {source.release}" if source.release else "undated"
    return f"{file_name(source.file)}, {release}" + f", sheet {source.sheet}" * bool(source.sheet)


def pull_sentences(pull: Pull, decimals: int) -> list[str]:
    """Say how far a constraint was from its target, and where that comes from."""
    if pull.gap is None:
        return []
    gap = f"{pull.gap:+z,.{decimals + 1}f}"
    if pull.firmness != "identity":
        target = f"{pull.target:z,.{decimals + 1}f}"
        return [f"Target {target}, {gap} from the table before balancing.", pull.origin]
    if round(pull.gap, decimals + 1):
        return [f"{pull.origin} Before balancing it was {gap}."]
    return ["An identity that held before balancing, and pulled to keep holding."]
