"""The figures that a user's tables must come to, if the recipe reads them rightly."""

import hashlib

from .base import Finite, Section, Texts
from .table_layout import Unit

MEASURES = {"gdp": "GDP", "output": "output", "imports": "imports"}
"""What a reading is proved by, with each one's name in a sentence."""

ByYear = Finite | dict[int, Finite]


class ExpectedFigures(Section):
    """The totals of your own tables. `quesnay init` writes them, and an update checks them.

    Attributes:
        gdp, output, imports: The tables' totals at current prices, by year. A figure with no year
            must be met in some year.
        unit: What a 1 among these stands for; by default the `unit` of the tables, or millions.
        files: The digests of the files that these figures are from. Other files may hold a
            revision, so a miss in those is a warning and no error.
    """

    gdp: ByYear = {}
    output: ByYear = {}
    imports: ByYear = {}
    unit: Unit | None = None
    files: Texts = []


def file_digest(content: bytes) -> str:
    """Give the beginning of a file's SHA-256, as `ExpectedFigures.files` has it."""
    return hashlib.sha256(content).hexdigest()[:12]
