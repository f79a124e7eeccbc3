"""Trace a figure of a run back to the published figures that it was made from."""

from dataclasses import dataclass, field, replace

from ....schemas.errors import UsageError
from ....schemas.tables.codes import CONSTANT_BASES, CURRENT
from ....warehouse.store.database import Database
from ....warehouse.store.published import Run
from ..breaks import breaks_within, level_cautions
from ..chains import ChainChoice, RunChain
from .cells import explain_cell, explain_line
from .coefficients import explain_coefficient
from .constant_prices import explain_volume
from .discrepancies import explain_discrepancy
from .explanation import Explanation
from .names import Place
from .paths import RunPaths
from .records import YearRecords
from .satellites import explain_satellite
from .search import places_named

__all__ = ["Explanation", "Question", "explain"]


@dataclass(frozen=True)
class Question:
    """What to explain. Rows, columns and discrepancies are named by code or by words.

    Attributes:
        year, price_basis: The tableau.
        row, column: The cell. One alone stands for its whole line.
        block: The block or bridge, where several have that row and column.
        discrepancy: The item to explain, in place of a row and a column.
        coefficient: Whether to explain the cell's pseudo-fixed-price coefficient.
        satellite: The satellite to explain, for the one line that is named or else in total.
        chain: The reference year and the formula of a constant price basis.
        path: Whether to add the path of the cell and of its row over all years.
    """

    year: int
    row: str | None = None
    column: str | None = None
    block: str | None = None
    price_basis: str = CURRENT
    discrepancy: str | None = None
    coefficient: bool = False
    satellite: str | None = None
    chain: ChainChoice = field(default_factory=ChainChoice)
    path: bool = False


def explain(database: Database, run: Run, question: Question) -> Explanation:
    """Answer a question about a run, or raise a UsageError if its parts do not go together."""
    # A path is always in chained prices, so it may take a reference year beside any price basis.
    basis = (ChainChoice() if question.path else question.chain).basis(question.price_basis)
    _check(question, basis)
    records = YearRecords(
        database, run, question.year, CURRENT if basis in CONSTANT_BASES else basis
    )
    if question.satellite is not None:
        return explain_satellite(records, question.satellite, question.row or question.column)
    if question.discrepancy is not None:
        return explain_discrepancy(records, question.discrepancy)
    places, notes = places_named(records, question.row, question.column, question.block)
    if None in places[0] and (question.coefficient or question.path):
        raise UsageError("A coefficient or a path needs both a row and a column.")
    chain = RunChain(database, run, question.chain)
    found = _at(records, places, question, basis, chain)
    found = replace(found, notes=[*found.notes, *notes])
    if not question.path:
        return found
    paths = RunPaths(chain)
    path = paths.of(Place(found.block or "", found.row_code, found.col_code))
    steps = [t for t in level_cautions(breaks_within(database, run)) if t not in found.notes]
    return replace(
        found, notes=[*found.notes, *steps], path=path, reference_year=paths.reference_year
    )


def _at(
    records: YearRecords, places: list[Place], question: Question, basis: str, chain: RunChain
) -> Explanation:
    if basis in CONSTANT_BASES:
        return explain_volume(records, places, chain, basis)
    if None in places[0]:
        return explain_line(records, places)
    if question.coefficient:
        return explain_coefficient(records, places)
    return explain_cell(records, places)


def _check(question: Question, basis: str) -> None:
    named = [name for name in (question.row, question.column) if name is not None]
    if question.satellite is not None:
        others = question.block or question.discrepancy or question.coefficient
        if others or len(named) > 1 or basis != CURRENT:
            raise UsageError("A satellite takes one industry or final use, and nothing else.")
    elif question.discrepancy is not None:
        if named or question.block or question.coefficient:
            raise UsageError("A discrepancy takes no row, column, block or coefficient.")
        if basis in CONSTANT_BASES:
            raise UsageError(
                "Discrepancies are found at current and at previous_year prices. For those of "
                "constant prices, run `quesnay discrepancy-terms`."
            )
    elif not named:
        raise UsageError("Name a row and a column, or one of them, or a discrepancy.")
    if question.path and (question.satellite, question.discrepancy) != (None, None):
        raise UsageError("Only a cell has a path.")
    if question.coefficient and basis != CURRENT:
        raise UsageError(
            "A coefficient draws on both stored price bases, so it takes no price basis."
        )
