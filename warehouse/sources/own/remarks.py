"""Tell a column of remarks or names from a column of figures that are all withheld."""

import re
from collections.abc import Sequence

from ....schemas.errors import listed
from .labels import loose
from .sheet import Sheet

_REMARKS = re.compile(
    r"(remark|(foot)?note|comment|source|flag|reason|remarque|commentaire|nota|comentario|fuente"
    r"|fonte)s?|status|(bemerkung|anmerkung|opmerking)(en)?|kommentar|quelle"
    r"|observa(ções|ção|ciones|ción|tions)"
)
_NAMES = re.compile(r"(.+[ _])?(code|name|label|description|title)|nom|nome|nombre|bezeichnung")
_KINDS = {"", "row", "column", "sector", "industry", "product", "commodity"}
_WITHHELD = (
    r"null|none|missing|unknown|(not |un)(available|applicable|published|disclosed)|no data"
    r"|.*(confiden|suppress|withh[eo]ld|secret|geheim|sigilo).*"
)
_ALMOST_A_FIGURE = r"\W*\w?\W*\d[\W\d]*\w{0,3}\W*|#.*"
_NOT_A_REMARK = re.compile(
    # A short mark, a figure with something attached, or a unit that would change the figures.
    rf"[\W_]*(\w[\W_]*){{0,3}}|{_ALMOST_A_FIGURE}|thousands?|[mb]illions?|{_WITHHELD}"
)


def heads_remarks(heading: str) -> bool:
    return bool(_REMARKS.fullmatch(loose(heading).strip(" .:")))


def heads_labels(heading: str) -> bool:
    return loose(heading) in _KINDS or bool(_NAMES.fullmatch(loose(heading)))


def heads_words(heading: str) -> bool:
    """Whether the heading announces remarks, names or codes, and so no amounts."""
    return heads_remarks(heading) or bool(_NAMES.fullmatch(loose(heading)))


def holds_remarks(sheet: Sheet, rows: Sequence[int], column: int, heading: str) -> bool:
    """The column has no figure, and either its heading or its wording shows that none belongs."""
    if sheet.is_figure[rows, column].any():
        return False
    if heads_words(heading):
        return True
    texts = {loose(text) for text in _texts_in_column(sheet, rows, column)}
    # One word all the way down a column that has a heading may be "withheld" in any language.
    return len(texts) > bool(heading) and not any(map(_NOT_A_REMARK.fullmatch, texts))


def stands_for_figure(sheet: Sheet, row: int, column: int) -> bool:
    """Whether a cell's text is a figure with something attached, or says that one is withheld."""
    text = loose(sheet.grid.text(row, column))
    is_said = re.fullmatch(f"{_ALMOST_A_FIGURE}|{_WITHHELD}", text)
    return bool(is_said) or not sheet.is_wording(row, column)


def leave_out(sheet: Sheet, rows: Sequence[int], column: int, heading: str) -> None:
    """Say that the column is not read. Figures in it must not be the ends of their neighbours."""
    for row in rows if sheet.separator == "," and column else ():
        if sheet.is_figure[row, column - 1 : column + 1].all():
            raise sheet.grid.error(
                f"{sheet.grid.text(row, column)} may be a remark, or the end of a figure that a "
                "comma split. Add a word to the remark, or put quotes around the figure.",
                (row, column),
            )
    name = repr(heading) if heading else f"number {column + 1}"
    texts = dict.fromkeys(repr(text[:30]) for text in _texts_in_column(sheet, rows, column))
    sample = listed(texts, 3) if texts else "it is empty"
    sheet.note(f"the column {name} is read as remarks or names, and left out: {sample}.")


def as_label(sheet: Sheet, row: int, column: int) -> str:
    """A cell that may or may not be a label, so that a spreadsheet's error is not yet refused."""
    return "" if sheet.grid.text(row, column) == "#ERROR" else sheet.label(row, column)


def _texts_in_column(sheet: Sheet, rows: Sequence[int], column: int) -> list[str]:
    written = (row for row in rows if sheet.filled[row, column] and not sheet.dashes[row, column])
    return [sheet.grid.text(row, column) for row in written]
